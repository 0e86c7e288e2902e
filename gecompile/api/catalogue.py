"""Rules for a whole catalogue, from Python."""

from __future__ import annotations

import hashlib
import json
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gecompile.api.inputs import GrammarLike, ProblemLike, checked_read_options, load_grammar
from gecompile.api.result import Result, load_run
from gecompile.planning.catalogue.folder import CatalogueFolder
from gecompile.planning.catalogue.inputs import Inputs, check_applied
from gecompile.planning.catalogue.items import Read
from gecompile.planning.catalogue.page import catalogue_page
from gecompile.planning.catalogue.plan import Document, Plan, fingerprint
from gecompile.planning.catalogue.result import CatalogueResult
from gecompile.planning.catalogue.study import CatalogueStudy
from gecompile.planning.catalogue.summary import Row
from gecompile.planning.catalogue.terms import COMMON_TERMS
from gecompile.planning.export import exported_assortment
from gecompile.planning.ordering.assortment import Assortment
from gecompile.problem.model import Problem
from gecompile.problem.reader import given_table
from gecompile.readers import SharedOptions, items_from_frame, read_items
from gecompile.readers.item_files.columns import COLUMNS_READ
from gecompile.study.search.kinds import HistoryKind
from gecompile.study.search.settings import checked_machine
from gecompile.study.storage.destination import Destination
from gecompile.study.storage.run_folder import Stored
from gecompile.study.storage.shared_runs import SharedRun
from gecompile.support import limits
from gecompile.support.bundled import StrPath
from gecompile.support.errors import GecompileWarning, InputError, suggestion
from gecompile.support.files import write_atomically
from gecompile.support.json_form import to_json


class _Unsaved(NamedTuple):
    """What a folder would hold."""

    runs: Mapping[str, Stored | SharedRun]
    assortment: Assortment
    plan: Plan


class Catalogue(Mapping[str, Result]):
    """Each item's `Result`, by name. Get one from `evolve_catalogue` or `load_catalogue`."""

    def __init__(
        self, result: CatalogueResult, rows: list[Row], source: _Unsaved | CatalogueFolder
    ) -> None:
        self._result, self._rows, self._source = result, rows, source
        self._by_name = {row.item: row for row in rows}

    @property
    def summary(self) -> list[dict[str, Any]]:
        """A row for each item, failed ones too, as `pandas.DataFrame` takes them."""
        return [row._asdict() for row in self._rows]

    def to_dict(self) -> dict[str, Any]:
        """The groups, totals, items and notes, as `gecompile catalogue --json` prints them."""
        failed = len(self._rows) - len(self)
        counts = {"succeeded": len(self), "failed": failed}
        return counts | {
            **to_json(self._result),
            "items": self.summary,
            "notes": list(self._plan().stated),
        }

    def report(self, path: StrPath) -> None:
        """Write the HTML report."""
        write_atomically(Path(path), catalogue_page(self._result, self._rows, self._plan().stated))

    def export(self, path: StrPath, to: str | None = None) -> None:
        """Write every item's rule as "python" or "excel"; by default, as the suffix suggests."""
        write_atomically(Path(path), exported_assortment(self._assortment(), to, Path(path)))

    def __getitem__(self, item: str) -> Result:
        row = self._by_name.get(str(item))
        if row is None:
            raise KeyError(f"no item {item!r}{suggestion(str(item), self._by_name)}")
        if row.status != "ok":
            raise KeyError(f"item {item!r} failed: {row.error}")
        if isinstance(self._source, CatalogueFolder):
            return load_run(self._source.item_folder(row).path)
        if isinstance(run := self._source.runs[row.item], SharedRun):
            return Result(*run.made())
        assert run.record is not None
        return Result(run.task, run.record)

    def __contains__(self, item: object) -> bool:
        return (row := self._by_name.get(str(item))) is not None and row.status == "ok"

    def __iter__(self) -> Iterator[str]:
        return (row.item for row in self._rows if row.status == "ok")

    def __len__(self) -> int:
        return sum(row.status == "ok" for row in self._rows)

    def __repr__(self) -> str:
        groups = ", ".join(group.name for group in self._result.groups) or "a rule for each"
        return f"<Catalogue of {len(self):,} items: {groups}>"

    def _assortment(self) -> Assortment:
        source = self._source
        return (
            source.load_assortment() if isinstance(source, CatalogueFolder) else source.assortment
        )

    def _plan(self) -> Plan:
        source = self._source
        return source.load_plan() if isinstance(source, CatalogueFolder) else source.plan

    def _kept_options(self) -> dict[str, Any]:
        return self._source.load_options() if isinstance(self._source, CatalogueFolder) else {}


