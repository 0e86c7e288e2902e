import pickle
import random

import numpy as np
import pytest

import gecompile
from gecompile import InputError, evolve_grammar

WORDS = gecompile.parse_grammar("<word> ::= <letter> | <letter> <word>\n<letter> ::= a | b | c")
NUMBERS = gecompile.parse_grammar("<n> ::= GE_RANGE:100")
SMALL = {"population": 20, "generations": 6}
ENGINES = ["ga", "paper", "swarm", "de", "random"]


def distance(text):
    return abs(len(text) - 9) - text.count("b") / 10


@pytest.mark.parametrize(
    ("fitness", "batch"),
    [
        (lambda text: (distance(text),), False),
        (lambda text: np.array([distance(text)]), False),
        (lambda texts: [(distance(text),) for text in texts], True),
        (lambda texts: np.array([distance(text) for text in texts]), True),
        (lambda texts: map(distance, texts), True),
        (lambda texts: texts.sort() or {text: distance(text) for text in texts}, True),
        (lambda texts: [distance(texts.pop(0)) for _ in range(len(texts))], True),
    ],
)
def test_every_form_of_fitness_gives_the_same_search(fitness, batch):
    found = evolve_grammar(WORDS, fitness, batch=batch, **SMALL)
    assert found.population == evolve_grammar(WORDS, distance, **SMALL).population


@pytest.mark.parametrize(
    ("fitness", "batch", "cause"),
    [
        (lambda text: (1, 2), False, r"returned \(1, 2\) for '.*must return one number"),
        (lambda text: None, False, "returned None"),
        (lambda texts: 1.0, True, "one value for each"),
        (lambda texts: texts[1:], True, "one value for each"),
        (lambda texts: set(range(len(texts))), True, "in their order or as a dict"),
        (lambda texts: dict(enumerate(map(distance, texts))), True, "a dict without the text"),
        (lambda texts: texts.sort() or map(distance, texts), True, "reordered its list"),
    ],
)
def test_other_forms_are_refused(fitness, batch, cause):
    with pytest.raises(InputError, match=cause):
        evolve_grammar(WORDS, fitness, batch=batch, **SMALL)


def test_the_keys_of_a_dict_are_not_taken_for_its_values():
    found = evolve_grammar(NUMBERS, lambda texts: {t: -int(t) for t in texts}, batch=True)
    assert (found.text, found.fitness) == ("99", -99)


def test_minus_infinity_is_invalid():
    found = evolve_grammar(NUMBERS, lambda text: int(text) if int(text) > 49 else -np.inf)
    assert found.fitness == 50
    assert found.statistics[0].invalid_share == 0.5


def test_the_result_is_still_a_phenotype_and_holds_the_rest():
    asked = []
    found = evolve_grammar(WORDS, lambda text: asked.append(text) or distance(text), **SMALL)
    text, fitness, genome = found
    assert gecompile.map_genomes(WORDS, [genome]) == [text]
    assert isinstance(found, gecompile.Phenotype)
    assert found.population[0] == found
    last = found.statistics[-1]
    assert (last.generation, last.best, last.games) == (6, fitness, len(asked))
    assert last.mean == pytest.approx(np.mean([each.fitness for each in found.population]))
    assert last.mean_size == np.mean([len(each.text) for each in found.population])
    assert pickle.loads(pickle.dumps(found)).statistics == found.statistics


@pytest.mark.parametrize("engine", ENGINES)
def test_without_remembering_a_lucky_score_does_not_last(engine):
    def best(remember):
        noise, luck = random.Random(0), [-1000]

        def fitness(text):
            return luck.pop() if luck else int(text) + noise.random()

        return evolve_grammar(NUMBERS, fitness, remember=remember, engine=engine, **SMALL).fitness

    assert best(remember=True) == -1000
    assert 0 <= best(remember=False) < 20


@pytest.mark.parametrize("remember", [True, False])
@pytest.mark.parametrize("calls", [0, 5, 33])
@pytest.mark.parametrize("stop", [KeyboardInterrupt, ZeroDivisionError])
def test_the_best_so_far_outlives_an_exception(stop, calls, remember):
    scores = []

    def fitness(text):
        if len(scores) == calls:
            raise stop
        scores.append(distance(text))
        return scores[-1]

    with pytest.raises(stop) as caught:
        evolve_grammar(WORDS, fitness, remember=remember, **SMALL)
    best = caught.value.best_so_far
    assert (best and best.fitness) == min(scores, default=None)
    assert stop is ZeroDivisionError or caught.value.result is best


@pytest.mark.parametrize("engine", ENGINES)
def test_a_search_starts_from_texts_genomes_or_an_earlier_population(engine):
    target = "c a b b a c a b"

    def search(start):
        return evolve_grammar(
            WORDS, lambda text: text != target, start_with=start, engine=engine, **SMALL
        )

    assert search(()).fitness == 1
    found = search(target)
    assert found.text == search([found.genome]).text == search(found.population).text == target
    with pytest.raises(InputError, match="'cab' is not in the grammar"):
        search("cab")
