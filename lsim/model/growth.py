"""Lengths, weights and the unfished baseline that follow from a biology."""

import numpy as np

from lsim.model.biology import Biology
from lsim.model.record import Array


def platoon_deviates(biology: Biology) -> Array:
    """[platoon]: the given deviates, or the normal quantiles at (p - 1/2) / platoons."""
    if biology.deviates is not None:
        return biology.deviates
    from statistics import NormalDist

    count = biology.platoons
    return np.array([NormalDist().inv_cdf((platoon + 0.5) / count) for platoon in range(count)])


def platoon_factors(biology: Biology) -> Array:
    """[sex, platoon]: a platoon's length over the mean, 1 + CV x deviate."""
    return 1 + biology.length_cv[:, None] * platoon_deviates(biology)


def boundary_lengths(biology: Biology) -> Array:
    """[sex, age, season + 1]: mean length at the start of each season and at the year's end.

    From age 1 it is L(a) x (L(a+1) / L(a)) ^ (the growth fractions so far).
    """
    lengths = np.empty((biology.sexes, biology.ages, biology.seasons + 1))
    lengths[:, 0, :-1] = biology.age0_length
    lengths[:, 0, -1] = biology.mean_length[:, 0]
    start, end = biology.mean_length[:, :-1, None], biology.mean_length[:, 1:, None]
    lengths[:, 1:] = start * (end / start) ** np.append(0, np.cumsum(biology.growth_fraction))
    return lengths


def platoon_lengths(biology: Biology) -> Array:
    """[season, sex, age, platoon]: length at the start of each season, with mean growth."""
    starts = np.moveaxis(boundary_lengths(biology)[:, :, :-1], 2, 0)
    return starts[..., None] * platoon_factors(biology)[:, None, :]


def to_mid_season(biology: Biology) -> Array:
    """[season, sex, age, 1]: length at the middle of a season over that at its start."""
    bounds = boundary_lengths(biology)
    return np.moveaxis((1 + bounds[..., 1:] / bounds[..., :-1]) / 2, 2, 0)[..., None]


def unfished_survivorship(biology: Biology) -> Array:
    """[age]: the share of female recruits alive at spawning when there is no fishing.

    The plus group holds the sum over its classes, which is infinite if its M is 0.
    """
    per_season = biology.natural_mortality[-1] / biology.seasons
    before_spawning = biology.spawning_season - 1
    seasons_lived = np.full(biology.ages, biology.seasons)
    seasons_lived[0] -= biology.recruit_season - 1
    at_new_year = np.append(0, np.cumsum(per_season * seasons_lived)[:-1])
    alive = np.exp(-at_new_year - per_season * before_spawning)
    # Spawning comes first within a season, so age 0 spawns only in a later one.
    since_recruitment = biology.spawning_season - biology.recruit_season
    alive[0] = np.exp(-per_season[0] * since_recruitment) if since_recruitment > 0 else 0
    yearly_loss = -np.expm1(-biology.natural_mortality[-1, -1])
    alive[-1] = alive[-1] / yearly_loss if yearly_loss > 0 else np.inf
    return alive


def longest(biology: Biology) -> float:
    """The length of the largest platoon at its largest, with mean growth."""
    by_sex = boundary_lengths(biology).max(axis=(1, 2)) * platoon_factors(biology).max(axis=1)
    return float(by_sex.max())
