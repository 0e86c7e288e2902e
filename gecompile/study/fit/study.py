"""A fit from start to finish: search, tidy, choose on validation rows, fit again, and test."""

import math
from collections.abc import Callable, Sequence
from itertools import repeat
from typing import NamedTuple, NoReturn

import numpy as np

from gecompile.codegen.build import NoCompiler
from gecompile.codegen.native import build_together
from gecompile.codegen.table import InputNames, bind_table, table_spec
from gecompile.grammar.tree import Grammar
from gecompile.problem.dataset import Dataset
from gecompile.rules.printer import rule_text
from gecompile.rules.tree import Number, Rule, size
from gecompile.select.front import improving
from gecompile.select.population import Population
from gecompile.simulate.table import TableEvaluator
from gecompile.simulate.workers import Workers
from gecompile.study.evidence.paired import standard_error
from gecompile.study.fit.finalists import EXACT, Finalist, Refitter
from gecompile.study.fit.least_squares import least_squares, rounded_line
from gecompile.study.fit.record import LEAST_SQUARES, FitRecord, Formula
from gecompile.study.fit.rows import Sample, at_most, split_rows
from gecompile.study.fit.search import search_formulas
from gecompile.study.fit.settings import FitSettings
from gecompile.study.fit.verdict import CLEAR, verdict_on
from gecompile.support import limits
from gecompile.support.arrays import Floats
from gecompile.support.errors import GecompileError, InputError

_SEARCH_ROWS = 2048  # they tell apart formulas whose errors differ by a hundredth
_PRUNING_ROWS = 4096
_LONGEST_LINE = 700  # nodes; with long names, a longer text would be past a rule's limit
_PLOTTED_ROWS = 1000


class _Candidate(NamedTuple):
    finalist: Finalist
    rule: Rule
    losses: Floats  # on the validation rows


