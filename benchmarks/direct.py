"""The manual's equations transcribed straight into numba: the baseline for the kernel's speed.

It is what a careful first version looks like, neither tuned nor slowed. It follows the manual
(there is no 1988 mode) and starts from a problem's initial state.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from lsim.model.biology import LengthFecundity
from lsim.model.problem import Problem
from lsim.model.record import Array

SLACK = 1e-12  # a length that equals a threshold but for rounding counts as equal


class Prepared(NamedTuple):
    """A problem as arrays and numbers. Seasons and gears count from 0."""

    spawning_season: int
    recruit_season: int
    migration_season: int
    recruitment_option: int
    alpha: float
    beta: float
    fecundity_by_length: bool
    fecundity: Array  # coefficient, exponent, minimum length and maximum; or else [age]
    recruit_share: Array  # [area]
    natural_mortality: Array  # [sex, age]
    weight_coefficient: Array  # [sex]
    weight_exponent: Array  # [sex]
    length_cv: Array  # [sex]
    deviates: Array  # [platoon]
    mean_length: Array  # [sex, age, season boundary]
    availability: Array  # [sex, age, season]
    migration: Array  # [sex, age]
    given_recruits: Array  # [year]
    class_deviation: Array  # [year]
    base_f: Array  # [year]
    gear_count: NDArray[np.int64]  # [year]
    gear_min_length: Array  # [year, gear]
    vulnerability: Array  # [year, season, sex, age, area, gear]
    limits: Array  # [year, area, (minimum, maximum, release mortality, crlcon, creel limit)]
    quota_season: NDArray[np.int64]  # [year]
    quota_count: NDArray[np.int64]  # [year]
    quotas: Array  # [year, quota, (amount, first gear, last gear)]
    creel: Array  # [area, record, (catch, observations)]
    numbers: Array  # [sex, age, platoon, area]
    survivorship: Array  # [sex, age, platoon, area]
    deviation: Array  # [age]
    landings: Array  # [gear]
    s0_sum: float
    s0_count: int
    last_potential: float


class Totals(NamedTuple):
    """Each is [replicate, year]."""

    recruits: Array
    ssb: Array
    ssr: Array
    catch: Array


def prepare(problem: Problem, last_year: int) -> Prepared:
    """The arrays for a run from the initial state. Every year with an index adds to mean S0."""
    biology, classes, state = problem.biology, problem.year_classes, problem.initial_state
    if state is None:
        raise ValueError("the direct model needs a problem with an initial state")
    management = [rules for rules in problem.management if rules.year <= last_year]
    years, gears = len(management), max(len(rules.gears) for rules in management)
    sexes, ages, seasons, areas = biology.sexes, biology.ages, biology.seasons, biology.areas

    deviates = biology.deviates
    if deviates is None:
        centres = (np.arange(biology.platoons) + 0.5) / biology.platoons
        deviates = np.array([NormalDist().inv_cdf(centre) for centre in centres])
    mean_length = np.empty((sexes, ages, seasons + 1))
    mean_length[:, 0, :-1] = biology.age0_length
    mean_length[:, 0, -1] = biology.mean_length[:, 0]
    start, end = biology.mean_length[:, :-1, None], biology.mean_length[:, 1:, None]
    mean_length[:, 1:] = start * (end / start) ** np.append(0, np.cumsum(biology.growth_fraction))
    if isinstance(curve := biology.fecundity, LengthFecundity):
        fecundity = np.array([curve.coefficient, curve.exponent, curve.min_length, curve.maximum])
    else:
        fecundity = np.array(curve.at_age)

    listed = min(years, len(classes.index))
    given_recruits, class_deviation = np.zeros(years), np.ones(years)
    given_recruits[:listed] = classes.index[:listed] * biology.recruit_scale
    if classes.variable_growth:
        class_deviation[:listed] = classes.growth_deviation[:listed]

    gear_min_length = np.zeros((years, gears))
    vulnerability = np.zeros((years, seasons, sexes, ages, areas, gears))
    limits = np.zeros((years, areas, 5))
    quotas = np.zeros((years, max(len(rules.quotas) for rules in management), 3))
    for year, rules in enumerate(management):
        gear_min_length[year, : len(rules.gears)] = rules.gears.min_length
        vulnerability[year, ..., : len(rules.gears)] = np.moveaxis(rules.gears.vulnerability, 2, 0)
        for area, rule in enumerate(rules.limits):
            limits[year, area, :3] = rule.min_size, rule.max_size, rule.release_mortality
            limits[year, area, 3:] = rule.creel_constant, rule.creel_limit
        for number, quota in enumerate(rules.quotas):
            quotas[year, number] = quota.amount, quota.first_gear - 1, quota.last_gear - 1
    creel = np.zeros((areas, max((len(data.catch) for data in problem.creel), default=0), 2))
    for area, data in enumerate(problem.creel):
        creel[area, : len(data.catch)] = np.column_stack([data.catch, data.observations])
    landings = np.zeros(max(gears, len(state.quota_landings)))
    landings[: len(state.quota_landings)] = state.quota_landings

    return Prepared(
        spawning_season=biology.spawning_season - 1,
        recruit_season=biology.recruit_season - 1,
        migration_season=biology.migration_season - 1,
        recruitment_option=int(biology.recruitment_option),
        alpha=float(biology.alpha),
        beta=float(biology.beta),
        fecundity_by_length=isinstance(curve, LengthFecundity),
        fecundity=fecundity,
        recruit_share=biology.recruit_share,
        natural_mortality=biology.natural_mortality,
        weight_coefficient=biology.weight_coefficient,
        weight_exponent=biology.weight_exponent,
        length_cv=biology.length_cv,
        deviates=np.array(deviates),
        mean_length=mean_length,
        availability=biology.availability,
        migration=biology.migration,
        given_recruits=given_recruits,
        class_deviation=class_deviation,
        base_f=np.array([rules.base_f for rules in management], dtype=float),
        gear_count=np.array([len(rules.gears) for rules in management]),
        gear_min_length=gear_min_length,
        vulnerability=vulnerability,
        limits=limits,
        quota_season=np.array([rules.quota_season - 1 for rules in management]),
        quota_count=np.array([len(rules.quotas) for rules in management]),
        quotas=quotas,
        creel=creel,
        numbers=state.numbers.swapaxes(2, 3).copy(),
        survivorship=state.survivorship.swapaxes(2, 3).copy(),
        deviation=np.array(state.growth_deviation),
        landings=landings,
        s0_sum=float(state.s0_sum),
        s0_count=int(state.s0_count),
        last_potential=float(state.last_potential),
    )


def run(prepared: Prepared, factors: Array) -> Totals:
    """Run a replicate for each row of `factors`, which multiply the recruits the model makes."""
    if factors.ndim != 2 or factors.shape[1] != len(prepared.base_f):
        raise ValueError(f"expected factors for {len(prepared.base_f)} years")
    return Totals(*_replicates(prepared, np.ascontiguousarray(factors, dtype=float)))


@njit
def _replicates(model: Prepared, factors: Array) -> tuple[Array, Array, Array, Array]:
    replicates, years = factors.shape
    sexes, ages, platoons, areas = model.numbers.shape
    seasons = model.availability.shape[2]
    recruits, ssb = np.zeros((replicates, years)), np.zeros((replicates, years))
    ssr, catch = np.zeros((replicates, years)), np.zeros((replicates, years))
    unfished = _unfished_eggs_per_recruit(model)

    for replicate in range(replicates):
        numbers, survivorship = model.numbers.copy(), model.survivorship.copy()
        deviation, landings = model.deviation.copy(), model.landings.copy()
        s0_sum, s0_count, potential = model.s0_sum, model.s0_count, model.last_potential
        for year in range(years):
            deviation[0] = model.class_deviation[year]
            for season in range(seasons):
                if season == model.quota_season[year]:
                    landings[:] = 0
                if season == model.migration_season and areas == 2:
                    _migrate(model.migration, numbers)
                    _migrate(model.migration, survivorship)
                if season == model.spawning_season:
                    potential, per_recruit = _spawn(model, numbers, survivorship, deviation)
                    ssb[replicate, year] = potential
                    ssr[replicate, year] = per_recruit / unfished if unfished > 0 else 0.0
                if season == model.recruit_season:
                    # Before the spawning season, `potential` is still last year's.
                    young = model.given_recruits[year]
                    if young == 0:
                        young = _recruits(model, potential, s0_sum, s0_count)
                        young *= factors[replicate, year]
                    elif potential > 0:
                        s0_sum += young / potential
                        s0_count += 1
                    recruits[replicate, year] = young
                    for area in range(areas):
                        share = model.recruit_share[area] / (platoons * sexes)
                        survivorship[:, 0, :, area] = share
                        numbers[:, 0, :, area] = young * share
                catch[replicate, year] += _fish(
                    model, year, season, numbers, survivorship, deviation, landings
                )
            if model.quota_count[year] == 0:
                landings[:] = 0
            _grow_older(numbers)
            _grow_older(survivorship)
            for age in range(ages - 1, 0, -1):
                deviation[age] = deviation[age - 1]
    return recruits, ssb, ssr, catch


@njit
def _migrate(migration: Array, fish: Array) -> None:
    sexes, ages, platoons, _ = fish.shape
    for sex in range(sexes):
        for age in range(ages):
            for platoon in range(platoons):
                fish[sex, age, platoon, 1] += fish[sex, age, platoon, 0] * migration[sex, age]
                fish[sex, age, platoon, 0] *= 1 - migration[sex, age]


@njit
def _grow_older(fish: Array) -> None:
    sexes, ages, platoons, areas = fish.shape
    for sex in range(sexes):
        for platoon in range(platoons):
            for area in range(areas):
                fish[sex, ages - 1, platoon, area] += fish[sex, ages - 2, platoon, area]
                for age in range(ages - 2, 0, -1):
                    fish[sex, age, platoon, area] = fish[sex, age - 1, platoon, area]
                fish[sex, 0, platoon, area] = 0


@njit
def _eggs(model: Prepared, age: int, platoon: int, deviation: float) -> float:
    """What one fish of the last sex adds to the spawning potential."""
    female = len(model.length_cv) - 1
    correction = 2 if female == 0 else 1
    if not model.fecundity_by_length:
        return model.fecundity[age] / correction
    spread = 1 + model.length_cv[female] * model.deviates[platoon]
    length = model.mean_length[female, age, model.spawning_season] * deviation * spread
    if length < model.fecundity[2] * (1 - SLACK):
        return 0.0
    return min(model.fecundity[0] * length ** model.fecundity[1], model.fecundity[3]) / correction


@njit
def _spawn(
    model: Prepared, numbers: Array, survivorship: Array, deviation: Array
) -> tuple[float, float]:
    sexes, ages, platoons, areas = numbers.shape
    potential = per_recruit = 0.0
    for age in range(ages):
        for platoon in range(platoons):
            eggs = _eggs(model, age, platoon, deviation[age])
            for area in range(areas):
                potential += numbers[sexes - 1, age, platoon, area] * eggs
                per_recruit += survivorship[sexes - 1, age, platoon, area] * eggs
    return potential, per_recruit


@njit
def _unfished_eggs_per_recruit(model: Prepared) -> float:
    sexes, ages, platoons, _ = model.numbers.shape
    seasons = model.availability.shape[2]
    alive, total = model.recruit_share.sum() / (sexes * platoons), 0.0
    for age in range(ages):
        mortality = model.natural_mortality[sexes - 1, age]
        start = model.recruit_season if age == 0 else 0
        eggs = 0.0
        for platoon in range(platoons):
            eggs += _eggs(model, age, platoon, 1.0)
        if age == ages - 1 and eggs > 0:
            if mortality == 0:
                return math.inf
            alive /= -math.expm1(-mortality)
        if age > 0 or model.spawning_season > start:
            total += alive * math.exp(-mortality * (model.spawning_season - start) / seasons) * eggs
        alive *= math.exp(-mortality * (seasons - start) / seasons)
    return total


@njit
def _recruits(model: Prepared, potential: float, s0_sum: float, s0_count: int) -> float:
    if model.recruitment_option == 1 or potential == 0:
        return 0.0
    if model.recruitment_option == 2:
        return s0_sum / s0_count * potential
    if model.recruitment_option == 3:
        return model.alpha * potential * math.exp(-model.beta * potential)
    return 1 / (model.alpha + model.beta / potential)


@njit
def _creel_ratios(
    model: Prepared, year: int, season: int, numbers: Array, deviation: Array
) -> Array:
    sexes, ages, platoons, areas = numbers.shape
    ratios = np.ones(areas)
    for area in range(areas):
        min_size, max_size, _, constant, limit = model.limits[year, area]
        if constant <= 0 or limit <= 0:
            continue
        legal_fish = 0.0
        for sex in range(sexes):
            for age in range(ages):
                visiting = model.availability[sex, age, season] if areas == 2 else 0.0
                for platoon in range(platoons):
                    size = deviation[age] * (1 + model.length_cv[sex] * model.deviates[platoon])
                    start = model.mean_length[sex, age, season] * size
                    end = model.mean_length[sex, age, season + 1] * size
                    if end >= min_size * (1 - SLACK) and start <= max_size * (1 + SLACK):
                        offshore = numbers[sex, age, platoon, areas - 1]
                        if area == 0:
                            legal_fish += numbers[sex, age, platoon, 0] + offshore * visiting
                        else:
                            legal_fish += offshore * (1 - visiting)
        kept = caught = 0.0
        for record in range(model.creel.shape[1]):
            harvest = constant * legal_fish * model.creel[area, record, 0]
            caught += model.creel[area, record, 1] * harvest
            kept += model.creel[area, record, 1] * min(harvest, limit)
        if caught > 0:
            ratios[area] = kept / caught
    return ratios


@njit
def _fish(
    model: Prepared,
    year: int,
    season: int,
    numbers: Array,
    survivorship: Array,
    deviation: Array,
    landings: Array,
) -> float:
    """Apply one season's mortality, and return the weight landed."""
    sexes, ages, platoons, areas = numbers.shape
    seasons, gears = model.availability.shape[2], model.gear_count[year]
    is_open = np.ones(gears, dtype=np.bool_)
    for quota in range(model.quota_count[year]):
        amount, first, last = model.quotas[year, quota]
        if landings[int(first) : int(last) + 1].sum() >= amount:
            is_open[int(first) : int(last) + 1] = False
    ratios = _creel_ratios(model, year, season, numbers, deviation)

    base_f, limits = model.base_f[year], model.limits[year]
    vulnerability, smallest = model.vulnerability[year, season], model.gear_min_length[year]
    landed, survival = np.zeros(gears), np.zeros(areas)
    catch = 0.0
    for sex in range(sexes):
        exponent = model.weight_exponent[sex]
        for age in range(ages):
            visiting = model.availability[sex, age, season] if areas == 2 else 0.0
            for platoon in range(platoons):
                size = deviation[age] * (1 + model.length_cv[sex] * model.deviates[platoon])
                start = model.mean_length[sex, age, season] * size
                end = model.mean_length[sex, age, season + 1] * size
                weight = model.weight_coefficient[sex] * start**exponent
                growth = exponent * math.log(end / start)
                offshore = numbers[sex, age, platoon, areas - 1]
                for area in range(areas):
                    if area == 0:
                        present = numbers[sex, age, platoon, 0] + offshore * visiting
                    else:
                        present = offshore * (1 - visiting)
                    long_enough = end >= limits[area, 0] * (1 - SLACK)
                    legal = long_enough and start <= limits[area, 1] * (1 + SLACK)
                    total = model.natural_mortality[sex, age] / seasons
                    for gear in range(gears):
                        landed[gear] = 0.0
                        if is_open[gear] and end >= smallest[gear] * (1 - SLACK):
                            caught = base_f * vulnerability[sex, age, area, gear]
                            if legal:
                                landed[gear] = caught * ratios[area] if gear == 0 else caught
                            total += landed[gear] + limits[area, 2] * (caught - landed[gear])
                    survival[area] = math.exp(-total)
                    net = growth - total
                    biomass = present * weight * (math.expm1(net) / net if net != 0 else 1.0)
                    for gear in range(gears):
                        landings[gear] += landed[gear] * biomass
                        catch += landed[gear] * biomass
                if areas == 2:
                    survival[1] = (1 - visiting) * survival[1] + visiting * survival[0]
                for area in range(areas):
                    numbers[sex, age, platoon, area] *= survival[area]
                    survivorship[sex, age, platoon, area] *= survival[area]
    return catch
