"""Which rows of a table train, validate and test, and a formula's errors on them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gecompile.codegen.lanes import formula_value
from gecompile.problem.dataset import Dataset
from gecompile.rules.tree import Rule, Variable
from gecompile.support.arrays import Floats, Indexes

_HELD_OUT = 0.2  # of the rows for the test, and of the rest for validation
_MOST_ROWS = 20_000  # of each part; more would change no choice
_WORST_LOSS = 1e140  # for a row that has no finite prediction


class Sample(NamedTuple):
    names: Sequence[str]
    columns: Floats  # [input][row]
    values: Floats
    is_logistic: bool

    @staticmethod
    def of(dataset: Dataset, rows: Indexes) -> "Sample":
        names = [each.name for each in dataset.inputs]
        return Sample(names, dataset.columns[:, rows], dataset.values[rows], bool(dataset.classes))

    @property
    def targets(self) -> Floats:
        """What is fitted. As Platt has it, a class is a chance short of 0 or 1, so that a formula
        that separates the classes keeps finite constants."""
        if not self.is_logistic:
            return self.values
        ones = self.values.sum()
        chances: Floats = np.where(
            self.values, (ones + 1) / (ones + 2), 1 / (len(self.values) - ones + 2)
        )
        return chances

    def predictions(self, rule: Rule) -> Floats:
        return predictions(rule, self.names, self.columns)

    def losses(self, predicted: Floats) -> Floats:
        """Each row's squared error, or its log loss."""
        with np.errstate(all="ignore"):
            if self.is_logistic:
                losses = np.logaddexp(0, np.where(self.values, -predicted, predicted))
            else:
                losses = (predicted - self.values) ** 2
        return np.where(losses < _WORST_LOSS, losses, _WORST_LOSS)


def predictions(rule: Rule, names: Sequence[str], columns: Floats) -> Floats:
    """In 64 bits, and to the bit what an export gives."""
    value = formula_value(rule, dict(zip(map(Variable, names), columns, strict=True)))
    return np.broadcast_to(value, columns.shape[1:]).astype(float)


class RowSplit(NamedTuple):
    """The rows of each part, in a random order."""

    training: Indexes
    validation: Indexes
    test: Indexes


def split_rows(dataset: Dataset, seed: int, tests: bool) -> RowSplit:
    """Each of two classes is spread evenly over the parts."""
    count = len(dataset.values)
    order = np.random.default_rng(seed).permutation(count)
    if dataset.classes:
        ones = dataset.values[order]
        places = np.where(ones, ones.cumsum(), (1 - ones).cumsum()) - 0.5
        order = order[
            np.argsort(places / np.where(ones, ones.sum(), count - ones.sum()), kind="stable")
        ]
    test = min(round(_HELD_OUT * count), _MOST_ROWS) * tests
    validation = min(max(round(_HELD_OUT * (count - test)), 1), _MOST_ROWS)
    training = order[test + validation :]
    return RowSplit(training if len(training) else order, order[test:][:validation], order[:test])


def at_most(
    dataset: Dataset, rows: Indexes, most: int = _MOST_ROWS, balanced: bool = False
) -> Sample:
    """If it is `balanced`, the rarer class keeps its rows, up to half of all."""
    if balanced and dataset.classes:
        ones = dataset.values[rows]
        places = np.where(ones, ones.cumsum(), (1 - ones).cumsum())
        rows = rows[np.sort(np.argsort(places, kind="stable")[:most])]
    return Sample.of(dataset, rows[:most])
