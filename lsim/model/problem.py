"""A whole problem, and ways to change one."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from lsim.errors import InputError
from lsim.model.biology import Biology
from lsim.model.fishery import Creel, Limits, Quota, Rules
from lsim.model.record import Array, Part
from lsim.model.state import State


@dataclass(frozen=True, eq=False)
class YearClasses(Part):
    """What YOY.DAT holds. Years past its end have an index of 0 and mean growth."""

    first_year: int  # of the simulation
    index: Array  # [year]; 0 where the recruitment option applies
    growth_deviation: Array  # [year]
    variable_growth: bool = False  # whether the deviations are used
    preload: float = 0.0  # the index of every year before the first; 0 for no preload


@dataclass(frozen=True, eq=False)
class Problem(Part):
    """All the inputs of a run. It is immutable: the `with_` methods give changed copies."""

    biology: Biology
    year_classes: YearClasses
    management: tuple[Rules, ...]  # one a year, from the first
    creel: tuple[Creel, ...] = ()  # one an area
    initial_state: State | None = None

    @property
    def first_year(self) -> int:
        return self.year_classes.first_year

    @property
    def reading_warnings(self) -> tuple[str, ...]:
        parts = (self.year_classes, *self.management)
        return tuple(text for part in parts if part.origin for text in part.origin.warnings)

    def with_biology(self, **changes: Any) -> "Problem":
        """Change fields of the biology. A single number stands for all of an array."""
        _require_known(changes, Biology)
        for name, value in changes.items():
            old = getattr(self.biology, name)
            if isinstance(old, np.ndarray) and value is not None and np.ndim(value) < old.ndim:
                if np.shape(value) != old.shape[old.ndim - np.ndim(value) :]:
                    raise InputError(
                        f"Biology.{name}: expected shape {old.shape}; found {np.shape(value)}"
                    )
                changes[name] = np.broadcast_to(value, old.shape)
        return replace(self, biology=replace(self.biology, **changes))

    def with_rules(self, first_year: int, area: int | None = None, **changes: Any) -> "Problem":
        """Change fields of `Rules` or `Limits` from `first_year` on.

        Limits change in `area` (1 or 2), or in every area.
        """
        _require_known(changes, Rules, Limits)
        if area is not None and not 1 <= area <= self.biology.areas:
            raise InputError(f"expected an area from 1 to {self.biology.areas}; found {area}")
        if first_year > self.management[-1].year:
            raise InputError(f"the rules end in {self.management[-1].year}, before {first_year}")
        of_limits = {f.name: changes.pop(f.name) for f in fields(Limits) if f.name in changes}
        if area is not None and changes and not of_limits:
            raise InputError(f"{next(iter(changes))} cannot be set for one area; only limits can")
        quotas = changes.get("quotas", ())
        if not isinstance(quotas, list | tuple) or not all(isinstance(q, Quota) for q in quotas):
            raise InputError(f"expected quotas as a list of Quota; found {quotas!r}")

        def changed(rules: Rules) -> Rules:
            limits = tuple(
                replace(limits, **of_limits) if of_limits and area in (None, number) else limits
                for number, limits in enumerate(rules.limits, 1)
            )
            return replace(rules, **{"limits": limits, **changes})

        management = (changed(r) if r.year >= first_year else r for r in self.management)
        return replace(self, management=tuple(management))

    def through_year(self, last_year: int) -> "Problem":
        """This problem with rules up to `last_year` and no further. Its last year carries on."""
        last = self.management[-1]
        later = (
            replace(last, year=year, dump=False, length_output=0)
            for year in range(last.year + 1, last_year + 1)
        )
        kept = (rules for rules in self.management if rules.year <= last_year)
        return replace(self, management=(*kept, *later))

    def from_year(self, year: int, state: State | None = None) -> "Problem":
        """The rest of this problem, to go on from the `final_state` of the years before."""
        skipped = year - self.first_year
        if not 0 <= skipped < len(self.management):
            raise InputError(f"the problem has no rules for {year}")
        classes = replace(
            self.year_classes,
            first_year=year,
            index=self.year_classes.index[skipped:],
            growth_deviation=self.year_classes.growth_deviation[skipped:],
            preload=0.0,
        )
        return Problem(self.biology, classes, self.management[skipped:], self.creel, state)


def _require_known(changes: dict[str, Any], *kinds: type[Part]) -> None:
    known = [field.name for kind in kinds for field in fields(kind)]
    for name in changes:
        if name not in known:
            raise InputError(f'expected one of {", ".join(known)}; found "{name}"')
