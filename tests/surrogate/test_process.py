"""The Gaussian process of one output."""

import attrs
import numpy as np
import pytest
from scipy.optimize import approx_fprime

from asktell_de import Choice, Integer, Problem, Real
from asktell_de.surrogate.gp.inputs import Encoding
from asktell_de.surrogate.gp.likelihood import Prior, Solution, loss_and_gradient
from asktell_de.surrogate.gp.observations import Observations
from asktell_de.surrogate.gp.process import GaussianProcess
from asktell_de.surrogate.gp.training import Refit, train
from asktell_de.surrogate.gp.warps import OutputWarp, warp_inputs
from tests.surrogate.support import even

PROBLEM = Problem(
    {"a": Real(0, 1), "kind": Choice(["p", "q", "r"]), "b": Real(0, 1), "n": Integer(0, 5)},
    {"f": "min"},
)
MIXED, ENCODING = PROBLEM.space, Encoding(PROBLEM)
UNIT = MIXED.snap(MIXED.sample(260, np.random.default_rng(1)))
KNOWN, UNSEEN = UNIT[:60], UNIT[60:]


def smooth(unit):
    a, kind, b, n = MIXED.from_unit(unit).T
    return np.sin(3 * a) + a * b + n / 5 + np.array([0.0, 1.0, -0.5])[kind.astype(int)]


def power_law(unit):
    return 1e-3 / ((0.02 + unit[:, 0]) ** 3 * (0.05 + unit[:, 2]) ** 2)


def observed(values, unit=KNOWN):
    return Observations.exact(ENCODING(unit), values)


def trained_on(values):
    unknown = np.full_like(Prior.of(MIXED.dimension).mean, np.nan)
    first = train(ENCODING, observed(values), unknown, Refit(warm=True, cold=True))
    return train(ENCODING, observed(values), first.parameters, Refit(warm=True, cold=False))


def predicted(trained):
    return trained.process.warp.invert(trained.process.predict(ENCODING(UNSEEN))[0])


def test_the_gradient_of_the_likelihood_matches_finite_differences():
    mean = Prior.of(MIXED.dimension).mean
    vector = mean + np.random.default_rng(2).normal(0, 0.4, len(mean))
    data = ENCODING, observed(smooth(KNOWN))[:25]
    expected = approx_fprime(vector, lambda point: loss_and_gradient(*data, point)[0], 1e-6)
    assert loss_and_gradient(*data, vector)[1] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("log_gaps", [(-6, 9), (9, -6), (0, 0), (9, 9)])
def test_an_output_warp_rises_and_can_be_undone(log_gaps):
    values = np.array([-3.0, -2.9, 0.0, 1.0, 5e4])
    warp = OutputWarp.around(values, np.array(log_gaps))
    assert (np.diff(warp.apply(values)) > 0).all()
    assert warp.invert(warp.apply(values)) == pytest.approx(values, abs=1e-6)


def test_an_input_warp_is_the_logarithm_of_a_variable_and_goes_on_beyond_the_bounds():
    unit = np.array([[-0.5], [0], [9 / 99], [1], [1.5]])  # 10 lies at 9/99 from 1 to 100
    assert warp_inputs(unit, np.log([100.0]))[:, 0] == pytest.approx([-0.5, 0, 0.5, 1, 1.5])


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-12, 0), (1e9, -1e12)])
def test_a_smooth_function_of_mixed_variables_is_learnt_in_any_units(scale, offset):
    trained = trained_on(smooth(KNOWN) * scale + offset)
    assert np.abs((predicted(trained) - offset) / scale - smooth(UNSEEN)).mean() < 0.01
    assert trained.loo_r2 > 0.99
    assert not trained.outliers.any()


@pytest.mark.parametrize("sign", [1, -1])
def test_an_output_that_spans_decades_is_predicted_to_a_few_percent(sign):
    assert power_law(KNOWN).max() / power_law(KNOWN).min() > 1e4
    trained = trained_on(sign * power_law(KNOWN))
    assert np.median(np.abs(sign * predicted(trained) / power_law(UNSEEN) - 1)) < 0.03


