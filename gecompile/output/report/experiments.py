"""The plots for researchers: statistics by generation, and the front of a trade-off."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from gecompile.output.report.axes import cost_axis, counting_axis, linear_axis
from gecompile.output.report.charts import Band, Dot, Line, Plot
from gecompile.problem.model import Problem
from gecompile.select.statistics import Generation
from gecompile.simulate.figures import lowest_fill_rate
from gecompile.study.evidence.result import StudyResult
from gecompile.study.search.pareto import largest_bullwhip
from gecompile.support.wording import amount

_MOST_GENERATIONS = 150  # drawn; a half-width plot has no room for more
_MARGIN = 0.15  # of the front's extent, within which a textbook rule is drawn beside it


def generation_plots(statistics: Sequence[Generation], measure: str) -> list[Plot]:
    """Each statistic's median over the runs, with its quartiles and its range."""
    rows: dict[int, list[Generation]] = defaultdict(list)
    for row in statistics:
        rows[row.generation].append(row)
    if len(numbers := sorted(rows)) < 2:
        return []
    drawn = sorted({*numbers[:: math.ceil(len(numbers) / _MOST_GENERATIONS)], numbers[-1]})
    lasts = {row.run: row for row in statistics}.values()
    # A run that has ended keeps its best, or the others would seem to get worse.
    best = {
        number: [row.best for row in rows[number]]
        + [row.best for row in lasts if row.generation < number]
        for number in drawn
    }

    def column(field: str, unit: float = 1) -> dict[int, list[float]]:
        return {number: [unit * getattr(row, field) for row in rows[number]] for number in drawn}

    # A few very bad rules can set the mean, but older runs have nothing else.
    middle = "mean" if any(row.median is None for row in statistics) else "median"
    middle_title = f"{middle.capitalize()} training {measure} of the population"
    return [
        _spread_plot(f"Best training {measure} so far", best, is_score=True),
        _spread_plot(middle_title, column(middle), is_score=True),
        _spread_plot("Distinct phenotypes among new genomes", column("distinct_phenotypes")),
        _spread_plot("Invalid new genomes, %", column("invalid_share", 100)),
        _spread_plot("Mean size of the population, in nodes", column("mean_size")),
        _spread_plot("Games played", column("games")),
    ]


def _spread_plot(title: str, values: Mapping[int, list[float]], is_score: bool = False) -> Plot:
    numbers = list(values)
    quartiles = np.array([_quartiles(each) for each in values.values()])
    least, lower, median, upper, most = (
        list(zip(numbers, level, strict=True)) for level in quartiles.T.tolist()
    )
    ends = quartiles.min(), quartiles.max()
    return Plot(
        title,
        "generation",
        counting_axis(numbers[0], numbers[-1]),
        cost_axis(map(float, ends)) if is_score else linear_axis([0, *map(float, ends)]),
        [Line(median, "main")],
        bands=[Band(least, most, "range"), Band(lower, upper, "half")] if least != most else [],
    )


def _quartiles(values: list[float]) -> list[float]:
    """With the least and the most. Most studies have one run, and NumPy is slow to say so."""
    return values * 5 if len(values) == 1 else np.percentile(values, range(0, 101, 25)).tolist()


def trade_off_plot(problem: Problem, record: StudyResult, against: str) -> Plot:
    def dot(name: str, cost: float, fill_rate: float, bullwhip: float, ink: str) -> Dot:
        figures = f"cost {amount(cost)}, fill rate {fill_rate:.1%}, bullwhip {amount(bullwhip)}"
        x = bullwhip if against == "bullwhip" else 100 * fill_rate
        return Dot(x, cost, ink, f"{name}: {figures}")

    front = [dot(p.name, p.cost, p.fill_rate, p.bullwhip, "main") for p in record.trade_off]
    rivals = [
        dot(
            each.name,
            each.cost,
            lowest_fill_rate(problem, each.tiers),
            largest_bullwhip(each.tiers),
            "muted",
        )
        for each in record.baselines
    ]
    # A distant textbook rule would squeeze the front into a corner.
    xs, dearest = [each.x for each in front], max(each.y for each in front)
    room = _MARGIN * (max(xs) - min(xs))
    dots = [
        each
        for each in rivals
        if each.y <= dearest * (1 + _MARGIN) and min(xs) - room <= each.x <= max(xs) + room
    ] + front
    return Plot(
        "Test cost",
        "largest bullwhip ratio" if against == "bullwhip" else "fill rate to customers, %",
        linear_axis(each.x for each in dots),
        cost_axis(each.y for each in dots),
        [Line([(each.x, each.y) for each in front], "main")],
        dots,
    )
