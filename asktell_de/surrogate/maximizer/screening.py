"""Pre-screening (Emmerich, Giannakoglou and Naujoks, 2006): the model picks among DE's children.

They lie near results, where even a model that cannot be trusted to search can often rank.
"""

from collections.abc import Callable

import numpy as np

from asktell_de.arrays import Floats, Ints, Mask
from asktell_de.core.proposal import Proposal
from asktell_de.surrogate.acquisition import Acquisition
from asktell_de.surrogate.maximizer.evolution import placed

Breed = Callable[[Ints], Proposal]
"""Gives a child for each slot, and siblings if a slot is repeated."""
_SIBLINGS = 100
"""Scoring these takes less time than one polish."""


def screen(
    breed: Breed,
    slots: Ints,
    places: range,
    acquisition: Acquisition,
    is_new: Callable[[Floats], Mask],
) -> Proposal:
    """A child for each slot. At these places it is the best of many, given those before it.

    Siblings compete only with each other, so that every parent keeps its line.
    """
    sizes = np.ones(len(slots), dtype=np.int64)
    sizes[places] = _SIBLINGS
    children, rows = breed(slots.repeat(sizes)), sizes.cumsum() - sizes
    for place in places:
        siblings = placed(acquisition.model.problem, children.unit[rows[place] :][:_SIBLINGS])
        best = np.where(is_new(siblings), acquisition(siblings), -np.inf).argmax()
        acquisition.believe(siblings[[best]])
        rows[place] += best
    traits = {name: values[rows] for name, values in children.traits.items()}
    parents = None if children.parents is None else children.parents[rows]
    return Proposal(children.unit[rows], traits, parents)
