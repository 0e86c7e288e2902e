"""A fit as HTML that needs no script and no network."""

import numpy as np

from gecompile.codegen.render import render
from gecompile.output.report.axes import cost_axis, linear_axis
from gecompile.output.report.charts import Dot, Line, Plot
from gecompile.study.fit.least_squares import chances
from gecompile.study.fit.record import FitRecord
from gecompile.support.version import __version__
from gecompile.support.wording import amount, counted

_GROUPS = 10  # of rows with like chances
_WILDEST = 1e100  # an axis that reached a larger value would have no round ticks


def fit_page(record: FitRecord, names_read: list[str]) -> str:
    return render(
        "report/fit.html.j2",
        record=record,
        inputs=[
            (place, each) for place, each in enumerate(record.inputs) if each.name in names_read
        ],
        plots=[_size_plot(record), *([_rows_plot(record)] if record.actual else [])],
        version=__version__,
        amount=amount,
        counted=counted,
    )


def _size_plot(record: FitRecord) -> Plot:
    formulas = [each for each in record.formulas.values() if each.test_error is not None]
    dots = [
        Dot(
            each.size,
            each.test_error or 0.0,
            "main" if each == record.chosen else "muted" if each in record.front else "second",
            f"{each.name}: {amount(each.test_error or 0.0)}",
        )
        for each in formulas
    ]
    return Plot(
        f"{record.error_name} on the test rows",
        "nodes",
        linear_axis([0, *(dot.x for dot in dots)], whole=True),
        cost_axis([dot.y for dot in dots] or [0.0]),
        [Line([dot[:2] for dot in dots if dot.ink != "second"][: len(record.front)], "muted")],
        dots,
    )


def _rows_plot(record: FitRecord) -> Plot:
    actual, predicted = np.array(record.actual), np.clip(record.predicted, -_WILDEST, _WILDEST)
    titles = f"Predicted {record.target}, on {counted(len(actual), 'test row')}", "actual"
    if record.classes:
        groups = np.array_split(np.argsort(predicted), min(_GROUPS, len(actual)))
        predicted = np.array([chances(predicted[rows]).mean() for rows in groups])
        actual = np.array([actual[rows].mean() for rows in groups])
        titles = (
            f"Predicted chance of {record.classes[1]}, in {len(groups)} groups of test rows",
            "actual share",
        )
    axis = linear_axis([*actual.tolist(), *predicted.tolist(), *[0.0, 1.0] * bool(record.classes)])
    dots = [
        Dot(x, y, "main" if record.classes else "half", f"{amount(y)} for {amount(x)}")
        for x, y in zip(actual.tolist(), predicted.tolist(), strict=True)
    ]
    return Plot(*titles, axis, axis, [Line([(axis.low,) * 2, (axis.high,) * 2], "muted")], dots)
