"""What parts that are each sound can still get wrong about each other, or about a run."""

import math

from lsim.model import limits
from lsim.model.checks import Faults, require, require_sound
from lsim.model.fishery import LANDED_LENGTHS
from lsim.model.problem import Problem
from lsim.model.state import State


def require_runnable(problem: Problem, last_year: int) -> None:
    require_sound(problem)
    require(agreement_faults(problem, last_year))


def agreement_faults(problem: Problem, last_year: int) -> Faults:
    biology, classes, management = problem.biology, problem.year_classes, problem.management
    first_year, start = problem.first_year, classes.place("first_year")
    if last_year < first_year:
        yield f"{start}: the run starts in {first_year}, after its last year, {last_year}"
    if management[0].year != first_year:
        yield (
            f"{management[0].place('year')}: expected the year {first_year}, in which the run "
            f"starts ({start}); found {management[0].year}"
        )
    elif management[-1].year < last_year:
        yield (
            f"{management[-1].place('year')}: expected rules up to the last year of the "
            f"simulation, {last_year}; found that they end in {management[-1].year}"
        )
    used = [rules for rules in management if rules.year <= last_year]
    if len(problem.creel) > biology.areas:
        yield f"Problem.creel: expected at most {biology.areas} areas; found {len(problem.creel)}"
    for number in range(len(problem.creel), biology.areas):
        limited = (r.limits[number] for r in used if r.limits[number].creel_in_force)
        if area := next(limited, None):
            lacking = f"data for area {number + 1} in CREEL.DAT" if problem.creel else "CREEL.DAT"
            yield f"{area.place('creel_limit')}: this creel limit needs {lacking}; found none"
            break
    if problem.initial_state:
        yield from _restart_faults(problem, problem.initial_state)
    needed = limits.run_bytes(
        math.prod((biology.ages, biology.sexes, biology.areas)),
        biology.seasons,
        biology.platoons,
        max((len(rules.gears) for rules in used), default=1),
        len(used),
        max((len(rules.quotas) for rules in used), default=0),
        any(rules.length_output & LANDED_LENGTHS for rules in used),
    )
    if needed > limits.MOST_RUN_BYTES:
        yield (
            f"{biology.place('platoons')}: expected a problem that fits in "
            f"{limits.MOST_RUN_BYTES / 1e9:g} GB; found one that needs about {needed / 1e9:.1f} GB"
        )


def _restart_faults(problem: Problem, state: State) -> Faults:
    biology, classes = problem.biology, problem.year_classes
    sexes, ages, areas, platoons = state.survivorship.shape
    found = (ages - 1, platoons, areas, sexes)
    expected = (biology.ages - 1, biology.platoons, biology.areas, biology.sexes)
    if found != expected:
        yield (
            f"{state.place('dimensions')}: expected nage, nplt, narea and nsex of {expected}, as "
            f"in {biology.place('platoons')}; found {found}"
        )
    if state.next_year != problem.first_year:
        yield (
            f"{state.place('next_year')}: expected initial conditions for {problem.first_year}, "
            f"in which the run starts ({classes.place('first_year')}); found {state.next_year}"
        )
    if classes.preload:
        yield (
            f"{classes.place('preload')}: expected a preload of 0, because the run starts from "
            f"initial conditions; found {classes.preload:g}"
        )
