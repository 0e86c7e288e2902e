from collections.abc import Collection, Mapping, Sequence

from gecompile.rules.parser import Scope
from gecompile.support.arrays import Indexes
from gecompile.support.rows import Rows

class Compiler:
    def __init__(
        self,
        vocabulary: Collection[str],
        tiers: int,
        rules: int,
        max_nodes: int,
        scopes: Sequence[Scope] = (),
        columns: Mapping[str, int] | None = None,
    ) -> None: ...
    def compile(self, texts: Rows) -> tuple[Rows, Indexes, Indexes]: ...
