"""An assessment's stock-recruit curve, as FSIM's option, alpha and beta."""

import math

import numpy as np

from lsim.assessment.contents import Recruitment, Source
from lsim.model.biology import RecruitmentOption
from lsim.model.record import Array
from lsim.model.stock_recruit import beverton_holt

_Curve = tuple[int, float, float]


def curve_of(curve: Recruitment, last_year: int, sources: list[Source]) -> _Curve:
    """In the regime of the last year. Anything approximated is added to `sources`."""
    option, alpha, beta = _stock_recruit(curve)
    if curve.function == 6:
        how = "the report's is flat above the unfished SSB"
        sources.append(Source("curve", "Beverton-Holt", "assumed", how))
    regime = curve.expected / _recruits_at(option, alpha, beta, curve.ssb)
    now = float(regime[curve.years == last_year][0])
    if abs(now - 1) > 0.005:
        how = "times the curve's recruits, as in the report's last year. It carries on"
        sources.append(Source("regime", now, "assumed", how))
        is_ricker = option == RecruitmentOption.RICKER
        alpha, beta = (alpha * now, beta) if is_ricker else (alpha / now, beta / now)
    if abs(regime[-1] / now - 1) > 0.02:
        how = f"the report's own forecast has {regime[-1] / now:.0%} of the curve's recruits"
        sources.append(Source("later_recruits", "on the curve", "assumed", how))
    return int(option), float(f"{alpha:.8g}"), float(f"{beta:.8g}")


def _recruits_at(option: int, alpha: float, beta: float, ssb: Array) -> Array:
    if option == RecruitmentOption.RICKER:
        return alpha * ssb * np.exp(-beta * ssb)
    return 1 / (alpha + beta / ssb)


def _through_unfished(curve: Recruitment, is_ricker: bool, shape: float) -> _Curve:
    """`shape` is the steepness, or Ricker's beta times the unfished SSB."""
    recruits, ssb = curve.unfished_recruits, curve.unfished_ssb
    if is_ricker:
        return RecruitmentOption.RICKER, recruits / ssb * math.exp(shape), shape / ssb
    return RecruitmentOption.BEVERTON_HOLT, *beverton_holt(shape, recruits, ssb / recruits)


def _stock_recruit(curve: Recruitment) -> _Curve:
    if curve.function == 4:  # recruits do not depend on spawners
        return _through_unfished(curve, False, 1)
    if curve.function in (2, 3, 6) and math.isfinite(curve.steepness):
        return _through_unfished(curve, curve.function == 2, curve.steepness)

    def miss(fitted: _Curve) -> float:
        return float(np.square(np.log(_recruits_at(*fitted, curve.ssb) / curve.expected)).sum())

    shapes = [(False, n / 500) for n in range(101, 501)] + [(True, n / 100) for n in range(1, 501)]
    return min((_through_unfished(curve, *shape) for shape in shapes), key=miss)
