"""A study's independent runs, done by a pool."""

from collections.abc import Iterator

from gecompile.study.jobs.messages import Pool, job_for
from gecompile.study.search.result import SearchResult
from gecompile.study.study import Study
from gecompile.support.errors import GecompileError, InputError
from gecompile.support.json_form import from_json


def share_runs(study: Study, pool: Pool) -> Iterator[int]:
    """Add the result of every run that is left, and yield how many the study has after each."""
    machine = study.context.machine
    _ = study.context.evaluator  # Ctrl-C needs it, and must not wait for a build
    jobs = (
        (run, job_for(study.task, machine, run, study.searches.get(run))) for run in study.runs_left
    )
    for run, reply in pool.execute(jobs):
        if reply.bad_input:
            raise InputError(reply.error)
        if reply.error is not None:
            raise GecompileError(f"run {run + 1}: {reply.error}")
        study.add(run, from_json(SearchResult, reply.result))
        yield study.runs_done
