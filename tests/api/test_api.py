import argparse
import copy
import inspect
import json
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import gecompile
from gecompile import InputError, Policy
from gecompile.cli.evolve import add_arguments
from gecompile.readers import ReadOptions

PAPER_EXAMPLE = [248, 247, 39, 47, 181, 133, 18]
EXAMPLES = re.findall(
    r"```python\n(.*?)```", (Path(__file__).parents[2] / "docs" / "api.md").read_text(), re.S
)


def test_the_examples_in_the_docs_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for example in EXAMPLES:
        exec(example, {})
        printed = capsys.readouterr().out
        for promised in re.findall(r"^print\(.*\)  # (.*)$", example, re.M):
            assert promised in printed
    assert len(EXAMPLES) >= 5


def test_every_public_name_is_there_and_documented():
    manual = (Path(__file__).parents[2] / "docs" / "api.md").read_text()
    for name in gecompile.__all__:
        assert getattr(gecompile, name).__doc__
        assert f"`{name}" in manual
    with pytest.raises(AttributeError):
        _ = gecompile.evolv


def test_an_evaluator_gives_each_genome_its_policys_cost():
    evaluator = gecompile.compile_grammar("paper2", "kimbrough")
    genomes = np.random.default_rng(0).integers(evaluator.codon_limit, size=(200, 3))
    policies = [evaluator.policy(genome) for genome in genomes]
    expected = [
        gecompile.simulate_policy("kimbrough", each).cost if each else np.inf for each in policies
    ]
    assert evaluator(genomes).tolist() == expected
    assert 0 < np.isinf(expected).sum() < 100
    assert evaluator(genomes + 0.5).tolist() == expected
    assert evaluator(genomes.tolist()).tolist() == expected
    assert copy.deepcopy(evaluator)(genomes).tolist() == expected
    with ThreadPoolExecutor(4) as pool:
        assert np.concatenate(list(pool.map(evaluator, np.split(genomes, 20)))).tolist() == expected


def test_genomes_may_differ_in_length():
    evaluator = gecompile.compile_grammar("paper2", "kimbrough")
    assert evaluator([[0], [], [2]]).tolist() == [2736, np.inf, np.inf]
    assert evaluator.policy(PAPER_EXAMPLE).rules["factory"] == "x - 5 - (x - 18)"


@pytest.mark.parametrize("genomes", [[1, 2], [[-1]], [[2**32]], [["a"]], [[np.nan]]])
def test_bad_genomes_are_refused(genomes):
    with pytest.raises(InputError, match=r"genomes must|codons must"):
        gecompile.compile_grammar("paper2", "kimbrough")(genomes)


def test_a_policy_is_callable_by_tier():
    policy = Policy("board", "x + 0.5; 20 - position; ma(x, 2); order_of(2)")
    memory = {}
    assert policy(x=4, inventory=99) == 5
    assert policy("wholesaler", position=25) == 0
    assert [policy(3, x=x, memory=memory) for x in (2, 6, 10)] == [2, 4, 8]
    assert policy("factory", orders=[1, 7, 3, 4]) == 7
    for arguments, values, cause in [
        ((2,), {}, "needs position"),
        ((), {"xx": 1}, "did you mean 'x'"),
        ((9,), {}, "no tier 9"),
    ]:
        with pytest.raises(InputError, match=cause):
            policy(*arguments, **values)


def test_the_callback_sees_every_generation_and_can_stop_the_search():
    seen = []

    def callback(progress):
        seen.append(progress)
        return progress.generation == 3

    result = gecompile.evolve("kimbrough", population=20, generations=50, runs=2, callback=callback)
    assert [each[:2] for each in seen] == [(run, n) for run in (0, 1) for n in range(4)]
    assert (
        gecompile.simulate_policy("kimbrough", seen[-1].best).cost == seen[-1].score >= result.cost
    )


