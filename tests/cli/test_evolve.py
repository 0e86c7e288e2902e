import json

import numpy as np
import pytest

import gecompile
from gecompile.rules.parser import parse_rules
from gecompile.rules.tree import names_in, size
from gecompile.select.engines import ENGINES
from gecompile.study.evidence import paired, testing
from gecompile.study.search import schedule
from gecompile.study.search.loop import Search
from gecompile.study.search.settings import Machine
from gecompile.study.search.task import Task
from gecompile.study.study import Study
from gecompile.study.textbook.families import FAMILIES

SMALL = ("--budget", "1e5", "--test-scenarios", 512)
SHORT_CHAIN = {"weeks": 30, "demand": {"poisson": 6}, "tier": [{}, {}]}


def outcome(ran):
    return {key: value for key, value in ran.json.items() if key not in ("seconds", "folder")}


def study(problem, machine=None, grammar="default", **given):
    task = Task.plan(gecompile.load_problem(problem), gecompile.load_grammar(grammar), given, True)
    return Study(task, machine or Machine(1))


@pytest.fixture(scope="module")
def lost_sales():
    return gecompile.evolve("lost-sales", budget=2_000_000, threads=1).to_dict()


def test_the_paper_preset_finds_the_papers_best_rule_and_prints_it_simply(cli):
    found = cli("evolve", "kimbrough", "--grammar", "paper2", "--preset", "paper", "--json").json
    assert (found["policy"], found["cost"], found["evidence"]) == (
        "10; 10; 10; 10",
        532,
        "in-sample",
    )
    assert len(found["runs"]) == 50
    assert len({run["cost"] for run in found["runs"]}) > 3
    assert any(run["phenotype"].startswith("x-(x-10)") for run in found["runs"])


def test_tuning_keeps_a_policy_within_its_grammar(cli):
    found = cli("evolve", "kimbrough", "--grammar", "paper1", *SMALL, "--json").json
    assert (found["policy"], found["cost"]) == ("x; x + 1; x + 1; x + 1", 1924)


def test_the_reported_cost_is_the_test_cost_and_simulate_repeats_it(lost_sales):
    for each in (lost_sales["evolved"], *lost_sales["baselines"], *lost_sales["front"]):
        assert gecompile.simulate_policy("lost-sales", each["policy"]).cost == each["cost"]
    assert lost_sales["cost"] != lost_sales["progress"][-1]["score"]


def test_the_textbook_rules_are_tuned_to_their_known_costs(lost_sales):
    weekly = {each["name"]: each["cost"] / 200 for each in lost_sales["baselines"]}
    assert list(weekly) == list(FAMILIES)
    assert weekly["base-stock"] == pytest.approx(5.20, abs=0.02)
    assert weekly["capped base-stock"] == pytest.approx(4.80, abs=0.02)
    assert weekly["proportional base-stock"] == pytest.approx(4.75, abs=0.02)


def test_evolution_comes_close_to_the_optimum_of_lost_sales(lost_sales):
    assert 4.71 < lost_sales["cost"] / 200 < 4.76  # nothing can beat the exact optimum, 4.7285


def test_evolution_beats_the_textbook_where_that_leaves_room():
    found = gecompile.evolve("humans", budget=1_000_000, threads=1).to_dict()
    assert found["recommended"] == "evolved"
    for each in found["baselines"]:
        gap = each["difference"]
        assert gap["low"] < gap["mean"] == found["cost"] - each["cost"] < gap["high"] < 0


def test_the_front_grows_to_the_evolved_rule(lost_sales):
    sizes = [each["size"] for each in lost_sales["front"]]
    assert len(sizes) > 2
    assert sizes == sorted(set(sizes))
    assert lost_sales["front"][-1]["policy"] == lost_sales["policy"]


def test_a_textbook_rule_is_recommended_when_evolution_loses(cli, tmp_path):
    (tmp_path / "weak.bnf").write_text("<rule> ::= x | x + 1")
    ran = cli("evolve", "serial", "--grammar", "weak.bnf", *SMALL)
    assert "Evolution did not beat the best textbook rule" in ran.out
    assert "pass-through (x)" in ran.out
    result = gecompile.load_run(tmp_path / "runs" / "serial-1")
    cheapest = min(each.cost for each in result.baselines.values())
    assert result.recommended.cost == pytest.approx(cheapest, rel=0.01)
    assert result.recommended.cost < result.cost


def test_the_rival_is_chosen_before_the_test():
    """Two test scenarios would favour another textbook rule from one seed to the next."""
    results = [study("lost-sales", budget=2000, test_scenarios=n).conduct() for n in (2, 3, 5, 640)]
    assert len({result.rival for result in results}) == 1


