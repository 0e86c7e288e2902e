from gecompile.mapper.native import GrammarTable
from gecompile.select.engines.breeding import Breeding
from gecompile.support.arrays import Floats, Indexes
from gecompile.support.rows import Rows

def random_genomes(seed: int, count: int, shortest: int, longest: int, bits: int) -> Rows: ...
def breed(
    table: GrammarTable,
    parents: Rows,
    spares: Indexes,
    wheel: Floats | None,
    seed: int,
    count: int,
    breeding: Breeding,
    bits: int,
    gray: bool,
) -> tuple[Rows, Indexes]: ...
def flipped(codon: int, mask: int, gray: bool) -> int: ...
