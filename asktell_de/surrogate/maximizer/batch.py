"""Choosing a batch: each design has the highest acquisition, given those before it."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from asktell_de.arrays import Floats, Mask
from asktell_de.problem.space import Space
from asktell_de.surrogate.acquisition import Acquisition
from asktell_de.surrogate.maximizer.polish import polish

_MOST_CONTENDERS = 500
"""Five times the largest batch. The rest of a long list would only be scored again and again."""
_RESCORED_AT_ONCE = 32
"""Scoring this many costs little more than scoring one."""
_MOST_POLISHED = 32
"""The polish takes most of a design's time, and the rest of a large batch only fills gaps."""
_NEAR_DUPLICATE = 1e-4
"""Of each variable's range: closer than anything is made."""
_SHARE_PERTURBED = 0.75
"""Of near duplicates. The rest carry on refining."""


def select_batch(
    pool: Floats, count: int, acquisition: Acquisition, is_new: Callable[[Floats], Mask]
) -> Floats:
    """Up to `count` new designs, from the pool or near its members."""
    if not count:
        return pool[:0]
    pool = pool[is_new(pool)]
    chosen, scores = pool[:0], acquisition(pool)
    scores[np.argsort(-scores, kind="stable")[_MOST_CONTENDERS:]] = -np.inf
    while len(chosen) < count and np.isfinite(scores).any():
        row = _best(pool, scores, acquisition)
        options = pool[[row]]
        if len(chosen) < _MOST_POLISHED:
            options = np.vstack([options, polish(pool[row], acquisition)])
        repeats = (options[:, None] == chosen).all(axis=2).any(axis=1)
        options = options[is_new(options) & ~repeats]
        scores[row] = -np.inf
        if len(options):
            design = options[[acquisition(options).argmax()]]
            acquisition.believe(design)
            chosen = np.vstack([chosen, design])
    return chosen


def perturb_near_duplicates(chosen: Floats, known: Floats, space: Space, rng: Generator) -> Floats:
    """Draw one variable anew in most of the designs that all but repeat a known one.

    A model that only refines last digits is either right or too sure of itself, and this finds
    out which.
    """
    scales = np.ones(space.dimension)
    scales[space.choice_columns] = space.choice_counts  # options are never near one another
    distances = cdist(chosen * scales, known * scales, "chebyshev")
    near = np.flatnonzero((distances < _NEAR_DUPLICATE).any(axis=1))
    near = near[rng.random(len(near)) < _SHARE_PERTURBED]
    varied, columns = chosen.copy(), rng.integers(space.dimension, size=len(near))
    varied[near, columns] = space.sample(len(near), rng)[np.arange(len(near)), columns]
    return varied


def _best(pool: Floats, scores: Floats, acquisition: Acquisition) -> int:
    """Lazy greedy selection (Minoux, 1978): scores only fall, so only the top is scored again."""
    stale = np.isfinite(scores)
    while stale[best := int(scores.argmax())]:
        rows = np.flatnonzero(stale)
        rows = rows[np.argsort(-scores[rows], kind="stable")[:_RESCORED_AT_ONCE]]
        scores[rows], stale[rows] = acquisition(pool[rows]), False
    return best
