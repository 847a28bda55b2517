"""What a calibration is: the data, and what to estimate from them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lsim.model.record import Array

ESTIMABLE = ("scale", "year_classes", "f", "initial_f", "selectivity")
ESTIMATE = "estimate"  # as a survey's selectivity
USUAL_CV, USUAL_SAMPLE_SIZE = 0.2, 200.0

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Sampler:
    """Which fish a gear or a survey sees, and when."""

    name: str  # data of one survey share it, and so share an estimated selectivity
    gear: int | None = None
    selectivity: Any = "none"  # a survey's, as in a rules file, or ESTIMATE
    at_age: tuple[float, ...] = ()  # a survey's share of each age from 0; the last carries on
    season: int | None = None  # at its start; None for the mean over the year


@dataclass(frozen=True)
class Landings:
    years: Integers
    gears: Integers  # from 1; 0 for all gears together
    amounts: Array
    in_fish: bool


@dataclass(frozen=True)
class Index:
    name: str
    sampler: Sampler
    years: Integers
    values: Array
    cv: Array
    in_fish: bool

    @property
    def log_deviation(self) -> Array:
        return np.sqrt(np.log1p(self.cv**2))


@dataclass(frozen=True)
class Composition:
    name: str
    sampler: Sampler
    years: Integers
    edges: Array  # [bin + 1], in years of age or in the BIO file's unit of length
    counts: Array  # [year, bin]
    of_ages: bool
    sample_size: float = USUAL_SAMPLE_SIZE  # the most fish that one year's sample is worth

    @property
    def shares(self) -> Array:
        return self.counts / self.counts.sum(axis=1, keepdims=True)

    @property
    def effective_sizes(self) -> Array:
        return np.minimum(self.counts.sum(axis=1), self.sample_size)


@dataclass(frozen=True)
class Calibration:
    estimate: tuple[str, ...]
    landings: Landings | None = None
    indices: tuple[Index, ...] = ()
    compositions: tuple[Composition, ...] = ()
    sigma: float = 0.5
    initial_f: float | None = None  # before the first year; None for that year's own
    equilibrium: bool = False  # recruits lie on the curve, whatever YOY says
    creel_year: int | None = None  # whose stock the creel data describe
    last_year: int | None = None  # None for that of the data
    class_means: tuple[float, ...] = ()  # of each class's standard score, in resampled data

    @property
    def samples(self) -> tuple[Index | Composition, ...]:
        return (*self.indices, *self.compositions)

    @property
    def final_year(self) -> int:
        parts = (*self.samples, *([self.landings] if self.landings else []))
        return self.last_year or max(int(part.years.max()) for part in parts)

    def through(self, year: int) -> "Calibration":
        """Without the data of later years."""

        def cut(part: Any, *names: str) -> Any:
            kept = part.years <= year
            return replace(part, **{name: getattr(part, name)[kept] for name in ("years", *names)})

        indices = (cut(index, "values", "cv") for index in self.indices)
        compositions = (cut(each, "counts") for each in self.compositions)
        return replace(
            self,
            landings=self.landings and cut(self.landings, "gears", "amounts"),
            indices=tuple(index for index in indices if len(index.years) > 1),
            compositions=tuple(each for each in compositions if len(each.years)),
            last_year=year,
        )

    def resampled(self, random: np.random.Generator, years: int) -> "Calibration":
        """Data that might as well have been seen. Fits to these spread as the estimates might.

        The year classes' own means are drawn too, so that those with no data stay uncertain.
        """
        indices = [
            replace(index, values=index.values * np.exp(random.normal(0, index.log_deviation)))
            for index in self.indices
        ]
        compositions = []
        for each in self.compositions:
            sizes = np.ceil(each.effective_sizes).astype(int)
            compositions.append(
                replace(each, counts=random.multinomial(sizes, each.shares).astype(float))
            )
        means = tuple(random.standard_normal(years + 1).tolist())
        return replace(
            self, indices=tuple(indices), compositions=tuple(compositions), class_means=means
        )
