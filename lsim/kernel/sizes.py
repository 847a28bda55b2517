"""What follows from the platoons' lengths: their fecundity, and where size thresholds fall."""

from lsim.kernel import layout as at
from lsim.kernel.lanes import compiled
from lsim.kernel.layout import Fish, Fishery, Reals, Sizes, Stock


@compiled
def _first_reaching(platoon_length: Reals, sex: int, mean: float, threshold: float) -> int:
    """The first platoon that is at least `threshold` long, or the number of platoons."""
    low, high = 0, platoon_length.shape[1]
    while low < high:
        middle = (low + high) >> 1
        if mean * platoon_length[sex, middle] >= threshold:
            high = middle
        else:
            low = middle + 1
    return low


@compiled
def _classify(
    fish: Fish, fishery: Fishery, sizes: Sizes, year: int, season: int, sex: int, age: int
) -> None:
    """Minimums apply to the length at the season's end, and the maximum to that at its start."""
    block, platoons = fishery.block[year], fish.platoon_length.shape[1]
    start = fish.length[sex, age, season] * sizes.growth_deviation[age]
    end = fish.length[sex, age, season + 1] * sizes.growth_deviation[age]
    for platoon in range(platoons):
        sizes.class_end[season, sex, age, platoon] = platoons
    gears, areas = fishery.gear_count[block], fishery.min_size.shape[1]
    for threshold in range(gears + 2 * areas):
        area, side = (threshold - gears) >> 1, (threshold - gears) & 1
        if threshold < gears:
            size = fishery.gear_min_length[block, threshold]
            cut = _first_reaching(fish.platoon_length, sex, end, size)
            sizes.vulnerable_from[season, sex, age, threshold] = cut
        else:
            size = fishery.max_size[year, area] if side else fishery.min_size[year, area]
            cut = _first_reaching(fish.platoon_length, sex, start if side else end, size)
            sizes.legal[season, sex, age, area, side] = cut
        for platoon in range(cut):
            known = sizes.class_end[season, sex, age, platoon]
            sizes.class_end[season, sex, age, platoon] = min(known, cut)


@compiled
def _eggs(fish: Fish, age: int, platoon: int, growth_deviation: float) -> float:
    """One female's fecundity."""
    if fish.calendar[at.FECUNDITY_OPTION] == 2:
        return fish.eggs_at_age[age]
    females = fish.platoon_length.shape[0] - 1
    length = fish.spawning_length[age] * growth_deviation * fish.platoon_length[females, platoon]
    if length < fish.constants[at.MATURE_LENGTH]:
        return 0.0
    eggs = fish.constants[at.EGG_COEFFICIENT] * length ** fish.constants[at.EGG_EXPONENT]
    return min(eggs, fish.constants[at.MOST_EGGS])


@compiled
def update_sizes(fish: Fish, fishery: Fishery, stock: Stock, sizes: Sizes, year: int) -> None:
    """Work the tables out again for each age whose growth or size rules have changed."""
    sexes, ages, seasons = fish.weight.shape
    for age in range(ages):
        deviation = stock.growth_deviation[age]
        if sizes.growth_deviation[age] != deviation or sizes.rules[age] != fishery.size_rules[year]:
            sizes.growth_deviation[age], sizes.rules[age] = deviation, fishery.size_rules[year]
            for platoon in range(sizes.eggs.shape[1]):
                sizes.eggs[age, platoon] = _eggs(fish, age, platoon, deviation)
            for sex in range(sexes):
                sizes.weight_deviation[sex, age] = deviation ** fish.weight_exponent[sex]
                for season in range(seasons):
                    _classify(fish, fishery, sizes, year, season, sex, age)
