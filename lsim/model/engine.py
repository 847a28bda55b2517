"""The kernel's working memory for one problem, and the calls that move it through the years."""

import math
from collections.abc import Sequence

import numpy as np

from lsim.errors import InputError
from lsim.kernel import layout
from lsim.kernel.compiler import runtime
from lsim.kernel.layout import LANES
from lsim.model import kernel_inputs
from lsim.model.fishery import Rules
from lsim.model.problem import Problem
from lsim.model.record import Array
from lsim.model.state import State

Years = tuple[int, int]  # the first and the last


class Engine:
    """One block of replicates of a checked problem, over the years of `management`."""

    def __init__(
        self,
        problem: Problem,
        management: Sequence[Rules],
        s0_years: Years | None = None,
        as_1988: bool = False,
        detail: bool = False,
    ) -> None:
        self.biology = biology = problem.biology
        self.first_year = management[0].year
        self.as_1988 = as_1988
        self.order = kernel_inputs.platoon_order(biology)
        self.fish = kernel_inputs.fish_tables(biology, as_1988)
        self.fishery = kernel_inputs.fishery_tables(problem, management)
        self.recruitment = _recruitment(problem, len(management), s0_years)
        self.control = np.zeros(layout.CONTROLS, dtype=np.int64)
        self.control[layout.AS_1988] = as_1988

        sexes, ages, areas, platoons = biology.sexes, biology.ages, biology.areas, biology.platoons
        years, quotas = self.fishery.quota_amount.shape
        self.gears = gears = self.fishery.gear_min_length.shape[1]
        self.stock = layout.Stock(
            alive=_lanes(ages + 1, sexes, areas, platoons),
            class_size=_lanes(ages + 1),
            growth_deviation=np.ones(ages),
            quota_landings=_lanes(biology.max_gears),
            s0_sum=_lanes(),
            s0_count=_lanes(),
            last_potential=_lanes(),
        )
        self.stock.class_size[-1] = 1
        self.totals = layout.Totals(
            yearly=_lanes(years, layout.YEARLY_TOTALS),
            catch=_lanes(years, gears),
            open_seasons=_lanes(years, quotas),
            quota_peak=_lanes(years, quotas),
        )
        cells = (biology.seasons if detail else 0, sexes, ages, areas)
        landings = any(rules.length_output for rules in management)
        self.detail = layout.Detail(
            catch=np.zeros((4, *cells, gears)),
            start=np.zeros((*cells, platoons)),
            end=np.zeros((*cells, platoons)),
            landings=np.zeros((*cells, platoons, gears if landings else 0)),
            potential=np.zeros(ages),
        )
        by_age = (biology.seasons, sexes, ages)
        self.sizes = layout.Sizes(
            growth_deviation=np.zeros(ages),
            rules=np.zeros(ages, dtype=np.int64),
            weight_deviation=np.zeros((sexes, ages)),
            eggs=np.zeros((ages, platoons)),
            legal=np.zeros((*by_age, areas, 2), dtype=np.int64),
            vulnerable_from=np.zeros((*by_age, gears), dtype=np.int64),
            class_end=np.zeros((*by_age, platoons), dtype=np.int64),
        )
        scratch = layout.Scratch(
            rate=np.zeros((areas, gears)),
            creel_ratio=_lanes(areas),
            record=np.zeros(LANES, dtype=np.int64),
            quota_open=_lanes(quotas),
            last_trial=_lanes(2, quotas),
            gear_open=_lanes(gears),
            share=_lanes(layout.SHARES, areas, gears),
            kill=_lanes(2, areas, gears),
            most_kill=np.zeros((areas, gears)),
            met=_lanes(layout.ENCOUNTERS, areas, gears),
            landed=_lanes(gears),
        )
        inputs = (self.control, self.fish, self.fishery, self.recruitment)
        self._run = runtime.bind(
            layout.Arguments(*inputs, self.stock, self.totals, self.detail, self.sizes, scratch)
        )

    def advance(self, start: int, stop: int, detail: bool = False, landings: bool = False) -> None:
        """Run the years from position `start` up to `stop`. Detail is for one year at a time."""
        if detail:
            self.detail.catch.fill(0)
        self.control[layout.FIRST_YEAR], self.control[layout.STOPPED_AT] = start, stop
        self.control[layout.KEEP_DETAIL], self.control[layout.KEEP_LANDINGS] = detail, landings
        self._run()
        stopped = int(self.control[layout.STOPPED_AT])
        self._refuse_overflow(start, stopped)
        if stopped < stop:
            raise InputError(no_mean_survival(self.first_year + stopped))

    def set_state(self, state: State) -> None:
        """Start every lane from a state."""
        stock = self.stock
        stock.alive[:-1] = np.moveaxis(state.survivorship[..., self.order], 1, 0)[..., None]
        stock.alive[-1] = state.plus_group[..., self.order, None]
        stock.class_size[1:-2] = state.class_size[1:-1, None]
        stock.growth_deviation[:] = state.growth_deviation
        carried = state.quota_landings[: self.biology.max_gears, None]
        stock.quota_landings.fill(0)
        stock.quota_landings[: len(carried)] = carried
        stock.s0_sum[:], stock.s0_count[:] = state.s0_sum, state.s0_count
        stock.last_potential[:] = state.last_potential

    def state(self, next_year: int) -> State:
        """The first lane's state."""
        stock = self.stock
        alive = self.in_given_order(stock.alive[..., 0])
        return State(
            next_year=next_year,
            class_size=stock.class_size[:-1, 0],
            survivorship=np.moveaxis(alive[:-1], 0, 1),
            plus_group=alive[-1],
            growth_deviation=stock.growth_deviation,
            quota_landings=stock.quota_landings[:, 0],
            s0_sum=float(stock.s0_sum[0]),
            s0_count=int(stock.s0_count[0]),
            last_potential=float(stock.last_potential[0]),
            as_1988=self.as_1988,
        )

    def in_given_order(self, values: Array, axis: int = -1) -> Array:
        """Put a platoon axis back in the order of the BIO file's deviates."""
        return np.take(values, np.argsort(self.order), axis=axis)

    def spawning_stock_ratio(self, eggs_per_recruit: Array) -> Array:
        unfished = kernel_inputs.unfished_eggs_per_recruit(self.biology, self.fish)
        with np.errstate(over="ignore"):
            return eggs_per_recruit / unfished if unfished > 0 else np.zeros_like(eggs_per_recruit)

    def _refuse_overflow(self, start: int, stop: int) -> None:
        yearly, catch = self.totals.yearly[start:stop], self.totals.catch[start:stop]
        if not stop > start or max(yearly.max(), 0) + catch.max() < _LARGEST:
            return
        causes = {
            "spawning potential": yearly[:, layout.POTENTIAL],
            "number of recruits": yearly[:, layout.RECRUITS],
            "catch": catch,
            "number of fish": yearly,
        }
        for year in range(stop - start):
            for cause, values in causes.items():
                if not np.all(values[year] < _LARGEST):
                    raise InputError(overflow(self.first_year + start + year, cause))


