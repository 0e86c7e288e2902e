"""Tables beside GRAPE and Operon, on one thread: speed, test error in equal time, and scaling."""

import math
import re
import time
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import fmean, median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks import processes
from benchmarks.rounds import interleaved, medians, ratios
from benchmarks.table_cases import DESIGN, OTHERS, Case, Split
from benchmarks.verdicts import Effort, Row, run_benchmarks
from gecompile import parse_grammar
from gecompile.api.fit import Fit, fit_dataset
from gecompile.cli.output import note
from gecompile.problem.dataset import Dataset, Input
from gecompile.study.fit.record import FitRecord

_ROWS, _POPULATION = 1000, 500
# The functions of the default grammar, as each tool names them.
_OPERON_SYMBOLS = "add,sub,mul,div,sin,cos,exp,tanh,sqrtabs,logabs,square,constant,variable"
_GRAMMAR = """\
<e> ::= (<e>+<e>) | (<e>-<e>) | <e>*<e> | pdiv(<e>,<e>) | <f>(<e>) | <v> | <v> | <d><d>.<d><d>
<f> ::= np.sin | np.cos | np.exp | np.tanh | psqrt | plog | np.square
<d> ::= 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9
<v> ::= """
_NODE = re.compile(r"x\[\d+\]|[\d.]+|[a-z.]+|[-+*]")


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def _ours(split: Split, grammar: str = "", **settings: Any) -> tuple[FitRecord, float]:
    """A whole fit as the estimators make it, which keeps no rows for a test of its own."""
    inputs = [Input(f"x{k}", f"x{k}") for k in range(split.inputs.shape[1])]
    dataset = Dataset("table", inputs, split.inputs.T, "y", split.values, [], [])
    parsed = parse_grammar(grammar) if grammar else None
    return _timed(lambda: fit_dataset(dataset, parsed, settings, 1, tests=False))


def _operon(split: Split, seconds: float, seed: int, **settings: Any) -> tuple[Any, float]:
    """It takes whole seconds, and ends its generation, so it gets somewhat more than `seconds`."""
    from pyoperon.sklearn import SymbolicRegressor

    regressor = SymbolicRegressor(
        _OPERON_SYMBOLS, max_time=max(1, round(seconds)), max_evaluations=10**12, generations=10**6,
        n_threads=1, random_state=seed, **settings,
    )  # fmt: skip
    return _timed(lambda: regressor.fit(split.inputs, split.values))


def _grape_speed(split: Split, grammar: str, generations: int, seed: int) -> float:
    from grape import functions

    from benchmarks import grape_search

    names, nodes = vars(functions) | {"np": np, "x": np.ascontiguousarray(split.inputs.T)}, []

    def error(text: str) -> float:
        nodes.append(len(_NODE.findall(text)))
        with np.errstate(all="ignore"):
            found = float(np.mean((eval(text, names) - split.values) ** 2))  # text from _GRAMMAR
        return found if math.isfinite(found) else math.nan

    parsed = grape_search.read_grammar(grammar)
    _, seconds = _timed(
        lambda: grape_search.evolve(parsed, error, _POPULATION, generations, seed, 0.01)
    )
    return sum(nodes) * len(split.values) / seconds


def speed(effort: Effort) -> list[Row]:
    """Node-rows a second over a whole search. A formula counts once, however often it is fitted."""
    speeds: dict[str, list[float]] = {
        "large": [],
        "ours": [],
        "tuned": [],
        "GRAPE": [],
        "Operon": [],
    }
    settings: dict[str, dict[str, Any]] = {
        "large": {"tuning": False, "population": _POPULATION, "budget": 250_000},
        "ours": {"tuning": False},
        "tuned": {},
    }
    for name in ("Vladislavleva-4", "Pagie-1"):
        split = DESIGN[name](_ROWS, 0)
        grammar = _GRAMMAR + " | ".join(f"x[{k}]" for k in range(split.inputs.shape[1])) + "\n"
        _ours(split, grammar, budget=100)  # so that nothing is left to build
        for seed in range(effort.rounds(3)):
            for key, own in settings.items():
                given = own | {"budget": 2000} if effort.quick else own
                record, seconds = _ours(split, grammar, seed=seed, **given)
                speeds[key].append(record.node_rows / seconds)
            speeds["GRAPE"].append(_grape_speed(split, grammar, 1 if effort.quick else 30, seed))
            operon, seconds = _operon(
                split, 2, seed, optimizer_iterations=0, population_size=_POPULATION
            )
            # It reports no count of nodes. Its last population is its longest, which flatters it.
            length = fmean(each.Genotype.Length for each in operon.individuals_[:_POPULATION])
            speeds["Operon"].append(operon.stats_["evaluation_count"] * length * _ROWS / seconds)

    def row(work: str, own: str, peer: str, **target: float) -> Row:
        pair = speeds[own], speeds[peer]
        return Row(
            work, ratios(*pair), medians(*pair, "million node-rows a second", 1e-6), **target
        )

    return [
        row("speed / GRAPE's, both with populations of 500", "large", "GRAPE", at_least=50),
        row("speed / Operon's, the same", "large", "Operon", at_least=1),
        row("speed with the default population / GRAPE's", "ours", "GRAPE", at_least=50),
        row("speed with the default population / Operon's", "ours", "Operon", at_least=1),
        row("the same while fitting constants / Operon's without", "tuned", "Operon"),
    ]


