"""The hard problems of the benchmarks, and how runs on them are scored."""

import numpy as np
import pytest

from asktell_de import Problem, Real
from benchmarks import harness
from benchmarks.hard import cases, command, nsga2, page, peers, scores
from benchmarks.hard.case import Case

SCALE = {"ideal": [0, 0], "nadir": [10, 10]}


@pytest.fixture(autouse=True)
def folders(tmp_path, monkeypatch):
    monkeypatch.setattr(harness, "CACHE", tmp_path / "cache")
    monkeypatch.setattr(harness, "RESULTS", tmp_path / "results")


def random_designs(case, count):
    space = case.problem.space
    return space.from_unit(space.sample(count, np.random.default_rng(1)))


@pytest.mark.parametrize("name", ["truss", "reactors", "dampers", *cases.HELD_OUT])
def test_a_design_has_the_same_outputs_in_any_batch(name):
    case = cases.load(name)
    x = random_designs(case, 7)
    together = np.hstack(case.simulate(x))
    assert together.shape == (7, len(case.problem.output_names))
    alone = np.vstack([np.hstack(case.simulate(row[None])) for row in x])
    np.testing.assert_allclose(together, alone, rtol=1e-8)


def test_the_actuator_is_modacts():
    source = pytest.importorskip("modact.problems").get_problem("cs1")
    x = random_designs(cases.load("actuator"), 4)
    objectives, constraints = map(np.array, zip(*map(source, x), strict=True))
    expected = np.hstack([objectives * [1, -1], -constraints])
    np.testing.assert_allclose(np.hstack(cases.load("actuator").simulate(x)), expected, rtol=1e-9)


def test_the_airfoils_thickness_is_aerosandboxs():
    kulfan = pytest.importorskip("aerosandbox").KulfanAirfoil
    [x] = random_designs(cases.load("coarse-airfoil"), 1)
    section = kulfan(upper_weights=x[:8], lower_weights=x[8:16], leading_edge_weight=x[16])
    thickness = cases.load("coarse-airfoil").simulate(x[None])[1][0, :3]
    np.testing.assert_allclose(thickness, section.local_thickness(np.array([0.3, 0.7, 0.9])))


def test_a_run_is_told_noisy_values_and_scored_on_true_feasible_ones():
    problem = Problem({"x": Real(0, 9)}, {"f": "max"}, {"g": "<= 4"})
    case = Case(problem, lambda x: (np.where(x > 8, np.nan, x), x), noise=0.1)
    told, limited, scored = case.observe(np.array([[2.0], [6], [9]]), np.random.default_rng(0))
    assert 0 < abs(told[0, 0] - 2) < 1
    np.testing.assert_array_equal(scored, [[-2], [np.nan], [np.nan]])
    np.testing.assert_array_equal(case.relative_excess(limited), [[-0.5], [0.5], [np.nan]])


def test_hypervolume_counts_the_designs_up_to_each_mark():
    costs = np.array([[np.nan, np.nan], [6, 6], [1, 6]])
    np.testing.assert_allclose(scores.hypervolumes(costs, SCALE, [1, 2, 3]), [0, 0.25, 0.5])


@pytest.mark.parametrize(
    ("median", "expected"), [(0.3, (2, False)), (0.6, (3, False)), (0.8, (3, True))]
)
def test_the_multiple_takes_the_best_population_at_every_count(median, expected):
    curves = {"marks": [100, 200, 300], "medians": {"20": [0.1, 0.3, 0.4], "50": [0, 0.2, 0.7]}}
    record = {"marks": [50, 100], "hypervolume": [[0, 0.0], [0, median], [0, 0.9]]}
    assert scores.multiple(record, curves) == expected


def test_a_multiple_is_shown_to_three_figures_without_an_exponent():
    assert [scores.bound(value, False) for value in (3.333, 4.0, 1204)] == ["3.33", "4", "1,200"]


