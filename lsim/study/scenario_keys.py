"""What a scenario can change, and how each change alters a problem."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lsim.errors import InputError, unknown
from lsim.model import growth
from lsim.model.fishery import Gears, Quota, Rules
from lsim.model.problem import Problem

_LIMITS = ("min_size", "max_size", "release_mortality", "creel_limit", "creel_constant")
_BY_AREA = (*_LIMITS, "catch_and_release", "effort", "closed_seasons")
_BY_GEAR = ("effort", "closed_seasons", "quota")
OF_BIOLOGY = ("natural_mortality", "natural_mortality_scale")
CLOSURES = ("season", "exact")
# In the order that they are applied.
_NAMES = (*_BY_AREA, "quota", "quota_scale", "quota_season", "quota_closure", *OF_BIOLOGY)
_KEY = re.compile(r"([a-z_]+?)(?:_area(\d{1,3}))?(?:_gears?(\d{1,3})(?:_(\d{1,3}))?)?")


class Lever(NamedTuple):
    """A key such as effort_area1_gears2_3, taken apart."""

    name: str
    area: int | None
    gears: tuple[int, int] | None


def lever(key: str) -> Lever:
    match = _KEY.fullmatch(key)
    if not match or match[1] not in _NAMES:
        examples = [f"{name}_area{area}" for name in _BY_AREA for area in (1, 2)]
        examples += [f"{name}_gear{gear}" for name in _BY_GEAR for gear in range(1, 10)]
        examples += ["name"] * (key != "name")  # a [[scenario]]'s, misspelt
        raise InputError(unknown("rule", key, [*_NAMES, *examples]))
    name, area, first, last = match.groups()
    if (area and name not in _BY_AREA) or (first and name not in _BY_GEAR):
        raise InputError(
            f"{key}: {name} cannot be set for one "
            f"{'gear' if first and name not in _BY_GEAR else 'area'}"
        )
    return Lever(
        name, int(area) if area else None, (int(first), int(last or first)) if first else None
    )


def check_value(key: str, value: Any, problem: Problem) -> None:
    name, area, gears = lever(key)
    biology, most_gears = problem.biology, max(len(rules.gears) for rules in problem.management)
    if area is not None and not 1 <= area <= biology.areas:
        raise InputError(f"{key}: expected an area from 1 to {biology.areas}")
    if gears and not 1 <= gears[0] <= gears[1] <= most_gears:
        raise InputError(f"{key}: expected gears from 1 to {most_gears}")

    def is_season(value: Any) -> bool:
        return type(value) is int and 1 <= value <= biology.seasons

    if name == "closed_seasons":
        fits = isinstance(value, list) and all(map(is_season, value))
        expected = f"a list of seasons from 1 to {biology.seasons} (in [vary], a list of lists)"
    elif name == "quota_season":
        fits, expected = is_season(value), f"a season from 1 to {biology.seasons}"
    elif name == "catch_and_release":
        fits, expected = isinstance(value, bool), "true or false"
    elif name == "quota_closure":
        fits, expected = value in CLOSURES, '"season" or "exact"'
    else:
        high = 1 if name == "release_mortality" else 1e30
        optional = name in ("quota", "creel_limit", "min_size", "max_size")
        fits = (type(value) in (int, float) and 0 <= value <= high) or (
            optional and value == "none"
        )
        expected = "a fraction from 0 to 1" if high == 1 else "a number of 0 or more"
        expected += ', or "none"' * optional
    if not fits:
        raise InputError(f"{key}: expected {expected}; found {value!r}")


def with_biology(problem: Problem, settings: Mapping[str, Any]) -> Problem:
    rates = settings.get("natural_mortality", problem.biology.natural_mortality)
    if any(name in settings for name in OF_BIOLOGY):
        return problem.with_biology(natural_mortality=rates * settings.get(OF_BIOLOGY[1], 1))
    return problem


def with_rules(problem: Problem, settings: Mapping[str, Any], first_year: int) -> Problem:
    """Apply the settings from a year on. One for an area or gear replaces the general one there."""
    levers = [(lever(key), value) for key, value in settings.items()]
    levers.sort(
        key=lambda pair: (_NAMES.index(pair[0].name), bool(pair[0].area), bool(pair[0].gears))
    )
    beyond_any_fish = 10.0 ** np.ceil(np.log10(20 * growth.longest(problem.biology)))
    management: list[Rules] = []
    changed: dict[Any, Rules] = {}  # so that years which shared their blocks still do
    for rules in problem.management:
        if rules.year >= first_year:
            blocks = (
                id(rules.gears),
                id(rules.limits),
                id(rules.quotas),
                rules.quota_season,
                rules.base_f,
            )
            if blocks not in changed:
                changed[blocks] = _apply(rules, levers, float(beyond_any_fish))
            own = {"year": rules.year, "dump": rules.dump, "length_output": rules.length_output}
            rules = replace(changed[blocks], **own)  # type: ignore[arg-type]
        management.append(rules)
    return replace(problem, management=tuple(management))


def _apply(rules: Rules, levers: Sequence[tuple[Lever, Any]], beyond_any_fish: float) -> Rules:
    # Closures cannot be undone, so they are gathered first and made last.
    closed = np.zeros(rules.gears.vulnerability.shape[2:], dtype=bool)  # [season, area, gear]
    released = np.zeros((len(rules.limits), 1), dtype=bool)
    for each, value in levers:
        if each.name == "closed_seasons":
            seasons = np.isin(np.arange(len(closed)) + 1, value)
            closed[_cells(each)] = seasons[:, None, None]
        elif each.name == "catch_and_release":
            released[_cells(each)] = value
        else:
            rules = _pull(rules, each, value, beyond_any_fish)
    if closed.any():
        rates = rules.gears.vulnerability * ~closed
        rules = replace(rules, gears=Gears(rules.gears.min_length, rates))
    sizes = dict.fromkeys(("min_size", "max_size"), beyond_any_fish)
    for area in np.flatnonzero(released).tolist():
        rules = _with_limits(rules, area + 1, sizes)
    return rules


def _cells(each: Lever) -> tuple[Any, slice, slice]:
    """An index for a lever's part of an array whose last axes are [area, gear]."""
    areas = slice(each.area - 1, each.area) if each.area else slice(None)
    return ..., areas, slice(each.gears[0] - 1, each.gears[1]) if each.gears else slice(None)


