"""What must hold for any input. Each check makes its own from a `random.Random`."""

import warnings
from dataclasses import replace

import numpy as np

from fuzz import samples
from gecompile.codegen.binding import bind
from gecompile.codegen.native import WHOLE_LANGUAGE
from gecompile.codegen.program import Compiler
from gecompile.grammar.macros import Scale
from gecompile.grammar.parser import parse_grammar
from gecompile.mapper.growth import grow
from gecompile.mapper.mapper import MapLimits, Mapper, pack, unpack
from gecompile.problem.model import History, roles
from gecompile.rules.literals import constants_of
from gecompile.rules.parser import parse_rules
from gecompile.rules.printer import policy_text
from gecompile.rules.tree import size
from gecompile.select.engines import linear
from gecompile.select.engines.breeding import Breeding
from gecompile.select.engines.subtrees import Breeder
from gecompile.simulate.backends import GrammarEvaluator, PythonBackend
from gecompile.simulate.panel import Panel, Replay
from gecompile.simulate.scenarios import Source, Stream
from gecompile.simulate.workers import Workers
from gecompile.support import limits
from gecompile.support.errors import GecompileWarning, InputError
from gecompile.support.rows import Rows


def quietly(function, *arguments):
    with warnings.catch_warnings(action="ignore", category=GecompileWarning):
        return function(*arguments)


def mapper_for(text, map_limits):
    return Mapper(quietly(parse_grammar, text).productions, Scale(), map_limits)


def bnf_is_mapped_or_refused(random):
    text = samples.damaged(random, samples.as_bnf(samples.any_grammar(random)), samples.BNF_PIECES)
    try:
        mapper = mapper_for(text, MapLimits(length=300))
    except InputError as error:
        assert str(error).startswith("grammar:"), text
    else:
        derivation = mapper.derive(pack(samples.genome(random)))
        assert len(derivation.text.decode()) <= 300, text


def parsers_agree_on(text, tiers=2):
    """Returns whether the text is valid."""
    try:
        rules = parse_rules(text, tiers)
    except InputError:
        rules = []
    for count in {1, len(rules) or 2}:
        compiler = Compiler(WHOLE_LANGUAGE, tiers, count, limits.RULE_LENGTH)
        _, sizes, _ = compiler.compile(Rows([text.encode()]))
        assert sizes[0] == (sum(map(size, rules)) if len(rules) == count else 0), text
    return bool(rules)


def rule_parsers_agree(random):
    for _ in range(10):
        text = ";".join(samples.rule(random, 2, 2) for _ in range(random.randint(1, 2)))
        if random.random() < 0.3:  # leaves the grouping to precedence
            text = text.replace("(", "").replace(")", "")
        text = samples.damaged(random, text, samples.RULE_PIECES)
        if parsers_agree_on(text):
            rules = parse_rules(text, limits.TIERS)
            assert parse_rules(policy_text(rules)) == rules, text


def mapped_by_hand(grammar, codons, map_limits):
    """The paper's mapping, sharing no code with the package. None if the genome is invalid."""
    supply = iter(codons * (map_limits.wraps + 1))
    text, form = b"", [(0, 1)]
    while form:
        part, depth = form.pop(0)
        if isinstance(part, str):
            text += part.encode()
        else:
            codon = next(supply, None) if len(grammar[part]) > 1 else 0
            if codon is None or depth > map_limits.depth:
                return None
            form[:0] = [(each, depth + 1) for each in grammar[part][codon % len(grammar[part])]]
    return text if len(text) <= map_limits.length else None


def mapper_follows_the_reference(random):
    grammar = samples.any_grammar(random)
    map_limits = MapLimits(random.randint(0, 3), random.randint(1, 12), random.randint(40, 200))
    mapper = mapper_for(samples.as_bnf(grammar), map_limits)
    genomes = [samples.genome(random) for _ in range(20)]
    texts, valid = mapper.table.map(Rows(map(pack, genomes)))
    for codons, text, is_valid in zip(genomes, texts, valid, strict=True):
        assert (text if is_valid else None) == mapped_by_hand(grammar, codons, map_limits)
        derivation = mapper.derive(pack(codons))
        assert (derivation.text, not derivation.failure) == (text, is_valid)