class FitStudy:
    def __init__(
        self,
        dataset: Dataset,
        grammar: Grammar,
        settings: FitSettings,
        threads: int | None,
        tests: bool,
    ) -> None:
        """Without `tests`, no rows are kept for a test."""
        self.dataset, self.grammar, self.settings = dataset, grammar, settings
        self.workers, self.split = Workers(threads), split_rows(dataset, settings.seed, tests)
        self.searched = at_most(dataset, self.split.training, _SEARCH_ROWS, balanced=True)
        self.validation = Sample.of(dataset, self.split.validation)
        self.columns = InputNames(self.searched.names)
        self.floor = EXACT * float(dataset.values.var())
        scales = dict(zip(self.searched.names, map(_scale, self.searched.columns), strict=True))
        self.binding = bind_table(grammar, self.columns, scales, settings.max_nodes)
        self.compiler = self.columns.compiler(self.binding.vocabulary, limits.FORMULA_NODES)

    def run(self, may_be_linear: bool, report: Callable[[float], None]) -> FitRecord:
        """If it `may_be_linear`, least squares is returned where it is the better choice."""
        dataset, settings, split = self.dataset, self.settings, self.split
        evaluator = self._search_evaluator()
        found = search_formulas(
            self.binding.mapper, self.compiler, evaluator, settings, self.workers, report
        )
        front = self._candidates(self._finalists(found.front, evaluator))
        line = least_squares(at_most(dataset, split.training))
        rival = _Candidate(Finalist.of(line), line, self._validated(line))
        is_eligible = may_be_linear and size(line) <= _LONGEST_LINE
        place = self._shortest_tie([*front, *[rival] * is_eligible])

        sample = at_most(dataset, np.concatenate([split.training, split.validation]))
        refitter, test = self._refitter(sample), Sample.of(dataset, split.test)
        rules = [refitter.rounded(refitter.fitted(each.finalist) or each.rule) for each in front]
        rules.append(rounded_line(least_squares(sample), sample, self.floor))
        names = [*(f"size-{size(each.rule)}" for each in front), LEAST_SQUARES]
        formulas = list(map(_tested, names, rules, [*front, rival], repeat(test)))
        predicted = test.predictions(rules[place])
        compared = [*front, rival][place].losses, rival.losses
        if len(split.test):
            compared = test.losses(predicted), test.losses(test.predictions(rules[-1]))
        rule = None if place == len(front) else rules[place]
        verdict, is_better = verdict_on(rule, *compared, self.floor, test)
        shown = np.flatnonzero(np.isfinite(predicted))[:_PLOTTED_ROWS]
        return FitRecord(
            dataset.source, dataset.target, dataset.classes, dataset.inputs, dataset.notes,
            self.grammar.name, self.grammar.text, settings, len(split.training),
            len(split.validation), len(split.test), found.formulas, found.node_rows,
            formulas[place], formulas[:-1], formulas[-1], verdict, is_better,
            test.values[shown].tolist(), predicted[shown].tolist(),
        )  # fmt: skip

    def _search_evaluator(self) -> TableEvaluator:
        sample, targets = self.searched, self.searched.targets
        if self.settings.scaling and not sample.is_logistic:  # the factors are fitted anew later
            targets = (targets - targets.mean()) / (targets.std() or 1.0)
        bits = 32 if all(map(_suits_32_bits, [*sample.columns, targets])) else 64
        specs = [table_spec(self.binding.vocabulary, each) for each in dict.fromkeys([bits, 64])]
        try:
            extensions = build_together(specs)
        except NoCompiler as error:
            raise GecompileError(f"fitting a table needs a C compiler: {error}") from None
        self.wide = extensions[-1]
        return TableEvaluator(extensions[0], bits, sample.columns, targets, sample.is_logistic)

    def _refitter(self, sample: Sample) -> Refitter:
        evaluator = TableEvaluator(
            self.wide, 64, sample.columns, sample.targets, sample.is_logistic
        )
        return Refitter(self.compiler, evaluator, self.settings.max_nodes)

    def _finalists(self, front: Population, evaluator: TableEvaluator) -> list[Finalist]:
        settings, grammar = self.settings, self.binding.mapper.table
        if not len(front.genomes):
            self._refuse()
        fitter = evaluator.fitter(settings.max_nodes, settings.scaling, 0.0)
        texts = grammar.map(front.genomes)[0]
        finalists = [Finalist(Number(0.0), [0.0], [False], True)] * settings.scaling  # the mean
        for genome, text, program in zip(
            front.genomes, texts, self.compiler.compile(texts)[0], strict=True
        ):
            constants, free = fitter.constants_of(grammar, genome, program)
            free = [is_free and settings.tuning for is_free in free]
            rule = self.columns.parsed(text.decode())
            finalists.append(Finalist(rule, constants, free, settings.scaling))
        return finalists

    def _candidates(self, finalists: Sequence[Finalist]) -> list[_Candidate]:
        """Those that validation prefers to all shorter ones."""
        refitter = self._refitter(at_most(self.dataset, self.split.training, _PRUNING_ROWS))

        def front_of(finalists: Sequence[Finalist], tidies: bool) -> list[_Candidate]:
            fitted = ((each, refitter.fitted(each, tidies)) for each in finalists)
            all_of = [
                _Candidate(each, rule, self._validated(rule)) for each, rule in fitted if rule
            ]
            all_of.sort(key=lambda each: (size(each.rule), each.losses.mean()))
            losses = [max(each.losses.mean(), self.floor) for each in all_of]
            return [all_of[place] for place in improving(losses)]

        # Tidying is slow, so it is spent on those that have a chance.
        prunes = self.settings.scaling and self.settings.tuning  # or the grammar's form is wanted
        rough = front_of(finalists, tidies=False)
        front = front_of(
            [refitter.pruned(each.rule) if prunes else each.finalist for each in rough], tidies=True
        )
        if not front:
            self._refuse()
        return front

    def _refuse(self) -> NoReturn:
        raise InputError(
            f"{self.grammar.name}: it made no valid formula of at most {self.settings.max_nodes} "
            f"nodes that is finite on every row of {self.dataset.source}"
        )

    def _validated(self, rule: Rule) -> Floats:
        return self.validation.losses(self.validation.predictions(rule))

    def _shortest_tie(self, candidates: Sequence[_Candidate]) -> int:
        best = min(candidates, key=lambda each: each.losses.mean()).losses

        def is_tied(each: _Candidate) -> bool:
            gaps = each.losses - best
            # By the gaps' own spread, one wild row would make any gap look like chance.
            allowed = CLEAR * min(standard_error(gaps), standard_error(best))
            return bool(gaps.mean() <= allowed + self.floor)

        return min((size(each.rule), k) for k, each in enumerate(candidates) if is_tied(each))[1]


def _scale(column: Floats) -> float:
    """A power of two, so that inputs share their lists of numbers."""
    size = math.sqrt(float(np.mean(column**2))) or 1.0
    return 2.0 ** min(max(round(math.log2(size)), -100), 100)


def _suits_32_bits(column: Floats) -> bool:
    """Products of a few such columns stay in range, and its values keep their differences."""
    size, spread = float(abs(column).max()), float(column.std())
    return spread == 0 or (1e-9 < size < 1e9 and spread > 1e-4 * size)


def _tested(name: str, rule: Rule, candidate: _Candidate, test: Sample) -> Formula:
    def error(losses: Floats) -> float:
        return float(losses.mean() if test.is_logistic else np.sqrt(losses.mean()))

    formula = Formula(name, rule_text(rule), size(candidate.rule), error(candidate.losses))
    predicted = test.predictions(rule)
    if not len(predicted):
        return formula
    losses, score = test.losses(predicted), None
    if test.is_logistic:
        score = float(np.mean((predicted > 0) == test.values))
    elif variance := float(test.values.var()):
        score = max(1 - float(losses.mean()) / variance, -1e300)
    return formula._replace(test_error=error(losses), test_score=score)
