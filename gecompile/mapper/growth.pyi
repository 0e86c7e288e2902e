from gecompile.mapper.native import Table
from gecompile.rows import Rows

def grow(table: Table, seed: int, count: int, spare_depth: int) -> Rows: ...
