"""A program written from the manual of release 0.1.0. Never change it to suit a later one."""

import runpy

import numpy as np

import gecompile

played = gecompile.simulate_policy("kimbrough", "x; x + 1; x; x + 1")
text, cost, standard_error, score, scenarios, tiers = played
name, tier_cost, fill_rate, bullwhip, mean_stock, mean_backlog = tiers[0]
assert (cost, name, tier_cost) == (1926, "retailer", 496)
assert tiers[0]._asdict()["mean_stock"] == mean_stock

policy = gecompile.Policy("kimbrough", "ses(x, 0.5) + 20 - position; order_of(1); lag(x, 1); x")
assert policy("factory", x=6, inventory=3) == 6
policy.export("policy.py")
exported, memory = runpy.run_path("policy.py"), {}
assert [exported["retailer"](x=x, position=21, memory=memory) for x in (8, 4)] == [7, 5]
assert exported["wholesaler"](orders=[9, 1, 2, 3]) == 9

history, sales = [], np.random.default_rng(0).poisson(20, 80)
result = gecompile.evolve(
    demand=sales, max_nodes=9, generations=2, callback=history.append, out="run"
)
run, generation, best, training_score = history[-1]
assert (run, generation) == (0, 2)
assert result.to_dict()["evolved"]["size"] <= 9
assert gecompile.load_run("run").policy.text == result.policy.text
assert result.front[-1].cost == result.cost
assert result.verdict
result.baselines["base-stock"].export("base_stock.py")
assert runpy.run_path("base_stock.py")["retailer"](position=1e6) == 0
result.recommended.export("recommended.c")
result.report("report.html")

evaluator = gecompile.compile_grammar("paper2", "kimbrough")
genome = [248, 247, 39, 47, 181, 133, 18]
assert (
    evaluator([genome])[0] == gecompile.simulate_policy("kimbrough", evaluator.policy(genome)).cost
)

grammar = gecompile.parse_grammar("<sum> ::=\n | <n>\n | <sum> <n>\n<n> ::= 1 | 2 | 5")
text, fitness, genome = gecompile.evolve_grammar(
    grammar, lambda text: abs(sum(map(int, text.split())) - 8), population=50, generations=10
)
assert (sum(map(int, text.split())), fitness) == (8, 0)

try:
    gecompile.load_problem({"tier": [{"holding_cots": 1}]}, demand=sales)
except ValueError as error:
    assert isinstance(error, gecompile.InputError)
else:
    raise AssertionError("a misspelt key was accepted")
