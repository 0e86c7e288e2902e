import codecs
import re

import pytest
from fuzz import checks
from hypothesis import given, settings
from hypothesis import strategies as st

from gecompile.codegen.binding import bind
from gecompile.grammar.macros import Scale, grid
from gecompile.grammar.parser import parse_grammar, read_grammar
from gecompile.mapper.growth import grow
from gecompile.mapper.mapper import MapLimits, Mapper, pack
from gecompile.problem.reader import default_problem, read_problem
from gecompile.simulate.backends import PythonBackend
from gecompile.support.bundled import bundled_names
from gecompile.support.errors import GecompileWarning, InputError


def alternatives(grammar, scale=Scale()):  # noqa: B008
    mapper = Mapper(grammar.productions, scale, MapLimits())
    return [mapper.spell(choice) for choice in mapper.choices[0]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("# top\n\n<a> ::= x # one | two\n# between\n | y#end", ["x", "y"]),
        ("<a> ::= x |\n  y |\n  z", ["x", "y", "z"]),
        ("<a> ::=\n | x\n | y\n", ["x", "y"]),
        ("<a> ::= x |\n | y", ["x", "y"]),
        ("<a>\n  ::= x +\n   1", ["x + 1"]),
        ("<a>::=x|y", ["x", "y"]),
        ("""<a> ::= "a|b" | '#' | "it's" | '"' | "<a>" """, ["a|b", "#", "it's", '"', "<a>"]),
        ("<a> ::= '' | \"\" | ' '", ["", "", " "]),
        (r"<a> ::= 'a\nb' | 'a\\n'", ["a\nb", r"a\n"]),
        ("<a> ::= < | <= | > | x < 3 | x<3", ["<", "<=", ">", "x < 3", "x<3"]),
        ("<a> ::= <a><<a> | <a>><a> | x", ["<a><<a>", "<a>><a>", "x"]),
        ("<s> ::= <a-b><c_1.d><my rule>\n<a-b> ::= x\n<c_1.d> ::= y\n<my rule> ::= z",
         ["<a-b><c_1.d><my rule>"]),
        ("<a> ::= x | x | y | x", ["x", "x", "y", "x"]),
        ("<a> ::= GE_RANGE:3 | x", ["0", "1", "2", "x"]),
        ("<a> ::= 'GE_RANGE:3' | AVERAGE_SIZE | GE_ | GE_Xy",
         ["GE_RANGE:3", "AVERAGE_SIZE", "GE_", "GE_Xy"]),
        ("<größe> ::= ≤ | 注文<größe>", ["≤", "注文<größe>"]),
        ("<a> ::=\xa0x\xa0+\xa01", ["x + 1"]),
        ("\ufeff<a> ::= x\r\n | y\r\n", ["x", "y"]),
        ("<e> ::= np.tanh(<e>) | div(<e>,<e>) | data[:, 2]",
         ["np.tanh(<e>)", "div(<e>,<e>)", "data[:, 2]"]),
    ],
)  # fmt: skip
def test_bnf_as_people_write_it(text, expected):
    assert alternatives(parse_grammar(text)) == expected


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_files_in_any_unicode_encoding(tmp_path, encoding):
    (tmp_path / "g.bnf").write_bytes("<a> ::= é\r\n | y\r\n".encode(encoding))
    assert alternatives(read_grammar(tmp_path / "g.bnf")) == ["é", "y"]


def test_a_legacy_code_page_is_refused_by_line(tmp_path):
    (tmp_path / "g.bnf").write_bytes(codecs.encode("<a> ::= x\n | é", "cp1252"))
    with pytest.raises(InputError, match=r"g\.bnf:2: this is not UTF-8"):
        read_grammar(tmp_path / "g.bnf")


def test_macros():
    def numbers(macro):
        return alternatives(parse_grammar(f"<a> ::= {macro}"), Scale(mean_demand=50, tiers=3))

    assert numbers("GE_TIERS") == ["1", "2", "3"]
    assert numbers("GE_REAL:0.98:1.02") == ["0.98", "0.985", "0.99", "0.995", "1", "1.01", "1.02"]
    assert numbers("GE_DEMAND:2:2.04") == ["100", "101", "102"]
    assert numbers("GE_REAL:1e-3:1e-3") == ["0.001"]
    assert grid(1.2345, 1.2346) == ["1.23"]


def test_a_macro_may_stand_among_text():
    mapper = checks.mapper_for("<a> ::= v[GE_RANGE:5]*GE_RANGE:9+1", MapLimits())
    assert mapper.derive(pack([3, 7])).text == b"v[3]*7+1"