def test_training_choosing_and_testing_use_different_scenarios():
    split = study("uniform", budget=1000).context.split
    sets = [
        {tuple(each.one(n).demand) for n in range(64)}
        for each in (split.training, split.validation, split.test())
    ]
    assert len(set.union(*sets)) == 3 * 64


@pytest.mark.parametrize("problem", ["uniform", "kimbrough"])
def test_threads_and_kernels_do_not_change_the_result(cli, problem):
    def run(*flags):
        return outcome(
            cli("evolve", problem, *SMALL, "--population", 20, "--max-nodes", 9, "--json", *flags)
        )

    expected = run("--threads", 1, "--kernels", "never")
    assert run("--threads", 3) == expected
    assert run("--seed", 1) != expected
    if problem == "uniform":
        assert run("--kernels", "always") == expected


def test_the_python_back_end_gives_the_same_study():
    given = {
        "population": 6,
        "generations": 2,
        "scenarios": 2,
        "test_scenarios": 4,
        "textbook_budget": 1,
    }
    problem = SHORT_CHAIN | {"weeks": 10, "tier": [{}]}
    compiled, python = (
        study(problem, Machine(1, flag), **given).conduct() for flag in (True, False)
    )
    assert compiled == python


def test_fixed_tiers_keep_their_rules(cli):
    rules = parse_rules(cli("evolve", "humans", *SMALL, "--json").json["policy"])
    fixed = parse_rules(gecompile.load_problem("humans").tiers[1].rule)
    assert rules[1:] == fixed * 3


def test_rules_keep_to_the_size_limit_and_can_be_shared(cli):
    found = cli("evolve", "kimbrough", *SMALL, "--max-nodes", 5, "--same-rule", "--json").json
    [rule] = set(parse_rules(found["policy"]))
    assert size(rule) <= 5


def test_a_size_limit_that_nothing_meets_is_an_error(cli):
    ran = cli("evolve", "kimbrough", "--grammar", "paper1", "--max-nodes", 2, *SMALL)
    assert ran.status == 2
    assert "raise --max-nodes" in ran.err


def test_the_textbook_start_can_be_switched_off():
    def first(start):
        return study(
            "serial", population=10, generations=0, scenarios=64, textbook_start=start,
            linear_start=False,
        ).conduct()  # fmt: skip

    assert first(True).progress[-1].score < 3000 < first(False).progress[-1].score


@pytest.mark.parametrize("engine", ENGINES)
def test_every_engine_runs_from_the_command_line(cli, engine):
    flags = ("--engine", engine, "--no-textbook-start", "--population", 60, "--generations", 60)
    found = cli("evolve", "kimbrough", *flags, "--json").json
    assert found["settings"]["engine"] == engine
    assert found["cost"] < min(2736, found["progress"][0]["score"])


def test_gray_codes_go_with_the_papers_engine(cli):
    common = ("evolve", "kimbrough", "--grammar", "paper1", "--preset", "paper", "--population", 20)
    assert cli(*common, "--gray", "--json").json["runs"] != cli(*common, "--json").json["runs"]
    assert "needs the engine 'paper'" in cli(*common, "--gray", "--engine", "de").err


@pytest.mark.parametrize(
    ("grammar", "has", "lacks"),
    [
        ("local", {"position"}, {"demand", "order_of", "ses", "ma", "lag"}),
        ("shared", {"demand", "order_of"}, {"ses", "ma", "lag"}),
        ("forecast", {"ses", "ma", "lag"}, {"demand", "order_of"}),
        ("default", {"inventory", "ses", "lag", "choose", "order_of"}, {"week"}),
    ],
)
def test_each_bundled_grammar_knows_what_it_should(grammar, has, lacks):
    vocabulary = study("uniform", grammar=grammar, budget=1000).context.binding.vocabulary
    assert has <= vocabulary
    assert not lacks & vocabulary


@pytest.mark.parametrize(
    ("problem", "grammar"),
    [
        ("random-step", "shared"),
        ("autocorrelated", "local"),
        ("seasonal", "forecast"),
        ("random-lead-times", "local"),
        ("kimbrough-lead-times", "local"),
    ],
)
def test_other_demand_and_lead_times_are_learnt(cli, problem, grammar):
    found = cli("evolve", problem, "--grammar", grammar, *SMALL, "--json").json
    assert found["cost"] < 0.9 * found["baselines"][0]["cost"]
    assert "week" not in names_in(parse_rules(found["policy"]))


