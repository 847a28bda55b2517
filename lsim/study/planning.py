"""From a study's scenarios to projections that are ready to run anywhere."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from lsim.calibration.fitting import NEAR_COLLAPSE, Fit, fit, refit
from lsim.errors import InputError
from lsim.model.biology import RecruitmentOption
from lsim.model.consistency import require_old_rules, require_runnable
from lsim.model.engine import Years
from lsim.model.ensemble import Projection, project_checked
from lsim.model.preload import starting_state
from lsim.model.problem import Problem
from lsim.model.record import Array, Origin
from lsim.model.results import Survivals
from lsim.model.rule_changes import with_changes
from lsim.model.rule_keys import Rule
from lsim.model.simulation import NO_YEARS, simulate
from lsim.model.state import State
from lsim.model.suspect_values import NO_CONSTANT, rule_slips
from lsim.study import scenario_keys
from lsim.study.definition import Scenario, Study
from lsim.study.recruitment import Variation, variation_of
from lsim.study.uncertainty import Values, kind_of, with_values

_MOST_FAILED = 0.05  # of the draws' fits
_USUAL_YEARS = 10
_MOST_KEPT = 6  # natural mortalities whose histories are held for every draw
_MOST_PLANS = 30  # that are held, so that memory stays flat in a large study


@dataclass(frozen=True)
class Plan:
    """One scenario's projection. It refers to no file, so it can be sent to another machine."""

    name: str
    problem: Problem  # from the study's first year to its last
    replicates: int  # of the whole scenario
    variation: Variation
    s0_years: Years | None
    as_1988: bool
    largest_past_ssb: float
    sizes: tuple[float, ...]
    share: range  # the replicates that have this plan's draw of the uncertain values
    usual_recruits: float  # the mean of the history's last ten years
    suppression: Array | None = None  # [replicate of the share, year], by a lake's other stocks

    def only(self, first: int, stop: int) -> "Plan":
        """For some of its replicates."""
        rows = slice(first - self.share.start, stop - self.share.start)
        suppression = None if self.suppression is None else self.suppression[rows]
        return replace(self, share=range(first, stop), suppression=suppression)

    def run(self, first: int, stop: int) -> Projection:
        management = self.problem.management
        factors = self.variation.factors(first, stop, len(management))
        if (suppression := self.only(first, stop).suppression) is not None:
            factors = factors * suppression
        options = (self.s0_years, self.as_1988, self.sizes, True)
        try:
            return project_checked(self.problem, management[-1].year, factors, *options)
        except InputError as error:
            raise InputError(f'scenario "{self.name}": {error}') from None


class _History(NamedTuple):
    future: Problem  # from the state that the history left
    variation: Variation
    largest_ssb: float
    usual_recruits: float


