"""What a study's searches leave behind: statistics, populations, and the means to carry on."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from gecompile.select.population import Population
from gecompile.select.statistics import Generation, Statistics
from gecompile.study.search.result import SearchResult
from gecompile.support.errors import InputError
from gecompile.support.json_form import from_json


class Searches(NamedTuple):
    finished: Mapping[int, SearchResult]  # by run
    under_way: Mapping[str, Any] | None = None  # a search's state, with its run
    place: str = "searches"  # for messages

    @staticmethod
    def from_json(content: Mapping[str, Any], place: str) -> "Searches":
        with _reading(place):
            stored = dict(content["searches"])
            finished = {int(run): from_json(SearchResult, stored[run]) for run in stored}
            return Searches(finished, content["search"], place)

    def statistics(self) -> list[Generation]:
        with _reading(self.place):
            return [
                row
                for run, state in self._states().items()
                for row in Statistics(state.get("statistics", "")).rows(run)
            ]

    def population(self, run: int) -> Population:
        """Best first."""
        with _reading(self.place):
            if (state := self._states().get(run)) is None:
                return Population.empty()
            members = Population.from_json(state["engine"]["population"])
            return members.take(members.ranking())

    def _states(self) -> dict[int, Mapping[str, Any]]:
        states: dict[int, Mapping[str, Any]] = {
            run: found.state for run, found in self.finished.items() if found.state
        }
        if self.under_way:
            states[int(self.under_way["run"])] = self.under_way
        return dict(sorted(states.items()))


@contextmanager
def _reading(place: str) -> Iterator[None]:
    try:
        yield
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"{place}: damaged ({error!r}); delete it to go on without its statistics and "
            "populations"
        ) from None
