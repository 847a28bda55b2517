"""A fleet's curves in length, as the rules that would give them.

Arrays of fish are [sex, age, bin].
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from lsim.assessment.contents import Assessment
from lsim.assessment.pooling import mean
from lsim.model.provisions import NONE
from lsim.model.record import Array

_HARDLY = 1e-3  # a share of fish that is taken as none
_STEP = 0.2  # the least rise in retention that is taken for a size limit


def _edges(middles: Array) -> Array:
    between = (middles[1:] + middles[:-1]) / 2
    return np.concatenate([[2 * middles[0] - between[0]], between, [2 * middles[-1] - between[-1]]])


def length_key(assessment: Assessment) -> Array:
    """The share of each age in each bin at mid-year."""
    growth, inner = assessment.growth, _edges(assessment.fleets.lengths)[1:-1]
    scores = (inner - growth.middle_length[..., None]) / (growth.spread[..., None] + 1e-9)
    below = 0.5 * np.vectorize(math.erfc)(-scores / math.sqrt(2))
    return np.diff(below, prepend=0, append=1)


def fates(assessment: Assessment, year: int, fleet: int) -> tuple[Array, Array]:
    """The share of the fish met that are kept, and of those released that die."""
    fleets, cell = assessment.fleets, (year, fleet)
    kept = fleets.kept[cell][:, None] * fleets.kept_at_age[cell][..., None]
    dying = fleets.dying[cell][:, None] * fleets.dying_at_age[cell][..., None]
    return kept.clip(0, 1), dying.clip(0, 1)


def selectivity(middles: Array, shares: Array) -> Any:
    """As a rules file has it, with a peak of 1. Points on a level stretch are left out."""
    if np.ptp(shares) <= 1e-6 * shares.max():
        return NONE
    rounded = np.array([float(f"{share:.4g}") for share in shares / shares.max()])
    rounded[rounded < 1e-9] = 0
    changes = np.diff(rounded) != 0
    needed = np.append(changes, False) | np.append(False, changes)
    return tuple(zip(middles[needed].tolist(), rounded[needed].tolist(), strict=True)) or NONE


def retention(middles: Array, met: Array, kept: Array, dying: Array) -> dict[str, Any]:
    """Rules under which as many of the fish `met` are landed, and as many die.

    A limit lies where retention is halfway up. What is then kept on the wrong side of it is
    noncompliance, and what is released on the right side is voluntary.
    """
    rules: dict[str, Any] = {}
    if kept.min() < 1 - _HARDLY or dying.min() < 1:  # or else its 1 only fills a place
        rules["release_mortality"] = round(float(mean(dying, met * (1 - kept))), 4)
    if kept.max() < 1e-9:
        return rules | {"catch_and_release": True}
    curve, fish, edges = mean(kept, met, (0, 1)), met.sum(axis=(0, 1)), _edges(middles)
    rules |= dict(_limits(middles, curve))
    legal = np.diff(edges.clip(rules.get("min_size", 0), rules.get("max_size"))) / np.diff(edges)
    within, outside = _levels(curve, legal, fish / (fish.sum() or 1) + 1e-12)
    shares = {"voluntary_release": 1 - within, "noncompliance": outside}
    return rules | {name: round(share, 4) for name, share in shares.items() if share > _HARDLY}


def _limits(middles: Array, curve: Array) -> Iterator[tuple[str, float]]:
    for name, lengths, shares in (
        ("min_size", middles, curve),
        ("max_size", middles[::-1], curve[::-1]),
    ):
        if shares.max() - shares[0] > _STEP * shares.max():
            half = (shares[0] + shares.max()) / 2
            around = slice((first := int((shares >= half).argmax())) - 1, first + 1)
            yield name, round(float(np.interp(half, shares[around], lengths[around])), 1)


def _levels(curve: Array, legal: Array, weights: Array) -> tuple[float, float]:
    """The shares kept of legal fish and of the others that fit best, with the right total."""
    total, legal_fish = float(mean(curve, weights)), float(mean(legal, weights))
    variance = float(mean((legal - legal_fish) ** 2, weights))
    if not 1e-9 < legal_fish < 1 - 1e-9:
        return total, total * (legal_fish < 0.5)
    step = float(mean((curve - total) * (legal - legal_fish), weights)) / variance
    step = min(step, total / legal_fish, (1 - total) / (1 - legal_fish))  # both stay in 0 to 1
    return total + step * (1 - legal_fish), total - step * legal_fish