def errors(label: str, cases: Mapping[str, Case], effort: Effort) -> list[Row]:
    """Each table's medians over seeds, which draw the rows too."""
    rows = []
    _ours(DESIGN["Pagie-1"](100, 0), budget=100)
    for name, case in list(cases.items())[: 1 if effort.quick else None]:
        note(name)
        rounds = []
        for seed in range(effort.rounds(3)):
            split = case(_ROWS, seed)
            record, seconds = _ours(split, budget=2000 if effort.quick else None, seed=seed)
            columns = {f"x{k}": column for k, column in enumerate(split.test_inputs.T)}
            own, line = (
                split.error(Fit(record).predict(columns, rule)) for rule in (None, "least-squares")
            )
            # Of the settings tried on the design tables, these gave Operon its lowest errors.
            operon, given = _operon(
                split, seconds, seed, optimizer_iterations=5, population_size=_POPULATION,
                objectives=["r2", "length"],
                model_selection_criterion="bayesian_information_criterion",
            )  # fmt: skip
            theirs = split.error(operon.predict(split.test_inputs))
            rounds.append((own, theirs, line, record.chosen.size, seconds, given))
        own, theirs, line, size, seconds, given = map(median, zip(*rounds, strict=True))
        detail = (
            f"{own:.4f} / {theirs:.4f}; least squares {line:.4f}; {size:.0f} nodes; "
            f"{seconds:.1f} / {given:.1f} s"
        )
        rows.append(Row(f"  {name}", [own / theirs], detail))
    found = [row.median for row in rows]
    return [
        Row(f"test error / Operon's, {label}: median", found, at_most=1.25),
        Row("the worst table", [max(found)], at_most=2.5),
        *rows,
    ]


def scaling(effort: Effort) -> list[Row]:
    """The whole command on a CSV file of five inputs."""
    sizes = [100, 1000] if effort.quick else [1000, 10_000, 100_000, 1_000_000]
    with TemporaryDirectory() as folder:
        script = (
            "from benchmarks.table_cases import write_csv; import sys; write_csv(*sys.argv[1:])"
        )

        def contestant(rows: int) -> Callable[[], processes.Finished]:
            processes.python("-c", script, file := Path(folder, f"{rows}.csv"), rows)
            out = ("--out", Path(folder, "fit"), "--force", *["--budget", "500"] * effort.quick)
            return partial(processes.gecompile, "fit", file, "--target", "y", "--threads", 1, *out)

        contestants = {str(rows): contestant(rows) for rows in sizes}
        contestants[str(sizes[0])]()
        runs = interleaved(contestants, effort.rounds(1))
    return [
        Row(
            f"{what} for {more:,} rows / {fewer:,}", ratios(*pair), medians(*pair, unit), at_most=10
        )
        for field, what, unit in ((0, "time", "s"), (1, "peak memory", "MB"))
        for fewer, more in pairwise(sizes)
        for pair in [[[run[field] for run in runs[str(rows)]] for rows in (more, fewer)]]
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    groups = {
        "scaling": scaling,  # first, as a child's peak memory starts at its parent's
        "speed": speed,
        "design": partial(errors, "design tables", DESIGN),
        "others": partial(errors, "other tables", OTHERS),
    }
    run_benchmarks("tables", groups)
