"""What a reader of a study's results must be told."""

from collections.abc import Iterator

from lsim.model.labelled import Table
from lsim.model.suspect_results import NOTABLE_OVERSHOOT
from lsim.study.definition import Study
from lsim.study.recruitment import is_density_dependent

FAR_PAST = 3  # times the largest spawning stock of the history


def cautions(study: Study, comparison: Table) -> Iterator[str]:
    def above(column: str, limit: float) -> list[tuple[float, str]]:
        pairs = zip(comparison[column], comparison["scenario"], strict=True)
        return [(value, name) for value, name in pairs if value is not None and value > limit]

    count = len(study.scenarios)
    if not is_density_dependent(study.problem.biology) and (
        found := above("ssb_over_past", FAR_PAST)
    ):
        growth, name = max(found)
        yield (
            "Recruitment has no density dependence, and the stock grows far past anything "
            f'observed in {len(found)} of {count} scenarios: in "{name}", to {_times(growth)} '
            f"times the largest spawning stock before {study.first_year}. Do not take the later "
            "catches and stock sizes as forecasts. Use a shorter horizon, or a stock-recruit curve."
        )
    if found := above("worst_landed_over_quota", NOTABLE_OVERSHOOT):
        ratio, name = max(found)
        yield (
            f"Quotas are overshot by more than {NOTABLE_OVERSHOOT - 1:.0%} in {len(found)} of "
            f"{count} "
            f'scenarios: in "{name}", median landings reach {_times(ratio)} times a quota. A quota '
            'closes only at the start of a season; quota_closure = "exact" closes it on time.'
        )


def _times(ratio: float) -> str:
    return f"{ratio:.1f}" if ratio < 100 else f"{ratio:,.0f}" if ratio < 1e9 else f"{ratio:.2g}"
