"""The choices that settle what a demand file leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from gecompile.readers.clauses import parse_condition, parse_exclusion, parse_mapping
from gecompile.readers.notation.text import listing, quote
from gecompile.support.errors import InputError, printable, suggestion

SEPARATOR_NAMES = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "pipe": "|",
    "space": " ",
    "none": "",
}
_FILLS = ("zero", "zero-all", "interpolate", "skip")


def flag_of(option: str) -> str:
    return "--" + option.replace("_", "-")


def _option(help_text: str, *choices: str) -> str | None:
    metadata = {"help": help_text, "choices": choices} if choices else {"help": help_text}
    return field(default=None, metadata=metadata)


def _repeatable(help_text: str, metavar: str) -> Sequence[str]:
    return field(default=(), metadata={"help": f"{help_text}; repeatable", "each": metavar})


@dataclass(frozen=True)
class Usage:
    """What the files that were read made of --where and --map."""

    applied: set[str] = field(default_factory=set)
    headings: dict[str, None] = field(default_factory=dict)
    names: dict[str, None] = field(default_factory=dict)  # that the readers take from --map


@dataclass(frozen=True)
class ReadOptions:
    """How to read a demand file. What is left at None is detected, or refused if it is unclear."""

    column: str | None = _option("the demand column, by name or by position from 1")
    item: str | None = _option("the item to read from a file with many")
    item_column: str | None = _option("the column of item names, or several, as in store,sku")
    date_column: str | None = _option(
        "the column of dates, or several, as in year,month; none keeps the file's order"
    )
    sheet: str | None = _option(
        "the workbook's sheet, by name or by position from 1; or several, as in 2022,2023; or all"
    )
    layout: str | None = _option(
        "a column for each item, a row for each item, or a row for each item and period",
        "columns",
        "rows",
        "long",
    )
    encoding: str | None = _option("the text encoding, such as cp1252 or shift_jis")
    separator: str | None = _option(
        "what parts the fields: one character, or comma, semicolon, tab, pipe, space or none"
    )
    decimal: str | None = _option("the decimal mark", "point", "comma", ".", ",")
    date_order: str | None = _option("the order of day, month and year", "dmy", "mdy", "ymd")
    gaps: str | None = _option(
        "what to do with missing periods; zero-all also fills out to the file's first and last",
        *_FILLS,
    )
    repeats: str | None = _option(
        "how to combine values that share a period", "sum", "mean", "first", "last"
    )
    blanks: str | None = _option(
        "what to do with blanks inside a series; zero-all also fills those at its ends", *_FILLS
    )
    negatives: str | None = _option("what to make of negative values", "zero", "absolute")
    period: str | None = _option(
        "sum order lines or shorter periods into these, net of returns", "day", "week", "month"
    )
    partial: str | None = _option(
        "with --period, what to do with a first or last period that the file covers only in part "
        "(default: drop)",
        "drop",
        "keep",
    )
    undated: str | None = _option("what to do with values that have no readable date", "drop")
    where: Sequence[str] = _repeatable(
        'keep only such lines, as in "status!=voided", "type=sale,return" or "qty<0"', "CONDITION"
    )
    map: Sequence[str] = _repeatable(
        'say what a column holds, as in "on hand=Free stock"; several headings are summed',
        "NAME=HEADING",
    )
    exclude: Sequence[str] = _repeatable(
        "periods not to learn from, as in 2020-03-16..2020-05-31 or ITEM=2020-03-16", "PERIODS"
    )

    @property
    def usage(self) -> Usage:
        """Only `SharedOptions` keep it."""
        return Usage()

    def for_other_files(self) -> "ReadOptions":
        """The options that also apply to a file that does not hold the demand."""
        return ReadOptions(where=self.where, map=self.map)

    def __post_init__(self) -> None:
        for option in fields(ReadOptions):
            value, flag = getattr(self, option.name), flag_of(option.name)
            if "each" in option.metadata:
                texts = [value] if isinstance(value, str) else value or ()
                if not isinstance(texts, list | tuple) or not all(type(t) is str for t in texts):
                    raise InputError(f"{flag} must be text, or a list of texts, not {value!r}")
                object.__setattr__(self, option.name, tuple(dict.fromkeys(texts)))
                continue
            if value is None:
                continue
            if not isinstance(value, str):
                raise InputError(f"{flag} must be text, not {value!r}; put it in quotes")
            choices = option.metadata.get("choices")
            if choices and value not in choices:
                listed = ", ".join(map(repr, choices))
                raise InputError(f"{flag} must be one of {listed}, not {value!r}")
            if option.name != "separator" and not value.strip():
                raise InputError(f"{flag} is empty")
        for text in self.where:
            parse_condition(text)
        for text in self.map:
            parse_mapping(text)
        for text in self.exclude:
            parse_exclusion(text, self.date_order)
        self._check_separator()
        self._check_encoding()
        if self.item_column and self.layout == "columns":
            raise InputError("--item-column does not go with --layout columns; leave one out")
        if self.period and self.repeats not in (None, "sum"):
            raise InputError(f"--period sums values, so leave out --repeats {self.repeats}")
        if self.partial and not self.period:
            raise InputError("--partial goes with --period")

    def _check_separator(self) -> None:
        given = self.separator
        if given is None or given in SEPARATOR_NAMES:
            return
        if len(given) != 1 or given.isalnum() or given in '"\r\n\0':
            raise InputError(
                "--separator must be one punctuation mark, or comma, semicolon, tab, pipe, space "
                f"or none, not {given!r}"
            )

    def _check_encoding(self) -> None:
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(
                f"--encoding '{printable(self.encoding or '')}' is not a known text encoding; "
                "usual ones are utf-8, cp1252 and utf-16"
            ) from None


@dataclass(frozen=True)
class SharedOptions(ReadOptions):
    """The options of a command that reads several files.

    A condition or mapping applies to the files that have its column, so no reader refuses one.
    Call `check_applied` once all are read.
    """

    record: Usage = field(default_factory=Usage, compare=False, repr=False)

    @property
    def usage(self) -> Usage:
        return self.record

    def for_other_files(self) -> "SharedOptions":
        return SharedOptions(where=self.where, map=self.map, record=self.record)

    @staticmethod
    def of(options: ReadOptions) -> "SharedOptions":
        return SharedOptions(**{**vars(options), "record": options.usage})

    def check_applied(self, given: Mapping[str, Any] | None = None, source: str = "") -> None:
        """Refuse what fitted no file. With `given`, only those options, and not stored ones."""
        asked, usage = self if given is None else ReadOptions(**given), self.record
        clauses = [("--where", text, "", parse_condition(text).heading) for text in asked.where]
        clauses += [("--map", text, *parse_mapping(text)) for text in asked.map]
        for flag, text, name, heading in clauses:
            if text in usage.applied:
                continue
            start = f"{source}{': ' * bool(source)}{flag} {quote(text)}"
            if name and name not in usage.names:
                hint = suggestion(name, usage.names)
                raise InputError(
                    f"{start}: the name must be one of {listing(usage.names, 60)}{hint}"
                )
            holder = (
                "there is no" if source else f"no file{f' with {quote(name)}' * bool(name)} has a"
            )
            hint = suggestion(heading, list(usage.headings)[:1000])
            raise InputError(
                f"{start}: {holder} column {quote(heading)}; the columns are "
                f"{listing(usage.headings)}{hint}"
            )
