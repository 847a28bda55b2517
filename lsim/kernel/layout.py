"""The arrays that cross into the kernel. Importing this does not load numba.

Everything counts from 0 here, and platoons are in rising order of length. `lane` is a replicate
within a block. `slot` is an age class: slots 0 to ages - 1 hold survivorship, and one more holds
the plus group in fish. Numbers in any slot are then `alive` x `class_size`, because the plus
group's survivorship slot has a class size of 0 and its other slot a class size of 1.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Integers = NDArray[np.int64]

LANES = 8

# Positions in Fish.calendar.
SPAWNING_SEASON, RECRUIT_SEASON, MIGRATION_SEASON, RECRUITMENT_OPTION, FECUNDITY_OPTION = range(5)
# Positions in Fish.constants.
ALPHA, BETA, EGG_COEFFICIENT, EGG_EXPONENT, MATURE_LENGTH, MOST_EGGS = range(6)
# Positions in Arguments.control. STOPPED_AT is the kernel's answer: the first year not run.
FIRST_YEAR, STOPPED_AT, AS_1988, KEEP_DETAIL, KEEP_LANDINGS, FOLLOW_FIRST_LANE, EXACT_QUOTAS = (
    range(7)
)
COUNT_SURVIVORS, CONTROLS = 7, 8
# Rows of Totals.yearly.
RECRUITS, POTENTIAL, PARENT_POTENTIAL, EGGS_PER_RECRUIT, DEAD_RELEASED, SURVIVORS = range(6)
YEARLY_TOTALS = 6
# Rows of Detail.catch.
CATCH_NUMBER, CATCH_WEIGHT, CATCH_RELEASED, CATCH_DEAD = range(4)
# Rows of Scratch.share: what becomes of a gear's encounters, with closures allowed for.
LANDED, LEGAL_RELEASED, LEGAL_DEAD, ILLEGAL_RELEASED, ILLEGAL_DEAD = range(5)
SHARES = 5
# Rows of Scratch.met: a season's encounters, before closures and creel limits.
LEGAL_WEIGHT, LEGAL_NUMBER, ILLEGAL_NUMBER = range(3)
ENCOUNTERS = 3


class Fish(NamedTuple):
    """The biology, as tables."""

    calendar: Integers
    constants: Reals
    length: Reals  # [sex, age, season + 1], the mean at each season boundary
    weight: Reals  # [sex, age, season], at the mean start length
    growth: Reals  # [sex, age, season], G
    weight_exponent: Reals  # [sex]
    platoon_length: Reals  # [sex, platoon], over the mean
    platoon_weight: Reals  # [sex, platoon], over the weight at the mean
    natural_mortality: Reals  # [sex, age], a season
    availability: Reals  # [sex, age, season]
    migration: Reals  # [sex, age]
    recruit_share: Reals  # [area], for one sex and platoon
    spawning_length: Reals  # [age], the females' mean
    eggs_at_age: Reals  # [age], for fecundity option 2


class Fishery(NamedTuple):
    """The rules of every year. Years that share their gears share a block."""

    base_f: Reals  # [year]
    block: Integers  # [year]
    gear_count: Integers  # [block]
    gear_min_length: Reals  # [block, gear]
    vulnerability: Reals  # [block, season, sex, age, area, gear]
    size_rules: Integers  # [year], a number that changes when any size threshold may
    min_size: Reals  # [year, area]
    max_size: Reals  # [year, area]
    release_mortality: Reals  # [year, area]
    creel_stock: Reals  # [year, area], creel limit / crlcon; 0 where none is in force
    creel: Reals  # [area, 3, record], running sums, padded to a power of two
    quota_season: Integers  # [year]
    quota_count: Integers  # [year]
    quota_amount: Reals  # [year, quota]
    quota_gears: Integers  # [year, quota, 2], first and one past the last


class Recruitment(NamedTuple):
    given: Reals  # [year], in fish; 0 where the model makes them
    growth_deviation: Reals  # [year]
    in_s0_mean: Integers  # [year]
    factor: Reals  # [year, lane], on the recruits that the model makes


READ_ONLY = (Fish, Fishery, Recruitment)


class Stock(NamedTuple):
    """All that carries from one year to the next."""

    alive: Reals  # [slot, sex, area, platoon, lane]
    class_size: Reals  # [slot, lane]
    growth_deviation: Reals  # [age]
    quota_landings: Reals  # [gear, lane]
    s0_sum: Reals  # [lane]
    s0_count: Reals  # [lane]
    last_potential: Reals  # [lane]


class Totals(NamedTuple):
    yearly: Reals  # [year, total, lane]
    catch: Reals  # [year, gear, lane], in weight
    open_seasons: Reals  # [year, quota, lane]
    quota_peak: Reals  # [year, quota, lane], the most landed under it at an open season's end


class Detail(NamedTuple):
    """The first lane's last year."""

    catch: Reals  # [measure, season, sex, age, area, gear]
    start: Reals  # [season, sex, age, area, platoon], in fish
    end: Reals  # [season, sex, age, area, platoon]
    landings: Reals  # [season, sex, age, area, platoon, gear]
    potential: Reals  # [age]


class Sizes(NamedTuple):
    """Tables that last until an age's growth deviation or the size rules change."""

    growth_deviation: Reals  # [age], that they were worked out for
    rules: Integers  # [age], the Fishery.size_rules that they were worked out for
    weight_deviation: Reals  # [sex, age], the growth deviation's effect on weight
    eggs: Reals  # [age, platoon], of one female
    legal: Integers  # [season, sex, age, area, 2], the first legal platoon and one past the last
    vulnerable_from: Integers  # [season, sex, age, gear], a platoon
    class_end: Integers  # [season, sex, age, platoon], the next platoon that meets other rates


class Scratch(NamedTuple):
    rate: Reals  # [area, gear], Base F x vulnerability for the class in hand
    creel_ratio: Reals  # [area, lane]
    record: Integers  # [lane], where the creel search stands
    quota_open: Reals  # [quota, lane], the share of the season
    last_trial: Reals  # [2, quota, lane], a share and what it landed
    gear_open: Reals  # [gear, lane]
    share: Reals  # [fate, area, gear, lane]
    kill: Reals  # [2, area, gear, lane], deaths an encounter for illegal, then legal fish
    most_kill: Reals  # [area, gear], the highest that any lane's could be
    met: Reals  # [encounter, area, gear, lane]
    landed: Reals  # [gear, lane], this season's weight


class Arguments(NamedTuple):
    control: Integers
    fish: Fish
    fishery: Fishery
    recruitment: Recruitment
    stock: Stock
    totals: Totals
    detail: Detail
    sizes: Sizes
    scratch: Scratch


def arrays_in(arguments: Any) -> Iterator[Any]:
    for member in arguments:
        yield from arrays_in(member) if isinstance(member, tuple) else [member]
