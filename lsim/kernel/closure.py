"""Exact quota closure: the share of a season's effort that lands just what is left of a quota."""

import math

from lsim.kernel.lanes import compiled
from lsim.kernel.layout import LANES, Arguments
from lsim.kernel.regulations import landed_under

_TOLERANCE = 1e-11  # of the quota; well inside regulations.FILLED
_SECANT_TRIALS, _MOST_TRIALS = 20, 200


@compiled
def shorten_season(arrays: Arguments, year: int, trial: int) -> bool:
    """Given a trial's landings, correct each open quota's share. True when none needs it."""
    fishery, scratch = arrays.fishery, arrays.scratch
    settled = True
    for quota in range(fishery.quota_count[year]):
        amount = fishery.quota_amount[year, quota]
        for lane in range(LANES):
            share = scratch.quota_open[quota, lane]
            landed = landed_under(fishery, scratch.landed, year, quota, lane)
            room = amount - landed_under(fishery, arrays.stock.quota_landings, year, quota, lane)
            if trial == 0:
                scratch.last_trial[0, quota, lane] = share
            if share == 0 or landed == 0 or abs(landed - room) <= _TOLERANCE * amount:
                continue
            if share == 1 and landed < room:
                continue
            # Landings rise more slowly than effort, so a power of 1 is slow but never overshoots.
            power = 1.0
            if scratch.last_trial[0, quota, lane] != share and trial < _SECANT_TRIALS:
                step = math.log(share / scratch.last_trial[0, quota, lane])
                slope = math.log(landed / scratch.last_trial[1, quota, lane]) / step
                power = 1 / min(max(slope, 0.05), 1.0)
            scratch.last_trial[0, quota, lane], scratch.last_trial[1, quota, lane] = share, landed
            scratch.quota_open[quota, lane] = min(
                max(share * (room / landed) ** power, 1e-100), 1.0
            )
            settled = False
    return settled or trial + 1 == _MOST_TRIALS
