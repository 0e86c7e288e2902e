from pathlib import Path

import pytest

from gecompile import GecompileWarning, InputError, map_genomes, parse_grammar
from gecompile.grammar.dialects import from_version_1

FILES = Path(__file__).parent / "files"


def first_texts(text, count):
    return map_genomes(parse_grammar(text), [[codon] for codon in range(count)])


@pytest.mark.parametrize(("name", "text"), [("leading-empty", "x"), ("escaped-quote", 'a"b')])
def test_files_that_were_misread(cli, name, text):
    assert cli("map", FILES / f"{name}.bnf", 0).out == f"{text}\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("<a> ::= '' | b | c", ["", "b", "c", ""]),
        ("<a> ::=\n | b | c", ["b", "c", "b"]),
        ("<a> ::= # note\n | b | c", ["b", "c", "b"]),
        (r'<a> ::= "say \"hi\"" | b', ['say "hi"', "b"]),
        (r"<a> ::= 'it\'s' | '\\' | b", ["it's", "\\", "b"]),
        (r"<a> ::= '\' | '/' | '\'", ["\\", "/", "\\"]),
        ("<a> ::= 'GE_CODON_VALUE' | '{:' ':}' # <GECodonValue>", ["GE_CODON_VALUE", "{: :}"]),
        ("<a> ::= <GECodonValue>\n<GECodonValue> ::= 1 | 2", ["1", "2"]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_empty_choices_and_quotes(text, expected):
    assert first_texts(text, len(expected)) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x + <GECodonValue>", "1:13: GEVA's <GECodonValue>"),
        ("x + <GECodonValue[1,9]>", "1:13: GEVA's <GECodonValue>"),
        ("x<GEXOMarker>", "GEVA's crossover marker"),
        ("GE_RANGE:dataset_n_rows", "write GE_RANGE:n"),
        ("x + GE_SOME_OTHER", "unknown macro GE_SOME_OTHER"),
    ],
)
def test_the_syntax_of_other_tools_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_grammar(f"<a> ::= {text}")


def test_a_bar_that_the_releases_read_differently_is_pointed_out():
    with pytest.warns(GecompileWarning, match=r"1:9: .*write '' before it.*1 of 2"):
        assert first_texts("<a> ::= | b | <c>\n<c> ::= | d", 3) == ["", "b", ""]


def test_quotes_that_only_the_first_release_could_read_keep_their_meaning():
    with pytest.warns(GecompileWarning, match="read as release 0.1.0"):
        grammar = parse_grammar(r"<a> ::= | '\' x '/' | y")
    for same in (grammar, parse_grammar(grammar.text)):  # a run stores the text
        assert map_genomes(same, [[0], [1]]) == ["\\ x /", "y"]


def test_every_foreign_piece_is_named_at_once(cli):
    ran = cli("map", FILES / "unknown-macro.bnf", 0)
    assert ran.status == 2
    assert "unknown macro GE_CODON_VALUE" in ran.err
    assert "GEVA" in ran.err


def test_pybnf_blocks_are_named_but_stay_text():
    with pytest.warns(GecompileWarning, match=r"1:14: .*\.pybnf"):
        assert first_texts("<a> ::= if a:{:b():}", 1) == ["if a:{:b():}"]


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("<a> ::= | b | c", ["b", "c", "b"]),
        ("<a> ::= x + GE_CODON_VALUE | <GECodonValue{1,9}>",
         ["x + GE_CODON_VALUE", "<GECodonValue{1,9}>"]),
        (r"""<a> ::= 'a\"b' | "\\" | '\' 'c' | '::= |'""", ['a\\"b', "\\", "\\ c", "::= |"]),
        ("<a> ::= <GE_A_B> | GE_RANGE:2\n<GE_A_B> ::= y", ["y", "0", "1"]),
    ],
)  # fmt: skip
def test_a_version_1_grammar_keeps_its_meaning(text, meant):
    assert first_texts(from_version_1(text), len(meant)) == meant


def test_any_grammar_is_mapped_within_the_limits_given():
    grammar = parse_grammar("<s> ::= ä | (<s>)")
    assert map_genomes(grammar, [[1, 1, 0], [1], [], [0.9]]) == ["((ä))", None, None, "ä"]
    assert map_genomes(grammar, [[1, 1, 0], [1, 0]], max_depth=2) == [None, "(ä)"]
    with pytest.raises(InputError, match="max_wraps must be"):
        map_genomes(grammar, [[0]], max_wraps=-1)
    with pytest.raises(InputError, match=r"pass \[genome\]"):
        map_genomes(grammar, [1, 0])
