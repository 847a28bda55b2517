"""The order of events in a year."""

from lsim.kernel import layout as at
from lsim.kernel import life_cycle, regulations
from lsim.kernel.closure import shorten_season
from lsim.kernel.lanes import compiled, fill, store
from lsim.kernel.layout import Arguments, Reals, Stock, Totals
from lsim.kernel.mortality import fish_season
from lsim.kernel.sizes import update_sizes


@compiled
def _census(stock: Stock, numbers: Reals, season: int) -> None:
    """Write down the first lane's fish."""
    _, sexes, ages, areas, platoons = numbers.shape
    for age in range(ages):
        slot = age + 1 if age == ages - 1 else age
        for sex in range(sexes):
            for area in range(areas):
                for platoon in range(platoons):
                    alive = stock.alive[slot, sex, area, platoon, 0]
                    numbers[season, sex, age, area, platoon] = alive * stock.class_size[slot, 0]


@compiled
def _clear(rows: Reals, year: int) -> None:
    for row in range(rows.shape[1]):
        store(rows, (year, row), fill(0.0))


@compiled
def _clear_totals(totals: Totals, year: int) -> None:
    _clear(totals.yearly, year)
    _clear(totals.catch, year)
    _clear(totals.open_seasons, year)
    _clear(totals.quota_peak, year)


@compiled
def _mortality(arrays: Arguments, year: int, season: int) -> None:
    control, _, fishery, _, stock, totals, _, _, scratch = arrays
    exact = control[at.EXACT_QUOTAS] != 0 and fishery.quota_count[year] > 0
    regulations.open_quotas(fishery, stock, scratch, year, exact)
    regulations.creel_ratios(arrays, year, season)
    trial, for_real = 0, not exact
    while True:
        regulations.set_shares(fishery, scratch, year, control[at.AS_1988] != 0)
        fish_season(arrays, year, season, for_real)
        if for_real:
            break
        for_real = shorten_season(arrays, year, trial)
        trial += 1
    regulations.count_landings(fishery, stock, totals, scratch, year)


@compiled
def run_years(arrays: Arguments) -> None:
    """Run from FIRST_YEAR up to STOPPED_AT, which moves back if a year has no mean S0 to use."""
    control, fish, fishery, recruitment, stock, totals, detail, sizes, _ = arrays
    seasons = fish.weight.shape[2]
    for year in range(control[at.FIRST_YEAR], control[at.STOPPED_AT]):
        if life_cycle.lacks_mean_survival(fish, recruitment, stock, year):
            control[at.STOPPED_AT] = year
            return
        _clear_totals(totals, year)
        stock.growth_deviation[0] = recruitment.growth_deviation[year]
        update_sizes(fish, fishery, stock, sizes, year)

        for season in range(seasons):
            if season == fishery.quota_season[year] or fishery.quota_count[year] == 0:
                for gear in range(stock.quota_landings.shape[0]):
                    store(stock.quota_landings, (gear,), fill(0.0))
            if season == fish.calendar[at.MIGRATION_SEASON]:
                life_cycle.migrate(fish, stock)
            if season == fish.calendar[at.SPAWNING_SEASON]:
                life_cycle.spawn(sizes, stock, totals.yearly, detail, year)
            if season == fish.calendar[at.RECRUIT_SEASON]:
                life_cycle.recruit(fish, recruitment, stock, totals.yearly, year)
            if control[at.KEEP_DETAIL]:
                _census(stock, detail.start, season)

            _mortality(arrays, year, season)
            if control[at.KEEP_DETAIL]:
                _census(stock, detail.end, season)
        if control[at.COUNT_SURVIVORS]:
            life_cycle.count_survivors(stock, totals.yearly, year)
        life_cycle.grow_older(stock)
