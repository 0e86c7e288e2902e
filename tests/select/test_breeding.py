import json
from collections import Counter

import numpy as np
import pytest

import gecompile
from gecompile import InputError, load_grammar, load_problem
from gecompile.codegen.binding import bind
from gecompile.mapper.growth import grow
from gecompile.mapper.mapper import pack, unpack
from gecompile.select.engines import ENGINES, linear
from gecompile.select.engines.base import EngineConfig
from gecompile.select.engines.breeding import Breeding
from gecompile.select.engines.subtrees import Breeder
from gecompile.select.population import Population
from gecompile.support.rows import Rows


@pytest.fixture(scope="module")
def mapper():
    return bind(load_grammar("paper2"), load_problem("kimbrough"), 7.5).mapper


def as_bits(genome, spare, bits, gray):
    codes = (codon ^ codon >> 1 if gray else codon for codon in unpack(genome))
    value, count = divmod(int(spare), 32)
    return "".join(f"{code:0{bits}b}" for code in codes) + f"{value:0{count}b}"[:count]


@pytest.mark.parametrize(("bits", "gray"), [(8, False), (8, True), (12, False)])
def test_bit_cuts_give_every_head_with_every_tail_and_nothing_else(mapper, bits, gray):
    parents, spares = Rows([pack([201, 77]), pack([150])]), np.array([0b101 * 32 + 3, 1 * 32 + 6])
    breeding = Breeding(tournament=1, crossover=1, mutation=0, cuts="bit")
    bred = linear.breed(mapper.table, parents, spares, None, 1, 40_000, breeding, bits, gray)
    strings = [as_bits(*each, bits, gray) for each in zip(parents, spares, strict=True)]
    heads = [string[:end] for string in strings for end in range(1, len(string) + 1)]
    tails = [string[start:] for string in strings for start in range(len(string) + 1)]
    children = {as_bits(*each, bits, gray) for each in set(zip(*bred, strict=True))}
    assert children == {head + tail for head in heads for tail in tails}


@pytest.mark.parametrize(
    ("breeding", "weights"),
    [
        (Breeding(tournament=1), [1, 1, 1]),
        (Breeding(tournament=2), [5, 3, 1]),
        (Breeding("rank"), [3, 2, 1]),
        (Breeding("roulette"), [1, 1 / 2, 1 / 10]),
    ],
)
def test_each_scheme_picks_parents_in_its_proportions(mapper, breeding, weights):
    parents, wheel = Rows(pack([n]) for n in range(3)), breeding.wheel(np.array([0.0, 1, 9]))
    copying = breeding._replace(crossover=0, mutation=0)
    bred, _ = linear.breed(
        mapper.table, parents, np.zeros(3, np.int64), wheel, 1, 20_000, copying, 8, False
    )
    shares = [Counter(bred)[parent] / len(bred) for parent in parents]
    assert shares == pytest.approx(np.array(weights) / sum(weights), abs=0.015)


def test_roulette_takes_negative_scores():
    assert np.diff([0, *Breeding("roulette").wheel(np.array([-5.0, -4]))]).tolist() == [1, 0.5]


def test_the_tree_operators_follow_their_rates(mapper):
    parents = grow(mapper.table, 0, 50, 3)

    def new_share(crossover, mutation):
        breeder = Breeder(mapper.table, 1, True)
        bred = breeder.mutate(breeder.breed(parents, 2000, 1, None, crossover), mutation)
        return np.mean([child not in set(parents) for child in bred])

    assert new_share(0, 0) == 0
    assert new_share(0.3, 0) == pytest.approx(0.3 * new_share(1, 0), abs=0.04)
    assert new_share(0, 0.3) == pytest.approx(0.3 * new_share(0, 1), abs=0.04)
    assert min(new_share(1, 0), new_share(0, 1)) > 0.4


def test_spare_bits_survive_a_checkpoint(mapper):
    config = EngineConfig(mapper, 30, (0,), mapper.table.map)
    engine, restored = ENGINES["paper"](config), ENGINES["paper"](config)
    for generation in range(4):
        genomes = engine.ask(generation)
        sizes = np.array([len(genome) for genome in genomes])
        engine.tell(Population(genomes, -1.0 * sizes, sizes, sizes))
    assert engine.spares.any()
    restored.restore(json.loads(json.dumps(engine.state())))
    assert list(restored.ask(4)) == list(engine.ask(4))


SMALL = ("evolve", "kimbrough", "--no-textbook-start", "--population", 20, "--generations", 4)


@pytest.mark.parametrize(
    ("engine", "option", "value"),
    [
        ("ga", "selection", "rank"),
        ("ga", "tournament", 7),
        ("ga", "crossover", 0.9),
        ("ga", "mutation", 0.1),
        ("de", "crossover", 0.9),
        ("paper", "selection", "roulette"),
        ("paper", "pruning", 1.0),
        ("paper", "duplication", 1.0),
        ("paper", "generation_gap", 0.2),
        ("paper", "cuts", "codon"),
    ],
)
def test_a_setting_changes_the_search_alike_from_the_command_line_and_the_api(
    cli, engine, option, value
):
    flag = f"--{option.replace('_', '-')}"
    ran = cli(*SMALL, "--engine", engine, flag, value, "--out", "run", "--json").json
    assert ran["settings"][option] == value
    given = {"textbook_start": False, "population": 20, "generations": 4, "engine": engine}
    usual, changed = (
        gecompile.evolve("kimbrough", **given, **more) for more in ({}, {option: value})
    )
    assert gecompile.load_run("run").population == changed.population != usual.population


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"pruning": 0.1}, "the engine 'ga' has no pruning; it takes selection, "),
        ({"engine": "swarm", "tournament": 2}, "it takes nothing"),
        ({"mutation": 1.5}, "mutation must be a number from 0 to 1"),
        ({"tournament": 0}, "tournament must be a whole number from 1"),
        ({"selection": "rank", "tournament": 2}, "rank selection has no tournament"),
        ({"selection": "best"}, "one of tournament, roulette, rank"),
    ],
)
def test_a_setting_that_would_do_nothing_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        gecompile.evolve("kimbrough", **given)
    with pytest.raises(InputError, match=cause):
        gecompile.evolve_grammar("paper1", len, **given)
