import re
from html.parser import HTMLParser

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gecompile.api.inputs import load_grammar, load_problem
from gecompile.output.report import notebook_fragment, report_page
from gecompile.output.report.axes import cost_axis, linear_axis
from gecompile.output.report.charts import thinned
from gecompile.output.report.plots import weekly_plots
from gecompile.output.report.words import glossary
from gecompile.simulate.figures import TierFigures
from gecompile.study.evidence.result import Difference, PolicyResult, StudyResult
from gecompile.study.search.result import ProgressPoint
from gecompile.study.search.task import Task
from gecompile.study.storage.run_folder import RunFolder
from gecompile.support.wording import amount

MARKUP = '</title><script>alert("&")</script>'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.pieces = [], [], []
        self.feed(html)
        self.text = " ".join("".join(self.pieces).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.pieces.append(data)

    @property
    def percentages(self):
        values = (value for name, value in self.attributes if name != "style")
        return [float(value[:-1]) for value in values if value.endswith("%")]


def task_for(problem, **options):
    return Task.plan(load_problem(problem, **options), load_grammar("default"), {"seed": 3}, True)


def chain(tiers, name="tier", **keys):
    names = [{"name": f"{name}{number}"} for number in range(1, tiers + 1)]
    return {"weeks": 60, "demand": {"uniform": [0, 15]}, "tier": names, **keys}


def record_for(task, cost=100.0, rival_cost=150.0, bullwhip=1.25, rule="min(30 - position, 9)"):
    tiers = task.problem.tiers

    def judged(name, text, size, value, gap):
        figures = [TierFigures(tier.name, value, 0.9, bullwhip, 3.0, 1.0) for tier in tiers]
        return PolicyResult(name, "; ".join([text] * len(tiers)), size, value, value, figures, gap)

    gap = Difference(cost - rival_cost, cost - rival_cost - 7, cost - rival_cost + 7)
    evolved = judged("evolved", rule, 5, cost, None)
    return StudyResult(
        evidence="unseen",
        basis="on scenarios of this test",
        verdict="A verdict.",
        recommended="evolved",
        evolved=evolved,
        runs=[],
        baselines=[judged("smoothing", "ses(x, 0.5)", 3, rival_cost, gap)],
        front=[judged("size-1", "x", 1, rival_cost, gap), evolved._replace(name="size-5")],
        progress=[ProgressPoint(0, 10, rival_cost), ProgressPoint(4, 500, cost)],
    )


def test_evolve_writes_a_page_of_its_own_figures(cli, tmp_path):
    options = ("--grammar", "paper2", "--budget", 300, "--runs", 2)
    assert cli("evolve", "kimbrough", *options, "--out", "run").status == 0
    record = RunFolder(tmp_path / "run").load().record
    html = (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    text = Page(html).text
    assert record.verdict in text
    assert record.basis in text
    assert "Cost over 2 runs" in text
    for judged in (record.evolved, *record.baselines, *record.front):
        assert amount(judged.cost) in text
        assert all(rule in text for rule in judged.policy.split("; "))
    assert cli("report", "run", "-o", "again.html").status == 0
    assert (tmp_path / "again.html").read_text(encoding="utf-8") == html


def test_the_page_is_complete_and_needs_nothing_else():
    task = task_for("uniform")
    html = report_page(task, record_for(task))
    page = Page(html)
    for part in ("-57 to -43", "factory: stock", "1.25", "against rule size", "500 games"):
        assert part in page.text
    assert not {"script", "link", "img"} & set(page.tags)
    assert not re.search(r"https?:|url\(|@import", html)


@pytest.mark.parametrize("write", [report_page, notebook_fragment])
def test_a_recommended_baseline_comes_before_the_evolved_rule(write):
    task = task_for("uniform")
    text = Page(write(task, record_for(task)._replace(recommended="smoothing"))).text
    assert text.index("ses(x, 0.5)") < text.index("min(30 - position, 9)")


def test_only_what_a_rule_uses_is_explained():
    assert list(glossary(["x + lag(backlog, 2) / 3"])) == ["x", "backlog", "a / b", "lag"]
    assert set(glossary(["9 - position"])) == {"position", "inventory", "on_order"}


@pytest.mark.parametrize("write", [report_page, notebook_fragment])
def test_users_text_stays_text(write):
    task = task_for(chain(2, MARKUP))
    page = Page(write(task, record_for(task)._replace(verdict=MARKUP, basis=MARKUP)))
    assert "script" not in page.tags
    assert f"{MARKUP}1" in page.text


def test_the_fragment_cannot_restyle_a_notebook():
    task = task_for("uniform")
    page = Page(notebook_fragment(task, record_for(task)))
    assert page.tags[0] == "div"
    assert not {"style", "html", "body", "script"} & set(page.tags)
    assert "-57 to -43" in page.text


@pytest.mark.parametrize("write", [report_page, notebook_fragment])
def test_another_objective_shows_its_scores(write):
    task = task_for(chain(1, objective={"bullwhip_weight": 5}))
    record = record_for(task)
    text = Page(write(task, record._replace(evolved=record.evolved._replace(score=123.5)))).text
    assert "123.5" in text
    assert "5 times the largest bullwhip ratio" in text


@pytest.mark.parametrize("write", [report_page, notebook_fragment])
def test_a_fill_rate_target_is_told_as_cost_and_service(write):
    task = task_for(chain(1, objective={"fill_rate": 0.95}))
    record = record_for(task)
    text = Page(write(task, record._replace(evolved=record.evolved._replace(score=123.5)))).text
    assert "90.0%" in text and "95.0%" in text
    assert "123.5" not in text and "penalty" not in text


@pytest.mark.parametrize("write", [report_page, notebook_fragment])
def test_the_refitted_rule_comes_first_and_has_no_figures(write):
    task = task_for({"tier": [{}]}, demand=list(range(10)))
    parts = {"refitted": "77 - position", "notes": ["A note."], "group": "steady"}
    record = record_for(task)._replace(**parts, rival="smoothing", front=[], progress=[])
    text = Page(write(task, record)).text
    assert text.index("77 - position") < text.index("as it was tested") < text.index("min(30 -")
    assert all(part in text for part in ("A note.", "“steady”", "smoothing (chosen before"))
    assert "held out:" not in text


def test_a_history_is_told_in_its_own_periods():
    sales = pd.Series(range(36), pd.date_range("2021-01", periods=36, freq="MS"))
    task, rule = task_for({"tier": [{}]}, demand=sales), "buffered(lead * x, z, 0.1) - position"
    record = record_for(task, rule=rule)._replace(evidence="held-out", rival="smoothing")
    text = Page(report_page(task, record)).text
    assert all(
        part in text for part in ("rules for demand", "2021-03", "Each month", "own forecast")
    )
    assert "week" not in text and "resampled" not in text
    demand, forecast = weekly_plots(task, rule).forecast.plot.lines
    assert forecast.points == [(month + 1, value) for month, value in demand.points[:-1]]


@pytest.mark.parametrize("write", [report_page, notebook_fragment])
def test_an_interrupted_run_shows_nothing_of_the_test(write):
    task = task_for("uniform")
    record = record_for(task)
    evolved = record.evolved._replace(tiers=[])
    record = record._replace(evidence="training", evolved=evolved, baselines=[], front=[])
    text = Page(write(task, record)).text
    assert "min(30 - position, 9)" in text
    assert not re.search("recommended|over time|bullwhip", text, re.IGNORECASE)


@pytest.mark.parametrize("tiers", [1, 100])
@pytest.mark.parametrize(
    ("cost", "rival_cost", "bullwhip"),
    [(0.0, 0.0, None), (0.0, 5.0, 0.0), (2.0, 2e6, 4e4), (1e-9, 1e20, 1.0), (9e3, 3.0, 1.0)],
)
def test_extreme_figures_stay_inside_their_charts(tiers, cost, rival_cost, bullwhip):
    task = task_for(chain(tiers))
    page = Page(report_page(task, record_for(task, cost, rival_cost, bullwhip)))
    assert 0 <= min(page.percentages) <= max(page.percentages) <= 100
    assert f"tier{tiers}: orders" in page.text
    assert ("no bullwhip ratio" in page.text) == (bullwhip is None)


def test_the_plots_show_the_game_that_simulate_traces(cli, tmp_path):
    options = ("--seed", 3, "--scenarios", 2, "--backend", "python", "--trace", "trace.csv")
    assert cli("simulate", "uniform", "--policy", "28 - position", *options).status == 0
    rows = [line.split(",") for line in (tmp_path / "trace.csv").read_text().split()]
    factory = [list(map(float, row)) for row in rows if row[1] == "4"]
    orders, stock = weekly_plots(task_for("uniform"), "28 - position").tiers[3]
    assert orders.lines[-1].points == [(row[0], row[6]) for row in factory]
    assert stock.lines[-1].points == [(row[0], row[5]) for row in factory]


def test_the_held_out_part_of_a_history_is_marked():
    task = task_for({"tier": [{}]}, demand=[5 + week % 7 for week in range(100)])
    assert [plot.shaded for plot in weekly_plots(task, "x").tiers[0]] == [(80.5, 100)] * 2
    assert "held out" in Page(report_page(task, record_for(task))).text


def test_a_long_game_gives_a_small_page():
    task = task_for(chain(4, weeks=20_000))
    html = report_page(task, record_for(task))
    assert len(html) < 200_000
    assert "of 20,000 weeks" in html


def test_thinning_keeps_the_ends_and_the_spikes():
    points = [(week, {777: 90, 4321: -90}.get(week, week % 3)) for week in range(10_000)]
    kept = thinned(points)
    assert len(kept) < 700
    assert {points[0], points[777], points[4321], points[-1]} <= set(kept)


@given(st.lists(st.floats(-1e18, 1e18).map(lambda value: round(value, 9)), min_size=1))
def test_an_axis_holds_its_values_under_a_few_short_distinct_labels(values):
    for axis in (linear_axis(values), cost_axis(values)):
        labels = [axis.label(tick) for tick in axis.ticks]
        assert 2 <= len(set(labels)) == len(labels) <= 7
        assert max(map(len, labels)) <= 10
        assert all(0 <= axis.percent(value) <= 100 for value in values)
