"""Turn a checked problem into the kernel's read-only arrays."""

from collections.abc import Sequence

import numpy as np

from lsim.kernel import layout
from lsim.model import growth
from lsim.model.biology import Biology, LengthFecundity
from lsim.model.fishery import Creel, Rules
from lsim.model.problem import Problem
from lsim.model.record import Array

# A length that equals a threshold on paper must not miss it by a rounding error.
_JUST_BELOW, _JUST_ABOVE = 1 - 1e-12, 1 + 1e-12


def platoon_order(biology: Biology) -> layout.Integers:
    """The platoons in rising order of length, which is the kernel's order."""
    return np.argsort(growth.platoon_deviates(biology), kind="stable")


def fish_tables(biology: Biology, as_1988: bool) -> layout.Fish:
    length = growth.boundary_lengths(biology)
    exponent = biology.weight_exponent[:, None]
    platoon_length = np.sort(growth.platoon_factors(biology), axis=1)
    fecundity = biology.fecundity
    if isinstance(fecundity, LengthFecundity):
        option, eggs_at_age = 1, np.zeros(biology.ages)
        mature = fecundity.min_length * _JUST_BELOW
        curve = [fecundity.coefficient, fecundity.exponent, mature, fecundity.maximum]
    else:
        option, eggs_at_age, curve = 2, fecundity.at_age.copy(), [0.0] * 4
    two_areas = biology.areas == 2
    migration_season = biology.migration_season if two_areas else 0
    seasons = np.array([biology.spawning_season, biology.recruit_season, migration_season]) - 1
    with np.errstate(over="ignore"):  # the run reports an overflow, with its year
        weight = biology.weight_coefficient[:, None, None] * length[..., :-1] ** exponent[..., None]
    return layout.Fish(
        calendar=np.array([*seasons, biology.recruitment_option, option], dtype=np.int64),
        constants=np.array([biology.alpha, biology.beta, *curve], dtype=np.float64),
        length=length,
        weight=weight,
        growth=exponent[..., None] * np.diff(np.log(length)),
        weight_exponent=biology.weight_exponent.copy(),
        platoon_length=platoon_length,
        platoon_weight=platoon_length**exponent,
        natural_mortality=biology.natural_mortality / biology.seasons,
        availability=biology.availability * two_areas,
        migration=biology.migration.copy(),
        recruit_share=biology.recruit_share / (biology.platoons * biology.sexes),
        spawning_length=length[-1, :, 0 if as_1988 else biology.spawning_season - 1].copy(),
        eggs_at_age=eggs_at_age,
    )


def unfished_eggs_per_recruit(biology: Biology, fish: layout.Fish) -> float:
    """SSR's denominator. Half of the recruits are female."""
    eggs = fish.eggs_at_age
    if isinstance(biology.fecundity, LengthFecundity):
        curve = biology.fecundity
        length = fish.spawning_length[:, None] * fish.platoon_length[-1]
        with np.errstate(over="ignore"):
            each = np.minimum(curve.coefficient * length**curve.exponent, curve.maximum)
        eggs = np.where(length >= fish.constants[layout.MATURE_LENGTH], each, 0).mean(axis=1)
    spawning = eggs > 0
    per_female = growth.unfished_survivorship(biology)[spawning] @ eggs[spawning]
    return float(0.5 * per_female * biology.recruit_share.sum())


def fishery_tables(problem: Problem, management: Sequence[Rules]) -> layout.Fishery:
    biology = problem.biology
    blocks = list({id(rules.gears): rules.gears for rules in management}.values())
    block_number = {id(gears): number for number, gears in enumerate(blocks)}
    most_gears = max(map(len, blocks))
    gear_min_length = np.zeros((len(blocks), most_gears))
    vulnerability = np.zeros(
        (len(blocks), biology.seasons, biology.sexes, biology.ages, biology.areas, most_gears)
    )
    for number, gears in enumerate(blocks):
        gear_min_length[number, : len(gears)] = gears.min_length * _JUST_BELOW
        vulnerability[number, ..., : len(gears)] = np.moveaxis(gears.vulnerability, 2, 0)

    quota_count = _integers([len(rules.quotas) for rules in management])
    quota_amount = np.zeros((len(management), quota_count.max()))
    quota_gears = np.zeros((*quota_amount.shape, 2), dtype=np.int64)
    for year, rules in enumerate(management):
        for number, quota in enumerate(rules.quotas):
            quota_amount[year, number] = quota.amount
            quota_gears[year, number] = quota.first_gear - 1, quota.last_gear

    limits = np.array(
        [
            [
                (
                    area.min_size * _JUST_BELOW,
                    area.max_size * _JUST_ABOVE,
                    area.release_mortality,
                    area.creel_limit / area.creel_constant if area.creel_in_force else 0,
                )
                for area in rules.limits
            ]
            for rules in management
        ],
        dtype=np.float64,
    )
    min_size, max_size, release_mortality, creel_stock = np.moveaxis(limits, 2, 0).copy()
    block = _integers([block_number[id(rules.gears)] for rules in management])
    changes = np.diff(np.column_stack([block, min_size, max_size]), axis=0)
    return layout.Fishery(
        base_f=np.array([rules.base_f for rules in management], dtype=np.float64),
        block=block,
        gear_count=_integers([len(gears) for gears in blocks]),
        gear_min_length=gear_min_length,
        vulnerability=vulnerability,
        size_rules=np.append(0, np.cumsum(changes.any(axis=1))).astype(np.int64),
        min_size=min_size,
        max_size=max_size,
        release_mortality=release_mortality,
        creel_stock=creel_stock,
        creel=_creel_table(problem.creel, biology.areas),
        quota_season=_integers([rules.quota_season - 1 for rules in management]),
        quota_count=quota_count,
        quota_amount=quota_amount,
        quota_gears=quota_gears,
    )


def _creel_table(creels: Sequence[Creel], areas: int) -> Array:
    """Running sums, with the last column repeated up to a power of two for the binary search."""
    width = 1 << max((len(creel.catch) for creel in creels), default=0).bit_length()
    table = np.zeros((areas, 3, width))
    for area, creel in enumerate(creels):
        sums = creel.running_sums()
        table[area] = sums[:, -1:]
        table[area, :, : sums.shape[1]] = sums
    return table


def _integers(values: Sequence[int]) -> layout.Integers:
    return np.array(values, dtype=np.int64)
