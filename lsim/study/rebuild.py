"""The most fishing that still meets an SSR target by some year."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from lsim.errors import InputError
from lsim.model import limits
from lsim.model.ensemble import Projection
from lsim.model.rule_keys import Rule
from lsim.study import workers as running
from lsim.study.definition import BASELINE, Study
from lsim.study.planning import Planner

CONTROLS = ("effort", "quota")
MOST_EFFORT = 64
# Closures make SSR jump about as fishing rises, so an answer must also beat these larger ones.
_PROBES = (1.5, 1.25, 1.1, 1.05, 1.02)


@dataclass(frozen=True)
class Rebuilding:
    """`status` is "found", "unreachable" (even with no fishing) or "unlimited" (no limit binds).

    The probability, median SSR and mean yearly catch are those at `value`: 0 if the target is
    unreachable, and if unlimited, the most effort tried, or None for no quota.
    """

    status: str
    control: str
    value: float | None
    probability: float
    ssr_p50: float
    mean_catch: float


def rebuild(
    study: Study,
    by: int,
    probability: float,
    control: str = "effort",
    scenario: str = BASELINE,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Rebuilding:
    """The largest constant effort or quota with that `probability` of the target in the year `by`.

    Effort multiplies Base F, and the scenario's other rules stay. A quota is one for all gears,
    in place of any others.
    """
    latest = study.problem.first_year + limits.MOST_YEARS - 1
    if not study.first_year <= by <= latest:
        raise InputError(
            f"expected a year from the study's first, {study.first_year}, to {latest}; found {by}"
        )
    if not 0 < probability <= 1 or control not in CONTROLS:
        raise InputError('expected a probability above 0, up to 1, and "effort" or "quota"')
    base, planner = study.scenario(scenario), Planner(replace(study, last_year=by))
    changes = base.changes(study.problem, study.first_year)
    # The control takes the place of the scenario's own, but efforts by gear or area still multiply.
    kept = [
        rule
        for rule in changes
        if rule.name != control
        or (control == "effort" and (rule.areas or rule.gears or rule.seasons))
    ]

    with running.workers(workers, scheduler) as pool:

        @cache
        def attempt(value: Any) -> Rebuilding:
            rules = sorted(
                [*kept, Rule(control, "none" if value is None else value)],
                key=lambda rule: rule.name == "quota_scale",
            )
            plan = planner.plan(replace(base, rules=tuple(rules)))
            ((_, projection),) = running.projections([plan], pool)
            return _judged(projection, study.ssr_target, control, value)

        def passes(value: float | None) -> bool:
            return attempt(value).probability >= probability

        if not passes(0.0):
            return replace(attempt(0.0), status="unreachable")
        unlimited = float(MOST_EFFORT) if control == "effort" else None
        if passes(unlimited):
            return replace(attempt(unlimited), status="unlimited")
        start = 1.0 if control == "effort" else _rounded(attempt(None).mean_catch) or 1.0
        return attempt(_largest(passes, start, unlimited or 1e30))


def _judged(projection: Projection, target: float, control: str, value: float | None) -> Rebuilding:
    final = projection.ssr[:, -1]
    scores = ((final >= target).mean(), np.median(final), projection.catch.mean())
    return Rebuilding("found", control, value, *map(float, scores))


def _rounded(value: float) -> float:
    """Only values of four digits are tried, so the answer is exactly what was simulated."""
    return float(f"{value:.4g}")


def _largest(passes: Callable[[float], bool], start: float, most: float) -> float:
    low, high = 0.0, start
    while True:
        while high < most and passes(high):
            low, high = high, min(_rounded(2 * high), most)
        while low < (middle := _rounded((low + high) / 2)) < high and high > 1e-9 * start:
            low, high = (middle, high) if passes(middle) else (low, middle)
        larger = next(
            (low * probe for probe in _PROBES if 0 < low * probe < most and passes(low * probe)),
            None,
        )
        if larger is None or not passes(_rounded(larger)):
            return low
        low, high = _rounded(larger), min(_rounded(2 * larger), most)
