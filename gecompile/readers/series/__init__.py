"""Step 6: from an item's cells and the timeline to a `Series`, checked and ready to simulate."""

from dataclasses import dataclass

from gecompile.readers.dates.calendar import Calendar


@dataclass(frozen=True)
class Series:
    """Demand in each period, oldest first, and an account of how it was read."""

    name: str
    values: tuple[float, ...]
    period: str | None = None  # such as "weekly"; None without dates
    season: int = 1  # periods in the natural cycle
    first: str | None = None
    last: str | None = None
    notes: tuple[str, ...] = ()
    origin: str | None = None  # such as "item 'A', column 'qty'"
    calendar: Calendar | None = None
    # The share of each period in which the item could be sold; 0 if its demand is unknown.
    in_stock: tuple[float, ...] = ()  # empty if all are 1
    plan: tuple[tuple[str, tuple[float, ...]], ...] = ()  # as in a problem's `History`
    flags: tuple[str, ...] = ()  # guesses that can change a quantity; `notes` are harmless
    late_by: int = 0  # the periods that its file covers before its own first
    aliases: tuple[str, ...] = ()  # its names in other columns of the file

    def describe(self) -> str:
        """One line that says what was read."""
        count = len(self.values)
        parts = [f"{count:,} row{'' if count == 1 else 's'}"]
        if self.period:
            parts.append(self.period)
        parts.append(f"{self.first} to {self.last}" if self.first else "no dates")
        return f"{self.origin or self.name}: {', '.join(parts)}"
