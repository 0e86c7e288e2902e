"""Random rules, grammars and chains. Each function draws from a `random.Random`."""

from gecompile.problem.reader import problem_from_table, problem_table
from gecompile.rules.language import ALIASES, FUNCTIONS, INFIX, NAMES

EVERYDAY = ("0", "1", "2", "3", "12", "0.5", "0.1", "2.75", ".25", "7.", "1e2")
# Overflow, NaN, division by zero, and numbers that the quick native reader cannot take.
EXTREME = ("1e308", "5e-324", "(1e308*9)", "(1e308*9-1e308*9)", "(x-x)", "0.12345678901234567")
RULE_PIECES = (
    *NAMES, *FUNCTIONS, *INFIX, *EVERYDAY, *"();,.e=!_ \t\n\0\x0cé٣",
    " if ", " else ", " not ", "np.", "math.",
    "if", "1000", "1001", "1e999", "E-", "**", "(" * 99, "-" * 99, "+x" * 99,
)  # fmt: skip
BNF_PIECES = (
    *"<>|#'\"\\\n\r\t :;\0é\ufeff\u2028\xa0", "::=", "<s0>", "<s1>", "<new>", "\n<new> ::= ", "''",
    "GE_", "GE_RANGE:3", "GE_RANGE:", "GE_REAL:1:2", "GE_DEMAND:", "GE_TIERS", "1e400", "nan",
)  # fmt: skip


def operation(random, operand, tiers):
    """Any one operation, on operands that `operand()` writes."""
    name = random.choice(
        [*INFIX, *FUNCTIONS, "+", "-", "*", "/", "if", "if", "negate", "not", "alias"]
    )
    if name in INFIX:
        return f"({operand()} {name} {operand()})"
    if name == "if":
        return f"({operand()} if {operand()} else {operand()})"
    if name == "negate":
        return f"-{operand()}"
    if name == "not":
        return f"(not {operand()})"
    if name == "alias":
        name = random.choice(list(ALIASES))
    function = (FUNCTIONS | ALIASES)[name]
    literals = {
        "delay": [0, 1, 2, 5, 40],
        "window": [1, 2, 3, 7, 40],
        "season": [1, 2, 3, 7],
        "weight": ["0", "0.3", "1", "2.5"],
        "horizon": [0, 1, 2, 3, 40],
        "tier": range(1, tiers + 1),
    }
    kinds = function.operand_kinds + ("",) * (function.takes_more * random.randint(0, 1))
    operands = [random.choice(literals[kind]) if kind else operand() for kind in kinds]
    return f"{random.choice(['', '', '', 'np.'])}{name}({', '.join(map(str, operands))})"


def leaf(random, extreme=EXTREME):
    return random.choice(random.choices([list(NAMES), EVERYDAY, extreme], [6, 3, 1])[0])


def rule(random, tiers=1, depth=3, extreme=EXTREME):
    if depth == 0 or random.random() < 0.15:
        return leaf(random, extreme)
    return operation(random, lambda: rule(random, tiers, depth - 1, extreme), tiers)


def rule_grammar(random, tiers):
    """BNF whose every sentence is a rule."""

    def operand():
        return random.choice(["<a>", "<b>", "<b>", leaf(random)])

    lines = []
    for name in ("a", "b"):
        choices = [operation(random, operand, tiers) for _ in range(3)]
        choices += [leaf(random), leaf(random), "<b>" if name == "a" else "GE_RANGE:2"]
        lines.append(f"<{name}> ::= {' | '.join(choices)}")
    return "\n".join(lines)


def any_grammar(random):
    """{symbol: [alternative]}, with symbols as numbers. Some derivations never end."""
    count = random.randint(1, 4)
    words = ("a", "", "|#", "größe", "<s0>", "sixteen bytes ok", "a terminal of many more bytes")

    def alternative(symbols):
        return [random.choice([*words, *symbols, *symbols]) for _ in range(random.randint(1, 4))]

    return {
        symbol: [alternative(range(symbol + 1, count))]
        + [alternative(range(count)) for _ in range(random.randint(0, 3))]
        for symbol in range(count)
    }


def as_bnf(grammar):
    def spelt(parts):
        return "".join(f"<s{part}>" if isinstance(part, int) else f"'{part}'" for part in parts)

    return "\n".join(f"<s{s}> ::= {' | '.join(map(spelt, each))}" for s, each in grammar.items())


