"""Find the best fit and its intervals, and judge whether it can be believed."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lsim.calibration.history import MOST_F, History
from lsim.calibration.objective import QUANTITIES, Objective
from lsim.calibration.observations import Calibration
from lsim.calibration.parameters import Kind
from lsim.calibration.search import (
    MOST_EVALUATIONS,
    Optimum,
    constrained,
    explore,
    match_landings,
    plausible_start,
    resized,
    search,
)
from lsim.errors import InputError
from lsim.model.labelled import Table, from_rows
from lsim.model.problem import Problem
from lsim.model.record import Array

Z90 = 1.6448536269514722
_VAGUE = 1.0  # a standard error of ln(estimate): its 90% interval spans a factor of 27
_AS_GOOD, _APART = 2.0, 0.05  # in the negative log-likelihood, and in ln(SSB)
_POOR = 1.5  # the root mean square of residuals that should have 1
_HOPELESS = 0.3  # of some landings, as the most that a start can give
NEAR_COLLAPSE = (
    "the stock-recruit curve can hardly sustain the fitted F, so the stock starts near collapse. "
    "If it is not, the steepness is too low"
)


@dataclass(frozen=True)
class Fit:
    objective: Objective
    best: Optimum
    problem: Problem
    trajectory: Table  # as fit.csv
    parameters: Table
    errors: Array  # of the logarithms of the parameters
    warnings: tuple[str, ...]


def fit(problem: Problem, data: Calibration, progress: Callable[[str], object] = str) -> Fit:
    """The best of three starts. A fit that fails is an InputError that says why."""
    objective = Objective(problem, data)
    start, optima, history = plausible_start(objective), list[Optimum](), objective.history
    is_scale, is_effort = objective.of_kind(Kind.SCALE), objective.of_kind(Kind.EFFORT)
    objective.high[is_scale] = np.minimum(start + math.log(1e4), objective.high)[is_scale]
    objective.evaluate(start)
    if (hopeless := history.solved & (history.landed() < _HOPELESS * history.targets)).any():
        raise InputError(f"the calibration failed: {next(_excesses(history, hopeless))}")
    start[is_effort] = np.minimum(start[is_effort], 0)
    lighter = 0.1 * objective.of_kind(Kind.L50) - objective.of_kind(Kind.F)
    lighter -= objective.of_kind(Kind.INITIAL_F)
    for number, shift in enumerate((0, 1.0, -0.5), 1):
        progress(f"fitting from start {number} of 3")
        moved = resized(objective, start, shift) + shift * lighter
        optima.append(explore(objective, moved, known=optima[0] if optima else None))
    optima.sort(key=lambda optimum: optimum.cost - 0.01 * optimum.converged)
    best = match_landings(objective, optima[0])
    slopes, of_quantities = objective.slopes(best.vector)
    # The tiny ridge gives what the data cannot tell a huge error, where an inverse would fail.
    covariance, _ = constrained(slopes, objective.matched, ridge=1e-6)
    errors = np.sqrt(np.abs(covariance.diagonal()))
    if faults := [*faults_of(objective, best), *_doubts(objective, best, errors, optima)]:
        raise InputError(f"the calibration failed: {'; '.join(faults)}")

    spreads = np.sqrt(np.abs(((of_quantities @ covariance) * of_quantities).sum(axis=1)))
    values = np.where(best.quantities < 1e-250, 0, best.quantities)
    trajectory: Table = {
        "year": objective.history.years,
        **dict(zip(QUANTITIES, values, strict=True)),
    }
    for name, spread in zip(QUANTITIES, spreads.reshape(values.shape), strict=True):
        ends = _interval(trajectory[name], spread)
        trajectory |= dict(zip((f"{name}_p05", f"{name}_p95"), ends, strict=True))
    estimates = np.exp(best.vector)
    rows = zip(objective.names, estimates, *_interval(estimates, errors), strict=True)
    listed = (row for row, skipped in zip(rows, is_effort, strict=True) if not skipped)
    return Fit(
        objective,
        best,
        objective.history.fitted(objective.trial(best.vector)),
        trajectory,
        from_rows(("parameter", "estimate", "p05", "p95"), listed),
        errors,
        tuple(_warnings(objective, best, errors, optima)),
    )


def _interval(values: Any, errors: Array) -> tuple[Array, Array]:
    width = np.exp(Z90 * np.minimum(errors, 100))
    return values / width, values * width


def _on_bounds(objective: Objective, best: Optimum) -> dict[str, str]:
    ends = zip(
        objective.names, best.vector - objective.low, objective.high - best.vector, strict=True
    )
    return {n: "lower" if a < 0.02 else "upper" for n, a, b in ends if min(a, b) < 0.02}


def _excesses(history: History, missed: Any) -> Iterator[str]:
    if missed.any():
        short = np.where(missed, history.landed() / np.where(missed, history.targets, 1), np.inf)
        # The search spreads a shortfall over other years, so the first bad one is the news.
        year, fleet = np.argwhere(short <= max(short.min(), _HOPELESS))[0]
        whose = f" of gear {fleet + 1}" * (len(history.fleets) > 1)
        yield (
            f"the landings{whose} in {history.years[year]} exceed what the stock can give under "
            f"that year's rules: {history.targets[year, fleet]:.4g}, against "
            f"{history.landed()[year, fleet]:.4g} with an F of up to {MOST_F:g}. Check their unit, "
            'any quota or limit, and that "scale" is estimated'
        )


def faults_of(objective: Objective, best: Optimum) -> Iterator[str]:
    history = objective.history
    objective.evaluate(best.vector)
    missed = history.solved & ~np.isclose(history.landed(), history.targets, rtol=1e-4, atol=0)
    yield from _excesses(history, missed)
    if not best.converged:
        yield f"the search had not settled after {MOST_EVALUATIONS} steps"


def _doubts(
    objective: Objective, best: Optimum, errors: Array, optima: list[Optimum]
) -> Iterator[str]:
    bounds, error = _on_bounds(objective, best), dict(zip(objective.names, errors, strict=True))
    if "scale" in bounds or error.get("scale", 0) > _VAGUE:
        yield (
            "the data cannot tell the scale, because a far larger stock fits them about as well. "
            "It takes an index that falls as fish are landed, or ages that show more deaths than M"
        )
    elif "f" in bounds or error.get("f", 0) > _VAGUE:
        f = math.exp(best.vector[objective.names.index("f")])
        cause = (
            "they show hardly more deaths than M alone" if f < 0.05 else "other values fit as well"
        )
        where = (
            f"ends on its {bounds['f']} bound" if "f" in bounds else "cannot be told from the data"
        )
        yield f"F {where}, at {f:.3g}: {cause}. Check M, growth and the selectivity"
    elif rivals := [o for o in _others(optima) if o.cost < optima[0].cost + _AS_GOOD]:
        ssb = (f"{each.quantities[0, -1]:.4g}" for each in (best, rivals[0]))
        yield "starts disagree: final SSBs of {} and {} fit about equally well".format(*ssb)


def _others(optima: list[Optimum]) -> list[Optimum]:
    """Those that end far from the first."""
    final = [math.log(optimum.quantities[0, -1]) for optimum in optima]
    return [o for o, ssb in zip(optima, final, strict=True) if abs(ssb - final[0]) > _APART]


def _warnings(
    objective: Objective, best: Optimum, errors: Array, optima: list[Optimum]
) -> Iterator[str]:
    data, bounds = objective.data, _on_bounds(objective, best)
    if not data.landings:
        yield "with no landings the scale is arbitrary: use ratios and changes, not numbers of fish"
    elif years := objective.history.years[~objective.history.has_landings.all(axis=1)].tolist():
        how = "a fitted multiple of Base F" if "f" in objective.names else "MANAGE's Base F"
        span = f"{len(years)} years from {years[0]} to {years[-1]}"
        yield f"{span} lack landings for some gear, and use {how}"
    for (kind, name, *_), error in zip(objective.parameters, errors, strict=True):
        if name in bounds:
            yield f"{name} ends on its {bounds[name]} bound, so its interval means little"
        elif error > _VAGUE and kind not in (Kind.EARLIER_CLASSES, Kind.YEAR_CLASS, Kind.EFFORT):
            yield f"the data say little about {name}"
    if objective.history.starts_collapsed:
        yield NEAR_COLLAPSE
    if _others(optima):
        yield "starts disagree, but the others ended in clearly worse fits"
    trial = objective.trial(best.vector)
    objective.evaluate(best.vector)
    for sample, view in zip(data.samples, objective.views, strict=True):
        if (size := math.sqrt(np.mean(view.residuals(view.predicted(trial.curves)) ** 2))) > _POOR:
            yield (
                f"{sample.name} is fitted poorly: its residuals are {size:.1f} times as large as "
                "its cv or sample_size allows, so the intervals are too narrow and the estimates "
                "may be biased"
            )


def refit(
    problem: Problem, data: Calibration, start: Array, seed: list[int]
) -> tuple[Problem, str, bool]:
    """To resampled data, from the estimates of the real ones. Then any fault, and NEAR_COLLAPSE."""
    years = data.final_year - problem.first_year + 1
    objective = Objective(problem, data.resampled(np.random.default_rng(seed), years))
    best = search(objective, start)
    fault = next(faults_of(objective, best), "")
    fitted = objective.history.fitted(objective.trial(best.vector))
    return fitted, fault, objective.history.starts_collapsed


def profile(found: Fit, progress: Callable[[str], object]) -> Table:
    """The best fit at each of some scales, or of some F's where the scale is not estimated."""
    name, rows = found.objective.names[0], list[tuple[float, float]]()
    step = min(max(found.errors[0], 0.01), 0.4) * 0.75
    for direction in (-1, 1):
        vector = found.best.vector
        for _ in range(4):
            progress(f"profile of {name}, {len(rows) + 1} of 8")
            moved = resized(found.objective, vector, direction * step)
            moved[0] = vector[0] + direction * step
            vector, cost, _, _ = optimum = search(found.objective, moved, held=0)
            is_sound = not next(faults_of(found.objective, optimum), "")
            rows.append((math.exp(vector[0]), cost - found.best.cost if is_sound else math.nan))
    return from_rows((name, "worsening"), sorted([*rows, (math.exp(found.best.vector[0]), 0.0)]))


def retrospective(
    problem: Problem, found: Fit, progress: Callable[[str], object]
) -> dict[int, Array]:
    """SSB by year, with the last one to five years of data dropped, by the last year kept."""
    data, peels = found.objective.data, {}
    known = dict(zip(found.objective.names, found.best.vector, strict=True))
    for last in range(data.final_year - 1, max(data.final_year - 6, problem.first_year), -1):
        progress(f"fitting the data up to {last}")
        earlier = data.through(last)
        earlier = replace(earlier, creel_year=data.creel_year and min(data.creel_year, last))
        if earlier.samples and (not earlier.landings or len(earlier.landings.years)):
            objective = Objective(problem, earlier)
            start = [
                known.get(*pair) for pair in zip(objective.names, objective.start, strict=True)
            ]
            best = search(objective, np.array(start))
            if not next(faults_of(objective, best), ""):
                peels[last] = best.quantities[0]
    return peels