def _pull(rules: Rules, each: Lever, value: Any, beyond_any_fish: float) -> Rules:
    name, area, gears = each
    if name == "effort" and not area and not gears:
        return replace(rules, base_f=rules.base_f * value)
    if name == "effort":
        rates = rules.gears.vulnerability.copy()
        rates[_cells(each)] *= value
        return replace(rules, gears=Gears(rules.gears.min_length, rates))
    if name in _LIMITS:
        none = beyond_any_fish if name == "max_size" else 0
        return _with_limits(rules, area, {name: none if value == "none" else value})
    return _with_quotas(rules, each, value)


def _with_limits(rules: Rules, area: int | None, changes: Mapping[str, float]) -> Rules:
    areas = enumerate(rules.limits, 1)
    return replace(
        rules,
        limits=tuple(replace(old, **changes) if area in (None, n) else old for n, old in areas),
    )


def _with_quotas(rules: Rules, each: Lever, value: Any) -> Rules:
    if each.name == "quota_season":
        return replace(rules, quota_season=value)
    if each.name == "quota_scale":
        return replace(
            rules, quotas=tuple(replace(q, amount=q.amount * value) for q in rules.quotas)
        )
    if each.name != "quota":
        return rules
    first, last = each.gears or (1, len(rules.gears))
    quotas = [q for q in rules.quotas if not first <= q.first_gear <= q.last_gear <= last]
    quotas += [] if value == "none" else [Quota(value, first, last)]
    # MANAGE may give any season while it has no quota.
    in_range = 1 <= rules.quota_season <= rules.gears.vulnerability.shape[2]
    return replace(rules, quotas=tuple(quotas), quota_season=rules.quota_season if in_range else 1)


def years_without_creel_constant(problem: Problem, settings: Mapping[str, Any]) -> list[int]:
    """Those in which a creel limit in the settings would do nothing. The last may not be one."""
    years = set()
    for key, value in settings.items():
        name, area, _ = lever(key)
        if name != "creel_limit" or value in (0, "none"):
            continue
        for rules in problem.management:
            for number, limits in enumerate(rules.limits, 1):
                if area in (None, number) and limits.creel_limit and not limits.creel_constant:
                    years.add(rules.year)
                    if rules is problem.management[-1]:
                        raise InputError(
                            f"{key} needs area {number}'s crlcon, which is 0 in the MANAGE file; "
                            "set creel_constant to 1 / the number of legal fish when the creel "
                            "data were taken"
                        )
    return sorted(years)


def has_wider_quota(rules: Rules, settings: Mapping[str, Any]) -> bool:
    """Whether gears whose own quota is lifted or raised in the settings are under another."""
    return any(
        each.gears[0] <= quota.last_gear
        and quota.first_gear <= each.gears[1]
        and not each.gears[0] <= quota.first_gear <= quota.last_gear <= each.gears[1]
        and (value == "none" or value > quota.amount)
        for each, value in zip(map(lever, settings), settings.values(), strict=True)
        if each.name == "quota" and each.gears
        for quota in rules.quotas
    )
