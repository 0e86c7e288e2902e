"""A study as HTML that needs no script and no network."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

from gecompile.codegen.unusable import known_names
from gecompile.output.report.charts import BarScale
from gecompile.output.report.experiments import generation_plots, trade_off_plot
from gecompile.output.report.network import network_picture
from gecompile.output.report.plots import progress_plot, size_plot, weekly_plots
from gecompile.output.report.weeks import model_plots
from gecompile.output.report.words import glossary, objective_text, rule_rows
from gecompile.problem.model import Model, is_random
from gecompile.select.statistics import Generation
from gecompile.simulate.figures import lowest_fill_rate
from gecompile.simulate.grouping import figures_by_role
from gecompile.study.evidence.result import StudyResult
from gecompile.study.search.task import Task
from gecompile.support.version import __version__
from gecompile.support.wording import amount, counted, signed

_USUAL_PARTS = ("run", "charts", "baselines", "tiers", "generations", "evidence")


def prepare_report() -> None:
    """Do the part of `report_page` that needs no result."""
    from gecompile.codegen.render import preload

    preload(f"report/{part}.html.j2" for part in _USUAL_PARTS)
    preload(["report/style.css.j2", "export/policy.py.j2", "export/definitions.py.j2"])


def report_page(task: Task, record: StudyResult, statistics: Sequence[Generation] = ()) -> str:
    from gecompile.codegen.render import render

    summary, problem = _summary(task, record), task.problem
    chosen, measure = summary["chosen"], summary["measure"]
    tier_rows = figures_by_role(problem, chosen.tiers) if chosen.tiers else []
    ratios = [tier.bullwhip for tier in tier_rows if tier.bullwhip is not None]
    scores = [getattr(each, measure) for each in summary["ranking"]]
    searched = "cost" if problem.objective.is_cost else "score"
    model, is_tested = problem if isinstance(problem, Model) else None, summary["is_tested"]
    against = task.settings.trade_off
    return render(
        "report/run.html.j2",
        **summary,
        version=__version__,
        tier_rows=tier_rows,
        network=network_picture(problem) if problem.network.branches else None,
        source=task.kind.source,
        is_random=is_random(problem),
        glossary=glossary(
            [record.recommended_policy, chosen.policy, record.evolved.policy],
            summary["unit"],
            problem.scopes,
        ),
        score_scale=BarScale.fitting(scores, reference=getattr(record.evolved, measure)),
        bullwhip_scale=BarScale.fitting([1.0, *ratios]) if ratios else None,
        # An interrupted run can be resumed, so its test scenarios stay unseen.
        weekly=weekly_plots(task, chosen.policy) if is_tested and not model else None,
        model=model,
        model_plots=model_plots(model, chosen.policy, task.settings.seed)
        if is_tested and model
        else [],
        size_plot=size_plot(record, measure) if record.front else None,
        progress_plot=progress_plot(record, searched) if record.progress else None,
        trade_off_plot=trade_off_plot(problem, record, against)
        if against and record.trade_off
        else None,
        generation_plots=generation_plots(statistics, searched),
        counted_runs=len({row.run for row in statistics}),
        known_names=known_names(problem.scopes),
    )


def notebook_fragment(task: Task, record: StudyResult) -> str:
    """The rule and its rivals, with no style sheet that could reach the rest of the notebook."""
    from gecompile.codegen.render import render

    return render("report/notebook.html.j2", **_summary(task, record))


def _summary(task: Task, record: StudyResult) -> dict[str, Any]:
    problem, is_tested = task.problem, record.evidence != "training"
    unit = task.kind.period
    # With a target, the search's penalty means nothing to a reader; cost and fill rate do.
    target = problem.objective.fill_rate if is_tested else 0.0
    measure = "cost" if problem.objective.is_cost or target else "score"
    return {
        "task": task,
        "record": record._replace(basis=record.basis.replace(" periods", f" {unit}s")),
        "chosen": record.named(record.recommended),
        "ranking": sorted((record.evolved, *record.baselines), key=attrgetter(measure)),
        "is_tested": is_tested,
        "measure": measure,
        "target": target,
        "fill_rate": lambda result: lowest_fill_rate(problem, result.tiers),
        "unit": unit,
        "objective": objective_text(problem.objective),
        "rule_rows": lambda policy: rule_rows(problem, policy),
        "amount": amount,
        "counted": counted,
        "signed": signed,
    }
