"""What every method gives, and the least squares that several share."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lsim.errors import InputError
from lsim.model.labelled import Table, from_rows
from lsim.model.record import Array


@dataclass(frozen=True)
class Estimates:
    """A method's tables, the main one first, and what it has to say about them.

    `estimates["k"]` is the row so named in a table of parameters, or else a column of the main one.
    """

    tables: Mapping[str, Table]
    notes: tuple[str, ...] = ()
    curve: Table = field(default_factory=dict)  # a fitted line, closely spaced, for a figure
    outliers: tuple[int, ...] = ()  # positions in the data of the fish that the notes point out

    @property
    def table(self) -> Table:
        return next(iter(self.tables.values()))

    def rows(self, wanted: Callable[[str], bool]) -> Table:
        """Some of a table of parameters, by their names."""
        kept = list(map(wanted, self.table["parameter"]))
        return {name: list(compress(values, kept)) for name, values in self.table.items()}

    def __getitem__(self, name: str) -> Any:
        names = list(self.table.get("parameter", ()))
        return self.table["estimate"][names.index(name)] if name in names else self.table[name]


class Parameter(NamedTuple):
    parameter: str
    estimate: float
    se: float = math.nan
    lower: float = math.nan  # of a 95% interval
    upper: float = math.nan


def parameters(rows: Iterable[Parameter]) -> Table:
    return from_rows(Parameter._fields, ((name, *map(float, values)) for name, *values in rows))


def with_interval(name: str, estimate: float, se: float, freedom: float = math.inf) -> Parameter:
    margin = critical_t(freedom) * se
    return Parameter(name, estimate, se, estimate - margin, estimate + margin)


def critical_t(freedom: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(min(freedom, 1e12), 0.975)) if freedom > 0 else math.nan


def measured(positive: Iterable[str] = (), **columns: ArrayLike) -> list[Array]:
    """Columns as arrays of one length, with no value negative or missing."""
    arrays = [np.atleast_1d(np.asarray(values, dtype=float)) for values in columns.values()]
    for name, values in zip(columns, arrays, strict=True):
        if values.ndim != 1 or len(values) != len(arrays[0]) or not len(values):
            raise InputError(f"expected {' and '.join(columns)} as lists of one length, not empty")
        fits = (values > 0 if name in positive else values >= 0) & (values < 1e100)
        if not fits.all():
            least = "above 0" if name in positive else "of 0 or more"
            raise InputError(
                f"expected {name.replace('_', ' ')} {least}; found {values[~fits][0]:g}"
            )
    return arrays


class Line(NamedTuple):
    """y = intercept + slope x, by least squares."""

    intercept: float
    slope: float
    covariance: Array  # of the intercept and the slope
    variance: float  # of the residuals
    freedom: int
    total: float  # the sum of squares about the mean

    @property
    def r_squared(self) -> float:
        return 1 - self.variance * self.freedom / self.total if self.total > 0 else math.nan

    def at(self, x: Any) -> Any:
        return self.intercept + self.slope * x

    def rows(self, intercept: str, slope: str) -> list[Parameter]:
        errors = np.sqrt(np.diag(self.covariance))
        return [
            with_interval(intercept, self.intercept, errors[0], self.freedom),
            with_interval(slope, self.slope, errors[1], self.freedom),
        ]

    def anova(self) -> Table:
        return anova(self.total, self.variance * self.freedom, 1, self.freedom)

    def quality(self) -> list[Parameter]:
        """r squared, F and its p-value for a slope of 0, and the number of points."""
        table = self.anova()
        test = [Parameter(name, table[name][0]) for name in ("f_statistic", "p_value")]
        return [Parameter("r_squared", self.r_squared), *test, Parameter("n", self.freedom + 2)]


def anova(total: float, residual: float, model_freedom: int, freedom: int) -> Table:
    """The analysis of variance of a fit, against the mean alone."""
    from scipy.special import fdtrc

    model, error = max(total - residual, 0) / model_freedom, residual / freedom
    ratio = model / error if error > 0 else math.inf
    return {
        "source": ["model", "error", "total"],
        "df": [model_freedom, freedom, model_freedom + freedom],
        "sum_of_squares": [model * model_freedom, residual, total],
        "mean_square": [model, error, math.nan],
        "f_statistic": [ratio, math.nan, math.nan],
        "p_value": [float(fdtrc(model_freedom, freedom, ratio)), math.nan, math.nan],
    }


def fit_line(x: Array, y: Array, what: str, weights: Array | None = None) -> Line:
    """`what` names the x values, for a message."""
    if len(x) < 3 or np.ptp(x) <= 1e-12 * np.abs(x).max():
        raise InputError(
            f"a regression needs at least 3 {what}, not all the same; found {len(x)}, with "
            f"{len(np.unique(x))} different"
        )
    weights = np.ones(len(x)) if weights is None else weights
    x_mean, y_mean = np.average(x, weights=weights), np.average(y, weights=weights)
    spread, total = float(weights @ (x - x_mean) ** 2), float(weights @ (y - y_mean) ** 2)
    slope = float(weights @ ((x - x_mean) * (y - y_mean))) / spread
    residual = float(weights @ (y - y_mean - slope * (x - x_mean)) ** 2)
    variance = residual / (len(x) - 2)
    shape = np.array([[spread / weights.sum() + x_mean**2, -x_mean], [-x_mean, 1]])
    return Line(
        float(y_mean - slope * x_mean),
        slope,
        shape * variance / spread,
        variance,
        len(x) - 2,
        total,
    )


def standard_errors(jacobian: Array, residuals: Array) -> Array:
    """Of a nonlinear least-squares fit. They are infinite where the data cannot fix a value."""
    scale = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-300)
    _, singular, directions = np.linalg.svd(jacobian / scale, full_matrices=False)
    if singular[-1] <= 1e-9 * singular[0]:
        return np.full(len(scale), np.inf)
    variance = residuals @ residuals / (len(residuals) - len(scale))
    return np.sqrt(variance * ((directions / singular[:, None]) ** 2).sum(axis=0)) / scale
