"""What FCAST computes: year-class strength from a lognormal fit to the survival estimates."""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from lsim.errors import InputError
from lsim.model.labelled import Labelled
from lsim.model.record import Array, Origin
from lsim.model.results import Survivals

SMALLEST_STEP, LARGEST_STEP = 0.01, 50


def joined(first: Survivals, second: Survivals) -> Survivals:
    """Two runs' estimates as one series, whose years must be contiguous."""
    if not len(first.years) or not len(second.years):
        return first if len(first.years) else second
    if second.first_year != first.years[-1] + 1:
        raise InputError(
            f"{second.place('first_year')}: expected the year {first.years[-1] + 1}, to follow "
            f"{first.place()} without a gap or overlap; found {second.first_year}"
        )
    both = replace(
        first,
        survival=np.append(first.survival, second.survival),
        potential=np.append(first.potential, second.potential),
    )
    return both.read_from(Origin(f"{first.place()} and {second.place()}", {}))


def estimates(survivals: Survivals, least: int = 2) -> Array:
    """The survival estimates that are not 0."""
    found = survivals.survival[survivals.survival > 0]
    if len(found) < least:
        raise InputError(
            f"{survivals.place()}: expected at least {least} survival estimates above 0; found "
            f"{len(found)}. Only years with a recruitment index and spawners give one"
        )
    return found


def lognormal_fit(survivals: Survivals) -> tuple[float, float]:
    """The mean and the sample standard deviation (n - 1) of ln S0."""
    logs = np.log(estimates(survivals))
    return float(logs.mean()), float(logs.std(ddof=1))


def forecast(
    survivals: Survivals, step: float = 5, years: tuple[int, int] | None = None
) -> dict[str, Labelled]:
    """`yoy` [percentile, year] at every `step` percent, and the `observed` index [year] or NaN.

    A percentile of the index is that of the fitted survival times the year's fecundity.
    """
    if not SMALLEST_STEP <= step <= LARGEST_STEP:
        raise InputError(f"expected a step from {SMALLEST_STEP} to {LARGEST_STEP}; found {step:g}")
    mean, deviation = lognormal_fit(survivals)
    shares = np.round(np.arange(1, math.ceil(100 / step - 1e-9)) * step / 100, 12)
    deviates = np.array([NormalDist().inv_cdf(share) for share in shares])
    with np.errstate(over="ignore", invalid="ignore"):  # absurd inputs print as missing
        index = np.outer(np.exp(mean + deviation * deviates), survivals.potential)
        observed = np.where(
            survivals.survival > 0, survivals.survival * survivals.potential, np.nan
        )
    by_year = {"year": survivals.years}
    wanted = range(years[0], years[1] + 1) if years else None
    return {
        "yoy": Labelled(index, {"percentile": shares, **by_year}).select(year=wanted),
        "observed": Labelled(observed, by_year).select(year=wanted),
    }


def nearest_cells(table: dict[str, Labelled]) -> Labelled:
    """[percentile, year]: true at the cell nearest each observed year class."""
    index, observed = table["yoy"], table["observed"].values
    nearest = np.nan_to_num(np.abs(index.values - observed)).argmin(axis=0)
    marks = (np.arange(len(index.values))[:, None] == nearest) & ~np.isnan(observed)
    return Labelled(marks, index.axes)