def test_each_objective_buys_what_it_asks_for(cli, tmp_path):
    (tmp_path / "p.toml").write_text(
        "weeks = 60\nwarmup = 10\n[demand]\nuniform = [0, 15]\n[[tier]]"
    )

    def best(*flags):
        return cli("evolve", "p.toml", "--budget", "4e5", "--json", *flags).json["evolved"]

    def tail(policy):
        return cli("simulate", "p.toml", "--policy", policy, "--worst", 0.05, "--json").json[
            "score"
        ]

    plain, filled = best(), best("--fill-rate", 0.97)
    calm, safe = best("--bullwhip-weight", 1000), best("--worst", 0.05)
    assert plain["tiers"][0]["fill_rate"] < 0.9 < 0.965 < filled["tiers"][0]["fill_rate"]
    assert calm["tiers"][0]["bullwhip"] < plain["tiers"][0]["bullwhip"] / 2
    assert calm["score"] == pytest.approx(calm["cost"] + 1000 * calm["tiers"][0]["bullwhip"])
    assert safe["score"] == tail(safe["policy"]) > safe["cost"]
    assert plain["cost"] < min(filled["cost"], calm["cost"])


def test_exploratory_restarts_hand_their_leaders_to_the_main_one():
    search = study("kimbrough", population=20, budget=30_000)
    seen = {}

    def watch(each):
        seen[each.restart.number] = (len(each.explored.genomes), each.restart.best)
        return True

    found = search.search(0, watch)
    *explorations, main = seen.values()
    assert len(explorations) >= 2
    assert main[0] >= len(explorations)
    assert main[1] <= min(best for _, best in explorations)
    assert 0.8 < found.games / 30_000 < 1.2


def test_a_search_can_be_restored_in_any_restart():
    given = {"population": 20, "budget": 30_000}
    whole = study("kimbrough", **given)
    states = []
    whole._checkpoint = lambda: states.append(json.dumps({"run": 0, **whole._search.state()}))
    expected = whole.search(0)
    for state in (*states[:: len(states) // 3], states[-1]):
        resumed = study("kimbrough", **given)
        resumed._search = Search(resumed.context, 0)
        resumed._search.restore(json.loads(state))
        assert resumed.search(0) == expected


def test_an_exhausted_grammar_ends_the_search(tmp_path):
    (tmp_path / "two.bnf").write_text("<rule> ::= x | x + 1")
    found = study("kimbrough", grammar=tmp_path / "two.bnf", population=20).search(0)
    assert found.generations < 100 * schedule.ROUND


@pytest.mark.parametrize(
    ("freedom", "point"), [(1, 12.706), (5, 2.571), (15, 2.131), (10**6, 1.960)]
)
def test_students_t(freedom, point):
    assert paired.student_t(freedom) == pytest.approx(point, abs=0.001)


def test_the_interval_is_that_of_the_paired_scenario_costs():
    one = study(SHORT_CHAIN, budget=1000, test_scenarios=400)
    record, backend = one.conduct(), one.context.general
    programs = backend.compile([record.evolved.policy, "x"])
    gaps = np.subtract(*backend.play(programs, np.arange(2), one.context.split.test()).costs)
    margin = 1.966 * gaps.std(ddof=1) / 20
    assert record.baselines[0].difference == pytest.approx(
        gaps.mean() + np.array([0, -margin, margin]), rel=1e-3
    )


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--population", 1), "population must be a whole number from 2"),
        (("--threads", 0), "threads must be"),
        (("--seed", -1), "seed must be"),
        (("--fill-rate", 95), "fill_rate must be a number from 0 to 1"),
        (("--season", 12), "goes with a demand history"),
        (("--grammar", "papr1"), "did you mean 'paper1'"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(cli, tmp_path, flags, cause):
    ran = cli("evolve", "kimbrough", *flags)
    assert ran.status == 2
    assert cause in ran.err
    assert not list(tmp_path.iterdir())


def test_the_interval_of_another_objective_matches_its_spread_between_test_sets():
    problem = SHORT_CHAIN | {"objective": {"worst": 0.1, "bullwhip_weight": 50}}
    gaps = []
    for seed in range(40):
        context = study(problem, grammar="local", budget=1, test_scenarios=640, seed=seed).context
        gaps.append(testing.difference(*testing.tested(context, ["x", "21 - position"])))
    means, _, highs = np.transpose(gaps)
    assert (highs - means).mean() / 2.131 == pytest.approx(means.std(ddof=1), rel=0.3)
