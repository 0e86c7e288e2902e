import itertools

import numpy as np
import pytest

from gecompile import load_grammar, load_problem, parse_grammar
from gecompile.codegen.binding import bind
from gecompile.mapper.grids import Grids
from gecompile.mapper.growth import grow
from gecompile.mapper.mapper import pack, unpack
from gecompile.mapper.reverse import genome_for
from gecompile.rules.parser import parse_rules
from gecompile.select import memo
from gecompile.select.engines import ENGINES, linear
from gecompile.select.engines.base import EngineConfig
from gecompile.select.engines.breeding import Breeding
from gecompile.select.engines.subtrees import Breeder
from gecompile.select.front import Front
from gecompile.select.population import Population
from gecompile.select.scorer import Scorer
from gecompile.simulate.backends import GrammarEvaluator
from gecompile.simulate.scenarios import Source, Stream
from gecompile.simulate.workers import Workers
from gecompile.study.tuning.genomes import retuned, shortenings, tunable_of
from gecompile.study.tuning.strategy import Strategies
from gecompile.study.tuning.tuner import Tuner
from gecompile.support.rows import Rows

NOTHING = Breeding(crossover=0, mutation=0)


def mapper_for(grammar, problem="uniform"):
    grammar = parse_grammar(grammar) if "::=" in grammar else load_grammar(grammar)
    return bind(grammar, load_problem(problem), 7.5).mapper


def children(parents, rates, count=2000, gray=False):
    table = mapper_for("paper1").table
    spares = np.zeros(len(parents), np.int64)
    bred, _ = linear.breed(table, Rows(map(pack, parents)), spares, None, 1, count, rates, 8, gray)
    return [unpack(child) for child in bred]


def test_mutation_flips_each_bit_at_its_rate():
    bits = np.unpackbits(np.array(children([[0] * 10], NOTHING._replace(mutation=0.03)), np.uint8))
    assert bits.reshape(-1, 8).mean(axis=0) == pytest.approx([0.03] * 8, abs=0.005)


def test_crossover_joins_a_head_and_a_tail_of_any_lengths():
    bred = children([[1] * 4, [2] * 4], NOTHING._replace(crossover=1, tournament=1))
    assert {len(child) for child in bred} == set(range(1, 9))
    assert [1, 1, 2] in bred
    assert max(len(list(itertools.groupby(child))) for child in bred) == 2


def test_pruning_drops_just_the_unused_codons():
    assert children([list(range(12))], NOTHING._replace(pruning=1), 1) == [list(range(8))]


def test_duplication_appends_a_run_of_the_genome():
    bred = {tuple(child) for child in children([[1, 2, 3]], NOTHING._replace(duplication=1))}
    assert bred == {(1, 2, 3, *run) for run in [(1,), (2,), (3,), (1, 2), (2, 3), (1, 2, 3)]}


def test_with_gray_codes_every_neighbour_is_one_flip_away():
    for gray, expected in ((True, 255), (False, 128)):
        reached = [
            {linear.flipped(codon, 1 << bit, gray) for bit in range(8)} for codon in range(255)
        ]
        assert sum(codon + 1 in flips for codon, flips in enumerate(reached)) == expected


def test_gray_codes_change_what_mutation_does():
    rates = NOTHING._replace(mutation=0.03)
    assert children([[0] * 10], rates, gray=True) != children([[0] * 10], rates)


@pytest.mark.parametrize("grammar", ["default", "local", "shared", "forecast", "paper2"])
def test_subtree_operators_give_whole_derivations_of_valid_rules(grammar):
    mapper = mapper_for(grammar)
    parents = grow(mapper.table, 0, 30, 3)
    bred = Breeder(mapper.table, 1, True).breed(parents, 300, 3, None)
    for child in bred:
        derivation = mapper.derive(child)
        assert mapper.codons_of(derivation.nodes) == unpack(child)
        assert len(parse_rules(derivation.text.decode(), 4)) == 4
    assert len(set(bred) - set(parents)) > 150


@pytest.mark.parametrize("name", ENGINES)
def test_every_engine_starts_valid_and_keeps_its_best(name):
    mapper = mapper_for("paper2")
    engine = ENGINES[name](EngineConfig(mapper, 40, (0,), mapper.table.map, True))
    bests = []
    for generation in range(30):
        genomes = engine.ask(generation)
        texts, valid = mapper.table.map(genomes)
        assert generation or (len(genomes) == 40 and valid.all())
        scores = np.where(valid, [abs(sum(text) - 2000) for text in texts], np.inf)
        sizes = np.array([len(text) for text in texts])
        engine.tell(Population(genomes, scores, sizes, sizes))
        assert len(engine.population.genomes) <= 40
        assert np.isfinite(engine.population.scores).all()
        bests.append(engine.population.scores.min())
    assert bests == sorted(bests, reverse=True)
    assert bests[-1] < bests[0]


def test_the_default_first_generation_has_no_repeats():
    mapper = mapper_for("default")
    genomes = ENGINES["ga"](EngineConfig(mapper, 300, (0,), mapper.table.map, True)).ask(0)
    assert len(set(mapper.table.map(genomes)[0])) == 300


def recall(remembered, texts, asked):
    def assess(fresh):
        asked.extend(fresh)
        sizes = np.array([len(text) for text in fresh])
        return sizes * 1.0, sizes, sizes

    valid = np.array([text != b"?" for text in texts])
    return remembered.recall(Rows(texts), Rows(texts), valid, assess).scores.tolist()