# Far enough below the largest float that sums and squares of results stay finite.
_LARGEST = 1e150


def overflow(year: int, cause: str) -> str:
    return (
        f"in {year} the {cause} overflows: check the recruit scale and the growth, weight, "
        "fecundity and recruitment parameters, or give recruitment density dependence"
    )


def no_mean_survival(year: int) -> str:
    return (
        f"{year} has no recruitment index, and recruitment option 2 has no mean survival to use: "
        f"choose years before {year} that have an index and spawners (for fsim, answer Y to "
        '"Save survival estimates"; in a study or Python, set s0_years), or start from an INCON '
        "file made that way"
    )


def _lanes(*shape: int) -> Array:
    """Zeros with a last axis of lanes, aligned so that no vector straddles a cache line."""
    size = math.prod(shape) * LANES
    memory = np.zeros(size + 8)
    skipped = -memory.ctypes.data % 64 // 8
    return memory[skipped : skipped + size].reshape(*shape, LANES)


def _recruitment(problem: Problem, count: int, s0_years: Years | None) -> layout.Recruitment:
    classes = problem.year_classes
    given, deviation = np.zeros(count), np.ones(count)
    known = min(count, len(classes.index))
    given[:known] = classes.index[:known] * problem.biology.recruit_scale
    if classes.variable_growth:
        deviation[:known] = classes.growth_deviation[:known]
    years = problem.first_year + np.arange(count)
    first, last = s0_years or (years[0], years[-1])
    factor = _lanes(count)
    factor.fill(1)
    in_mean = ((first <= years) & (years <= last)).astype(np.int64)
    return layout.Recruitment(given, deviation, in_mean, factor)
