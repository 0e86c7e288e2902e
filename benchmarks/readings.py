"""Other readings of what the paper leaves open, each against the tables that can be compared."""

import argparse
from typing import Any

from gecompile.cli.reproduce.problems import paper_problems
from gecompile.cli.reproduce.published import EXPERIMENTS, STAND_IN, Experiment
from gecompile.cli.reproduce.tables import rerun
from gecompile.study.search.settings import Machine

STEADY = "roulette, two children at a time"
READINGS: dict[str, dict[str, Any]] = {
    "ours": {},
    "codon cuts": {"cuts": "codon"},
    "tournaments of 2": {"tournament": 2},
    "roulette": {"selection": "roulette"},
    STEADY: {"selection": "roulette"},
}


def steady(experiment: Experiment) -> dict[str, Any]:
    """As many children in all, but each two replace the two worst before the next are bred."""
    children = experiment.generations * round(0.9 * experiment.population)
    return {"generation_gap": 2 / experiment.population, "generations": children // 2}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.readings", description=__doc__)
    parser.add_argument("--runs", type=int, default=300, help="a tenth as many for table 10")
    runs, problems = parser.parse_args().runs, paper_problems()
    tables = [each for each in EXPERIMENTS if each.problem != STAND_IN]
    print("| Reading |", *(f"{each.table} |" for each in tables), "Table 10: 1924 |")
    for name, options in READINGS.items():
        reruns = [
            rerun(
                each,
                problems[each.problem],
                Machine(1),
                seed=0,
                runs=runs // 10 if each.table == 10 else runs,
                options=options | (steady(each) if name == STEADY else {}),
            )
            for each in tables
        ]
        optimal = next(each.per_paper_runs(1924) for each in reruns if each.experiment.table == 10)
        cells = (f"{each.p_text} |" for each in reruns)
        print(f"| {name} |", *cells, f"{optimal:.0f} |", flush=True)


if __name__ == "__main__":
    main()
