"""A program written from the manual of release 0.2.0. Never change it to suit a later one."""

import csv
import runpy
from pathlib import Path

import numpy as np

import gecompile

perishing = {"demand": {"values": [1, 1]}, "tier": [{"shelf_life": 1, "inventory": 5, "flow": 0}]}
text, cost, standard_error, score, scenarios, [tier] = gecompile.simulate_policy(perishing, "0")
assert tier.mean_waste == tier._asdict()["mean_waste"] == tier._replace(cost=0).mean_waste == 2

paper = {"preset": "paper", "grammar": "paper1", "runs": 1, "population": 20}
result = gecompile.evolve("kimbrough", generations=2, start_with="x + 1", out="run", **paper)
run, generation, best, mean, invalid_share, distinct, mean_size, games = result.statistics[-1]
assert (generation, best) == (2, result.cost)
assert isinstance(result.statistics[0], gecompile.Generation)
with Path("run/statistics.csv").open() as file:
    assert [float(row[3]) for row in list(csv.reader(file))[1:]][-1] == mean
text, fitness, genome = result.population[0]
assert gecompile.carry_on(result, generations=4).cost <= fitness
assert result.to_dict()["evolved"]["tiers"][0]["mean_waste"] == 0

traded = gecompile.evolve("kimbrough", trade_off="bullwhip", generations=2, population=20)
policy, cost, fill_rate, bullwhip = traded.trade_off[0]
assert gecompile.simulate_policy("kimbrough", policy).cost == cost

random = np.random.default_rng(0)
sales = {"bolts": random.poisson(20, 60), "nuts": random.poisson(7, 60)}
catalogue = gecompile.evolve_catalogue(sales, budget=300, threads=1, out="items")
assert [row["item"] for row in gecompile.load_catalogue("items").summary] == list(sales)
Path("stock.csv").write_text("item,on hand,on order\nbolts,10,30\nnuts,3,9\n")
orders, notes = gecompile.order(catalogue, "stock.csv")
item, tier, order, position, expected, safety, cover, lead, period, flags, notes = orders[0]
assert (item, position, order > 0) == ("bolts", 40, True)

catalogue.export("items.py")
rules = runpy.run_path("items.py")
memory, last = rules["memory_after_history"]("bolts", periods=-1), int(sales["bolts"][-1])
assert rules["order"]("bolts", x=last, on_hand=10, on_order=30, memory=memory) == order

single = gecompile.evolve(demand=sales["bolts"], budget=300, out="bolts")
single.baselines["order-up-to on exponential smoothing"].export("smoothing.py")
exported = runpy.run_path("smoothing.py")
memory = exported["memory_after_history"]("retailer")
assert 10 < exported["retailer"](x=20, position=40, memory=memory) < 60

grammar = gecompile.parse_grammar("<n> ::= | GE_RANGE:20")
assert gecompile.map_genomes(grammar, [[0], [8], []]) == ["", "7", None]
found = gecompile.evolve_grammar(
    grammar, lambda texts: [abs(int(text or 0) - 7) for text in texts], batch=True, generations=3
)
text, fitness, genome = found
assert (text, found.population[0].text, found.statistics[-1].best) == ("7", "7", 0)
