"""From a study's scenarios to projections that are ready to run anywhere."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from lsim.errors import InputError
from lsim.model.biology import RecruitmentOption
from lsim.model.consistency import require_runnable
from lsim.model.engine import Years
from lsim.model.ensemble import Projection, project
from lsim.model.fishery import Rules
from lsim.model.preload import starting_state
from lsim.model.problem import Problem
from lsim.model.record import Origin
from lsim.model.results import Survivals
from lsim.model.simulation import NO_YEARS, simulate
from lsim.model.state import State
from lsim.model.suspect_values import UNCATCHABLE, counts_uncatchable_fish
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
    exact_quotas: bool
    largest_past_ssb: float

    def run(self, first: int, stop: int) -> Projection:
        management = self.problem.management
        factors = self.variation.factors(first, stop, len(management))
        options = (self.s0_years, self.as_1988, self.exact_quotas)
        try:
            return project(self.problem, management[-1].year, factors, *options)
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
        self._problem = study.problem.through_year(study.last_year)
        self._histories: dict[Any, _History] = {}

    def plan(self, scenario: Scenario) -> Plan:
        study, settings = self.study, scenario.settings
        try:
            history = self._history(settings)
            future = history.problem.from_year(study.first_year, history.state)
            future = scenario_keys.with_rules(future, settings, study.first_year)
            idle_years = scenario_keys.years_without_creel_constant(future, settings)
            require_runnable(future, study.last_year)
        except InputError as error:
            raise InputError(
                f'scenario "{scenario.name}": {error}' if settings else str(error)
            ) from None
        self._note_slips(scenario, future.management[-1], idle_years)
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
            settings.get("quota_closure", study.quota_closure) == "exact",
            history.largest_ssb,
        )

    def management(self, scenario: Scenario) -> tuple[Rules, ...]:
        """The rules with which plain FSIM gives this scenario, history included."""
        plan, lacking = self.plan(scenario), []
        if any(name in scenario.settings for name in scenario_keys.OF_BIOLOGY):
            lacking.append("natural mortality, which belongs in the BIO file")
        if plan.exact_quotas and any(rules.quotas for rules in plan.problem.management):
            lacking.append("exact quota closure, since fsim closes a quota only between seasons")
        if lacking:
            raise InputError(
                f'scenario "{scenario.name}": a MANAGE file cannot express {", or ".join(lacking)}'
            )
        return scenario_keys.with_rules(
            self._problem, scenario.settings, self.study.first_year
        ).management

    def _note_slips(self, scenario: Scenario, rules: Rules, idle_years: list[int]) -> None:
        """Each kind is told once, for the first scenario that has it."""
        sizes = [v for key, v in scenario.settings.items() if key.startswith("min_size")]
        smallest = rules.gears.min_length.min(initial=np.inf)
        found = {
            UNCATCHABLE: any(counts_uncatchable_fish(rules, area) for area in rules.limits),
            f"the size limit protects nothing, as no gear takes fish under {smallest:g}": any(
                size != "none" and 0 < size < smallest for size in sizes
            ),
            "a creel limit of 0 is no limit; to keep no fish, use catch_and_release": any(
                key.startswith("creel_limit") and v == 0 for key, v in scenario.settings.items()
            ),
            f"the creel limit does nothing in {', '.join(map(str, idle_years))}, when MANAGE's "
            "crlcon is 0; set creel_constant": bool(idle_years),
            "a gear's own quota is lifted, but one that it shares with other gears still holds": (
                scenario_keys.has_wider_quota(rules, scenario.settings)
            ),
        }
        for slip, is_there in found.items():
            if is_there and not any(warning.endswith(slip) for warning in self.warnings):
                self._warn(f'In scenario "{scenario.name}" and any like it, {slip}')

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
