from gecompile.support.arrays import Flags
from gecompile.support.rows import Rows

class GrammarTable:
    max_wraps: int
    max_depth: int
    max_length: int
    def __init__(
        self,
        symbols: list[tuple[bool, list[tuple[int, list[int | bytes]]]]],
        max_wraps: int,
        max_depth: int,
        max_length: int,
    ) -> None: ...
    def map(self, genomes: Rows) -> tuple[Rows, Flags]: ...
    def derive(self, genome: bytes) -> tuple[int, bytes, list[dict[str, int]]]: ...
