"""An assessment's fleets as gears and rules, under which FSIM kills the same fish at each age."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from lsim.assessment import retention
from lsim.assessment.contents import Assessment, Source
from lsim.assessment.stock import Stock, month_shares, rounded
from lsim.assessment.thinning import allowing_for_thinning
from lsim.model import growth
from lsim.model.consistency import require_runnable
from lsim.model.engine import Engine
from lsim.model.fishery import Gears, Limits, Rules, Terms
from lsim.model.problem import Problem
from lsim.model.provisions import NONE
from lsim.model.record import Array
from lsim.model.rule_changes import beyond, with_changes
from lsim.model.rule_keys import Rule

USUAL_RELEASE_MORTALITY = 0.2  # a guess, for a fleet that releases nothing in the assessment
_MOST_RAISED = 5  # times. A few deaths in the tail of an age must not make it all vulnerable
_ROUNDS_OF_GROWTH, _MOST_ROUNDS, _MATCHED = 3, 15, 2e-5


def run(problem: Problem) -> Engine:
    """An engine that has run all of a problem's years, and kept their detail."""
    years = len(problem.management)
    require_runnable(problem, problem.management[-1].year)
    engine = Engine(problem, problem.management, detail_years=years)
    if problem.initial_state:
        engine.set_state(problem.initial_state)
    engine.advance(0, years, keep_detail=True)
    return engine


