"""A catalogue's folder: its plan, its items' results, and the summary."""

import os
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from gecompile.planning.catalogue.archive import (
    Items,
    assortment_of_version_2,
    load_assortment,
    load_rows,
    save_items,
)
from gecompile.planning.catalogue.assortment import assortment_of
from gecompile.planning.catalogue.items import Item
from gecompile.planning.catalogue.page import catalogue_page
from gecompile.planning.catalogue.plan import Plan
from gecompile.planning.catalogue.result import CatalogueResult, ItemFigures, Totals
from gecompile.planning.catalogue.summary import Row, read_summary, summary_csv
from gecompile.planning.ordering.assortment import Assortment
from gecompile.problem.model import Problem
from gecompile.problem.table import Table
from gecompile.readers import ReadOptions
from gecompile.study.evidence.result import StudyResult
from gecompile.study.history.periods import ItemHistory
from gecompile.study.search.task import SIZED_BY_EXTENT, Task
from gecompile.study.storage.archive import ITEMS_FILE
from gecompile.study.storage.destination import safe_name
from gecompile.study.storage.formats import (
    read_versioned,
    warn_of_release_changes,
    write_versioned,
)
from gecompile.study.storage.run_folder import CHECKPOINT, REPORT, RUN, RunFolder, Stored
from gecompile.study.storage.shared_runs import ITEMS
from gecompile.support.errors import InputError, suggestion
from gecompile.support.files import remove, remove_temporaries, write_atomically
from gecompile.support.json_form import from_json, to_json

PLAN = "catalogue.json"
SUMMARY, PARTIAL_SUMMARY = "summary.csv", "summary-so-far.csv"
FINALISTS, RESULT = "finalists.json", "result.json"
ASSORTMENT = "assortment.json"  # what older catalogues have in place of the archive
OPTIONS = "order-options.json"  # the planner's own, so it outlasts a new search
_DERIVED = (SUMMARY, PARTIAL_SUMMARY, FINALISTS, RESULT, ITEMS_FILE, ASSORTMENT, REPORT)
_SIZES = ("budget", "max_nodes", *SIZED_BY_EXTENT)


class CatalogueFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    @property
    def has_plan(self) -> bool:
        return (self.path / PLAN).is_file()

    def start(self, plan: Plan) -> None:
        # The new plan comes last, so that a kill cannot leave old items under it.
        self._clear()
        write_versioned(self.path / PLAN, "catalogue", {"plan": plan.to_json()})

    def load_plan(self) -> Plan:
        path = self.path / PLAN
        return Plan.from_json(read_versioned(path, "catalogue").get("plan"), f"{path}: plan")

    def save_options(self, options: dict[str, Any]) -> None:
        write_versioned(self.path / OPTIONS, "order-options", {"options": options})

    def load_options(self) -> dict[str, Any]:
        """Those that `order` was told to keep."""
        if not (path := self.path / OPTIONS).exists():
            return {}
        stored = read_versioned(path, "order-options").get("options")
        options = dict(Table(stored, f"{path}: options", vars(ReadOptions())).content)
        try:
            ReadOptions(**options)
        except InputError as error:
            raise InputError(f"{path}: {error}; delete the file to forget its options") from None
        return options

    def warn_of_release_changes(self) -> None:
        contents = [read_versioned(self.path / PLAN, "catalogue")]
        # A version 1 plan does not name its NumPy, but its items do.
        if first_item := min(self.path.glob(f"{ITEMS}/*/{RUN}"), default=None):
            with suppress(InputError):  # `load_item` says what to do about it
                contents.append(read_versioned(first_item, "run"))
        warn_of_release_changes(self.path, *contents)

    @staticmethod
    def place_of(item: Item) -> str:
        """The number tells apart names that differ only in case or punctuation."""
        return f"{ITEMS}/{item.number:04}-{safe_name(item.name)}"

    def save_item(self, item: Item, stored: Stored) -> None:
        RunFolder(self.path / self.place_of(item)).save(stored)

    def load_item(self, item: Item, task: Task, given: Collection[str]) -> StudyResult | None:
        """Its record, if it is finished. Settings that were not `given` may have other defaults."""
        folder = RunFolder(self.path / self.place_of(item))
        if not folder.has_run:
            return None
        try:
            stored = folder.load()
            sizes = {key: getattr(stored.task.settings, key) for key in _SIZES if key not in given}
            if not stored.task.repeats(task._replace(settings=task.settings._replace(**sizes))):
                raise InputError(
                    f"{folder.path / RUN}: it was made with another problem or other settings"
                )
        except InputError as error:
            raise InputError(f"{error}; delete that file to evolve its item again") from None
        return stored.record if stored.status == "finished" else None

    def save_finalists(self, finalists: dict[str, list[str]]) -> None:
        content = {"finalists": dict(sorted(finalists.items()))}
        write_versioned(self.path / FINALISTS, "finalists", content)

    def load_finalists(self) -> dict[str, list[str]]:
        """Those of each shared search that has finished."""
        if not (path := self.path / FINALISTS).exists():
            return {}
        try:
            stored = from_json(dict[str, Any], read_versioned(path, "finalists").get("finalists"))
            return {key: from_json(list[str], texts, key) for key, texts in stored.items()}
        except ValueError as error:
            raise InputError(f"{path}: damaged ({error}); delete it to search again") from None

    def save_result(self, result: CatalogueResult, problem: Problem, items: Items) -> None:
        """`problem` is any item's."""
        save_items(self.path / ITEMS_FILE, problem, items)
        page = catalogue_page(result, items.rows, self.load_plan().stated)
        write_atomically(self.path / REPORT, page)
        write_versioned(self.path / RESULT, "catalogue-result", {"result": to_json(result)})
        # What an older format has left would hide the archive's runs, or contradict them.
        _remove(self.path, ASSORTMENT)
        if items.runs:
            self._remove_runs()
        self.save_summary(items.rows, complete=True)

    def save_summary(self, rows: Sequence[Row], complete: bool) -> Path:
        """A summary that lacks items has a name of its own, so that none takes it for the whole."""
        path = self.path / (SUMMARY if complete else PARTIAL_SUMMARY)
        if not complete:  # a run that is to go in the archive cannot be opened yet
            rows = [row if self._has_own_run(row) else row._replace(folder="") for row in rows]
        write_atomically(path, summary_csv(rows))
        if complete:
            _remove(self.path, PARTIAL_SUMMARY)
            remove_temporaries(*(self.path / name for name in (PLAN, *_DERIVED)))
        return path

    def _has_own_run(self, row: Row) -> bool:
        return (self.item_folder(row).path / RUN).exists()

    def _require_finished(self) -> None:
        if not self.has_plan:
            raise InputError(f"{self.path}: not a catalogue's folder: it has no {PLAN}")
        if not (self.path / SUMMARY).exists() and not (self.path / RESULT).exists():
            raise InputError(
                f"{self.path}: the catalogue is not finished; "
                f"continue it with: gecompile catalogue FILE --resume {self.path}"
            )

    def earlier_result(self) -> tuple[CatalogueResult, list[Row]] | None:
        """If an earlier release finished it and it is whole. Its choice cannot be made again."""
        path = self.path / RESULT
        if not path.exists() or "rows" not in read_versioned(path, "catalogue-result"):
            return None
        result, rows = self.load_result()
        is_whole = all(self._has_own_run(row) for row in rows if row.status == "ok")
        return (result, rows) if is_whole else None

    def load_result(self) -> tuple[CatalogueResult, list[Row]]:
        self._require_finished()
        if not (path := self.path / RESULT).exists():
            return self._result_from_items()
        content = read_versioned(path, "catalogue-result")
        try:
            result = from_json(CatalogueResult, content.get("result"), "result")
            if "rows" in content:  # as before there was an archive
                cells = (dict(zip(Row._fields, row, strict=False)) for row in content["rows"])
                return result, [from_json(Row, row, "rows") for row in cells]
        except (ValueError, TypeError) as error:
            raise InputError(f"{path}: damaged: {error}") from None
        if not (self.path / ITEMS_FILE).exists() and self.load_plan().per_item:
            return result, read_summary(self.path / SUMMARY)
        return result, load_rows(self._archive())

    def load_assortment(self) -> Assortment:
        self._require_finished()
        is_older = any((self.path / name).exists() for name in (ASSORTMENT, ITEMS))
        has_archive = (self.path / ITEMS_FILE).exists() or not is_older
        assortment = load_assortment(self._archive()) if has_archive else self._older_assortment()
        if not assortment.items:
            raise InputError(f"{self.path}: no item has a rule; the reasons are in {SUMMARY}")
        return assortment

    def _archive(self) -> Path:
        if not (path := self.path / ITEMS_FILE).exists():
            raise InputError(
                f"{self.path}: its {ITEMS_FILE} is missing; "
                f"make it again with: gecompile catalogue FILE --resume {self.path}"
            )
        return path

    def _older_assortment(self) -> Assortment:
        """From the one file of format version 2, or else from the items' runs."""
        if (path := self.path / ASSORTMENT).exists():
            try:
                if (stored := read_versioned(path, "assortment"))["version"] == 2:
                    return assortment_of_version_2(stored)
            except (ValueError, TypeError, LookupError, AttributeError) as error:
                cause = str(error).removeprefix(f"{path}: ").removeprefix("damaged: ")
                raise InputError(
                    f"{path}: damaged ({cause}); delete it to read the items' runs instead"
                ) from None
        return assortment_of(self._load_rows(), lambda row: self.item_folder(row).load())

    def _result_from_items(self) -> tuple[CatalogueResult, list[Row]]:
        """Format version 1 has only the summary and the items' runs."""
        rows, figures = read_summary(self.path / SUMMARY), []
        for row in rows:
            if row.status == "ok":
                task, _, record = self.item_folder(row).load()
                assert record is not None
                figures.append(
                    ItemFigures.of(ItemHistory.of(task.problem, task.settings.holdout), record)
                )
        return CatalogueResult([], Totals.of(figures)), rows

    def item_folder(self, row: Row) -> RunFolder:
        """Only its last part is trusted, so that a row cannot point outside the catalogue."""
        return RunFolder(self.path / ITEMS / Path(row.folder).name)

    def run_of(self, item: str) -> Path:
        """The run folder of the item with this name."""
        rows = {row.item: row for row in self._load_rows()}
        if (row := rows.get(item)) is None:
            raise InputError(f"{self.path}: no item {item!r}{suggestion(item, list(rows)[:1000])}")
        if row.status != "ok":
            raise InputError(f"{self.path}: item {item!r} failed: {row.error}")
        return self.item_folder(row).path

    def _load_rows(self) -> list[Row]:
        """Without opening every run of a catalogue in format version 1."""
        self._require_finished()
        is_version_1 = not (self.path / RESULT).exists()
        return read_summary(self.path / SUMMARY) if is_version_1 else self.load_result()[1]

    def _clear(self) -> None:
        if not self.has_plan:
            for name in (PLAN, *_DERIVED, ITEMS):
                if os.path.lexists(self.path / name):
                    raise InputError(
                        f"{self.path / name}: not part of a catalogue, so --force does not "
                        "replace it; move it, or choose another folder"
                    )
        _remove(self.path, *_DERIVED)
        self._remove_runs()

    def _remove_runs(self) -> None:
        for folder in self.path.glob(f"{ITEMS}/{'[0-9]' * 4}*-*"):
            if folder.is_dir() and not folder.is_symlink():
                _remove(folder, REPORT, CHECKPOINT, RUN)
                with suppress(OSError):  # it stays if the user has put something there
                    folder.rmdir()


def _remove(folder: Path, *names: str) -> None:
    paths = [folder / name for name in names]
    remove(*paths)
    remove_temporaries(*paths)
