"""Fitting bred formulas to awkward tables, with every operator and at the limit of their size."""

import numpy as np

from gecompile import parse_grammar
from gecompile.codegen.table import InputNames, bind_table, table_spec
from gecompile.mapper.growth import grow
from gecompile.select.engines.subtrees import Breeder
from gecompile.simulate.table import TableEvaluator

GRAMMAR = parse_grammar("""
<e> ::= <e> + <e> | <e> - <e> | <e> * <e> | <e> / (<e>) | (<e>) ** <c> | -<e> | <f>(<e>)
      | where(<e>, <e>, <e>) | (<e> if <e> > 0 else <e>) | min(<e>, <e>, <e>)
      | <c> | <c> | <v> | <v>
<f> ::= sin | cos | tanh | exp | log | sqrt | floor
<c> ::= <d>.<d> | <d>e-<d> | <d>e3<d> | 2
<d> ::= GE_RANGE:10
<v> ::= x[GE_RANGE:dataset_n_vars]
""")


def fitted_genomes_keep_their_texts(random):
    numbers = np.random.default_rng(random.getrandbits(32))
    names = InputNames([f"v{k}" for k in range(random.choice([1, 3, 200]))])
    rows, nodes = random.choice([1, 5, 128, 300]), random.choice([5, 20, 500])
    columns = numbers.normal(size=(len(names.names), rows)).round(random.choice([0, 5]))
    binding = bind_table(GRAMMAR, names, dict.fromkeys(names.names, 1.0), nodes)
    extension, table = table_spec(binding.vocabulary, 32).build(), binding.mapper.table
    evaluator = TableEvaluator(extension, 32, columns, numbers.random(rows), random.random() < 0.5)
    fitter = evaluator.fitter(nodes, random.random() < 0.5, 1e-3)
    genomes = grow(table, random.getrandbits(32), 40, 9)
    for _ in range(3):
        texts = table.map(genomes)[0]
        programs = names.compiler(binding.vocabulary, 10_000).compile(texts)[0]
        losses, sizes, _ = fitter.fit_genomes(table, genomes, programs, 3, np.inf)
        assert list(table.map(genomes)[0]) == list(texts)
        assert not np.isnan(losses).any() and sizes.max() <= nodes
        genomes = Breeder(table, random.getrandbits(32), False).breed(genomes, 40, 2, None)
