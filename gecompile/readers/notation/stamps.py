"""One date or period label, in any usual spelling."""

import re
from datetime import date
from functools import lru_cache
from typing import Literal, NamedTuple

from gecompile.readers.notation import DAY
from gecompile.readers.notation.text import EXACT, fold
from gecompile.readers.notation.words import MONTHS, TIME_UNITS, WEEKDAYS

Grain = Literal["time", "week", "month", "quarter", "year", "month name", "count"]

_SERIAL_ZERO = date(1899, 12, 30).toordinal()
_UNIX_ZERO = date(1970, 1, 1).toordinal()
_CLOCK = re.compile(
    r"(?:t|,? )(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(am|pm)? ?(?:z|utc|gmt|[a-z]{1,3}t)?"
    r"(?:([-+])(\d\d):?(\d\d)?)?$"
)
_AFTER_DAY = re.compile(r"(?<=\d)(?:T|,? )\d\d?:\d\d.*")
_FILLERS = frozenset(
    {"st", "nd", "rd", "th", "er", "de", "del", "of", "fy", "ending", "starting", "г"}
    | {"年", "月", "日", "년", "월", "일"}
)
_MARKERS = {"w": "week", "s": "week", "q": "quarter", "t": "quarter", "m": "month", "p": "month"}


class Stamp(NamedTuple):
    """A point in time.

    `value` counts seconds, months, quarters or years, as `grain` says; a week is 100 * year + week.
    """

    grain: Grain
    value: int
    utc_offset: int = 0

    def __str__(self) -> str:
        if self.grain == "time":
            days, seconds = divmod(self.value, DAY)
            clock = f" {seconds // 3600:02}:{seconds // 60 % 60:02}" if seconds else ""
            return date.fromordinal(days).isoformat() + clock
        if self.grain == "week":
            return f"{self.value // 100}-W{self.value % 100:02}"
        if self.grain == "month":
            return f"{self.value // 12}-{self.value % 12 + 1:02}"
        if self.grain == "quarter":
            return f"{self.value // 4}-Q{self.value % 4 + 1}"
        if self.grain == "month name":
            return date(2000, self.value, 1).strftime("%b")
        return str(self.value)


def parse_date(cell: str, order: str, unit: str | None = None) -> Stamp | None:
    """Read a label. `unit`, which the header gives, lets bare numbers count as dates too."""
    if len(cell) > 60:
        return None
    text = fold(cell).strip("'")
    try:
        is_numeric = ":" not in text
        if (
            unit
            and is_numeric
            and re.fullmatch(r"\d+(\.0+)?", text)
            and not re.fullmatch(r"\d{4}\.00", text)
        ):
            return _from_integer(text.partition(".")[0], unit)
        if unit and is_numeric and re.fullmatch(r"[1-7]\d{4}[.,]\d+", text):
            minutes = round(float(text.replace(",", ".")) * 1440)
            return Stamp("time", _SERIAL_ZERO * DAY + minutes * 60)
        if cell.startswith(EXACT):
            return None
        clock = _CLOCK.search(text)
        stamp = _from_text(text[: clock.start()] if clock else text, order, unit)
        return _at_time(stamp, clock) if clock and stamp else stamp
    except (ValueError, OverflowError):
        return None


def without_clock(cell: str) -> str:
    """A timestamp's day. Order lines have few days, but nearly each has a time of its own."""
    return _AFTER_DAY.sub("", cell) if ":" in cell else cell


def looks_like_date(cell: str) -> Stamp | None:
    return parse_date(cell, "dmy") or parse_date(cell, "mdy") or parse_date(cell, "ymd")


