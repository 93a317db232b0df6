"""Designs as the numbers that a Gaussian process sees."""

import itertools

import attrs
import numpy as np

from asktell_de.arrays import Floats, Ints, Mask
from asktell_de.problem import Problem
from asktell_de.problem.variables import Catalog, Variable

MOST_INPUTS = 200
"""With more, a few hundred results teach too little for the time that a fit takes."""
_FREQUENCIES = (3, 12)
"""Of each factor's spline. Amplitudes fall with the square, so a 13th would add under 1%."""
_MOST_EFFECTS = {True: 240, False: 150}
"""Of all splines together, with few outputs and with more. Each costs time in every output."""
_FEW_OUTPUTS = 15
"""With more, an ask takes seconds unless the model is kept smaller."""
_MOST_LABELS = 30
"""A catalog with more options is known by its properties alone: few will be tried twice."""
_MOST_DESCRIPTORS = 20
"""Each has hyperparameters to fit. More are reduced to this many principal components."""


@attrs.frozen
class Inputs:
    """A row for each design."""

    coordinates: Floats
    """A column for each ordered factor, and one for each option of the others."""
    effects: Floats
    """Basis functions of one factor each. Their weighted sums are cubic splines."""

    def __len__(self) -> int:
        return len(self.coordinates)

    def __getitem__(self, rows: Ints | Mask | slice) -> "Inputs":
        return Inputs(self.coordinates[rows], self.effects[rows])

    def join(self, other: "Inputs") -> "Inputs":
        return Inputs(
            np.vstack([self.coordinates, other.coordinates]),
            np.vstack([self.effects, other.effects]),
        )


class Encoding:
    """Turns points of the unit box into `Inputs`.

    A factor is what has a length scale of its own: a variable, a property of a catalog, or one of
    the `sources`, whose columns `transfer.py` adds.
    """

    def __init__(self, problem: Problem, sources: int = 0) -> None:
        space, variables = problem.space, list(problem.variables.values())
        self._ordered = np.setdiff1d(np.arange(space.dimension), space.choice_columns)
        self._levels = space.levels
        self._descriptors = {c: _reduced(table) for c, table in space.descriptors.items()}
        self._labels: list[tuple[int, Ints]] = []
        extra = itertools.count(space.dimension)
        ordered = self._ordered.tolist()
        ordered += [next(extra) for table in self._descriptors.values() for _ in table.T]
        unordered: list[int] = []
        for column in space.choice_columns.tolist():
            texts = _text_labels(variables[space.variable_columns[column]])
            factors = [(next(extra), labels) for labels in texts]
            if space.levels[column] <= _MOST_LABELS or not (texts or column in space.descriptors):
                factors.append((column, np.arange(space.levels[column])))
            for factor, labels in factors:
                self._labels.append((column, labels))
                unordered += [factor] * (labels.max() + 1)
        related = np.array([next(extra) for _ in range(sources)], dtype=np.int64)
        self.dimension = next(extra)
        """How many factors there are."""
        self.coordinate_owners: Ints = np.array([*ordered, *unordered, *related], dtype=np.int64)
        """The factor that each column of `coordinates` belongs to."""
        most = _MOST_EFFECTS[has_few_outputs(problem)]
        count = np.clip(most // max(len(ordered), 1), *_FREQUENCIES)
        self._frequencies = np.arange(1, count + 1)
        splines = self.coordinate_owners[: len(ordered)].repeat(len(self._frequencies))
        self.effect_owners: Ints = np.append(splines, related.repeat(2))

    def __call__(self, unit: Floats) -> Inputs:
        described = [table[self._options(unit, c)] for c, table in self._descriptors.items()]
        ordered = np.hstack([unit[:, self._ordered], *described])
        rows = [
            np.arange(labels.max() + 1)[:, None] == labels[self._options(unit, column)]
            for column, labels in self._labels
        ]
        chosen = np.vstack(rows).T if rows else np.empty((len(unit), 0))
        waves = np.sin(ordered[:, :, None] * (np.pi * self._frequencies)) / self._frequencies**2
        effects = waves.reshape(len(unit), ordered.shape[1] * len(self._frequencies))
        return Inputs(np.hstack([ordered, chosen]), effects)

    def by_factor(self, owners: Ints, values: Floats) -> Floats:
        """The sum of the values that belong to each factor."""
        return np.bincount(owners, values, self.dimension).astype(float)

    def _options(self, unit: Floats, column: int) -> Ints:
        count = self._levels[column]
        return np.asarray((unit[:, column] * count).astype(np.int64).clip(0, count - 1))


def has_few_outputs(problem: Problem) -> bool:
    return len(problem.output_names) <= _FEW_OUTPUTS


def _reduced(descriptors: Floats) -> Floats:
    if descriptors.shape[1] <= _MOST_DESCRIPTORS:
        return descriptors
    axes = np.linalg.eigh(np.cov(descriptors.T))[1][:, -_MOST_DESCRIPTORS:]
    components = descriptors @ axes
    components -= components.min(axis=0)
    return np.asarray(components / components.max())


def _text_labels(variable: Variable) -> list[Ints]:
    """For each text column that sorts a catalog's options into a few kinds, the kind of each."""
    columns = variable.properties.values() if isinstance(variable, Catalog) else []
    texts = [column.astype(str) for column in columns if column.dtype == object]
    kinds = [np.unique(column, return_inverse=True)[1] for column in texts]
    return [kind for kind in kinds if 0 < kind.max() < min(_MOST_LABELS, len(kind) - 1)]
