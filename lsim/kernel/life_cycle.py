"""Migration, spawning, recruitment and ageing."""

import math

from lsim.kernel import layout as at
from lsim.kernel.lanes import add_to, compiled, fill, first, fused, load, store
from lsim.kernel.layout import LANES, Detail, Fish, Reals, Recruitment, Sizes, Stock


@compiled
def migrate(fish: Fish, stock: Stock) -> None:
    slots, sexes, _, platoons, _ = stock.alive.shape
    for slot in range(slots):
        for sex in range(sexes):
            leaving = fish.migration[sex, min(slot, slots - 2)]
            if leaving > 0:
                for platoon in range(platoons):
                    alive = load(stock.alive, slot, sex, 0, platoon)
                    add_to(stock.alive, (slot, sex, 1, platoon), alive * leaving)
                    store(stock.alive, (slot, sex, 0, platoon), alive * (1.0 - leaving))


@compiled
def spawn(sizes: Sizes, stock: Stock, yearly: Reals, detail: Detail, year: int) -> None:
    """The spawning potential P, and the sum over year classes of eggs per original recruit."""
    slots, sexes, areas, platoons, _ = stock.alive.shape
    female_share = 0.5 if sexes == 1 else 1.0
    for slot in range(slots):
        age = min(slot, slots - 2)
        eggs = fill(0.0)
        for platoon in range(platoons):
            each = female_share * sizes.eggs[age, platoon]
            for area in range(areas):
                eggs = fused(load(stock.alive, slot, sexes - 1, area, platoon), each, eggs)
        potential = eggs * load(stock.class_size, slot)
        add_to(yearly, (year, at.POTENTIAL), potential)
        detail.potential[age] = first(potential)
        if slot == age:
            add_to(yearly, (year, at.EGGS_PER_RECRUIT), eggs)
    store(stock.last_potential, (), load(yearly, year, at.POTENTIAL))


@compiled
def _modelled_recruits(fish: Fish, stock: Stock, lane: int) -> float:
    option, potential = fish.calendar[at.RECRUITMENT_OPTION], stock.last_potential[lane]
    alpha, beta = fish.constants[at.ALPHA], fish.constants[at.BETA]
    if option == 1 or potential == 0:
        return 0.0
    if option == 2:
        return potential * (stock.s0_sum[lane] / stock.s0_count[lane])
    if option == 3:
        return alpha * potential * math.exp(-beta * potential)
    return 1.0 / (alpha + beta / potential)


@compiled
def lacks_mean_survival(fish: Fish, recruitment: Recruitment, stock: Stock, year: int) -> bool:
    needed = recruitment.given[year] == 0 and fish.calendar[at.RECRUITMENT_OPTION] == 2
    return bool(needed and stock.s0_count[0] == 0)


@compiled
def recruit(fish: Fish, recruitment: Recruitment, stock: Stock, yearly: Reals, year: int) -> None:
    """Fill age 0, from the latest P: last year's, if spawning is still to come."""
    for lane in range(LANES):
        recruits, potential = recruitment.given[year], stock.last_potential[lane]
        if recruits == 0:
            recruits = _modelled_recruits(fish, stock, lane) * recruitment.factor[year, lane]
        elif recruitment.in_s0_mean[year] and potential > 0:
            stock.s0_sum[lane] += recruits / potential
            stock.s0_count[lane] += 1
        stock.class_size[0, lane] = recruits
        yearly[year, at.RECRUITS, lane] = recruits
        yearly[year, at.PARENT_POTENTIAL, lane] = potential
    _, sexes, areas, platoons, _ = stock.alive.shape
    for sex in range(sexes):
        for area in range(areas):
            for platoon in range(platoons):
                store(stock.alive, (0, sex, area, platoon), fill(fish.recruit_share[area]))


@compiled
def count_survivors(stock: Stock, yearly: Reals, year: int) -> None:
    slots, sexes, areas, platoons, _ = stock.alive.shape
    for slot in range(slots):
        alive = fill(0.0)
        for sex in range(sexes):
            for area in range(areas):
                for platoon in range(platoons):
                    alive += load(stock.alive, slot, sex, area, platoon)
        add_to(yearly, (year, at.SURVIVORS), alive * load(stock.class_size, slot))


@compiled
def grow_older(stock: Stock) -> None:
    """Move every class up one age. The oldest two merge."""
    alive = stock.alive
    slots, sexes, areas, platoons, _ = alive.shape
    oldest = slots - 2
    joining = load(stock.class_size, oldest - 1)
    for sex in range(sexes):
        for area in range(areas):
            for platoon in range(platoons):
                survivors = load(alive, oldest - 1, sex, area, platoon)
                add_to(alive, (oldest, sex, area, platoon), survivors)
                add_to(alive, (oldest + 1, sex, area, platoon), survivors * joining)
    for age in range(oldest - 1, -1, -1):
        stock.growth_deviation[age + 1] = stock.growth_deviation[age]
        store(stock.class_size, (age,), load(stock.class_size, age - 1) if age else fill(0.0))
        for sex in range(sexes):
            for area in range(areas):
                for platoon in range(platoons):
                    younger = load(alive, age - 1, sex, area, platoon) if age else fill(0.0)
                    store(alive, (age, sex, area, platoon), younger)
    stock.growth_deviation[0] = 1.0