class Fishery:
    """`problem` has the assessment's years, and one more that carries on."""

    def __init__(
        self,
        assessment: Assessment,
        stock: Stock,
        rates: Array,
        recent: int,
        release_mortality: float | None,
    ) -> None:
        """`rates` are its `fishing_rates`. The later years have the mean of the `recent` ones."""
        self._assessment, self._recent = assessment, recent
        self._release_mortality, self._key = release_mortality, retention.length_key(assessment)
        self.sources: list[Source] = []
        self.guessed: list[int] = []  # gears whose release mortality is not the assessment's
        fleets, years = assessment.fleets, len(assessment.years)
        self._fish = assessment.numbers[:years, :, fleets.areas]  # as `rates`
        self._meeting = self._encounters(rates)

        rules = [rule for fleet in range(len(fleets.names)) for rule in self._rules(fleet)]
        if stock.biology.areas == 2:
            shares = rounded(stock.recruits / (stock.recruits.sum(axis=1, keepdims=True) + 1e-200))
            rules += [
                Rule("recruit_share", tuple(each), year, year)
                for year, each in zip(assessment.years.tolist(), shares.tolist(), strict=True)
                if any(each)
            ]
        limits = (Limits(0, beyond(growth.longest(stock.biology)), 0, 0, 0),) * stock.biology.areas
        shape = (*stock.biology.availability.shape, stock.biology.areas, len(fleets.names))
        idle = Gears(np.zeros(len(fleets.names)), np.zeros(shape))
        management = (
            Rules(int(assessment.years[0]) + n, 1.0, idle, limits) for n in range(years + 1)
        )
        problem = Problem(
            stock.biology,
            stock.year_classes,
            tuple(management),
            initial_state=stock.state,
            terms=Terms("cm", "kg", fleets.names),
        )
        self.problem = self._matched(with_changes(problem, rules).but(warnings=()), stock, rates)

    def _encounters(self, rates: Array) -> Array:
        """As `rates`, but before any selection by length or any release."""
        fleets, killed = self._assessment.fleets, np.zeros_like(rates[:, 0])
        for year, fleet in np.ndindex(killed.shape[:2]):
            kept, dying = retention.fates(self._assessment, year, fleet)
            met = self._key * fleets.selected[year, fleet][:, None]
            killed[year, fleet] = (met * (kept + (1 - kept) * dying)).sum(axis=2)
        at_age = fleets.selected_at_age[:, None]
        wanted, given = (
            (self._fish * each).sum(axis=(3, 4)) for each in (rates, at_age * killed[:, None])
        )
        return at_age * np.divide(wanted, given, out=0 * given, where=given > 0)[..., None, None]

    def _rules(self, fleet: int) -> Iterator[Rule]:
        """One for each key, and each stretch of years in which it is the same."""
        fleets, years = self._assessment.fleets, self._assessment.years.tolist()
        by_year: list[dict[str, Any]] = []
        tables = (fleets.kept, fleets.dying, fleets.kept_at_age, fleets.dying_at_age)
        for _, same in groupby(range(len(years)), lambda y: [t[y, fleet].tolist() for t in tables]):
            stretch = list(same)
            met = (self._fish * self._meeting)[stretch, :, fleet].sum(axis=1)
            met = np.einsum("ysa,ysl,sal->sal", met, fleets.selected[stretch, fleet], self._key)
            fates = retention.fates(self._assessment, stretch[0], fleet)
            by_year += [retention.retention(fleets.lengths, met, *fates)] * len(stretch)
        self._list(fleet, by_year[-1])
        guess = (
            USUAL_RELEASE_MORTALITY if self._release_mortality is None else self._release_mortality
        )
        curves = self._fleet_curves(fleet)
        by_year = [
            {
                "release_mortality": guess,
                **rules,
                "selectivity": retention.selectivity(fleets.lengths, curve),
            }
            for rules, curve in zip([*by_year, by_year[-1]], curves, strict=True)
        ]
        for key in dict.fromkeys(key for rules in by_year for key in rules):
            values = [rules.get(key, NONE) for rules in by_year]
            for value, same in groupby(range(len(values)), values.__getitem__):
                stretch = [years[0] + position for position in same]
                if value != NONE:
                    last = stretch[-1] if stretch[-1] <= years[-1] else None
                    yield Rule(key, value, stretch[0], last, gears=(fleet + 1,))

    def _fleet_curves(self, fleet: int) -> Array:
        """[year, bin], with a peak of 1. The two sexes share one, and the last row is for later."""
        curves = self._assessment.fleets.selected[:, fleet].mean(axis=1)
        curves = curves / (curves.max(axis=1, keepdims=True) + 1e-200)
        return np.vstack([curves, curves[-self._recent :].mean(axis=0)])

    def _list(self, fleet: int, rules: dict[str, Any]) -> None:
        """The present rules of a gear."""
        fleets = self._assessment.fleets
        name = fleets.names[fleet]
        hows = {
            "min_size": "where its retention is halfway up",
            "max_size": "where its retention is halfway down",
            "voluntary_release": "of its legal fish, from its retention",
            "noncompliance": "of its other fish, from its retention",
        }
        if "release_mortality" in rules and np.ptp(fleets.dying[-1, fleet]) > 0.01:
            hows["release_mortality"] = "the mean over its discards, as it varies by length or sex"
        self.sources += [
            Source(f"{key}_gear{fleet + 1}", float(rules[key]), "fitted", f"{name}: {how}")
            for key, how in hows.items()
            if key in rules
        ]
        if np.ptp(fleets.selected[-1, fleet], axis=0).max() > 1e-4:
            how = f"{name}: each sex has its own in the report. Vulnerabilities make up the rest"
            self.sources.append(Source(f"selectivity_gear{fleet + 1}", "one curve", "fitted", how))
        if "release_mortality" not in rules:
            is_given = self._release_mortality is not None
            value = self._release_mortality if is_given else USUAL_RELEASE_MORTALITY
            how = f"{name} releases nothing in the report; see --release-mortality"
            source = "given" if is_given else "assumed"
            self.sources.append(
                Source(f"release_mortality_gear{fleet + 1}", value or 0.0, source, how)
            )
            self.guessed += [fleet + 1] * (not is_given)

    def _matched(self, problem: Problem, stock: Stock, rates: Array) -> Problem:
        """Scale each age's vulnerability until each gear's F at that age is the assessment's."""
        fleets, years = self._assessment.fleets, len(self._assessment.years)
        peaks = fleets.selected.mean(axis=2).max(axis=2)[:, None, :, None, None]
        # [year, month, fleet, sex, age]
        prior = np.einsum("ytfsa,tm->ymfsa", self._meeting * peaks, month_shares(self._assessment))
        wanted, factors = rates.sum(axis=1), np.ones_like(rates[:, 0])
        for turn in range(_MOST_ROUNDS):
            problem = self._with_gears(problem, prior * factors[:, None])
            if turn < _ROUNDS_OF_GROWTH:
                sizes = self._assessment.growth
                problem = allowing_for_thinning(problem, run(problem), stock, sizes)
            found = self._fishing_rates(run(problem))[:years]
            ratios = np.divide(wanted, found, out=np.ones_like(found), where=found > 1e-12)
            before, factors = factors, np.minimum(factors * ratios, _MOST_RAISED)
            changes = np.abs(factors - before) * found
            if turn >= _ROUNDS_OF_GROWTH and (changes <= _MATCHED * before).all():
                break
        return self._with_gears(problem, rounded(prior * factors[:, None], 5))

    def _with_gears(self, problem: Problem, vulnerabilities: Array) -> Problem:
        later = rounded(vulnerabilities[-self._recent :].mean(axis=0), 5)
        homes = np.eye(problem.biology.areas)[self._assessment.fleets.areas]
        management = [
            rules.but(gears=rules.gears.but(vulnerability=np.einsum("mfsa,fi->samif", own, homes)))
            for rules, own in zip(problem.management, [*vulnerabilities, later], strict=True)
        ]
        return problem.but(management=tuple(management))

    def _fishing_rates(self, engine: Engine) -> Array:
        """[year, fleet, sex, age]. With M, they add up to what an age loses in the year."""
        detail = engine.detail
        start, end = detail.start.sum(axis=5), detail.end.sum(axis=5)
        with np.errstate(all="ignore"):  # over the mean number of fish in each month
            per_fish = np.where(start > end, np.log(start / end) / (start - end), 0)
        return np.einsum("ymsaif,ymsai->yfsa", detail.number + detail.dead_released, per_fish)
