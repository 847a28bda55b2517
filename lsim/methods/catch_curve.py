"""Total mortality from the numbers at age in a sample."""

import math

import numpy as np
from numpy.typing import ArrayLike

from lsim.errors import InputError
from lsim.methods.estimates import (
    Estimates,
    Line,
    Parameter,
    fit_line,
    measured,
    parameters,
    with_interval,
)
from lsim.model import limits
from lsim.model.record import Array

METHODS = ("unweighted", "weighted", "chapman-robson")


def fit_catch_curve(
    age: ArrayLike,
    number: ArrayLike | None = None,
    method: str = "unweighted",
    ages: tuple[int, int] | None = None,
    drop_zeros: bool = False,
) -> Estimates:
    """Z from ln(number) against age, or by Chapman and Robson's estimator.

    With no `number`, each age is one fish. `ages` default to the commonest and older. If an age
    has no fish, 1 is added to every number, as in FAMS, unless `drop_zeros`. "weighted" gives each
    age the weight 1 + the unweighted fit's ln(number). An age whose number is NaN is left out.
    """
    if method not in METHODS:
        raise InputError(f'expected one of {", ".join(METHODS)}; found "{method}"')
    stated = np.ones(np.shape(age)) if number is None else np.asarray(number, dtype=float)
    given, counts = measured(age=age, number=np.where(np.isnan(stated), 0, stated))
    if given.max() > limits.MOST_AGE or not counts.any():
        raise InputError(f"expected some fish, and ages up to {limits.MOST_AGE}")
    by_age = np.bincount(given.astype(int), stated.ravel()).astype(float)
    known = np.nan_to_num(by_age)
    first, last = ages or (int(known.argmax()), len(by_age) - 1)
    counted = by_age[first : first + len(np.trim_zeros(known[first : last + 1], "b"))]
    if (counted > 0).sum() < 2:
        raise InputError(
            f"the catch does not decline with age: from age {first} on, fewer than two ages have "
            "fish"
        )
    years = first + np.arange(len(counted))
    missing = ", ".join(map(str, np.flatnonzero(np.isnan(by_age))))
    notes = [f"left out age {missing}, for which a number is missing"] * bool(missing)
    numbers, more = counted, {}
    if method == "chapman-robson":
        if np.isnan(counted).any():
            raise InputError(f"Chapman-Robson needs every age's number; found none for {missing}")
        rows, fitted = _chapman_robson(numbers)
    else:
        if not drop_zeros and (counted == 0).any():
            numbers = counted + 1
            notes.append(
                "an age has no fish, so 1 was added to every number, as FAMS does"
                + ". These are not whole fish, so that distorts Z; use --drop-zeros"
                * bool((counted % 1 > 0).any())
            )
        line = _regression(years.astype(float), numbers, method == "weighted", notes)
        rows, fitted, more = _rates(line), np.exp(line.at(years)), {"anova": line.anova()}
    rows += [Parameter("first_age", first), Parameter("last_age", years[-1])]
    with np.errstate(divide="ignore", invalid="ignore"):
        residuals = np.where(numbers > 0, np.log(numbers / fitted), np.nan)
    points = {"age": years, "number_used": numbers, "fitted": fitted, "residual": residuals}
    tables = {"parameters": parameters(rows), "residuals": {**points, "number": counted}, **more}
    return Estimates(tables, tuple(notes), {"age": years, "fitted": fitted})


def _regression(years: Array, numbers: Array, weighted: bool, notes: list[str]) -> Line:
    x, y = years[numbers > 0], np.log(numbers[numbers > 0])
    line = fit_line(x, y, "ages")
    if weighted:
        weights = line.at(x) + 1
        notes += ["ages whose weight would be negative were left out"] * int((weights <= 0).any())
        line = fit_line(
            x[weights > 0], y[weights > 0], "ages with weights above 0", weights[weights > 0]
        )
    if line.slope >= -1e-12:
        raise InputError(
            f"the catch does not decline from age {years[0]:g} to {years[-1]:g}, so it gives no "
            "mortality"
        )
    return line


def _rates(line: Line) -> list[Parameter]:
    z = with_interval("z", -line.slope, math.sqrt(line.covariance[1, 1]), line.freedom)
    low, high = math.exp(-z.upper), math.exp(-max(z.lower, 0))
    return [
        z,
        Parameter("survival", math.exp(line.slope), math.nan, low, high),
        Parameter("annual_mortality", -math.expm1(line.slope), math.nan, 1 - high, 1 - low),
        *line.rows("intercept", "slope"),
        Parameter("age_of_one_fish", -line.intercept / line.slope),
        *line.quality(),
    ]


def _chapman_robson(numbers: Array) -> tuple[list[Parameter], Array]:
    """Chapman and Robson (1960), with the bias correction to Z of Hoenig and others (1983)."""
    coded = np.arange(len(numbers))
    fish, total = numbers.sum(), coded @ numbers
    if fish <= 2 or total < 1:
        raise InputError("Chapman-Robson needs counts of fish, and more than two of them")
    if total / fish >= coded.mean():
        raise InputError("the catch does not decline with age, so it gives no mortality")
    survival = total / (fish + total - 1)
    error = math.sqrt(max(survival * (survival - (total - 1) / (fish + total - 2)), 0))
    z = -math.log(survival) - (fish - 1) * (fish - 2) / (fish * (total + 1) * (fish + total - 1))
    rows = [
        with_interval("z", z, -math.expm1(-z) / math.sqrt(fish * math.exp(-z))),
        with_interval("survival", survival, error),
        with_interval("annual_mortality", 1 - survival, error),
        with_interval("z_uncorrected", -math.log(survival), error / survival),
        Parameter("fish", fish),
    ]
    return rows, fish * (1 - survival) * survival**coded
