"""From a study's scenarios to projections that are ready to run anywhere."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from lsim.errors import InputError
from lsim.model.biology import RecruitmentOption
from lsim.model.consistency import require_old_rules, require_runnable
from lsim.model.engine import Years
from lsim.model.ensemble import Projection, project_checked
from lsim.model.preload import starting_state
from lsim.model.problem import Problem
from lsim.model.record import Origin
from lsim.model.results import Survivals
from lsim.model.rule_changes import with_changes
from lsim.model.rule_keys import Rule
from lsim.model.simulation import NO_YEARS, simulate
from lsim.model.state import State
from lsim.model.suspect_values import NO_CONSTANT, rule_slips
from lsim.study import scenario_keys
from lsim.study.definition import Scenario, Study
from lsim.study.recruitment import Variation, variation_of


@dataclass(frozen=True)
class Plan:
    """One scenario's projection. It refers to no file, so it can be sent to another machine."""

    name: str
    problem: Problem  # from the study's first year to its last
    replicates: int
    variation: Variation
    s0_years: Years | None
    as_1988: bool
    largest_past_ssb: float

    def run(self, first: int, stop: int) -> Projection:
        management = self.problem.management
        factors = self.variation.factors(first, stop, len(management))
        options = (self.s0_years, self.as_1988, (), False)
        try:
            return project_checked(self.problem, management[-1].year, factors, *options)
        except InputError as error:
            raise InputError(f'scenario "{self.name}": {error}') from None


class _History(NamedTuple):
    problem: Problem
    state: State | None
    variation: Variation
    largest_ssb: float


class Planner:
    """Makes plans. The history is run once for each natural mortality."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.warnings: list[str] = []
        self._problem = study.problem.through_year(study.last_year).but(terms=None)
        self._histories: dict[Any, _History] = {}

    def plan(self, scenario: Scenario) -> Plan:
        study, settings = self.study, scenario.settings
        try:
            history = self._history(settings)
            future = history.problem.from_year(study.first_year, history.state)
            changes = self._changes(scenario)
            future = with_changes(future.but(warnings=()), changes)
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
        if history.variation.of_survival:
            # Recruits = P x the factor, which is then S0 itself.
            future = future.with_biology(
                recruitment_option=RecruitmentOption.RICKER, alpha=1, beta=0
            )
        return Plan(
            scenario.name,
            future,
            study.replicates if study.recruitment != "mean" else 1,
            history.variation,
            study.s0_years,
            study.as_1988,
            history.largest_ssb,
        )

    def whole_problem(self, scenario: Scenario) -> Problem:
        """What plain FSIM needs to give this scenario, history included."""
        self.plan(scenario)
        if any(name in scenario.settings for name in scenario_keys.OF_BIOLOGY):
            raise InputError(
                f'scenario "{scenario.name}": a MANAGE file cannot express natural mortality, '
                "which belongs in the BIO file"
            )
        return with_changes(self._problem, self._changes(scenario)).but(
            terms=self.study.problem.terms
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
        for slip, is_there in found.items():
            if is_there and not any(warning.endswith(slip) for warning in self.warnings):
                self._warn(f'In scenario "{scenario.name}" and any like it, {slip}')
        for warning in future.warnings:
            self._warn(warning)

    def _history(self, settings: Any) -> _History:
        key = tuple(settings.get(name) for name in scenario_keys.OF_BIOLOGY)
        if key not in self._histories:
            self._histories[key] = self._run_history(
                scenario_keys.with_biology(self._problem, settings)
            )
            if key != (None, None) and (self._problem.initial_state or self.study.survivals):
                self._warn(
                    "natural mortality is varied, but the INCON or S0 file stays as it was made "
                    "with the BIO file's own"
                )
        return self._histories[key]

    def _run_history(self, problem: Problem) -> _History:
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
        else:
            require_runnable(problem, study.last_year)
            warnings += problem.reading_warnings
            state = starting_state(problem, study.as_1988, warnings)
            survivals = Survivals("", 0, np.zeros(0), np.zeros(0))
            largest = state.last_potential if state else 0
        for warning in warnings:
            self._warn(f"before {study.first_year}: {warning}")
        source = f"the years before {study.first_year} (see s0_years, or name an S0 file as s0)"
        survivals = survivals.read_from(Origin(source, {}))
        if study.survivals:
            survivals = _within(study.survivals, study.s0_years)
        variation = variation_of(study, survivals)
        if study.survivals and not variation.of_survival:
            self._warn(
                "the S0 file is not used, because the BIO file's recruitment option is not 2"
            )
        uses_mean = problem.biology.recruitment_option == RecruitmentOption.MEAN_SURVIVAL
        start = problem.initial_state
        if uses_mean and start and start.s0_count and study.s0_years and not study.survivals:
            self._warn(
                "s0_years cannot choose among the years behind INCON; name their S0 file as s0"
            )
        return _History(problem, state, variation, largest)

    def _warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)


def _within(survivals: Survivals, years: Years | None) -> Survivals:
    """With no estimate outside some years."""
    if not years:
        return survivals
    wanted = (years[0] <= survivals.years) & (survivals.years <= years[1])
    source = f"{survivals.place()}, in the s0_years {years[0]} to {years[1]}"
    return replace(survivals, survival=survivals.survival * wanted).read_from(Origin(source, {}))