def children_use_each_codon_once(random):
    grammar, seed = samples.any_grammar(random), random.getrandbits(64)
    map_limits = MapLimits(random.randint(0, 2), random.randint(1, 12), random.randint(1, 200))
    rules_at_root = random.random() < 0.5
    text = "<root> ::= <s0><s0><s0>\n" * rules_at_root + samples.as_bnf(grammar)
    mapper = mapper_for(text, map_limits)
    parents = [*grow(mapper.table, seed, 10, 4), *(pack(samples.genome(random)) for _ in range(5))]
    breeder = Breeder(mapper.table, seed, rules_at_root)
    children = breeder.share_rules(Rows(parents))
    for _ in range(3):
        children = breeder.breed(children, 40, 3, None)
    children = breeder.mutate(breeder.breed(children, 40, 3, np.arange(1.0, 41), 0.5), 0.5)
    for child in children:
        derivation = mapper.derive(child)
        if child and not derivation.failure:
            assert len(mapper.codons_of(derivation.nodes)) == len(unpack(child)), text
    cuts, bits = random.choice(["bit", "codon"]), random.choice([8, 12, 20])
    breeding = Breeding(crossover=0.9, mutation=0.03, pruning=0.5, duplication=0.5, cuts=cuts)
    children, spares = Rows(parents), np.array([random.getrandbits(24) for _ in parents])
    for _ in range(3):
        children, spares = linear.breed(
            mapper.table, children, spares, None, seed, 40, breeding, bits, seed % 2
        )
    assert len(mapper.table.map(children)[0]) == 40


def evolved_policies(random, problem, count):
    """Texts from a random grammar and random genomes, and the grammar's vocabulary."""
    grammar = quietly(parse_grammar, samples.rule_grammar(random, len(problem.tiers)))
    binding = quietly(bind, grammar, problem, 5.0)
    genomes = [*grow(binding.mapper.table, random.getrandbits(64), count, 2)]
    genomes += [pack(samples.genome(random)) for _ in range(count)]
    texts, valid = binding.mapper.table.map(Rows(random.sample(genomes, len(genomes))))
    policies = [text.decode() for text, ok in zip(texts, valid, strict=True) if ok]
    return policies[:count], binding.vocabulary


def panel_on(random, problem, count):
    """Items of unequal lengths, with their own terms, and two lead times between them."""
    delays = [random.randint(0, 3) for _ in range(2)]

    def item():
        terms = {
            "order_delay": random.choice(delays),
            "holding_cost": random.choice([0, 1, 2.5]),
            "backorder_cost": random.choice([1, 9]),
            "order_cost": random.choice([0, 7]),
            "inventory": random.choice([-3, 20]),
            "flow": random.choice([0, 4]),
            "capacity": random.choice([40, 1e9]),
            "pack_size": random.choice([None, 6]),
            "min_order": random.choice([0, 10]),
        }
        tiers = (replace(problem.tiers[0], **terms), *problem.tiers[1:])
        own = replace(problem, tiers=tiers, whole_units=random.random() < 0.5)
        weeks = random.randint(1, 20)
        demand = np.array([random.choice([0, 0, 3, 8.5, 20]) for _ in range(weeks)], float)
        weights = np.array([random.choice([0, 1, 0.3]) for _ in range(weeks)], float)
        in_stock = random.choices([1, 1, 0, 0.4], k=weeks) * random.randint(0, 1)
        lifts = random.choices([1, 0.01, 0.7, 3], k=weeks + 2) * random.randint(0, 1)
        return Replay(own, demand, weights, random.choice([None, 0.0, 1.7]), in_stock, lifts)

    return Panel(problem, [item() for _ in range(count)], np.random.default_rng(0))


