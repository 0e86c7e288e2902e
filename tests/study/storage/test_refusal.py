"""A search that is refused only once it has begun."""

from pathlib import Path

import pytest
from planning.catalogue.test_catalogue import contents, write_items

import gecompile

GRAMMAR = "<rule> ::= <k> * x - position\n<k> ::= GE_REAL:1:9"


@pytest.fixture(params=[("evolve",), ("catalogue",), ("catalogue", "--per-item")])
def command(request, cli):
    Path("g.bnf").write_text(GRAMMAR)
    items = {"a": [3, 5, 4] * 8, "b": [9, 7, 8] * 8}
    subject = write_items(items) if "catalogue" in request.param else "lost-sales"
    return *request.param, subject, "--grammar", "g.bnf", "--budget", 200, "--threads", 1


def test_it_leaves_nothing_to_block_its_retry(cli, command):
    ran = cli(*command, "--max-nodes", 2, "--out", "out")
    assert (ran.status, "raise --max-nodes" in ran.err, Path("out").exists()) == (2, True, False)
    assert cli(*command, "--max-nodes", 2).status == 2
    assert list(Path().glob("runs/*")) == []
    assert cli(*command, "--out", "out").status == 0


def test_it_does_not_replace_a_finished_run(cli, command):
    assert cli(*command, "--out", "out").status == 0
    before = contents(Path("out"))
    assert cli(*command, "--max-nodes", 2, "--out", "out", "--force").status == 2
    assert contents(Path("out")) == before


def test_a_folder_that_was_there_stays(tmp_path):
    grammar = gecompile.parse_grammar(GRAMMAR)
    with pytest.raises(gecompile.InputError, match="no valid policy"):
        gecompile.evolve("lost-sales", grammar=grammar, max_nodes=2, budget=200, out=tmp_path)
    assert list(tmp_path.iterdir()) == []
