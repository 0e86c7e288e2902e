import numpy as np
import pytest
from fuzz import checks
from hypothesis import given, settings
from hypothesis import strategies as st

from gecompile.grammar.macros import Scale
from gecompile.grammar.parser import read_grammar
from gecompile.mapper.mapper import MapLimits, Mapper, pack
from gecompile.support.rows import Rows

LIST = "<a> ::= x | <a>y"


def derive(text, codons, **map_limits):
    return checks.mapper_for(text, MapLimits(**map_limits)).derive(pack(codons))


def test_the_papers_example():
    mapper = Mapper(read_grammar("paper2").productions, Scale(), MapLimits())
    derivation = mapper.derive(pack([248, 247, 39, 47, 181, 133, 18]))
    assert derivation.text == b"x-5-(x-18)" * 4
    assert len(list(derivation.children(0))) == 4


def test_a_single_alternative_uses_no_codon():
    assert derive("<a> ::= <b><b>\n<b> ::= x", []).text == b"xx"


def test_ten_wraps_and_no_more():
    assert derive(f"<a> ::= {'<b>' * 11}\n<b> ::= x | y", [1]).text == b"y" * 11
    assert "ran out" in derive(f"<a> ::= {'<b>' * 12}\n<b> ::= x | y", [1]).failure


def test_depth_and_length_limits_are_exact():
    assert derive(LIST, [1, 1, 0], depth=3, length=3).text == b"xyy"
    assert "deeper" in derive(LIST, [1, 1, 0], depth=2).failure
    assert "longer" in derive(LIST, [1, 1, 0], length=2).failure


def test_empty_text_cannot_multiply_without_end():
    doubling = "".join(f"<s{n}> ::= <s{n + 1}><s{n + 1}>\n" for n in range(60)) + "<s60> ::= ''"
    assert "longer" in derive(doubling, [], length=100).failure


@pytest.mark.parametrize(("choices", "bits"), [(2, 8), (256, 8), (257, 12), (5000, 16)])
def test_codons_reach_every_choice(choices, bits):
    assert checks.mapper_for(f"<a> ::= GE_RANGE:{choices}", MapLimits()).codon_bits == bits


@settings(max_examples=60)
@given(st.randoms(use_true_random=True))
def test_against_an_independent_mapper(random):
    checks.mapper_follows_the_reference(random)


@settings(max_examples=25)
@given(st.randoms(use_true_random=True))
def test_bred_genomes_use_each_codon_once(random):
    checks.children_use_each_codon_once(random)


def test_rows_keep_their_bytes_as_they_grow():
    content = [bytes([size]) * size for size in range(100)]
    rows = Rows(content)
    assert list(rows) == content
    assert list(rows.take(np.array([100, 3]), Rows([b"more"]))) == [b"more", content[3]]
    with pytest.raises(IndexError):
        rows.take(np.array([100]))
