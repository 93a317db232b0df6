"""The default algorithm: Bayesian optimization, and DE where the model predicts badly."""

import math
from functools import partial
from typing import ClassVar

import attrs
import numpy as np
from numpy.random import Generator

from asktell_de import fields
from asktell_de.algorithms.base import Algorithm, Proposal, Selection
from asktell_de.algorithms.cgde import CGDE
from asktell_de.arrays import Ints
from asktell_de.core.context import Context
from asktell_de.core.members import Members, Traits
from asktell_de.operators.genetic import polynomial
from asktell_de.operators.pruning import stepwise_survivors
from asktell_de.problem import Problem
from asktell_de.surrogate.gp.inputs import MOST_INPUTS, Encoding
from asktell_de.surrogate.initial_design import initial_design, is_starting

_MOST_GUIDED = 3000
"""By then the model sees a small part of the results, and has cost minutes."""
_HUGE_BUDGET = 10_000
"""It says that evaluations are cheap, and DE needs the diversity that a quick start costs."""
_MOST_OBJECTIVES = 20
"""Each takes a fit, and with more nearly every design is on the front."""
_MUTATIONS_PER_CHILD, _MUTATION_ETA = 0.3, 20
"""Polynomial mutation with NSGA-II's index, but rarer, so that most children are DE's own."""


@attrs.frozen(kw_only=True)
class Auto(Algorithm):
    """Hands out the designs that Gaussian processes expect to add the most hypervolume.

    Args:
        guided: How many designs may be asked for before the model is put away. None suits the
            budget, and 0 means no model.
        repair: How plain DE keeps within the bounds.

    Raises:
        InputError: If a setting is out of range.
    """

    name: ClassVar[str] = "auto"

    guided: int | None = fields.count(None, least=0)

    def default_population(self, problem: Problem, budget: int | None) -> int:
        # A short run needs generations more than members.
        return 20 if budget is None else min(max(math.isqrt(budget // 2), 10), 100)

    def new_traits(self, count: int, rng: Generator) -> Traits:
        return self._plain.new_traits(count, rng)

    def propose(self, context: Context, slots: Ints, rng: Generator) -> Proposal:
        # Slots repeat when they are proposed again, and the model has had its turn by then.
        if not self._is_guided(context) or len(np.unique(slots)) < len(slots):
            return super().propose(context, slots, rng)
        if is_starting(context):
            return Proposal(initial_design(context, len(slots), rng))
        # Not at the top: it loads SciPy, which only `ask` should wait for.
        from asktell_de.surrogate.suggestion import suggest

        return suggest(context, slots, partial(super().propose, context, rng=rng), rng)

    def breed(self, context: Context, parents: Ints, rng: Generator) -> Proposal:
        children, space = self._plain.breed(context, parents, rng), context.space
        # A small population soon agrees on a variable, and differences then never move it.
        unit = polynomial(
            children.unit, _MUTATIONS_PER_CHILD / space.dimension, _MUTATION_ETA, space, rng
        )
        return attrs.evolve(children, unit=unit)

    def select(self, context: Context, offspring: Members, rng: Generator) -> Selection:
        pool = context.population + offspring
        members = pool[stepwise_survivors(pool.costs, pool.ranks, context.population_size)]
        return Selection(members.with_traits(F=self.new_traits(len(members), rng)["F"]))

    @property
    def _plain(self) -> CGDE:
        return CGDE(repair=self.repair)

    def _is_guided(self, context: Context) -> bool:
        limit = self.guided
        if limit is None:
            limit = _MOST_GUIDED if (context.budget or 0) < _HUGE_BUDGET else 0
        return (
            context.asked < limit
            and len(Encoding(context.problem).coordinate_owners) <= MOST_INPUTS
            and len(context.problem.objectives) <= _MOST_OBJECTIVES
        )