def test_a_text_is_scored_once():
    remembered, asked = memo.Memo(), []
    assert recall(remembered, [b"a", b"bb", b"a", b"?"], asked) == [1, 2, 1, np.inf]
    assert recall(remembered, [b"ccc", b"bb"], asked) == [3, 2]
    assert asked == [b"a", b"bb", b"ccc"]


def test_an_interruption_leaves_no_text_without_its_score():
    def interrupt(fresh):
        raise KeyboardInterrupt

    remembered = memo.Memo()
    with pytest.raises(KeyboardInterrupt):
        remembered.recall(Rows([b"a"]), Rows([b"a"]), np.array([True]), interrupt)
    assert recall(remembered, [b"a"], []) == [1]


def test_remembered_scores_are_bounded(monkeypatch):
    monkeypatch.setattr(memo, "_MOST_BYTES", 10_000)
    remembered, asked = memo.Memo(), []
    texts = [str(number).encode() for number in range(5000)]
    assert recall(remembered, texts, asked) == recall(remembered, texts, asked)
    assert len(asked) == 10_000


def test_the_front_keeps_only_what_pays_for_its_size():
    front = Front()
    for scores, sizes in (([9, 7, 8, np.inf], [1, 3, 5, 0]), ([7, 2, 6], [2, 9, 9])):
        front.offer(
            Population(Rows([b""] * len(sizes)), np.array(scores, float), *np.array([sizes] * 2))
        )
    assert front.members.sizes.tolist() == [1, 2, 9]
    assert front.members.scores.tolist() == [9, 7, 2]


def test_a_race_finds_the_same_winner_in_far_fewer_games():
    problem = load_problem("uniform")
    backend, scenarios = (
        GrammarEvaluator(problem, Workers(1)),
        Source(problem, 0, Stream.TRAINING).take(1024),
    )
    texts = [f"min({level} - position, {cap})" for level in range(20, 40) for cap in range(6, 16)]
    programs = backend.compile([*texts, "nonsense"])
    full, raced = Scorer(scenarios), Scorer(scenarios)
    exact, estimated = (
        full.score_all(backend, programs),
        raced.score_all(backend, programs, race=True),
    )
    assert (estimated.argmin(), estimated.min()) == (exact.argmin(), exact.min())
    assert estimated[-1] == np.inf
    assert raced.games < full.games / 5


def test_strategies_of_different_sizes_solve_skewed_bowls_together():
    strategies = Strategies(
        np.zeros((2, 3)), np.array([[1.0, 1, 1], [1, 1, 0]]), 24, np.random.default_rng(0)
    )
    for _ in range(150):
        a, b, c = np.moveaxis(strategies.ask(), 2, 0)
        strategies.tell(1000 * (a - b) ** 2 + (a + b - 10) ** 2 + (c - 2) ** 2)
    assert strategies.centres == pytest.approx(np.array([[5, 5, 2], [5, 5, 0]]), abs=0.01)


DIGITS = "<rule> ::= <number> - position\n<number> ::= <d><d>\n<d> ::= GE_RANGE:10"


def test_tuning_finds_the_best_level_and_writes_it_back_digit_by_digit():
    problem, mapper = load_problem("lost-sales"), mapper_for(DIGITS, "lost-sales")
    grids, backend = Grids(mapper), GrammarEvaluator(problem, Workers(1))
    derivation = mapper.derive(pack([4, 1]))
    tunable = tunable_of(derivation, grids)
    scorer = Scorer(Source(problem, 0, Stream.TRAINING).take(128))
    tuner = Tuner(backend, backend.compile([tunable.text]), [tunable], scorer, continuous=True)
    [text] = tuner.tuned(30, np.random.default_rng(0))
    levels = scorer.score_all(
        backend, backend.compile(f"{level} - position" for level in range(100))
    )
    assert text == f"{levels.argmin()} - position"
    assert mapper.derive(retuned(mapper, grids, derivation, text)).text.decode() == text


def test_windows_and_written_numbers_are_not_tuned():
    mapper = mapper_for("<r> ::= 2 * ma(x, <n>) + <n>\n<n> ::= 1 | 2 | 3", "lost-sales")
    fixed, free = tunable_of(mapper.derive(pack([0, 1])), Grids(mapper)).grids
    assert fixed is None
    assert free.values.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("grammar", "text", "found"),
    [
        ("default", "min(26.01 - position, 5)", "min(26 - position, 5)"),
        (
            "default",
            "50 - position if position <= 16 else 0",
            "50 - position if position <= 16 else 0",
        ),
        ("default", "week", None),
        ("<e> ::= x | <e>+<n>\n<n> ::= GE_RANGE:5", "x + 1 + 3", "x+1+3"),
    ],
)
def test_a_text_maps_back_to_a_genome(grammar, text, found):
    mapper = mapper_for(grammar, "lost-sales")
    genome = genome_for(mapper, Grids(mapper), text)
    assert (genome and mapper.derive(genome).text.decode()) == found


def test_any_one_part_can_be_dropped():
    mapper = mapper_for("default", "lost-sales")
    genome = genome_for(mapper, Grids(mapper), "min(26 - position + 0.1 * x, 5)")
    shorter = {
        mapper.derive(each).text.decode() for each in shortenings(mapper, mapper.derive(genome))
    }
    assert {"26 - position + 0.1 * x", "min(26 - position, 5)"} <= shorter
