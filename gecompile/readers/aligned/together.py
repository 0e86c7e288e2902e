"""Histories with all that the planner says of their periods: stock-outs, the plan, exclusions."""

from collections.abc import Mapping
from math import nan
from typing import Any

from gecompile.readers.aligned import D, Informed, overlaid
from gecompile.readers.aligned.in_stock import read_in_stock
from gecompile.readers.aligned.plan import read_plan
from gecompile.readers.options import ReadOptions
from gecompile.readers.series.unknown import NO_DATA, excluded_periods
from gecompile.support.errors import InputError


def informed(
    histories: Mapping[str, D], in_stock: object, plan: object, options: ReadOptions
) -> Informed[D]:
    result = Informed(dict(histories), {}, [])
    for source, read, key in ((in_stock, read_in_stock, "in_stock"), (plan, read_plan, "plan")):
        if source is None:
            continue
        file = read(source, histories, options)
        result.notes.extend(f"{file.source}: {note}" for note in file.notes)
        for name, values in file.items.items():
            flags = [f"{file.source}: {flag}" for flag in file.flags]
            if isinstance(values, InputError):
                flags = [f"its {key.replace('_', '-')} rows were not used: {values}"]
            else:
                given: dict[str, Any] = {key: values}
                result.histories[name] = overlaid(result.histories[name], **given)
            if flags:
                result.flags.setdefault(name, []).extend(flags)
    for name, history in result.histories.items() if options.exclude else ():
        excluded = set(excluded_periods(history, options))
        shares = [NO_DATA if at in excluded else nan for at in range(len(history.values))]
        result.histories[name] = overlaid(history, shares)
    return result
