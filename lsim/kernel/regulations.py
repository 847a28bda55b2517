"""Quotas and creel limits: what becomes of a fish that a gear meets."""

from lsim.kernel import layout as at
from lsim.kernel.lanes import Lanes, add_to, compiled, fill, first, fused, load, store
from lsim.kernel.layout import LANES, Arguments, Fishery, Reals, Scratch, Stock, Totals

FILLED = 1 - 1e-9  # the share of a quota at which exact closure counts it as met


@compiled
def landed_under(fishery: Fishery, landings: Reals, year: int, quota: int, lane: int) -> float:
    total = 0.0
    for gear in range(fishery.quota_gears[year, quota, 0], fishery.quota_gears[year, quota, 1]):
        total += landings[gear, lane]
    return total


@compiled
def open_quotas(fishery: Fishery, stock: Stock, scratch: Scratch, year: int, exact: bool) -> None:
    """A quota is open while its gears' landings are below the amount."""
    for quota in range(fishery.quota_count[year]):
        for lane in range(LANES):
            landed = landed_under(fishery, stock.quota_landings, year, quota, lane)
            is_open = landed < fishery.quota_amount[year, quota] * (FILLED if exact else 1.0)
            scratch.quota_open[quota, lane] = 1.0 if is_open else 0.0


@compiled
def _legal_stock(arrays: Arguments, season: int, area: int) -> Lanes:
    """The legal fish present in an area, visitors included."""
    stock, legal = arrays.stock, arrays.sizes.legal
    slots, sexes, _, _, _ = stock.alive.shape
    total = fill(0.0)
    for age in range(slots - 2, -1, -1):  # mortality left the oldest in the processor's cache
        slot = age + 1 if age == slots - 2 else age
        present = fill(0.0)
        for sex in range(sexes):
            visiting = arrays.fish.availability[sex, age, season]
            low, high = legal[season, sex, age, area, 0], legal[season, sex, age, area, 1]
            own, visitors = fill(0.0), fill(0.0)
            for platoon in range(low, high):
                own += load(stock.alive, slot, sex, area, platoon)
            if area == 0 and visiting > 0:
                for platoon in range(low, high):
                    visitors += load(stock.alive, slot, sex, 1, platoon)
            present += fused(own, 1.0 - visiting * area, visitors * visiting)
        total = fused(present, load(stock.class_size, slot), total)
    return fill(first(total)) if arrays.control[at.FOLLOW_FIRST_LANE] else total


@compiled
def creel_ratios(arrays: Arguments, year: int, season: int) -> None:
    """Sum of min(H, limit) over sum of H, where H = crlcon x stock x baseline catch.

    Dividing through by crlcon x stock turns the limit into a cap on the baseline catches.
    """
    fishery, sums = arrays.fishery, arrays.fishery.creel
    ratio, record = arrays.scratch.creel_ratio, arrays.scratch.record
    last = sums.shape[2] - 1
    for area in range(ratio.shape[0]):
        anglers, catch = sums[area, 1, last], sums[area, 2, last]
        if fishery.creel_stock[year, area] == 0 or catch == 0:
            store(ratio, (area,), fill(1.0))
            continue
        store(ratio, (area,), _legal_stock(arrays, season, area))
        for lane in range(LANES):
            ratio[area, lane] = fishery.creel_stock[year, area] / ratio[area, lane]
            record[lane] = 0
        # All lanes take each step of the binary search together, and without a branch.
        step = (last + 1) >> 1
        while step > 0:
            for lane in range(LANES):
                record[lane] += step * (sums[area, 0, record[lane] + step - 1] < ratio[area, lane])
            step >>= 1
        for lane in range(LANES):
            capped = anglers - sums[area, 1, record[lane]]
            kept = sums[area, 2, record[lane]] + ratio[area, lane] * capped
            ratio[area, lane] = min(kept / catch, 1.0) if capped > 0 else 1.0


@compiled
def set_shares(fishery: Fishery, scratch: Scratch, year: int, as_1988: bool) -> None:
    """From closures and creel ratios, the fate of each gear's encounters."""
    gears = fishery.gear_count[fishery.block[year]]
    gear_open, share = scratch.gear_open, scratch.share
    for gear in range(gears):
        store(gear_open, (gear,), fill(1.0))
    for quota in range(fishery.quota_count[year]):
        for gear in range(fishery.quota_gears[year, quota, 0], fishery.quota_gears[year, quota, 1]):
            for lane in range(LANES):
                gear_open[gear, lane] = min(gear_open[gear, lane], scratch.quota_open[quota, lane])
    for area in range(share.shape[1]):
        mortality = fishery.release_mortality[year, area]
        for gear in range(gears):
            effort = load(gear_open, gear)
            landed = effort * load(scratch.creel_ratio, area) if gear == 0 else effort
            released = effort - landed
            dead = released * mortality
            scratch.most_kill[area, gear] = 1.0
            if as_1988 and gear == 0 and fishery.creel_stock[year, area] == 0:
                dead = effort * mortality
                scratch.most_kill[area, gear] += mortality
            store(share, (at.LANDED, area, gear), landed)
            store(share, (at.LEGAL_RELEASED, area, gear), released)
            store(share, (at.LEGAL_DEAD, area, gear), dead)
            store(share, (at.ILLEGAL_RELEASED, area, gear), effort)
            store(share, (at.ILLEGAL_DEAD, area, gear), effort * mortality)
            store(scratch.kill, (0, area, gear), effort * mortality)
            store(scratch.kill, (1, area, gear), landed + dead)


@compiled
def count_landings(
    fishery: Fishery, stock: Stock, totals: Totals, scratch: Scratch, year: int
) -> None:
    """Add the season's landings and dead releases to the year's, and to the quota sums."""
    share, met = scratch.share, scratch.met
    for gear in range(fishery.gear_count[fishery.block[year]]):
        add_to(totals.catch, (year, gear), load(scratch.landed, gear))
        if fishery.quota_count[year] > 0:
            add_to(stock.quota_landings, (gear,), load(scratch.landed, gear))
        for area in range(share.shape[1]):
            legal = load(met, at.LEGAL_NUMBER, area, gear) * load(share, at.LEGAL_DEAD, area, gear)
            illegal = load(met, at.ILLEGAL_NUMBER, area, gear)
            dead = legal + illegal * load(share, at.ILLEGAL_DEAD, area, gear)
            add_to(totals.yearly, (year, at.DEAD_RELEASED), dead)
    for quota in range(fishery.quota_count[year]):
        add_to(totals.open_seasons, (year, quota), load(scratch.quota_open, quota))
        for lane in range(LANES):
            if scratch.quota_open[quota, lane] > 0:
                landed = landed_under(fishery, stock.quota_landings, year, quota, lane)
                peak = totals.quota_peak[year, quota, lane]
                totals.quota_peak[year, quota, lane] = max(peak, landed)
