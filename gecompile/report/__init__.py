"""A study as HTML that needs no script and no network."""

from collections.abc import Sequence
from typing import Any

from gecompile.codegen.unusable import known_names
from gecompile.evidence.result import StudyResult
from gecompile.problem.model import History, is_random
from gecompile.report.charts import BarScale
from gecompile.report.experiments import generation_plots, trade_off_plot
from gecompile.report.network import network_picture
from gecompile.report.plots import progress_plot, size_plot, weekly_plots
from gecompile.report.words import glossary, objective_text, rule_rows
from gecompile.search.task import Task
from gecompile.select.statistics import Generation
from gecompile.simulate.grouping import figures_by_role
from gecompile.version import __version__
from gecompile.wording import amount, counted, signed


def report_page(task: Task, record: StudyResult, statistics: Sequence[Generation] = ()) -> str:
    from gecompile.codegen.render import render

    summary, problem = _summary(task, record), task.problem
    chosen, measure = summary["chosen"], summary["measure"]
    tier_rows = figures_by_role(problem, chosen.tiers) if chosen.tiers else []
    ratios = [tier.bullwhip for tier in tier_rows if tier.bullwhip is not None]
    scores = [each.score for each in (record.evolved, *record.baselines)]
    against = task.settings.trade_off
    return render(
        "report/run.html.j2",
        **summary,
        version=__version__,
        tier_rows=tier_rows,
        network=network_picture(problem) if problem.network.branches else None,
        history=problem.demand if isinstance(problem.demand, History) else None,
        is_random=is_random(problem),
        glossary=glossary([chosen.policy, record.evolved.policy]),
        score_scale=BarScale.fitting(scores, reference=record.evolved.score),
        bullwhip_scale=BarScale.fitting([1.0, *ratios]) if ratios else None,
        # An interrupted run can be resumed, so its test scenarios stay unseen.
        weekly=weekly_plots(task, chosen.policy) if summary["is_tested"] else None,
        size_plot=size_plot(record, measure) if record.front else None,
        progress_plot=progress_plot(record, measure) if record.progress else None,
        trade_off_plot=trade_off_plot(problem, record, against)
        if against and record.trade_off
        else None,
        generation_plots=generation_plots(statistics, measure),
        counted_runs=len({row.run for row in statistics}),
        known_names=known_names(),
    )


def notebook_fragment(task: Task, record: StudyResult) -> str:
    """The rule and its rivals, with no style sheet that could reach the rest of the notebook."""
    from gecompile.codegen.render import render

    return render("report/notebook.html.j2", **_summary(task, record))


def _summary(task: Task, record: StudyResult) -> dict[str, Any]:
    problem = task.problem
    return {
        "task": task,
        "record": record,
        "chosen": record.named(record.recommended),
        "ranking": sorted((record.evolved, *record.baselines), key=lambda each: each.score),
        "is_tested": record.evidence != "training",
        "measure": "cost" if problem.objective.is_cost else "score",
        "objective": objective_text(problem.objective),
        "rule_rows": lambda result: rule_rows(problem, result.policy),
        "amount": amount,
        "counted": counted,
        "signed": signed,
    }
