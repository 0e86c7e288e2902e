from gecompile.mapper.native import GrammarTable
from gecompile.support.rows import Rows

def grow(table: GrammarTable, seed: int, count: int, spare_depth: int) -> Rows: ...