def genome(random, longest=30):
    bits = random.choice([2, 8, 32])
    return [random.getrandbits(bits) for _ in range(random.randint(0, longest))]


def damaged(random, text, pieces):
    for _ in range(random.randint(0, 3)):
        start = random.randint(0, len(text))
        end = start + random.choice([0, 0, 1, 2, 5])
        text = text[:start] + random.choice([*pieces, *[""] * 10]) + text[end:]
    return text


def chain(random, tiers, fixed=None, **settings):
    """`fixed` is rules by tier. `settings` may pin whole_units, lost_sales and varying_delays,
    and ask for terms.
    """
    weeks = random.randint(1, 24)
    features = ("whole_units", "lost_sales", "varying_delays")
    has_terms = settings.get("terms", False)
    settings = {name: random.random() < 0.5 for name in features} | settings
    tables = [
        {
            "order_delay": random.randint(0, 4),
            "shipping_delay": random.randint(1, 5),
            "inventory": random.choice([12, 0, -7, 3.3]),
            "flow": random.choice([4, 0, 2.1]),
            "holding_cost": random.choice([1, 0, 0.3]),
            "backorder_cost": random.choice([2, 0, 9.7]),
            "order_cost": random.choice([0, 0, 10.1]),
            "capacity": random.choice([1e9, 1e9, 1e15, 30, 7.5, 0]),
        }
        for _ in range(tiers)
    ]
    for table in tables * has_terms:
        table["review_period"] = random.randint(1, 3)
        if random.random() < 0.6:
            table["pack_size"] = random.choice([1, 2.5, 6])
        if table["capacity"] > 20:
            table["min_order"] = random.choice([0, 3.5, 13])
    tables[0]["lost_sales"] = settings["lost_sales"]
    for table in random.sample(tables, random.randint(1, tiers) * settings["varying_delays"]):
        weekly = [random.randint(1, 4) for _ in range(weeks)]
        table["shipping_delay"] = random.choice([weekly, {"uniform": [random.randint(1, 2), 5]}])
    for tier, text in (fixed or {}).items():
        tables[tier]["rule"] = text
    demand = random.choice(
        [
            {"uniform": [0, 15]},
            {"poisson": 3},
            {"normal": {"mean": 9, "sd": 6}},
            {"values": [random.choice([0, 4, 8.5, 1e6]) for _ in range(weeks)]},
        ]
    )
    content = {"weeks": weeks, "warmup": random.randrange(weeks) // 2, "demand": demand}
    return problem_from_table(
        content | {"whole_units": settings["whole_units"], "tier": tables}, "random"
    )


def network(random, tiers, roles=False):
    """A tree of at least three tiers with every feature, so that all such trees share a build."""
    features = {"lost_sales": True, "varying_delays": True, "terms": True}
    content = problem_table(chain(random, tiers, **features))
    tables = content["tier"]
    suppliers = [random.randint(max(k + 1, 2), tiers - 1) for k in range(tiers - 1)]
    for k, table in enumerate(tables):
        del table["scale"]
        if k < tiers - 1:
            table["supplier"] = tables[suppliers[k]]["name"]
        if k in suppliers:
            table["inventory"] = abs(table["inventory"]) if suppliers.count(k) > 1 else -2
        elif k:
            listed = [random.choice([0, 3, 7.5, 40]) for _ in range(content["weeks"])]
            own = [{"geometric": 4}, {"weights": [1, 0, 3, 2]}, {"values": listed}]
            table |= random.choice([{}, *({"demand": each} for each in own)])
            table["lost_sales"] = random.random() < 0.5
        if k == 1 or random.random() < 0.5:
            table["shelf_life"], table["waste_cost"] = random.randint(1, 5), random.choice([0, 3.1])
            table["issue"] = random.choice(["oldest", "newest"])
        if roles and random.random() < 0.7:
            table["role"] = random.choice("ab")
        if content["whole_units"]:
            quantities = {"inventory", "flow", "pack_size", "min_order"} & set(table)
            table |= {key: round(table[key]) for key in quantities}
    tables[-1]["review_period"] = 2
    return problem_from_table(content, "random")
