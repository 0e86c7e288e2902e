"""What a catalogue is told besides the demand: terms, stock-outs and the plan."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from gecompile.planning.catalogue.items import Read
from gecompile.planning.catalogue.plan import fingerprint
from gecompile.planning.catalogue.predecessors import Succession
from gecompile.planning.catalogue.terms import ItemTerms
from gecompile.readers import Series, SharedOptions, informed
from gecompile.readers.clauses import parse_mapping
from gecompile.readers.item_files import open_orders, stock
from gecompile.readers.item_files.headings import Headings
from gecompile.support.errors import InputError

# This note is on the file, so it goes with the terms and not in each row of the summary.
_COLUMNS = re.compile(r"read .* as the (item|date|demand)\b")


class Inputs(NamedTuple):
    """Each is a file or a frame, or None."""

    items: Any
    in_stock: Any
    plan: Any
    common_terms: Mapping[str, Any]  # for the items without their own

    def files(self) -> dict[str, list[str]]:
        """The path and the digest of each file that a resumed catalogue must read again."""
        given = {"in_stock": self.in_stock, "plan": self.plan}
        return {
            key: [str(each), fingerprint(Path(each))]
            for key, each in given.items()
            if isinstance(each, str | os.PathLike)
        }

    def terms(self, read: Read, options: SharedOptions) -> tuple[ItemTerms | None, list[str]]:
        """With notes on their file."""
        if self.items is None and not self.common_terms:
            return None, []
        calendar = next((series.calendar for _, series in read if isinstance(series, Series)), None)
        names = dict.fromkeys(name for name, _ in read)
        own = replace(options.for_other_files(), date_order=options.date_order)
        return ItemTerms.read(self.items, self.common_terms, names, calendar, own)

    def laid_over(
        self, read: Read, terms: ItemTerms | None, options: SharedOptions
    ) -> tuple[Read, list[str]]:
        """The demand with its stock-outs, its plan and its predecessors', and notes on files."""
        succession, entries = Succession.of(terms), dict(read)
        for name, earlier in succession.predecessors.items():
            if name not in entries and isinstance(other := entries.get(earlier), Series):
                entries[name] = replace(other, name=name, values=(0.0,) * len(other.values))
        series = {name: each for name, each in entries.items() if isinstance(each, Series)}
        if not series:
            return read, []
        found = informed(series, self.in_stock, self.plan, replace(options, exclude=()))
        series, doubts = succession.joined(found.histories)
        columns = {
            note: None for each in series.values() for note in each.notes if _COLUMNS.match(note)
        }
        for name, each in series.items():
            flags = [*found.flags.get(name, ()), *filter(None, [doubts.get(name)])]
            own = (note for note in each.notes if note not in columns)
            earlier = succession.predecessors.get(name, "")
            notes = [f"its history includes that of {earlier!r}"] * (
                each is not found.histories[name]
            )
            entries[name] = replace(each, flags=(*each.flags, *flags), notes=(*own, *notes))
        return list(entries.items()), [*(f"the demand: {note}" for note in columns), *found.notes]


def check_applied(options: SharedOptions) -> None:
    """A mapping for the stock or the open orders is kept for `order`, which reads those."""
    later = [Headings(stock.COLUMNS), Headings(open_orders.COLUMNS)]
    names = {text: parse_mapping(text)[0] for text in options.map}
    now = [text for text, name in names.items() if not any(each.match(name) for each in later)]
    now += [text for text, name in names.items() if name in options.usage.names]
    options.check_applied({"map": now})
    try:
        options.check_applied({"where": options.where})
    except InputError as error:
        raise InputError(f"{error}; for the stock file, give it to order, with --keep") from None
