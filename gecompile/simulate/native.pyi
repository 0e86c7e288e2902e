from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gecompile.problem.model import Problem, Tier
from gecompile.support.arrays import Floats, Indexes, Reals
from gecompile.support.rows import Rows

BLOCK: int

class NativeProblem:
    def __init__(
        self,
        problem: Problem,
        chains: Sequence[Sequence[Tier]],
        last_weeks: Indexes,
        terms: Reals,
        demand: Reals,
        delays: Sequence[Reals | None],
        weights: Floats | None,
        inputs: Floats | None,
        centre: float,
        forecasts: Floats | None = None,
    ) -> None: ...

class Batch:
    def __init__(
        self,
        play: int,
        native: NativeProblem,
        programs: Rows,
        fixed: Rows,
        role_leaders: Indexes,
        chosen: Indexes,
        constants: Floats | None,
        kernels: NDArray[np.intc] | None,
        first: int,
        costs: Floats,
        measures: Floats | None,
    ) -> None: ...
    def stop(self) -> None: ...

class Dispatcher:
    def __init__(self, threads: int) -> None: ...
    def dismiss_helpers(self) -> None: ...
    def run(self, batch: Batch) -> None: ...
    def offer(self, batch: Batch, seconds: float) -> bool: ...
    def help(self, patience: float) -> None: ...