def plays_as_python_does(random, backend, policies, count, override):
    """Costs and measures agree to the bit on `count` scenarios, with other constants or not."""
    scenarios = Source(backend.problem, random.getrandbits(32), Stream.TEST).take(count)
    if isinstance(backend.problem.demand, History) and random.random() < 0.8:
        panel = panel_of_trees if backend.problem.network.branches else panel_on
        scenarios = panel(random, backend.problem, count)
    programs, chosen = backend.compile(policies), np.arange(len(policies))
    constants = None
    if override:
        width = max(len(constants_of(policy)) for policy in policies)
        constants = np.array([[random.uniform(0, 3) for _ in range(width)] for _ in policies])
    native = backend.play(programs, chosen, scenarios, constants=constants, measured=True)
    unmeasured = backend.play(programs, chosen, scenarios, constants=constants)
    np.testing.assert_array_equal(unmeasured.costs, native.costs)
    assert np.isfinite(native.measures).all()
    python = PythonBackend(backend.problem, WHOLE_LANGUAGE)
    # Python is slow, so it plays only the ends: the first lanes and the last.
    for part in (slice(0, 2), slice(-2, None)):
        expected = python.play(programs, chosen, scenarios, part, constants, measured=True)
        np.testing.assert_array_equal(native.costs[:, part], expected.costs, str(policies))
        np.testing.assert_array_equal(native.measures[..., part], expected.measures, str(policies))


def evaluator_agrees_with_python(random):
    panel = random.random() < 0.4
    tiers = random.randint(1, 4)
    fixed = {k: samples.rule(random, tiers) for k in random.sample(range(tiers), tiers // 2)}
    problem = samples.chain(random, tiers, fixed if random.random() < 0.4 else None, terms=panel)
    if panel:
        problem = replace(problem, demand=History((5.0,) * problem.weeks))
    policies, vocabulary = evolved_policies(random, problem, 4)
    assert PythonBackend(problem, vocabulary).compile(policies).sizes.all(), policies
    policies.append(samples.rule(random, tiers, 4))
    evaluator = GrammarEvaluator(problem, Workers(random.randint(1, 3)))
    count = random.choice([1, 3, 15, 16, 64, 70, 300])
    plays_as_python_does(random, evaluator, policies, count, random.random() < 0.3)


def panel_of_trees(random, problem, count):
    def item():
        shape = (random.randint(1, 20), len(problem.network.stores))
        tiers = [replace(tier, waste_cost=random.choice([0, 5])) for tier in problem.tiers]
        demand = np.array(random.choices([0, 3, 8.5, 20], k=shape[0] * shape[1]), float)
        weights = np.array(random.choices([0, 1, 0.3], k=shape[0]), float)
        return Replay(replace(problem, tiers=tuple(tiers)), demand.reshape(shape), weights)

    return Panel(problem, [item() for _ in range(count)], np.random.default_rng(0))


def networks_agree_with_python(random):
    tiers = random.randint(3, 7)
    problem = samples.network(random, tiers, roles=True)
    if random.random() < 0.3:
        problem = replace(problem, demand=History((5.0,) * problem.weeks))

    def rule():
        stock = random.choice(["echelon", "position", "echelon - expiring(1)", "expiring(3)"])
        steady = f"{random.randint(5, 40)} * scale + 0.3 * demand - ({stock})"
        return steady if random.random() < 0.7 else samples.rule(random, tiers)

    policies = ["; ".join(rule() for _ in roles(problem)) for _ in range(3)] + [rule()]
    evaluator = GrammarEvaluator(problem, Workers(random.randint(1, 3)))
    count = random.choice([1, 3, 16, 70])
    plays_as_python_does(random, evaluator, policies, count, random.random() < 0.3)
