"""From a campaign's history to the designs that the model would have evaluated next."""

import attrs
import numpy as np
from numpy.random import Generator

from asktell_de.arrays import Array, Floats, Ints, Mask
from asktell_de.core.context import Context
from asktell_de.core.proposal import Proposal
from asktell_de.surrogate.acquisition import Acquisition
from asktell_de.surrogate.fitting import Fitter
from asktell_de.surrogate.gp.inputs import has_few_outputs
from asktell_de.surrogate.gp.training import Refit, one_thread
from asktell_de.surrogate.initial_design import FEWEST_RESULTS
from asktell_de.surrogate.maximizer.batch import perturb_near_duplicates, select_batch
from asktell_de.surrogate.maximizer.evolution import interpolate_front, search
from asktell_de.surrogate.maximizer.plateaus import Plateaus
from asktell_de.surrogate.maximizer.screening import Breed, screen
from asktell_de.surrogate.model import Model
from asktell_de.surrogate.training_set import TrainingSet

_NEWEST = 2000
"""Older results count only if the population keeps them, so ranking stays cheap."""
_MOST_RESULTS = {True: 300, False: 200}
"""With few outputs, and with more. Each one's time grows with the square of this, or faster."""
_MOST_AT_ONCE = 100
"""Later designs of a batch would rest more on beliefs than on results."""
_MOST_PENDING = 200
"""Each pending design that is believed costs as much time as a result."""
_REFIT_AT_GROWTH = np.array([1.05, 1.6])
"""Warm, and cold: hyperparameters move slowly, but early ones may be in the wrong basin."""
_REFIT_AFTER = np.array([100, 1000])
"""Outcomes. In a long history the training set changes although the count hardly grows."""
_LEAST_SHARE = 0.2
"""Even a poor model keeps some designs, so that it can recover."""
_SETTLED, _MATURE = 150, 300
"""Between these numbers of results, errors count more and more. The training set is then full."""
_TOLERATED_ERRORS = (20, 80)
"""Results' worth of unexplained variance, between which the share falls to its least."""
_NEVER = np.zeros(2, dtype=np.int64)


def suggest(context: Context, slots: Ints, breed: Breed, rng: Generator) -> Proposal:
    """A design for each slot: the model's own as far as it predicts well, and then DE's."""
    with one_thread():
        try:
            return _suggest(context, slots, breed, rng)
        except np.linalg.LinAlgError:
            return attrs.evolve(breed(slots), memory={"learnt_at": _NEVER})


def _suggest(context: Context, slots: Ints, breed: Breed, rng: Generator) -> Proposal:
    most = _MOST_RESULTS[has_few_outputs(context.problem)]
    training = TrainingSet.of(context, rng, context.results.ids[-_NEWEST:], most)
    if len(training.ids) < FEWEST_RESULTS:
        return breed(slots)
    model, seeds, memory = _learn(context, training, rng)
    guided = min(len(slots), _MOST_AT_ONCE)
    count = int(rng.binomial(guided, _guided_share(model.loo_r2, len(context.results))))
    acquisition, pool = _search(context, training, model, seeds, rng)
    plateaus = Plateaus(training.unit, training.table(context.problem.result_names))

    def is_new(unit: Floats) -> Mask:
        return context.is_new(unit) & ~plateaus.contain(unit)

    chosen = select_batch(pool, count, acquisition, is_new)
    chosen = perturb_near_duplicates(chosen, training.unit, context.space, rng)
    # A model that is no better than the mean would only bias DE.
    screened = range(len(chosen), guided if model.loo_r2 > 0 else 0)
    bred = screen(breed, slots, screened, acquisition, is_new)
    return attrs.evolve(_overlaid(bred, chosen), memory=memory)


def _learn(
    context: Context, training: TrainingSet, rng: Generator
) -> tuple[Model, Floats, dict[str, Array]]:
    """The model, the designs from which to search it, and what the next ask should remember."""
    learnt_at = context.memory.get("learnt_at", _NEVER)
    outcomes = len(context.results) + len(context.partial_ids) + len(context.failed)
    outcomes += training.surplus
    due = outcomes >= np.minimum(learnt_at * _REFIT_AT_GROWTH, learnt_at + _REFIT_AFTER)
    fitter = Fitter(context, training, context.memory if learnt_at.any() else {}, Refit(*due))
    model, seeds = fitter.model(rng), np.vstack([training.unit, *fitter.transfer.designs])
    return model, seeds, fitter.memory | {"learnt_at": np.where(due, outcomes, learnt_at)}


def _guided_share(loo_r2: float, results: int) -> float:
    """How much of a batch the model is trusted to search for by itself.

    A young model errs because it has seen little, and its own designs teach it best. One that
    still errs after many results faces something that it cannot learn.
    """
    seen = min(results, _MATURE)
    unexplained = (1 - loo_r2) * seen * max(seen / _SETTLED, 1)
    share = float(np.interp(unexplained, _TOLERATED_ERRORS, [1.0, _LEAST_SHARE]))
    return share if loo_r2 > 0 else _LEAST_SHARE


def _search(
    context: Context, training: TrainingSet, model: Model, seeds: Floats, rng: Generator
) -> tuple[Acquisition, Floats]:
    """What scores a design, and promising designs to score."""
    elite, generations = training.elite, search(model, seeds, rng)
    acquisition = Acquisition(model, elite.unit, model.predict(generations[-1]), rng)
    if len(context.pending):
        acquisition.believe(context.space.snap(context.pending[-_MOST_PENDING:]))
    between = interpolate_front(elite[elite.ranks == 0], context.problem, rng)
    return acquisition, np.unique(np.vstack([*generations, between]), axis=0)


def _overlaid(bred: Proposal, chosen: Floats) -> Proposal:
    """The model's designs in the first slots, and DE's in any that are left."""
    count, parents = len(chosen), bred.parents
    if parents is not None:
        parents = np.append(np.full(count, -1), parents[count:])
    return Proposal(np.vstack([chosen, bred.unit[count:]]), bred.traits, parents)
