"""Campaigns with fixed results, from which one step of "auto" has a known answer."""

import copy

import numpy as np
from scipy.stats import qmc

from asktell_de import Optimizer, Problem
from asktell_de.engine.outcomes import Outcome
from asktell_de.surrogate import suggestion

SQUARE = Problem.box([0, 0], [1, 1], n_objectives=2)


def trade_off(x):
    """The front is the line f1 + f2 = 1, where x2 is 0.3."""
    return np.column_stack([x[:, 0], 1 - x[:, 0] + 4 * (x[:, 1] - 0.3) ** 2])


def failing_in_the_middle(x, sign_of_failure=np.nan):
    return np.where(np.abs(x[:, :1] - 0.5) < 0.15, sign_of_failure, trade_off(x))


def even(count, dimension=2):
    """Points that cover the unit box, the same on every machine."""
    return qmc.Halton(dimension, scramble=False).random(count + 1)[1:]


def campaign(problem, x, outputs, **options):
    """One that has these results: a row of `outputs` for each row of `x`."""
    optimizer, names = Optimizer(problem, **{"seed": 1} | options), problem.output_names
    optimizer.tell_all(
        Outcome(None, dict(zip(names, y, strict=True)), params=problem.to_params(row))
        for row, y in zip(x, outputs.tolist(), strict=True)
    )
    return optimizer


def informed(count=30, **options):
    return campaign(SQUARE, even(count), trade_off(even(count)), **options)


def first_acquisition(monkeypatch, optimizer):
    """What scores the next `ask`, before any design is believed."""
    acquisitions = []

    def keeping(pool, count, acquisition, *rest):
        acquisitions.append(copy.deepcopy(acquisition))
        return pool[:0]

    monkeypatch.setattr(suggestion, "select_batch", keeping)
    optimizer.ask(20)
    return acquisitions[0]
