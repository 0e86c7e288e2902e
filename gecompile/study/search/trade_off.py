"""The search for a front of cost against a second objective, by decomposition.

Three populations take turns, a round at a time: one for each end of the front, and a small one
that is aimed afresh at its widest gap. All feed and draw on one archive of unbeaten policies.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from gecompile.mapper.mapper import pack, unpack
from gecompile.select.scorer import Scorer
from gecompile.study.search.context import StudyContext
from gecompile.study.search.loop import Search
from gecompile.study.search.pareto import Standing, TradeOff, gaps, pareto_front
from gecompile.study.search.result import SearchResult
from gecompile.study.search.schedule import ROUND
from gecompile.study.search.settings import Settings
from gecompile.support import limits
from gecompile.support.json_form import from_json
from gecompile.support.rows import Rows

# Shares of the budget: for the cost end and the far end, and for the gaps. A steady order has no
# bullwhip and is soon found, whereas the cheapest way to a high fill rate is the hardest of all.
_BULLWHIP_SHARES, _FILL_RATE_SHARES, _GAP_SHARE = (0.65, 0.15), (0.35, 0.45), 0.2
_GAP_ROUND_SHARE = 0.06  # the most for one gap, so that a small budget pays for several
_SMALLEST_POPULATION = 10  # tournaments need some choice
# A share of a small budget goes further in many small generations than in a few large ones.
_FEWEST_GENERATIONS = 300
_ARCHIVE = 24  # twice what is shown, to leave the validation a choice
_OFFERED = 6  # leaders of different shapes, after each round


class TradeOffSearch(Search):
    """It is itself the search at the end that has the task's objective."""

    def __init__(self, context: StudyContext, run: int, stage: int = 0) -> None:
        self.trade_off = ends = TradeOff(context)
        shares = _BULLWHIP_SHARES if ends.is_bullwhip else _FILL_RATE_SHARES
        own, other = zip((ends.cost_end, ends.far_end), shares, strict=True)
        if context is ends.far_end:
            own, other = other, own
        super().__init__(context, run, stage, _part(context, stage, own[1]))
        # Numbers that no run has give the other populations their own randomness.
        self.other_end = Search(other[0], run + limits.RUNS, stage, _part(context, stage, other[1]))
        self.archive: dict[bytes, Standing] = {}
        self.aims: list[float] = []  # the loss in the middle of each gap that has had a round
        self.gap_games = 0  # with those for the archive

    @property
    def games(self) -> int:
        return self.scorer.games + self.other_end.games + self.gap_games

    @property
    def is_over(self) -> bool:
        return super().is_over and self.other_end.is_over and not self._gap_is_due

    @property
    def share_done(self) -> float:
        return (super().share_done + self.other_end.share_done) / 2

    def play_round(self, watch: Callable[[Search], bool]) -> bool:
        other = self.other_end
        if self._gap_is_due:
            return self._play_other(self._gap_search(), watch)
        if super().is_over or (not other.is_over and other.share_done < super().share_done):
            self._share_archive(other)
            return self._play_other(other, watch)
        self._share_archive(self)
        goes_on = super().play_round(watch)
        self._offer(self)
        return goes_on

    def finish(self) -> SearchResult:
        others = []
        if self.other_end.progress:
            self._share_archive(self.other_end)
            others = self.other_end.finalists()
        self._share_archive(self)
        found = super().finish()
        finalists = [*self._texts(Rows(self.archive)), *others, *found.finalists]
        return found._replace(finalists=finalists)

    def state(self) -> dict[str, Any]:
        return super().state() | {
            "other_end": self.other_end.state(),
            "archive": [unpack(genome) for genome in self.archive],
            "aims": list(self.aims),
            "gap_games": self.gap_games,
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        super().restore(state)
        self.other_end.restore(state["other_end"])
        genomes = [pack(codons) for codons in state["archive"]]
        if not self.pipeline.screen(Rows(genomes))[1].all():
            raise ValueError("the archive holds an invalid genome")
        self.archive = self._measured(genomes)
        self.aims = from_json(list[float], state["aims"], "aims")
        self.gap_games = from_json(int, state["gap_games"], "gap_games")

    def reopen(self, finalists: list[str]) -> None:
        super().reopen(finalists)
        self.other_end.reopen([])

    @property
    def _gap_is_due(self) -> bool:
        share_spent = self.gap_games / max(self.games, 1)
        has_gaps = len(self.archive) > 1 and bool(self.other_end.progress)
        return has_gaps and share_spent < _GAP_SHARE * (1 - self.schedule.finishing_share)

    def _gap_search(self) -> Search:
        """A gap that has had rounds already may be one that nothing can fill."""
        front = list(self.archive.values())
        tries = [sum(b.loss < aim < a.loss for aim in self.aims) for a, b in pairwise(front)]
        widest = int(np.argmax(np.array(gaps(front)) / (1 + np.array(tries))))
        cheaper, dearer = front[widest : widest + 2]
        self.aims.append((cheaper.loss + dearer.loss) / 2)
        run = self.run + limits.RUNS * (1 + len(self.aims))
        settings = _part(self.context, self.stage, _GAP_ROUND_SHARE)
        # With a number of generations it has no exploratory restarts.
        generations = ROUND if settings.generations is None else settings.generations
        settings = settings._replace(
            generations=generations, textbook_start=False, linear_start=False
        )
        search = Search(self.trade_off.between(cheaper, dearer), run, self.stage, settings)
        search.adopt(self.archive)
        return search

    def _play_other(self, search: Search, watch: Callable[[Search], bool]) -> bool:
        goes_on = search.play_round(lambda _: watch(self))
        if search is not self.other_end:
            self.gap_games += search.games
        self._offer(search)
        return goes_on

    def _share_archive(self, search: Search) -> None:
        """A fresh exploratory restart is left alone, as it must not see what is known already."""
        search.pipeline.memo.forget()  # a checkpoint may have come since its last round
        if search.has_population and not 0 < search.restart.number < search.schedule.explorations:
            search.adopt(self.archive)

    def _offer(self, search: Search) -> None:
        members, best = search.engine.population, search.front.members
        leaders = members.leaders(self.context.parsimony)[:_OFFERED]
        genomes = [*members.genomes.take(leaders), best.genomes[len(best.genomes) - 1]]
        fresh = self._measured([genome for genome in genomes if genome not in self.archive])
        self.gap_games += len(fresh) * self.scorer.scenarios.count
        self.archive = pareto_front(self.archive | fresh, _ARCHIVE)

    def _measured(self, genomes: list[bytes]) -> dict[bytes, Standing]:
        standings = self.trade_off.standings(self._texts(Rows(genomes)))
        return dict(zip(genomes, standings, strict=True))


def _part(context: StudyContext, stage: int, share: float) -> Settings:
    """The settings of one population. Its size stays when a search is carried on."""
    first, settings = context.task.settings_at(0), context.task.settings_at(stage)
    population = share * first.population
    if first.budget:
        games = Scorer(context.split.training).games_per_candidate * (1 + context.tuning_share)
        population = min(population, share * first.budget / (_FEWEST_GENERATIONS * games))
    return settings._replace(
        population=max(min(first.population, _SMALLEST_POPULATION), round(population)),
        budget=settings.budget and max(1, round(share * settings.budget)),
    )
