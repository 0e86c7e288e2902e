from gecompile.mapper.native import GrammarTable
from gecompile.support.arrays import Floats
from gecompile.support.rows import Rows

class Breeder:
    def __init__(self, table: GrammarTable, seed: int, rules_at_root: bool) -> None: ...
    def breed(
        self,
        parents: Rows,
        count: int,
        contestants: int,
        wheel: Floats | None,
        crossover: float | None = None,
    ) -> Rows: ...
    def mutate(self, genomes: Rows, rate: float) -> Rows: ...
    def share_rules(self, genomes: Rows) -> Rows: ...