class Planner:
    """Makes plans. The history is run once for each natural mortality and each draw."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.warnings: list[str] = []
        self._plans: dict[str, tuple[Scenario, Plan]] = {}
        self._problem = study.problem.through_year(study.last_year).but(terms=None)
        self._histories: dict[Any, _History] = {}
        self._drawn: dict[Any, list[_History]] = {}
        self._estimates: dict[Any, Array] = {}
        self.fit: Fit | None = None  # the first, if there is a calibration
        # Runs a function on each of some arguments. A caller with workers puts theirs here.
        self.each: Callable[..., Iterable[Any]] = itertools.starmap

    def plan(self, scenario: Scenario) -> Plan:
        """With each uncertain value at its most likely. This checks the scenario."""
        study, settings = self.study, scenario.settings
        known, plan = self._plans.get(scenario.name, (None, None))
        if plan and known is scenario:
            return plan
        try:
            history = self._history(settings)
            changes = self._changes(scenario)
            future = with_changes(history.future, changes)
            idle_years = scenario_keys.years_without_creel_constant(future, changes)
            require_runnable(future, study.last_year)
            if study.as_1988:  # a study could close quotas exactly in this mode from the start
                keys = {key for rules in future.management for key in rules.provisions}
                require_old_rules(keys - {"quota_closure"})
        except InputError as error:
            raise InputError(
                f'scenario "{scenario.name}": {error}' if settings or scenario.rules else str(error)
            ) from None
        self._note_slips(scenario, future, changes, idle_years)
        plan = self._planned(scenario, future, history, range(study.runs))
        if len(self._plans) < _MOST_PLANS:
            self._plans[scenario.name] = scenario, plan
        return plan

    def plans(self, scenario: Scenario) -> Iterator[Plan]:
        """One for each draw. Between them they have all the replicates, in order."""
        likely = self.plan(scenario)
        if not self.study.has_draws:
            yield likely
            return
        changes, histories = self._changes(scenario), self._drawn_histories(scenario.settings)
        for (share, _), history in zip(self.study.parameter_sets, histories, strict=True):
            yield self._planned(scenario, with_changes(history.future, changes), history, share)

    def _planned(self, scenario: Scenario, future: Problem, past: _History, share: range) -> Plan:
        study = self.study
        if past.variation.of_survival:
            # Recruits = P x the factor, which is then S0 itself.
            future = future.with_biology(
                recruitment_option=RecruitmentOption.RICKER, alpha=1, beta=0
            )
        return Plan(
            scenario.name,
            future,
            study.runs,
            past.variation,
            study.s0_years,
            study.as_1988,
            past.largest_ssb,
            study.sizes,
            share,
            past.usual_recruits,
        )

    def whole_problem(self, scenario: Scenario) -> Problem:
        """What plain FSIM needs to give this scenario, history included."""
        self.plan(scenario)
        if any(name in scenario.settings for name in scenario_keys.OF_BIOLOGY):
            raise InputError(
                f'scenario "{scenario.name}": a MANAGE file cannot express natural mortality, '
                "which belongs in the BIO file"
            )
        likely = self.study.most_likely
        if likely.get("natural_mortality_scale", 1) != 1 or "steepness" in likely:
            self._warn(
                "natural mortality and steepness belong in the BIO file, so fsim will use that "
                "file's and not the most likely ones of [uncertain]"
            )
        problem = with_values(self._problem, likely, self.study.as_1988)
        return with_changes(problem, self._changes(scenario)).but(
            biology=self._problem.biology, terms=self.study.problem.terms
        )

    def _changes(self, scenario: Scenario) -> list[Rule]:
        study = self.study
        exact = [Rule("quota_closure", "exact", study.first_year)] * (
            study.quota_closure == "exact"
        )
        return [*exact, *scenario.changes(study.problem, study.first_year)]

    def _note_slips(
        self, scenario: Scenario, future: Problem, changes: list[Rule], idle_years: list[int]
    ) -> None:
        """Each kind is told once, for the first scenario that has it."""
        rules = future.management[-1]
        found = {
            **dict.fromkeys((text.partition(": ")[2] for text in rule_slips([rules])), True),
            NO_CONSTANT: False,  # the next tells of it
            f"the bag limit does nothing in {', '.join(map(str, idle_years))}: {NO_CONSTANT}": bool(
                idle_years
            ),
            "a creel limit of 0 is no limit; to keep no fish, use catch_and_release": any(
                rule.name == "creel_limit" and rule.value == 0 for rule in changes
            ),
            "a gear's own quota is lifted, but one that it shares with other gears still holds": (
                scenario_keys.has_wider_quota(rules, changes)
            ),
        }
        fixed = {rule.name for rule in changes} & set(map(kind_of, self.study.doubtful))
        for name in sorted(fixed - {"effort"}):  # efforts multiply
            found[f"{name} is set, so from then on it is taken as certain where it is set"] = True
        for slip, is_there in found.items():
            if is_there and not any(warning.endswith(slip) for warning in self.warnings):
                self._warn(f'In scenario "{scenario.name}" and any like it, {slip}')
        for warning in future.warnings:
            self._warn(warning)

    def _history(self, settings: Any) -> _History:
        study, key = self.study, _biology_key(settings)
        if key not in self._histories:
            problem = self._supposing(settings, study.most_likely)
            if study.calibration:
                found = fit(problem, study.calibration)
                problem, self._estimates[key] = found.problem, found.best.vector
                self.fit = self.fit or found
                for warning in found.warnings:
                    self._warn(f"In the calibration, {warning}")
            self._histories[key] = self._run_history(problem, study.most_likely, self._warn)
            if key != (None, None) and (self._problem.initial_state or study.survivals):
                self._warn(
                    "natural mortality is varied, but the INCON or S0 file stays as it was made "
                    "with the BIO file's own"
                )
        return self._histories[key]

    def _drawn_histories(self, settings: Any) -> list[_History]:
        key = _biology_key(settings)
        if key not in self._drawn:
            if len(self._drawn) == _MOST_KEPT:
                self._drawn.popitem()
            histories, sets = [], [values for _, values in self.study.parameter_sets]
            problems = [self._supposing(settings, values) for values in sets]
            if self.study.calibration:
                problems = self._refitted(problems, self._estimates[key])
            for number, (problem, values) in enumerate(zip(problems, sets, strict=True), 1):
                try:  # the run with the most likely values has given the warnings
                    histories.append(self._run_history(problem, values, lambda warning: None))
                except InputError as error:
                    drawn = ", ".join(f"{name} = {value:.4g}" for name, value in values.items())
                    raise InputError(f"draw {number}, with {drawn}: {error}") from None
            self._drawn[key] = histories
        return self._drawn[key]

    def _supposing(self, settings: Any, values: Values) -> Problem:
        problem = scenario_keys.with_biology(self._problem, settings)
        return with_values(problem, values, self.study.as_1988)

    def _refitted(self, problems: list[Problem], start: Array) -> list[Problem]:
        data, seed = self.study.calibration, self.study.seed
        tasks = ((each, data, start, [seed, draw, 2]) for draw, each in enumerate(problems))
        fits = list(self.each(refit, tasks))
        if faults := [f"in draw {n}, {fault}" for n, (_, fault, _) in enumerate(fits, 1) if fault]:
            told = f"the calibration failed in {len(faults)} of {len(fits)} draws: {faults[0]}"
            if len(faults) > _MOST_FAILED * len(fits):
                raise InputError(f"{told}. The data may rule out part of a range in [uncertain]")
            self._warn(f"{told}. They are kept as they ended, so distrust the intervals' far ends")
        if count := sum(is_collapsed for _, _, is_collapsed in fits):
            self._warn(f"In {count} of {len(fits)} draws, {NEAR_COLLAPSE}. They inflate the gains")
        return [problem for problem, _, _ in fits]

    def _run_history(
        self, problem: Problem, values: Values, warn: Callable[[str], None]
    ) -> _History:
        study, warnings = self.study, list[str]()
        if study.first_year > problem.first_year:
            past = replace(
                problem,
                management=tuple(
                    replace(r, length_output=0) if r.length_output else r
                    for r in problem.management
                ),
            )
            options: dict[str, Any] = {"s0_years": study.s0_years, "as_1988": study.as_1988}
            result = simulate(past, study.first_year - 1, output_years=NO_YEARS, **options)
            state: State | None = result.final_state
            survivals, warnings = result.survivals, list(result.warnings)
            largest = float(result.summary["ssb"].values.max())
            index = float(result.summary["yoy"].values[-_USUAL_YEARS:].mean())
        else:
            require_runnable(problem, study.last_year)
            warnings += problem.reading_warnings
            state = starting_state(problem, study.as_1988, warnings)
            survivals = Survivals("", 0, np.zeros(0), np.zeros(0))
            largest = state.last_potential if state else 0
            index = problem.year_classes.preload
        for warning in warnings:
            warn(f"before {study.first_year}: {warning}")
        source = f"the years before {study.first_year} (see s0_years, or name an S0 file as s0)"
        survivals = survivals.read_from(Origin(source, {}))
        if study.survivals:
            survivals = _within(study.survivals, study.s0_years)
        variation = variation_of(study, survivals, values.get("sigma", study.sigma))
        if study.survivals and not variation.of_survival:
            warn("the S0 file is not used, because the BIO file's recruitment option is not 2")
        uses_mean = problem.biology.recruitment_option == RecruitmentOption.MEAN_SURVIVAL
        start = problem.initial_state
        if uses_mean and start and start.s0_count and study.s0_years and not study.survivals:
            warn("s0_years cannot choose among the years behind INCON; name their S0 file as s0")
        future = problem.from_year(study.first_year, state).but(warnings=())
        return _History(future, variation, largest, index * problem.biology.recruit_scale)

    def _warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)


def _biology_key(settings: Any) -> tuple[Any, ...]:
    return tuple(settings.get(name) for name in scenario_keys.OF_BIOLOGY)


def _within(survivals: Survivals, years: Years | None) -> Survivals:
    """With no estimate outside some years."""
    if not years:
        return survivals
    wanted = (years[0] <= survivals.years) & (survivals.years <= years[1])
    source = f"{survivals.place()}, in the s0_years {years[0]} to {years[1]}"
    return replace(survivals, survival=survivals.survival * wanted).read_from(Origin(source, {}))
