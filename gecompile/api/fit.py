"""A formula for a table."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from gecompile.api.inputs import GrammarLike, ReadLike, load_grammar
from gecompile.api.result import holds_search
from gecompile.codegen.model_python import names_read
from gecompile.codegen.python import generated_module
from gecompile.codegen.table import InputNames
from gecompile.output.export import FORMATS, format_for
from gecompile.output.export.fit import formula_in_c, formula_in_python
from gecompile.output.report.fit import fit_page
from gecompile.problem.dataset import Dataset, dataset_of
from gecompile.problem.table import Table, checked_number
from gecompile.readers import ReadOptions
from gecompile.readers.data_table import READ_OPTIONS, read_data_table
from gecompile.rules.tree import Rule
from gecompile.study.fit.folder import load_record, save_record
from gecompile.study.fit.record import FitRecord, Formula
from gecompile.study.fit.settings import FitSettings
from gecompile.study.fit.study import FitStudy
from gecompile.study.storage.destination import Destination
from gecompile.study.storage.run_folder import REPORT
from gecompile.support import limits
from gecompile.support.arrays import Floats
from gecompile.support.bundled import StrPath
from gecompile.support.errors import GecompileWarning, InputError, suggestion
from gecompile.support.files import write_atomically
from gecompile.support.version import __version__
from gecompile.support.wording import counted

_FEWEST_ROWS = 10  # two to test on, and two to choose on


class Fit:
    """The result of `fit_table`. For two classes, a formula gives the log odds of the second."""

    def __init__(self, record: FitRecord) -> None:
        self._record = record
        self.formula, self.verdict = record.chosen.text, record.verdict
        self.chosen, self.front = record.chosen, list(record.front)
        self.least_squares, self.classes = record.least_squares, list(record.classes)

    def __repr__(self) -> str:
        return f"<Fit {self._record.subject} = {self.formula}>"

    def predict(self, table: Any, rule: str | None = None) -> Floats:
        """As the export predicts, for a DataFrame, a dict of columns or a list of dicts."""
        if hasattr(table, "keys"):
            columns = {str(key): list(table[key]) for key in table.keys()}  # noqa: SIM118
            if len(set(map(len, columns.values()))) > 1:
                raise InputError("table: the columns differ in length")
            table = (
                dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
            )
        predict = generated_module(self.export(rule=rule)).predict
        values: list[float] = []
        try:
            values += (predict(**row) for row in table)
        except (TypeError, ValueError) as error:
            raise InputError(f"table: row {len(values) + 1}: {error}") from None
        return np.array(values, float)

    def export(
        self, path: StrPath | None = None, to: str | None = None, rule: str | None = None
    ) -> str:
        """The formula as "python" or "c", which is also written to `path` if that is given.

        `rule` names another formula of the front, or "least-squares".
        """
        record, formula = self._record, self.named(rule)
        chosen = format_for(to, None if path is None else Path(path))
        if chosen is FORMATS["excel"]:
            raise InputError("a table's formula exports to python or c, not to excel")
        origin = [f"Written by gecompile {__version__}: {record.subject}, in {record.source}."]
        if formula.test_error is not None:
            error, rows = record.figures(formula)[1], counted(record.test_rows, "test row")
            origin.append(f"Its {record.error_name} on {rows} was {error}.")
        write = formula_in_c if chosen is FORMATS["c"] else formula_in_python
        source = write(record, parsed_formula(record, formula), origin)
        if path is not None:
            write_atomically(Path(path), source)
        return source

    def report(self, path: StrPath) -> None:
        """Write the HTML report."""
        record = self._record
        names = names_read(parsed_formula(record, record.chosen), [i.name for i in record.inputs])
        write_atomically(Path(path), fit_page(record, names))

    def named(self, name: str | None) -> Formula:
        """A formula of the front, such as "size-9", or "least-squares"; or the chosen one."""
        formulas = dict.fromkeys(["recommended", "evolved"], self.chosen) | self._record.formulas
        if (name := name or "recommended") not in formulas:
            raise InputError(
                f"the fit has no rule {name!r}; it has {', '.join(formulas)}"
                + suggestion(name, formulas)
            )
        return formulas[name]


def fit_table(
    table: object,
    target: str,
    *,
    grammar: GrammarLike | None = None,
    ignore: str | Iterable[str] = (),
    budget: int | None = None,
    generations: int | None = None,
    population: int | None = None,
    max_nodes: int | None = None,
    scaling: bool = True,
    tuning: bool = True,
    seed: int = 0,
    threads: int | None = None,
    read: ReadLike | None = None,
    out: StrPath | None = None,
    force: bool = False,
) -> Fit:
    """Find a formula for the column `target` of a file, a DataFrame or a dict of columns."""
    settings = {
        "budget": budget, "generations": generations, "population": population,
        "max_nodes": max_nodes, "scaling": scaling, "tuning": tuning, "seed": seed,
    }  # fmt: skip
    with nullcontext() if out is None else fit_destination(Path(out), force) as place:
        ignored = [ignore] if isinstance(ignore, str) else list(ignore)
        dataset = read_dataset(table, target, ignored, read)
        return stored(fit_dataset(dataset, grammar, settings, threads), place)[0]


def load_fit(folder: StrPath) -> Fit:
    """Open the folder of a fit."""
    return Fit(load_record(Path(folder)))


@contextmanager
def fit_destination(folder: Path | None, force: bool) -> Iterator[Destination]:
    with Destination(folder, force, resumes=False) as destination:
        if folder and holds_search(folder):
            raise InputError(f"{folder}: it holds a run or a catalogue; choose another folder")
        destination.require_vacant()
        yield destination


def read_dataset(
    table: object, target: str, ignored: Sequence[str], read: ReadLike | None
) -> Dataset:
    """It warns of all that it made of the table."""
    options: Any = Table(read or {}, "read", READ_OPTIONS).content
    dataset = dataset_of(
        read_data_table(table, str(target), list(map(str, ignored)), ReadOptions(**options))
    )
    if len(dataset.values) < _FEWEST_ROWS:
        raise InputError(
            f"{dataset.source}: it has {counted(len(dataset.values), 'row')} with a target, and a "
            f"fit needs {_FEWEST_ROWS}"
        )
    for note in dataset.notes:
        warnings.warn(f"{dataset.source}: {note}", GecompileWarning, stacklevel=3)
    return dataset


def fit_dataset(
    dataset: Dataset,
    grammar: GrammarLike | None,
    given: Mapping[str, Any],
    threads: int | None,
    report: Callable[[float], None] = lambda _: None,
    tests: bool = True,
) -> FitRecord:
    settings = FitSettings.checked(given)
    if threads is not None:
        threads = int(checked_number(threads, 1, limits.THREADS, "threads", whole=True))
    study = FitStudy(dataset, load_grammar(grammar or "table"), settings, threads, tests)
    # Whoever gives a grammar or a size wants a formula within them.
    return study.run(
        grammar is None and given.get("max_nodes") is None and settings.scaling, report
    )


def stored(record: FitRecord, destination: Destination | None) -> tuple[Fit, Path | None]:
    fit, folder = Fit(record), None
    if destination:
        folder = destination.create(Path(record.source).stem)
        save_record(folder, record)
        fit.report(folder / REPORT)
    return fit, folder


def parsed_formula(record: FitRecord, formula: Formula) -> Rule:
    return InputNames([each.name for each in record.inputs]).parsed(formula.text, formula.name)