@pytest.mark.parametrize("garbage", [[15, 22, 18], [1e9, 1e9, 1e9], [-1e6, 1e30, 40]])
def test_outliers_are_found_and_spoil_nothing(garbage):
    values = smooth(KNOWN)
    values[[5, 20, 41]] = garbage
    trained = trained_on(values)
    assert np.flatnonzero(trained.outliers).tolist() == [5, 20, 41]
    assert np.abs(predicted(trained) - smooth(UNSEEN)).mean() < 0.03


def test_noise_is_measured_and_averaged_out():
    trained = trained_on(smooth(KNOWN) + np.random.default_rng(3).normal(0, 0.1, len(KNOWN)))
    process = trained.process
    middle = process.warp.apply(np.array([1.5]))
    assert process.warp.invert(middle + process.noise) - 1.5 == pytest.approx(0.1, rel=0.4)
    assert np.std(predicted(trained) - smooth(UNSEEN)) < 0.08


def test_pure_noise_gives_a_low_r2():
    assert trained_on(np.random.default_rng(4).normal(size=len(KNOWN))).loo_r2 < 0.3


def test_believing_designs_leaves_the_uncertainty_that_evaluating_them_would():
    vector, values = Prior.of(MIXED.dimension).mean, smooth(KNOWN)
    before = GaussianProcess.conditioned(ENCODING, observed(values)[:50], vector)
    assumed = before.believing(ENCODING(KNOWN[50:51])).believing(ENCODING(KNOWN[51:]))
    evaluated = GaussianProcess.conditioned(ENCODING, observed(values), vector)
    mean, deviation = assumed.predict(ENCODING(UNSEEN))
    assert mean == pytest.approx(before.predict(ENCODING(UNSEEN))[0])
    assert deviation**2 / assumed.solution.variance == pytest.approx(
        evaluated.predict(ENCODING(UNSEEN))[1] ** 2 / evaluated.solution.variance, rel=1e-3
    )


def test_outliers_are_not_sought_in_the_rounding_errors_of_an_exact_fit():
    values = np.append([1.0, -1.0], np.zeros(len(UNIT) - 2))
    process = GaussianProcess.conditioned(
        ENCODING, observed(values, UNIT), Prior.of(MIXED.dimension).mean
    )
    exact = Solution.of(np.eye(len(UNIT)), 0.0, process.warp.apply(values))
    # A nearly singular matrix leaves errors of this size.
    errors = np.random.default_rng(1).normal(0, 1e-6, len(UNIT))
    rounded = attrs.evolve(exact, weights=exact.weights + errors, variance=exact.variance * 0.9999)
    found = attrs.evolve(process, solution=rounded).outliers(observed(values, UNIT), most=50)
    assert np.flatnonzero(found).tolist() == [0, 1]


def test_the_quick_predictions_agree_with_the_full_one():
    process = GaussianProcess.conditioned(ENCODING, observed(smooth(KNOWN)), Prior.of(4).mean)
    assert process.mean(ENCODING(UNSEEN)) == pytest.approx(process.predict(ENCODING(UNSEEN))[0])
    around = ENCODING(UNSEEN[0] + 1e-6 * np.eye(4)[[1, 0, 2, 3]] * [1, 0, 1, 1])
    full, quick = np.array(process.predict(around)), np.array(process.predict_nearby(around))
    assert quick[:, 0] == pytest.approx(full[:, 0])
    assert quick[:, 1:] - quick[:, :1] == pytest.approx(full[:, 1:] - full[:, :1], rel=1e-3)


def test_few_noisy_values_are_smoothed_and_not_interpolated():
    encoding, x = Encoding(Problem.box([0] * 5, [1] * 5, 1)), even(48, 5)
    true, errors = x[:, 0] * x[:, 1] + x[:, 2:].mean(axis=1), []
    for noise in np.random.default_rng(1).normal(0, 0.1, (6, len(x))):
        data, unknown = Observations.exact(encoding(x), true + noise), Prior.of(5).mean * np.nan
        process = train(encoding, data, unknown, Refit(warm=False, cold=True)).process
        errors.append(np.std(process.warp.invert(process.mean(data.inputs)) - true))
    assert np.mean(errors) < 0.07


@pytest.mark.parametrize(("constraints", "frequencies"), [(13, 12), (14, 7)])
def test_twenty_variables_have_full_splines_unless_outputs_are_many(constraints, frequencies):
    encoding = Encoding(Problem.box([0] * 20, [1] * 20, 2, constraints))
    assert encoding(even(1, 20)).effects.size == 20 * frequencies
