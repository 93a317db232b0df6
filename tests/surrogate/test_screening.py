"""The model's choice among DE's children."""

import numpy as np
import pytest

from asktell_de.core.proposal import Proposal
from asktell_de.surrogate import suggestion
from asktell_de.surrogate.maximizer.screening import screen
from tests.surrogate.support import SQUARE, campaign, even, first_acquisition, informed


def breed(slots):
    """Children of one slot share x1, and take x2 = 0, 0.01, ... in turn. The front is at 0.3."""
    turns = np.arange(len(slots)) - slots.searchsorted(slots)
    unit = np.column_stack([0.11 + slots / 5, turns / 100])
    return Proposal(unit, {"Cr": turns / 1000}, slots + 50)


def anything(unit):
    return np.ones(len(unit), dtype=bool)


@pytest.fixture
def acquisition(monkeypatch):
    return first_acquisition(monkeypatch, informed())


def test_each_screened_slot_gets_its_best_child_with_that_childs_traits(acquisition):
    picked = screen(breed, np.arange(4), range(1, 3), acquisition, anything)
    assert picked.unit == pytest.approx(np.array([[0.11, 0], [0.31, 0.3], [0.51, 0.3], [0.71, 0]]))
    assert picked.traits["Cr"].tolist() == [0, 0.03, 0.03, 0]
    assert picked.parents.tolist() == [50, 51, 52, 53]


def test_a_child_that_is_not_new_is_passed_over(acquisition):
    picked = screen(breed, np.arange(1), range(1), acquisition, lambda unit: unit[:, 1] > 0.495)
    assert picked.unit[0, 1] == 0.5


def test_a_second_pick_avoids_the_first(acquisition):
    def alike(slots):
        return Proposal(np.column_stack([np.resize(np.arange(100) / 100, 200), np.full(200, 0.3)]))

    first, second = screen(alike, np.arange(2), range(2), acquisition, anything).unit[:, 0]
    assert abs(first - second) > 0.05


def test_de_is_screened_when_the_model_is_not_trusted_to_search(monkeypatch):
    monkeypatch.setattr(suggestion, "_guided_share", lambda *_: 0.0)
    screened = informed(24).ask(20).x
    monkeypatch.setattr(suggestion, "screen", lambda breed, slots, *_: breed(slots))
    plain = informed(24).ask(20).x
    assert np.abs(screened[:, 1] - 0.3).mean() < np.abs(plain[:, 1] - 0.3).mean() / 2


def test_a_model_no_better_than_the_mean_screens_nothing(monkeypatch):
    seen = []

    def recording(breed, slots, places, *rest):
        seen.append(len(places))
        return breed(slots)

    monkeypatch.setattr(suggestion, "screen", recording)
    campaign(SQUARE, even(30), np.ones((30, 2))).ask(20)
    assert seen == [0]
