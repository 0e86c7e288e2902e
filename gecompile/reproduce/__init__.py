"""The experiments of Phelan and McGarraghy, rerun beside their published figures."""