def _from_integer(digits: str, unit: str) -> Stamp:
    number = int(digits)
    in_our_era = digits[:2] in ("19", "20")
    if len(digits) == 8 and in_our_era:
        return _day(digits[:4], digits[4:6], digits[6:])
    if len(digits) == 6 and in_our_era:
        return _in_year(digits[:4], digits[4:], "week" if unit == "week" else "month")
    if len(digits) == 5 and unit == "quarter":
        return _in_year(digits[:4], digits[4:], "quarter")
    if len(digits) in (9, 10, 12, 13):
        return Stamp("time", _UNIX_ZERO * DAY + number // (1000 if len(digits) > 10 else 1))
    if 20_000 <= number < 80_000:
        return Stamp("time", (_SERIAL_ZERO + number) * DAY)
    if len(digits) > 6:
        raise ValueError(digits)
    return Stamp("year" if 1700 <= number < 2200 else "count", number)


@lru_cache(maxsize=4096)  # order lines repeat a day at many times of day
def _from_text(text: str, order: str, unit: str | None) -> Stamp | None:
    text = re.sub(r"^w/?[ec]\b|^x(?=\d{4})", "", text)  # "w/e 7 Jan 2024", and R's "X2024.01"
    if span := re.fullmatch(r"(\S{8,10})(?: - | to |(?<=-\d\d)/)\S{8,10}", text):
        text = span[1]
    if re.search(r"[^\w\s.,/'-]", text):
        return None
    numbers = re.findall(r"\d+", text)
    words = [word for word in re.findall(r"[^\W\d_]+", text) if word not in _FILLERS]
    if len(numbers) > 1:
        words = [word for word in words if word not in WEEKDAYS]
    if len(words) > 1 and TIME_UNITS.get(words[0]) == "week" and words[1] in MONTHS:
        del words[0]
    if not words:
        if len(numbers) == 1 and len(numbers[0]) == 4 and text.startswith("fy"):
            return Stamp("year", _year(numbers[0]))
        return _from_numbers(numbers, order, unit)
    if len(words) > 1:
        return None
    if words[0] in MONTHS:
        return _with_month_name(MONTHS[words[0]], numbers, order, text.startswith(words[0]))
    return _with_marker(words[0], numbers, text, order, unit)


def _from_numbers(numbers: list[str], order: str, unit: str | None) -> Stamp | None:
    if len(numbers) == 3:
        first, second, third = numbers
        if len(first) == 4 or (order == "ymd" and len(third) <= 2):
            return _day(first, second, third)
        if order == "ymd":
            return None
        return _day(third, second, first) if order == "dmy" else _day(third, first, second)
    if len(numbers) == 2:
        if unit is None and 4 not in map(len, numbers):
            return None
        if unit == "year" and (int(numbers[1]) - int(numbers[0])) % 100 == 1:  # as in 2023/24
            return Stamp("year", _year(numbers[0]))
        year_first = len(numbers[0]) == 4 or (order == "ymd" and len(numbers[1]) != 4)
        year, part = numbers if year_first else numbers[::-1]
        return _in_year(year.zfill(2), part, unit if unit in ("week", "quarter") else "month")
    return None


def _with_month_name(month: int, numbers: list[str], order: str, leads: bool) -> Stamp | None:
    if not numbers:
        return Stamp("month name", month)
    if len(numbers) == 1:
        if not leads and len(numbers[0]) != 4 and order != "ymd":
            return None
        return _in_year(numbers[0], str(month), "month")
    if len(numbers) > 2:
        return None
    year_first = len(numbers[0]) == 4 or (order == "ymd" and len(numbers[1]) != 4)
    year, day = numbers if year_first else numbers[::-1]
    return _day(year, str(month), day)


def _with_marker(
    word: str, numbers: list[str], text: str, order: str, unit: str | None
) -> Stamp | None:
    """Read "2024-W05", "Q1 24", "Week 3", "d_17" and their like."""
    part = _MARKERS.get(word) or TIME_UNITS.get(word)
    if len(numbers) == 1 and text.startswith(word) and (part or word == "d"):
        return Stamp("count", int(numbers[0])) if len(numbers[0]) <= 6 else None
    if len(numbers) == 3 and part == "week":
        if word == "w" and len(numbers[0]) == 4 and len(numbers[2]) == 1:
            return Stamp("time", date.fromisocalendar(*map(int, numbers)).toordinal() * DAY)
        return _from_numbers(numbers, order, unit)
    if len(numbers) != 2 or part not in ("week", "month", "quarter", "period"):
        return None
    one, other = numbers
    leads = text.removeprefix("fy").lstrip().startswith(word) and len(one) != 4
    year_last = len(other) == 4 or leads or len(one) == 1
    year, number = (other, one) if year_last else (one, other)
    return _in_year(year, number, "month" if part == "period" else part)


def _year(digits: str) -> int:
    year = int(digits)
    if len(digits) == 2:
        return year + (1900 if year >= 60 else 2000)
    if not 1700 <= year < 2200:
        raise ValueError(digits)
    return year


def _day(year: str, month: str, day: str) -> Stamp:
    if len(month) > 2 or len(day) > 2:
        raise ValueError(month, day)
    return Stamp("time", date(_year(year), int(month), int(day)).toordinal() * DAY)


def _in_year(year: str, part: str, unit: str | None) -> Stamp:
    number = int(part)
    if unit == "week" and number <= 53 and len(part) <= 2:
        return Stamp("week", _year(year) * 100 + number)
    if unit == "quarter" and 1 <= number <= 4:
        return Stamp("quarter", _year(year) * 4 + number - 1)
    if unit == "month" and 1 <= number <= 12 and len(part) <= 3:
        return Stamp("month", _year(year) * 12 + number - 1)
    raise ValueError(part)


def _at_time(day: Stamp, clock: re.Match[str]) -> Stamp | None:
    hour, minute, second, half, sign, zone_hours, zone_minutes = clock.groups()
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    if day.grain != "time" or hours > 24 or int(minute) > 59:
        return None
    offset = int(zone_hours or 0) * 3600 + int(zone_minutes or 0) * 60
    seconds = hours * 3600 + int(minute) * 60 + int(second or 0)
    return Stamp("time", day.value + seconds, -offset if sign == "-" else offset)