def evolve_catalogue(
    demand: StrPath | Any,
    problem: ProblemLike | None = None,
    *,
    items: StrPath | Any = None,
    in_stock: StrPath | Any = None,
    plan: StrPath | Any = None,
    lead_time: float | str | None = None,
    holding_cost: float | None = None,
    shortage_cost: float | None = None,
    lost_sales: bool | None = None,
    per_item: bool = False,
    read: Mapping[str, str | Sequence[str]] | None = None,
    season: int | None = None,
    holdout: float | None = None,
    fill_rate: float | None = None,
    grammar: GrammarLike = HistoryKind.grammar,
    budget: int | None = None,
    runs: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    out: StrPath | None = None,
) -> Catalogue:
    """Find rules for every item of a DataFrame, a dict of series, or a file.

    The arguments are those of `gecompile catalogue`. `items`, `in_stock` and `plan` are files or
    DataFrames, and `read` holds options for reading them all, such as {"gaps": "zero"}.
    """
    options = checked_read_options(read)
    common = zip(COMMON_TERMS, (lead_time, holding_cost, shortage_cost, lost_sales), strict=True)
    inputs = Inputs(items, in_stock, plan, {key: each for key, each in common if each is not None})
    shared = SharedOptions(**options)
    if isinstance(demand, str | os.PathLike):
        source, digest = str(demand), fingerprint(Path(demand))
        series = list(read_items(Path(demand), shared))
    else:
        series = list(items_from_frame(demand, shared))
        source, digest = "demand", _digest(series)
    terms, notes = inputs.terms(series, shared)
    laid, more = inputs.laid_over(series, terms, shared)
    check_applied(shared)
    for note in (*notes, *(each for each in more if ": read " not in each)):
        if COLUMNS_READ not in note:
            warnings.warn(note, GecompileWarning, stacklevel=2)
    given = {"holdout": holdout, "budget": budget, "runs": runs, "seed": seed or None}
    loaded, machine = load_grammar(grammar), checked_machine(threads, kernels="never")
    planned = Plan(
        digest, options, _as_document(problem), Document(loaded.name, loaded.text),
        {} if fill_rate is None else {"fill_rate": fill_rate}, season,
        {key: value for key, value in given.items() if value is not None},
        machine.compiles, per_item, terms, inputs.files(), stated=[*notes, *more],
    )  # fmt: skip
    study = CatalogueStudy(source, laid, planned, machine)
    with Destination(None if out is None else Path(out)) as destination:
        destination.require_vacant()
        with study.pool(None) as pool:
            if out is not None:
                study.start_in(CatalogueFolder(destination.create(source).absolute()))
            result = study.conduct(pool)
    if failed := [row for row in study.rows if row.status != "ok"]:
        message = (
            f"{len(failed):,} of the items failed, such as {failed[0].item!r}: {failed[0].error}"
        )
        warnings.warn(message, GecompileWarning, stacklevel=2)
    kept = study.folder or _Unsaved(study.runs, study.assortment, study.planner.plan)
    return Catalogue(result, study.rows, kept)


def load_catalogue(folder: StrPath) -> Catalogue:
    """Open a catalogue's folder."""
    stored = CatalogueFolder(Path(folder).absolute())
    return Catalogue(*stored.load_result(), stored)


def _as_document(problem: ProblemLike | None) -> Document | None:
    if problem is None:
        return None
    if isinstance(problem, Problem):
        return Document(problem.name, json.dumps(given_table(problem)))
    if isinstance(problem, Mapping):
        return Document("problem", json.dumps(dict(problem), default=_plain))
    return Document.read(str(problem), "problem", ".toml", limits.PROBLEM_FILE_BYTES)


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays as JSON takes them. The reader refuses anything else by name."""
    return value.tolist() if hasattr(value, "tolist") else repr(value)


def _digest(series: Read) -> str:
    values = [
        (name, None if isinstance(each, InputError) else each.values) for name, each in series
    ]
    return hashlib.sha256(ascii(values).encode()).hexdigest()
