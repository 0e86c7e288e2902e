"""What a fit found, as it is stored and shown."""

from typing import NamedTuple

from gecompile.problem.dataset import Input
from gecompile.study.fit.settings import FitSettings
from gecompile.support.wording import amount, counted

LEAST_SQUARES = "least-squares"


class Formula(NamedTuple):
    """An error is a root mean square, or for two classes the mean log loss."""

    name: str
    text: str
    size: int
    validation_error: float  # before it was fitted again with the validation rows
    test_error: float | None = None
    test_score: float | None = None  # R squared, or the share of rows put in the right class


class FitRecord(NamedTuple):
    source: str
    target: str
    classes: list[str]  # if there are two, a formula gives the log odds of the second
    inputs: list[Input]
    notes: list[str]
    grammar: str
    grammar_text: str
    settings: FitSettings
    training_rows: int
    validation_rows: int
    test_rows: int
    formulas_tried: int
    node_rows: int
    chosen: Formula
    front: list[Formula]  # each is longer than the one before, and better in validation
    least_squares: Formula
    verdict: str
    beats_least_squares: bool
    actual: list[float]  # of some test rows
    predicted: list[float]  # for those, by the chosen formula

    @property
    def error_name(self) -> str:
        return "log loss" if self.classes else "RMSE"

    @property
    def score_name(self) -> str:
        return "accuracy" if self.classes else "R²"

    @property
    def rival(self) -> str:
        return rival_name(bool(self.classes))

    @property
    def formulas(self) -> dict[str, Formula]:
        return {each.name: each for each in (*self.front, self.least_squares)}

    @property
    def subject(self) -> str:
        """What a formula's value is."""
        return f"log odds that {self.target} is {self.classes[1]}" if self.classes else self.target

    @property
    def rows(self) -> str:
        return (
            f"{counted(self.training_rows, 'row')} to train on, {self.validation_rows:,} to choose "
            f"on and {self.test_rows:,} to test on"
        )

    def figures(self, formula: Formula) -> list[str]:
        """Its validation error, test error and test score, in words."""
        errors = (formula.validation_error, formula.test_error)
        score = formula.test_score
        form = ".1%" if self.classes else ".4f" if score and score > -100 else ".3g"
        return [
            *(
                "" if error is None else f"{error:.4g}" if error < 1 else amount(error)
                for error in errors
            ),
            "" if score is None else format(score, form),
        ]


def rival_name(is_logistic: bool) -> str:
    return "logistic regression" if is_logistic else "least squares"
