"""The fishery: what MANAGE.DAT and CREEL.DAT hold."""

from dataclasses import dataclass

import numpy as np

from lsim.model.record import Array, Part

# The bits of a year's length output switch.
POPULATION_LENGTHS = 1
LANDED_LENGTHS = 2


@dataclass(frozen=True, eq=False)
class Gears(Part):
    """What the gears would catch if there were no rules."""

    min_length: Array  # [gear], the smallest fish that it takes
    vulnerability: Array  # [sex, age, season, area, gear]; times Base F, a rate per season

    def __len__(self) -> int:
        return len(self.min_length)


@dataclass(frozen=True, eq=False)
class Limits(Part):
    """One area's size and creel limits."""

    min_size: float
    max_size: float
    release_mortality: float
    creel_constant: float  # crlcon: 1 / the legal stock when the creel data were taken
    creel_limit: float

    @property
    def creel_in_force(self) -> bool:
        return self.creel_constant > 0 and self.creel_limit > 0


@dataclass(frozen=True, eq=False)
class Quota(Part):
    """A cap on the weight landed by a range of gears, which count from 1."""

    amount: float
    first_gear: int
    last_gear: int


@dataclass(frozen=True, eq=False)
class Rules(Part):
    """The fishery in one year."""

    year: int
    base_f: float
    gears: Gears
    limits: tuple[Limits, ...]  # one an area
    quota_season: int = 1
    quotas: tuple[Quota, ...] = ()
    dump: bool = False  # whether MDUMP prints this year
    length_output: int = 0


@dataclass(frozen=True, eq=False)
class Creel(Part):
    """One area's catch per angler with no creel limit. The records may be in any order."""

    catch: Array  # [record]
    observations: Array  # [record]

    def running_sums(self) -> Array:
        """[3, record + 1]: catches in rising order, then the anglers and the fish below each."""
        order = np.argsort(self.catch, kind="stable")
        catch, observations = self.catch[order], self.observations[order]
        return np.array(
            [
                np.append(catch, np.inf),
                np.append(0, np.cumsum(observations)),
                np.append(0, np.cumsum(catch * observations)),
            ]
        )

    @property
    def mean_catch(self) -> float:
        return float(np.average(self.catch, weights=self.observations))

    def kept_share(self, limit: float, relative_stock: Array) -> Array:
        """The creel ratio, sum of min(H, limit) / sum of H, where H = relative stock x catch.

        The kernel makes the same search in the same running sums.
        """
        catch, anglers, fish = self.running_sums()
        with np.errstate(divide="ignore", invalid="ignore"):
            cap = limit / relative_stock
            below = np.searchsorted(catch, cap)
            capped = anglers[-1] - anglers[below]
            share = (fish[below] + cap * capped) / fish[-1]
        return np.where((capped > 0) & (fish[-1] > 0), np.minimum(share, 1), 1.0)
