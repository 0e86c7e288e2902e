"""Figures from M. Phelan and S. McGarraghy, "Mitigating the Bullwhip Effect in Supply Chains using
Grammatical Evolution". They are only ever compared with; none enters a result.
"""

from typing import Final, NamedTuple

CREDIT: Final = (
    'M. Phelan and S. McGarraghy, "Mitigating the Bullwhip Effect in Supply Chains using '
    'Grammatical Evolution"'
)
STAND_IN: Final = "stand-in"  # for the paper's 100 random weeks, which it does not print


class Cost(NamedTuple):
    problem: str
    policy: str
    cost: float
    note: str = ""  # set for the winners


class Spread(NamedTuple):
    min: float
    mean: float
    max: float


class Experiment(NamedTuple):
    table: int
    problem: str
    grammar: str
    population: int
    generations: int
    spread: Spread
    runs: int = 50
    counts_table: int | None = None
    counts: tuple[tuple[float, int], ...] = ()  # (cost, runs)

    @property
    def known_counts(self) -> dict[float, int]:
        """The runs at each cost, where the paper gives them or all its runs are equal."""
        if self.spread.min == self.spread.max:
            return {self.spread.min: self.runs}
        return dict(self.counts)


class Tally(NamedTuple):
    """A table that lists the runs of another in which a policy was beaten."""

    table: int
    of_table: int
    policy: str
    runs: int


# The paper gives no policy for 1924, 2000, 2038, 2091 and 3637; these have those costs.
COSTS: Final = (
    Cost("step-35", "x", 360),
    Cost("step", "x", 360, "pass-through"),
    Cost("kimbrough", "x", 2736),
    Cost("kimbrough", "x; x+1; x; x+1", 1926, "Kimbrough's best"),
    Cost("kimbrough", "x; x+1; x+1; x+1", 1924, "the paper's best in grammar 1"),
    Cost("kimbrough", "x-(x-10)", 532, "the paper's best"),
    Cost("kimbrough", "x+1; x; x+1; x+1", 2000),
    Cost("kimbrough", "x; x; x+1; x", 2038),
    Cost("kimbrough", "x+1", 2091),
    Cost("kimbrough", "x+2", 3637),
    Cost(STAND_IN, "x", 8474),
    Cost(STAND_IN, "x; x+1; x; x+1", 11220),
    Cost(STAND_IN, "x-(x-9)", 1717, "the paper's best on 100 weeks"),
)

EXPERIMENTS: Final = (
    Experiment(4, "step", "paper1", 20, 10, Spread(360, 360, 360)),
    Experiment(5, "step", "paper2", 20, 10, Spread(360, 360, 360)),
    Experiment(
        6, "kimbrough", "paper1", 20, 10, Spread(1926, 2176.52, 3637),
        counts_table=7, counts=((1926, 3), (2091, 41), (2736, 5), (3637, 1)),
    ),
    Experiment(
        8, "kimbrough", "paper1", 100, 10, Spread(1926, 2026.72, 2091),
        counts_table=9, counts=((1926, 17), (2000, 1), (2038, 6), (2091, 26)),
    ),
    Experiment(10, "kimbrough", "paper1", 1000, 30, Spread(1924, 1925.96, 1926)),
    Experiment(13, "kimbrough", "paper2", 20, 10, Spread(532, 1708.28, 2736)),
    Experiment(14, "kimbrough", "paper2", 100, 10, Spread(532, 1163.54, 1926)),
    Experiment(11, STAND_IN, "paper1", 20, 10, Spread(8474, 9340.40, 51794)),
    Experiment(12, STAND_IN, "paper1", 100, 10, Spread(8474, 8474, 8474)),
    Experiment(16, STAND_IN, "paper2", 20, 10, Spread(1717, 7549.14, 8474)),
    Experiment(17, STAND_IN, "paper2", 100, 10, Spread(1717, 5976.20, 8474)),
    Experiment(18, STAND_IN, "paper2", 1000, 30, Spread(1717, 1989.53, 2739), runs=30),
)  # fmt: skip

TALLY: Final = Tally(table=15, of_table=16, policy="x", runs=9)
