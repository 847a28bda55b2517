"""One season's mortality and catch.

The size thresholds cut an age's platoons into a few classes. Within a class every platoon meets
the same rates, so the exponentials are needed once a class and each platoon costs three
operations.
"""

from typing import NamedTuple

from lsim.kernel import layout as at
from lsim.kernel.exponential import exponential
from lsim.kernel.lanes import Lanes, add_product, compiled, fill, first, fused, load, store
from lsim.kernel.layout import Arguments


class _Class(NamedTuple):
    """The platoons of one age and sex from `low` up to, but not including, `high`."""

    year: int
    season: int
    slot: int
    age: int
    sex: int
    low: int
    high: int
    gears: int
    for_real: bool  # or else it is a trial, which leaves the stock as it was


class _Rates(NamedTuple):
    """What a season does to a class in one area."""

    survival: Lanes  # e^-Z
    number: Lanes  # (1 - e^-Z) / Z
    weight: Lanes  # the mean platoon's start weight x (e^(G-Z) - 1) / (G - Z)
    legal: bool


@compiled
def _encounter_rate(arrays: Arguments, here: _Class, area: int, gear: int) -> float:
    """Base F x vulnerability, or 0 for fish too small for the gear."""
    fishery = arrays.fishery
    block = fishery.block[here.year]
    vulnerability = fishery.vulnerability[block, here.season, here.sex, here.age, area, gear]
    vulnerable = here.low >= arrays.sizes.vulnerable_from[here.season, here.sex, here.age, gear]
    return fishery.base_f[here.year] * vulnerability if vulnerable else 0.0


@compiled
def _rates(arrays: Arguments, here: _Class, area: int) -> _Rates:
    fish, sizes, scratch = arrays.fish, arrays.sizes, arrays.scratch
    season, sex, age = here.season, here.sex, here.age
    legal = (
        sizes.legal[season, sex, age, area, 0] <= here.low < sizes.legal[season, sex, age, area, 1]
    )
    bound = fish.natural_mortality[sex, age]
    minus_z = fill(-bound)
    for gear in range(here.gears):
        rate = scratch.rate[area, gear] = _encounter_rate(arrays, here, area, gear)
        minus_z = fused(load(scratch.kill, 1 if legal else 0, area, gear), -rate, minus_z)
        bound += rate * scratch.most_kill[area, gear]
    survival, number = exponential(minus_z, bound)
    weight = fill(0.0)  # of no use for fish that cannot be landed
    if legal:
        growth = fish.growth[sex, age, season]
        _, weight = exponential(minus_z + growth, max(growth, bound - growth))
        weight *= fish.weight[sex, age, season] * sizes.weight_deviation[sex, age]
    return _Rates(survival, number, weight, legal)


@compiled
def _thin(arrays: Arguments, here: _Class, home: int, survival: Lanes) -> tuple[Lanes, Lanes]:
    """Leave the survivors. Gives the residents at the start, plain and by relative weight."""
    alive = arrays.stock.alive
    number, weight = fill(0.0), fill(0.0)
    if not here.for_real:
        survival = fill(1.0)
    for platoon in range(here.low, here.high):
        start = load(alive, here.slot, here.sex, home, platoon)
        number += start
        weight = fused(start, arrays.fish.platoon_weight[here.sex, platoon], weight)
        store(alive, (here.slot, here.sex, home, platoon), start * survival)
    if here.slot != here.age:  # the plus group's survivorship falls with its numbers
        for platoon in range(here.low, here.high):
            start = load(alive, here.age, here.sex, home, platoon)
            store(alive, (here.age, here.sex, home, platoon), start * survival)
    class_size = load(arrays.stock.class_size, here.slot)
    return number * class_size, weight * class_size


