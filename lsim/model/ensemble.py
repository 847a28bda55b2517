"""Run many recruitment replicates of a problem, for yearly totals."""

from dataclasses import dataclass

import numpy as np

from lsim.errors import InputError
from lsim.kernel import layout
from lsim.kernel.layout import LANES
from lsim.model.consistency import require_runnable
from lsim.model.engine import Engine, Years
from lsim.model.preload import starting_state
from lsim.model.problem import Problem
from lsim.model.record import Array


@dataclass(frozen=True)
class Projection:
    """Yearly totals. Each array begins with the axes [replicate, year]."""

    recruits: Array
    ssb: Array
    ssr: Array
    dead_released: Array  # in fish
    catch_by_gear: Array  # [..., gear], in weight
    open_seasons: Array  # [..., quota]
    quota_peak: Array  # [..., quota], the most landed under it within one quota year

    @property
    def catch(self) -> Array:
        return self.catch_by_gear.sum(axis=-1)


def project(
    problem: Problem,
    last_year: int,
    factors: Array,
    s0_years: Years | None = None,
    as_1988: bool = False,
    exact_quotas: bool = False,
) -> Projection:
    """Run one replicate for each row of `factors`, which multiply the model-made recruits.

    With `exact_quotas`, the effort of a quota's closing season is cut so that landings meet it.
    """
    require_runnable(problem, last_year)
    management = problem.management[: last_year - problem.first_year + 1]
    replicates, years = factors.shape
    if years != len(management):
        raise InputError(f"expected recruitment factors for {len(management)} years; found {years}")
    engine = Engine(problem, management, s0_years, as_1988)
    engine.control[layout.EXACT_QUOTAS] = exact_quotas
    if state := starting_state(problem, as_1988, []):
        engine.set_state(state)
    start = [values.copy() for values in engine.stock]
    # Replicates stay on the last axis, as the kernel has them, so that a block is a plain copy.
    totals = [np.empty((*values.shape[:-1], replicates)) for values in engine.totals]

    for low in range(0, replicates, LANES):
        count = min(LANES, replicates - low)
        for values, saved in zip(engine.stock, start, strict=True):
            values[...] = saved
        # Spare lanes repeat the last replicate, so they cannot overflow unless it does.
        engine.recruitment.factor[:] = factors[low + count - 1, :, None]
        engine.recruitment.factor[:, :count] = factors[low : low + count].T
        engine.advance(0, years)
        for whole, block in zip(totals, engine.totals, strict=True):
            whole[..., low : low + count] = block[..., :count]

    yearly, catch, open_seasons, quota_peak = (np.moveaxis(whole, -1, 0) for whole in totals)
    return Projection(
        recruits=yearly[..., layout.RECRUITS],
        ssb=yearly[..., layout.POTENTIAL],
        ssr=engine.spawning_stock_ratio(yearly[..., layout.EGGS_PER_RECRUIT]),
        dead_released=yearly[..., layout.DEAD_RELEASED],
        catch_by_gear=catch,
        open_seasons=open_seasons,
        quota_peak=quota_peak,
    )