def test_vanishing_demand_still_gives_levels():
    assert alternatives(parse_grammar("<a> ::= GE_DEMAND:0.01:1"), Scale(mean_demand=5e-324))


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("<a> ::= x + <nmu>\n<num> ::= 1", "1:13", "<nmu> is not defined; did you mean 'num'?"),
        ("<a> ::= 1 if x<week else x>2", "1:15", "put a space after it"),
        ("<a> ::= x\n\n<a> ::= y", "3:1", "already defined on line 1"),
        ("<a> ::= x | <b>\n<b> ::= <c>\n<c> ::= <c>1", "3:1", "<c> never ends"),
        ("<a> ::= 'x", "1:9", "quote is not closed"),
        ("<a> ::= x | | y", "1:12", "an alternative is missing"),
        ("<a> ::= x |\n<b> ::= y", "1:12", "an alternative is missing"),
        ("<a> ::=", "1:8", "an alternative is missing"),
        ("<a> ::= <b> <b> ::= y", "1:13", "must start its own line"),
        ("<a> ::= x\nb ::= y", "2:3", "must follow a name"),
        ("<a> = x", "1:1", "expected a production"),
        ("<a> ::= GE_RNAGE:4", "1:9", "did you mean 'GE_RANGE'?"),
        ("<a> ::= GE_RANGE:n_columns", "1:9", "write GE_RANGE:n"),
        ("<a> ::= GE_RANGE:-2", "1:9", "write GE_RANGE:n"),
        ("<a> ::= GE_REAL:0:1", "1:9", "write GE_REAL:low:high"),
        ("<a> ::= x\0", "1:10", "not a text character"),
    ],
)
def test_errors_point_at_the_place(text, place, cause):
    with pytest.raises(InputError) as caught:
        parse_grammar(text, "g.bnf")
    first, excerpt, caret = str(caught.value).split("\n")
    line, column = map(int, place.split(":"))
    assert first.startswith(f"g.bnf:{place}: ")
    assert cause in first
    assert excerpt.strip() in text.split("\n")[line - 1]
    assert caret == " " * (3 + column) + "^"


def test_an_empty_grammar_is_refused():
    with pytest.raises(InputError, match="is empty"):
        parse_grammar("\n")


def test_an_unreachable_symbol_is_a_warning():
    with pytest.warns(GecompileWarning, match="2:1: <b> is unreachable"):
        assert alternatives(parse_grammar("<a> ::= x\n<b> ::= y")) == ["x"]


@settings(max_examples=60)
@given(st.randoms(use_true_random=True))
def test_damaged_bnf_is_mapped_or_refused(random):
    checks.bnf_is_mapped_or_refused(random)


def policy(text, codons, tiers, **options):
    problem = default_problem(None, tiers)
    mapper = bind(parse_grammar(text), problem, 1.0, **options).mapper
    made = mapper.derive(pack(codons)).text.decode()
    assert PythonBackend(problem, ["x", "add", "subtract", "negate"]).compile([made]).sizes[0]
    return [rule.strip() for rule in made.rstrip(";").split(";")]


@pytest.mark.parametrize(
    ("text", "codons", "rules"),
    [
        ("<s> ::= <r><r>\n<r> ::= x | x+1", [1, 0], ["x+1", "x"]),
        ("<s> ::= <r> <r>\n<r> ::= x | 5 | x+1", [1, 2], ["5", "x+1"]),
        ("<s> ::= <r>; <r>\n<r> ::= 4 | 5", [1, 0], ["5", "4"]),
        ("<s> ::= <r><r>\n<r> ::= x; | x+1;", [1, 0], ["x+1", "x"]),
        ("<s> ::= <a><b>\n<a> ::= x | 1\n<b> ::= x+2 | x+3", [1, 0], ["1", "x+2"]),
        ("<r> ::= x | x+1", [1, 0, 1], ["x+1", "x", "x+1"]),
        ("<r> ::= <d><d>\n<d> ::= 1 | 2", [0, 1, 1, 1], ["12", "22"]),
        ("<r> ::= <a><b>\n<a> ::= x\n<b> ::= +1 | -1", [0, 1], ["x+1", "x-1"]),
        ("<s> ::= x; x+1 | 3; x", [1], ["3", "x"]),
    ],
)
def test_how_tiers_get_their_rules(text, codons, rules):
    assert policy(text, codons, len(rules)) == rules


def test_one_rule_for_all_tiers():
    assert policy("<r> ::= x | x+1", [1, 0], 3, same_rule=True) == ["x+1"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<r> ::= 9 - postion", "1:13: unknown name 'postion'; did you mean 'position'?"),
        ("<s> ::= <r><r><r><r>\n<r> ::= demnd+GE_RANGE:3", "2:9: unknown name 'demnd'"),
        ("<r> ::= x +", "found the end of the rule"),
        ("<r> ::= order_of(5)", "from 1 to 4"),
        ("<s> ::= <r><r>\n<r> ::= x | x+1", "makes 2 rules, but uniform has 4"),
    ],
)
def test_a_grammar_without_a_valid_policy_is_refused(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        bind(parse_grammar(text), read_problem("uniform"), 1.0)


def test_a_grammar_with_some_invalid_rules_is_a_warning():
    with pytest.warns(GecompileWarning, match="unknown name 'backlgo'"):
        bind(parse_grammar("<r> ::= x | backlgo"), read_problem("uniform"), 1.0)


@pytest.mark.parametrize(
    ("text", "vocabulary"),
    [
        ("<r> ::= x * 2", {"x", "multiply"}),
        ("<r> ::= week <= 3", {"week", "at_most"}),
        ("<r> ::= on_<w>\n<w> ::= hand | order", {"on_hand", "on_order"}),
    ],
)
def test_vocabulary(text, vocabulary):
    assert bind(parse_grammar(text), read_problem("uniform"), 1.0).vocabulary == vocabulary


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", bundled_names("grammar", ".bnf"))
def test_bundled_grammars_make_only_valid_rules(name):
    problem = read_problem("uniform")
    binding = bind(read_grammar(name), problem, 7.5)
    texts, valid = binding.mapper.table.map(grow(binding.mapper.table, 1, 200, 3))
    assert valid.all()
    assert PythonBackend(problem, binding.vocabulary).compile(texts).sizes.all()
