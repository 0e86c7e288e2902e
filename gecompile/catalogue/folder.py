"""A catalogue's folder: its plan, a run folder for each finished item, and the summary."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from gecompile.catalogue.items import Item
from gecompile.catalogue.plan import Plan
from gecompile.catalogue.summary import Row, summary_csv
from gecompile.errors import InputError
from gecompile.evidence.result import StudyResult
from gecompile.files import remove, remove_temporaries, write_atomically
from gecompile.storage.destination import safe_name
from gecompile.storage.formats import read_versioned, warn_of_release_changes, write_versioned
from gecompile.storage.run_folder import CHECKPOINT, REPORT, RUN, RunFolder, Stored

PLAN, ITEMS = "catalogue.json", "items"
SUMMARY, PARTIAL_SUMMARY = "summary.csv", "summary-so-far.csv"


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

    def save_item(self, item: Item, record: StudyResult) -> None:
        assert item.task
        RunFolder(self.path / self.place_of(item)).save(Stored(item.task, "finished", record))

    def load_item(self, item: Item) -> StudyResult | None:
        """Its record, if it is finished."""
        assert item.task
        folder = RunFolder(self.path / self.place_of(item))
        if not folder.has_run:
            return None
        try:
            stored = folder.load()
            if not stored.task.repeats(item.task):
                raise InputError(
                    f"{folder.path / RUN}: it was made with another problem or other settings"
                )
        except InputError as error:
            raise InputError(f"{error}; delete that file to evolve its item again") from None
        return stored.record if stored.status == "finished" else None

    def save_summary(self, rows: Iterable[Row], complete: bool) -> Path:
        """A summary that lacks items has a name of its own, so that none takes it for the whole."""
        path = self.path / (SUMMARY if complete else PARTIAL_SUMMARY)
        write_atomically(path, summary_csv(rows))
        if complete:
            _remove(self.path, PARTIAL_SUMMARY)
            remove_temporaries(self.path / PLAN, path)
        return path

    def _clear(self) -> None:
        if not self.has_plan:
            for name in (PLAN, SUMMARY, PARTIAL_SUMMARY, ITEMS):
                if os.path.lexists(self.path / name):
                    raise InputError(
                        f"{self.path / name}: not part of a catalogue, so --force does not "
                        "replace it; move it, or choose another folder"
                    )
        _remove(self.path, SUMMARY, PARTIAL_SUMMARY)
        for folder in self.path.glob(f"{ITEMS}/{'[0-9]' * 4}*-*"):
            if folder.is_dir() and not folder.is_symlink():
                _remove(folder, REPORT, CHECKPOINT, RUN)
                with suppress(OSError):  # it stays if the user has put something there
                    folder.rmdir()


def _remove(folder: Path, *names: str) -> None:
    paths = [folder / name for name in names]
    remove(*paths)
    remove_temporaries(*paths)