def test_ctrl_c_hands_over_the_best_policy_so_far():
    def callback(progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        gecompile.evolve("kimbrough", callback=callback, budget=1000)
    result = caught.value.result
    assert gecompile.simulate_policy("kimbrough", result.policy).cost == result.cost


def test_a_saved_run_loads_as_it_was_and_is_not_overwritten(tmp_path):
    result = gecompile.evolve("kimbrough", budget=2000, out=tmp_path / "run")
    assert gecompile.load_run(tmp_path / "run").to_dict() == result.to_dict()
    with pytest.raises(InputError, match="not empty"):
        gecompile.evolve("kimbrough", budget=2000, out=tmp_path / "run")


def test_notebooks_get_escaped_html():
    problem = {"demand": {"values": [4] * 9}, "tier": [{"name": "<b>shop"}]}
    result = gecompile.evolve(problem, budget=500)
    for page in (result._repr_html_(), result.policy._repr_html_()):
        assert "&lt;b&gt;shop" in page
        assert "<b>shop" not in page


@pytest.mark.parametrize("engine", ["ga", "paper", "swarm", "de", "random"])
def test_any_grammar_can_be_evolved_against_any_fitness(engine):
    grammar = gecompile.parse_grammar(
        "<word> ::= <letter> | <letter><word>\n<letter> ::= ä | b | '|'"
    )
    asked = []

    def fitness(text):
        asked.append(text)
        return np.nan if text == "b" else abs(len(text) - 4) - text.count("ä") / len(text)

    best = gecompile.evolve_grammar(grammar, fitness, engine=engine, population=100, generations=60)
    assert (best.text, best.fitness) == ("ääää", -1)
    assert len(asked) == len(set(asked))


def test_a_fitness_that_rejects_everything_is_an_error():
    with pytest.raises(InputError, match="finite fitness"):
        gecompile.evolve_grammar("paper1", lambda text: np.inf, population=5, generations=2)


def test_every_flag_of_evolve_is_an_argument():
    parser = argparse.ArgumentParser()
    add_arguments(parser)
    # `read` holds the first. The others are `carry_on`, or concern only a command.
    elsewhere = {*vars(ReadOptions()), "resume", "repeat", "force", "scheduler"}
    flags = set(vars(parser.parse_args([]))) - elsewhere
    assert flags <= set(inspect.signature(gecompile.evolve).parameters)


def test_the_arguments_of_evolve_do_what_its_flags_do(cli):
    given = {
        "fill_rate": 0.9, "bullwhip_weight": 50, "worst": 0.5, "scenarios": 64,
        "test_scenarios": 100, "generations": 1, "population": 8, "kernels": "never",
    }  # fmt: skip
    flags = [each for key, value in given.items() for each in (f"--{key.replace('_', '-')}", value)]
    printed = cli("evolve", "lost-sales", *flags, "--no-refine", "--json").json
    found = gecompile.evolve("lost-sales", refine=False, **given).to_dict()
    assert json.loads(json.dumps(found)) == {key: printed[key] for key in found}
    with pytest.raises(InputError, match="backend must be"):
        gecompile.evolve("lost-sales", backend="gpu")


def test_evolve_takes_options_for_reading(tmp_path):
    path = tmp_path / "sales.csv"
    path.write_text("sales\n" + "5\n-3\n8\n6\n" * 15)
    with pytest.raises(InputError, match="negative"):
        gecompile.evolve(demand=path)
    with pytest.warns(gecompile.GecompileWarning, match="made 15 negative values zero"):
        gecompile.evolve(demand=path, read={"negatives": "zero"}, generations=1)
    with pytest.raises(InputError, match="goes with a demand file"):
        gecompile.evolve(demand=[5] * 60, read={"negatives": "zero"})


@pytest.mark.parametrize(
    ("nodes", "grammar"), [(1, "default"), (8, "default"), (9, "history"), (11, "history")]
)
def test_a_history_can_be_searched_under_any_size_limit(cli, nodes, grammar):
    demand = np.random.default_rng(0).poisson(20, 80)
    result = gecompile.evolve(demand=demand, max_nodes=nodes, generations=1, out="run")
    assert result.to_dict()["evolved"]["size"] <= nodes
    assert json.loads(Path("run/run.json").read_text())["task"]["grammar"]["name"] == grammar
    np.savetxt("sales.csv", demand)
    for command in (("evolve", "--demand"), ("catalogue",)):
        flags = ("--max-nodes", nodes, "--budget", 200, "--threads", 1, "--json")
        assert not cli(*command, "sales.csv", *flags).json.get("failed")
