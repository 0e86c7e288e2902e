from collections.abc import Sequence

from gecompile.mapper.native import GrammarTable
from gecompile.support.arrays import Flags, Floats, Indexes, Reals
from gecompile.support.rows import Rows

LANES: int

class Fitter:
    nodes_evaluated: int
    def __init__(
        self,
        functions: int,
        blocks: Reals,
        most_nodes: int,
        is_logistic: bool,
        scales: bool,
        tolerance: float,
    ) -> None: ...
    def fit_genomes(
        self, table: GrammarTable, genomes: Rows, programs: Rows, steps: int, bar: float
    ) -> tuple[Floats, Indexes, Flags]: ...
    def constants_of(
        self, table: GrammarTable, genome: bytes, program: bytes
    ) -> tuple[list[float], list[bool]]: ...
    def fit(
        self, program: bytes, constants: Sequence[float], free: Sequence[bool], steps: int
    ) -> tuple[float, list[float], float, list[float]]: ...
