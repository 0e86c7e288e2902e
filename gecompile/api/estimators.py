"""Formulas as scikit-learn estimators."""

from typing import Any, ClassVar, Self

import numpy as np

from gecompile.api.fit import Fit, fit_dataset, parsed_formula
from gecompile.api.inputs import GrammarLike
from gecompile.problem.dataset import dataset_of
from gecompile.readers.data_table import DataColumn, DataTable
from gecompile.study.fit.least_squares import chances
from gecompile.study.fit.rows import predictions
from gecompile.study.fit.settings import FitSettings
from gecompile.support.arrays import Floats

try:
    from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
    from sklearn.utils import check_random_state
    from sklearn.utils.multiclass import check_classification_targets, type_of_target
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        "gecompile's estimators need scikit-learn 1.6 or later; install it with "
        "pip install 'gecompile[sklearn]'"
    ) from error


class _FormulaEstimator(BaseEstimator):  # type: ignore[misc]
    _CHECKS: ClassVar[dict[str, Any]] = {"dtype": np.float64, "ensure_all_finite": "allow-nan"}

    def __init__(
        self,
        grammar: GrammarLike | None = None,
        *,
        budget: int | None = None,
        generations: int | None = None,
        population: int | None = None,
        max_nodes: int | None = None,
        scaling: bool = True,
        tuning: bool = True,
        random_state: int | np.random.RandomState | None = 0,
        threads: int | None = None,
    ) -> None:
        self.grammar, self.budget, self.generations = grammar, budget, generations
        self.population, self.max_nodes = population, max_nodes
        self.scaling, self.tuning = scaling, tuning
        self.random_state, self.threads = random_state, threads

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _fit(self, inputs: Floats, values: Floats, classes: list[str]) -> Self:
        seed = self.random_state
        if not isinstance(seed, int | np.integer):
            seed = check_random_state(seed).randint(2**31 - 1)
        given = {name: getattr(self, name, seed) for name in FitSettings._fields}
        columns = list(map(DataColumn, self._headings(), inputs.T))
        table = DataTable("X", columns, DataColumn("y", values.astype(float)), [])
        dataset = dataset_of(table, may_classify=False)._replace(classes=classes)
        self.result_ = Fit(fit_dataset(dataset, self.grammar, given, self.threads, tests=False))
        self.formula_ = self.result_.formula
        return self

    def _headings(self) -> list[str]:
        numbered = [f"x{place}" for place in range(self.n_features_in_)]
        return list(map(str, getattr(self, "feature_names_in_", numbered)))

    def _values(self, X: Any) -> Floats:
        check_is_fitted(self)
        inputs = validate_data(self, X, reset=False, **self._CHECKS)
        given, record = dict(zip(self._headings(), inputs.T, strict=True)), self.result_._record
        columns = np.array([each.values(given[each.heading]) for each in record.inputs])
        names = [each.name for each in record.inputs]
        return predictions(parsed_formula(record, record.chosen), names, columns)


class GrammarRegressor(RegressorMixin, _FormulaEstimator):  # type: ignore[misc]
    """Symbolic regression. The settings are those of `fit_table`, and no rows are kept for a test.

    After `fit`, `formula_` is the formula and `result_` the whole `Fit`.
    """

    def fit(self, X: Any, y: Any) -> Self:
        return self._fit(*validate_data(self, X, y, y_numeric=True, **self._CHECKS), classes=[])  # type: ignore[misc]

    def predict(self, X: Any) -> Floats:
        return self._values(X)


class GrammarClassifier(ClassifierMixin, _FormulaEstimator):  # type: ignore[misc]
    """Like `GrammarRegressor`, for two classes. The formula gives the log odds of the second."""

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def fit(self, X: Any, y: Any) -> Self:
        inputs, labels = validate_data(self, X, y, **self._CHECKS)
        check_classification_targets(labels)
        if (kind := type_of_target(labels, input_name="y")) != "binary":
            raise ValueError(
                f"Only binary classification is supported. The type of the target is {kind}; "
                "wrap the classifier in OneVsRestClassifier."
            )
        self.classes_, values = np.unique(labels, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("y has only one class, so there is nothing to classify")
        return self._fit(inputs, values.astype(float), list(map(str, self.classes_)))

    def decision_function(self, X: Any) -> Floats:
        return self._values(X)

    def predict_proba(self, X: Any) -> Floats:
        log_odds = self._values(X)
        return np.column_stack([chances(-log_odds), chances(log_odds)])

    def predict(self, X: Any) -> Any:
        is_second = self._values(X) > 0
        return self.classes_[is_second.astype(int)]