@compiled
def _meet(
    arrays: Arguments, here: _Class, area: int, rates: _Rates, number: Lanes, weight: Lanes
) -> None:
    """Add each gear's encounters with the fish of a class that are present in an area."""
    scratch = arrays.scratch
    number, weight = number * rates.number, weight * rates.weight
    for gear in range(here.gears):
        rate = scratch.rate[area, gear]
        if rate > 0 and rates.legal:
            add_product(scratch.met, (at.LEGAL_WEIGHT, area, gear), weight, rate)
            add_product(scratch.met, (at.LEGAL_NUMBER, area, gear), number, rate)
        elif rate > 0:
            add_product(scratch.met, (at.ILLEGAL_NUMBER, area, gear), number, rate)
    if here.for_real and arrays.control[at.KEEP_DETAIL]:
        _record(arrays, here, area, rates.legal, first(rates.number), first(rates.weight))


@compiled
def _record(
    arrays: Arguments, here: _Class, area: int, legal: bool, number: float, weight: float
) -> None:
    """Write down the first lane's catch from a class, by age and, if asked, by platoon."""
    season, sex, age = here.season, here.sex, here.age
    detail, share, catch = arrays.detail, arrays.scratch.share, arrays.detail.catch
    visiting = arrays.fish.availability[sex, age, season]
    released = at.LEGAL_RELEASED if legal else at.ILLEGAL_RELEASED
    dead = at.LEGAL_DEAD if legal else at.ILLEGAL_DEAD
    for platoon in range(here.low, here.high):
        present = detail.start[season, sex, age, area, platoon]
        if area == 1:
            present *= 1.0 - visiting
        elif visiting > 0:
            present += visiting * detail.start[season, sex, age, 1, platoon]
        platoon_weight = weight * arrays.fish.platoon_weight[sex, platoon]
        for gear in range(here.gears):
            cell = (season, sex, age, area, gear)
            met = present * arrays.scratch.rate[area, gear]
            landed = met * share[at.LANDED, area, gear, 0] if legal else 0.0
            catch[(at.CATCH_NUMBER, *cell)] += landed * number
            catch[(at.CATCH_WEIGHT, *cell)] += landed * platoon_weight
            catch[(at.CATCH_RELEASED, *cell)] += met * number * share[released, area, gear, 0]
            catch[(at.CATCH_DEAD, *cell)] += met * number * share[dead, area, gear, 0]
            if arrays.control[at.KEEP_LANDINGS]:
                detail.landings[season, sex, age, area, platoon, gear] = landed * number


@compiled
def _fish_class(arrays: Arguments, here: _Class) -> None:
    # Area 1's rates come first, because area 2's visitors die at them.
    inner = _rates(arrays, here, 0)
    number, weight = _thin(arrays, here, 0, inner.survival)
    if arrays.stock.alive.shape[2] == 2:
        visiting = arrays.fish.availability[here.sex, here.age, here.season]
        staying = 1.0 - visiting
        outer = _rates(arrays, here, 1)
        survival = fused(outer.survival, staying, inner.survival * visiting)
        residents, resident_weight = _thin(arrays, here, 1, survival)
        _meet(arrays, here, 1, outer, residents * staying, resident_weight * staying)
        number = fused(residents, visiting, number)
        weight = fused(resident_weight, visiting, weight)
    _meet(arrays, here, 0, inner, number, weight)


@compiled
def fish_season(arrays: Arguments, year: int, season: int, for_real: bool) -> None:
    """Thin the stock, and leave the encounters in scratch.met and the weight in scratch.landed."""
    scratch = arrays.scratch
    slots, sexes, areas, platoons, _ = arrays.stock.alive.shape
    gears = arrays.fishery.gear_count[arrays.fishery.block[year]]
    for kind in range(at.ENCOUNTERS):
        for area in range(areas):
            for gear in range(gears):
                store(scratch.met, (kind, area, gear), fill(0.0))

    for age in range(slots - 1):
        slot = age + 1 if age == slots - 2 else age
        for sex in range(sexes):
            low = 0
            while low < platoons:
                high = arrays.sizes.class_end[season, sex, age, low]
                here = _Class(year, season, slot, age, sex, low, high, gears, for_real)
                _fish_class(arrays, here)
                low = high

    for gear in range(gears):
        landed = fill(0.0)
        for area in range(areas):
            met = load(scratch.met, at.LEGAL_WEIGHT, area, gear)
            landed += met * load(scratch.share, at.LANDED, area, gear)
        store(scratch.landed, (gear,), landed)
