"""Add today's bag limit to the years after an assessment, which knows of none."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lsim.assessment.contents import Source
from lsim.assessment.fishery import run
from lsim.errors import InputError
from lsim.model import growth
from lsim.model.engine import Engine
from lsim.model.fishery import Creel
from lsim.model.problem import Problem
from lsim.model.provisions import selected
from lsim.model.rule_changes import with_changes
from lsim.model.rule_keys import Rule, Values

_MOST_EFFORT = 5  # times that with no bag limit


class Bag(NamedTuple):
    creel: Creel
    gears: Sequence[str]  # by name or number
    limit: float


def with_bag(problem: Problem, bag: Bag) -> tuple[Problem, list[Source]]:
    """From the problem's last year on, with the effort at which that year's landings stay."""
    values, year = Values(problem, None), problem.management[-1].year
    try:
        gears = sorted({values.gear(int(g) if g.isdecimal() else g) for g in bag.gears})
    except InputError as error:
        raise InputError(f"--creel-gear: {error}") from None
    names = [values.terms.gear_name(gear) for gear in gears]
    last = problem.from_year(year, run(problem.through_year(year - 1)).state(year))
    free, columns = run(last), np.array(gears) - 1
    wanted = free.yearly["landed_weight"][0, columns, 0]
    rules = []
    for gear, name, landed in zip(gears, names, wanted, strict=True):
        if not landed:
            raise InputError(f"--creel-gear: {name} lands nothing, so it can have no bag limit")
        keys = {
            "creel_data": bag.creel,
            "creel_limit": bag.limit,
            "creel_stock": "catchable",
            "creel_constant": float(f"{1 / _legal_stock(last, free, gear - 1):.6g}"),
        }
        rules += [Rule(key, value, year, gears=(gear,)) for key, value in keys.items()]

    efforts = np.ones(len(gears))
    for _ in range(100):
        more = [
            Rule("effort", e, year, gears=(g,))
            for g, e in zip(gears, efforts.tolist(), strict=True)
        ]
        limited = run(with_changes(last, [*rules, *more]))
        short = wanted / limited.yearly["landed_weight"][0, columns, 0]
        if np.abs(short - 1).max() < 1e-5 or efforts.max() > _MOST_EFFORT:
            break
        efforts = (efforts * short).round(6)
    if efforts.max() > _MOST_EFFORT:
        raise InputError(
            f"with these catches, a bag of {bag.limit:g} gives the landings of "
            f"{names[efforts.argmax()]} only at over {_MOST_EFFORT} times its effort. Are they "
            "catches for each angler, and not for each boat?"
        )
    dead = (each.yearly["dead_released"][0, columns, 0] for each in (free, limited))
    sources = [
        Source(
            f"effort_gear{gear}",
            effort,
            "fitted",
            f"{name}: so that a bag of {bag.limit:g} leaves its landings of {year} as they were. "
            f"Its dead discards go from {before:,.0f} to {after:,.0f} fish",
        )
        for gear, name, effort, before, after in zip(
            gears, names, efforts.tolist(), *dead, strict=True
        )
    ]
    return with_changes(problem, [*rules, *more]), sources


def _legal_stock(problem: Problem, engine: Engine, gear: int) -> float:
    """The mean over the months of the fish that scale a gear's bag limit, by its effort."""
    biology, rules = problem.biology, problem.management[0]
    effort = rules.gears.vulnerability[..., gear].sum(axis=(0, 1))  # [month, area]
    area = int(effort.sum(axis=0).argmax())
    start = growth.platoon_lengths(biology)
    middle = start * growth.to_mid_season(biology)
    low, high = (rules.numbers(key)[0, area, gear] for key in ("min_size", "max_size"))
    counted = (2 * middle - start >= low) & (start <= high)
    counted = counted * selected(rules.setting("selectivity")[0, area, gear], middle)
    fish = (engine.detail.start[0, :, :, :, area] * counted).sum(axis=(1, 2, 3))
    return float(np.average(fish, weights=effort[:, area]))
