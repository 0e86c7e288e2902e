"""Independent searches, done by a pool."""

from collections.abc import Iterable, Iterator

from gecompile.study.jobs.messages import Pool, job_for
from gecompile.study.search.result import RefusedSearch, SearchResult
from gecompile.study.study import Study
from gecompile.support.errors import GecompileError
from gecompile.support.json_form import from_json


def searched_by(
    pool: Pool, searches: Iterable[tuple[str, Study, int]]
) -> Iterator[tuple[str, SearchResult]]:
    """Each search is a name, a study and one of its runs. They come back in no set order."""

    def job(study: Study, run: int) -> str:
        pooled = (item.problem for item in study.context.pooled)
        return job_for(study.task, study.context.machine, run, study.searches.get(run), pooled)

    for name, reply in pool.execute((name, job(study, run)) for name, study, run in searches):
        if reply.error is not None:
            raise (RefusedSearch if reply.bad_input else GecompileError)(f"{name}: {reply.error}")
        yield name, from_json(SearchResult, reply.result)


def share_runs(study: Study, pool: Pool) -> Iterator[int]:
    """Add the result of every run that is left, and yield how many the study has after each."""
    _ = study.context.evaluator  # Ctrl-C needs it, and must not wait for a build
    runs = {f"run {run + 1}": run for run in study.runs_left}
    for name, found in searched_by(pool, ((name, study, run) for name, run in runs.items())):
        study.add(runs[name], found)
        yield study.runs_done