def test_longer_runs_keep_the_scale():
    runs = {20: [np.tile([[2.0, 4], [3, 1]], (100, 1))]}
    assert scores.yardstick(runs)["nadir"] == [3, 4]
    earlier = SCALE | {"marks": [100], "medians": {"20": [0.87]}}
    assert scores.yardstick(runs, earlier)["medians"] == {"20": [0.87, 0.87]}


def test_one_population_is_lengthened_and_another_catches_up_later():
    earlier = SCALE | {"marks": [100], "medians": {"20": [0.1], "50": [0.2]}}
    costs = np.repeat([[9.0, 9], [6, 6], [1, 1]], 100, axis=0)
    longer = scores.yardstick({50: [costs]}, earlier)
    assert longer["marks"] == [100, 200, 300]
    assert longer["medians"] == {"20": [0.1], "50": [0.2, 0.25, 1.0]}
    assert scores.multiple({"marks": [100], "hypervolume": [[0.5]]}, longer) == (3, False)
    assert scores.yardstick({20: [costs[:200]]}, longer)["medians"]["20"] == [0.1, 0.25]


def test_only_the_populations_that_are_short_need_a_run(capsys):
    common = ["nsga2", "--problems", "reactors", "--seeds", "1", "--workers", "1"]
    command.main([*common, "--evaluations", "100"])
    for population, is_stored in (("50", False), ("50", True), ("20", False)):
        command.main([*common, "--evaluations", "200", "--populations", population])
        assert ("stored already" in capsys.readouterr().out) == is_stored
    curves = scores.stored("nsga2")["reactors"]["medians"]
    assert {size: len(curve) for size, curve in curves.items()} == {"20": 2, "50": 2, "100": 1}


def test_a_lengthened_run_of_nsga2_equals_an_unbroken_one(monkeypatch):
    unbroken = nsga2.run_once("reactors", 20, 1, 120, command.parse(["--quick"]))
    nsga2.run_once("reactors", 20, 1, 50, command.parse([]))
    monkeypatch.delattr(nsga2, "_start")
    np.testing.assert_array_equal(
        nsga2.run_once("reactors", 20, 1, 120, command.parse([])), unbroken
    )


def test_a_peer_carries_on_from_its_last_batch_and_sees_no_failure(monkeypatch):
    seen = []

    def peer(unit, costs, excess, seed):
        seen.append(costs)
        return np.random.default_rng(seed).random((10, unit.shape[1]))

    monkeypatch.setitem(peers.PEERS, "numpy", peer)
    short, long, again = (
        peers.run_once("numpy", "reactors", 1, count, "1", command.parse([]))
        for count in (50, 60, 50)
    )
    assert len(seen) == 2
    assert np.isfinite(seen[0]).all()
    assert len(seen[0]) < 40
    np.testing.assert_array_equal(long["costs"][:50], short["costs"])
    np.testing.assert_equal(again, short)


def test_saved_figures_are_shown_again_and_compared(capsys):
    common = ["--problems", "reactors", "--seeds", "1", "--workers", "1"]
    command.main(["nsga2", "--evaluations", "100", *common])
    plain = ["--evaluations", "100", "--settings", '{"guided": 0}', "--label", "release", *common]
    command.main([*plain, "--save"])
    measured = capsys.readouterr().out
    command.main(["stored", *plain])
    assert measured.endswith(capsys.readouterr().out)
    assert "Over release's it is 1.00" in measured


def test_the_manual_marks_a_mean_as_a_bound_if_any_multiple_is(monkeypatch):
    def saved(hypervolume):
        return {
            f"wing at {count}": {"marks": [count], "hypervolume": [[hypervolume]], "seconds": [2]}
            for count in page.COUNTS
        }

    curves = {"wing": {"marks": [1500, 6000], "medians": {"20": [0.5, 0.8]}}}
    figures = {"auto": saved(0.9), "release": saved(0.5), "nsga2": curves}
    monkeypatch.setattr(scores, "stored", figures.get)
    table, means = page.against_release(["wing", "filter"])
    assert "| wing | 300 | >20 | 5 | 0.9000 | 0.5000 | 2.0 | 2.0 |" in table
    assert "**>6** at 1,000 evaluations (0.1.0: 1.5)" in means
