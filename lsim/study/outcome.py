"""What is kept of a scenario's replicates, and how scenarios compare."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lsim.model.ensemble import Projection
from lsim.model.labelled import Table, from_records, from_rows
from lsim.model.record import Array
from lsim.study import scenario_keys
from lsim.study.definition import Scenario, Study, value_text
from lsim.study.planning import Plan

MEASURES = ("recruits", "ssb", "ssr", "catch", "dead_released")
_STATISTICS = ("mean", "p05", "p50", "p95")


@dataclass(frozen=True)
class Outcome:
    """Three tables of plain lists, so that it can be stored as JSON."""

    summary: Table  # by year
    gears: Table  # by year and gear
    quotas: Table  # by year and quota
    ssb_growth: float | None  # the largest median SSB over the largest of the history


def summarise(plan: Plan, projection: Projection, ssr_target: float) -> Outcome:
    management = plan.problem.management
    years = np.array([rules.year for rules in management])
    summary = {"year": years, "p_ssr_target": (projection.ssr >= ssr_target).mean(axis=0)}
    for name in MEASURES:
        summary |= _statistics(name, getattr(projection, name))

    by_gear = projection.catch_by_gear
    count = by_gear.shape[2]
    gears = {"year": years.repeat(count), "gear": np.tile(np.arange(1, count + 1), len(years))}
    gears |= _statistics("catch", by_gear.reshape(len(by_gear), -1))

    listed = [(y, n, quota) for y, r in enumerate(management) for n, quota in enumerate(r.quotas)]
    rows = [(years[y], quota.first_gear, quota.last_gear, quota.amount) for y, _, quota in listed]
    quotas = from_rows(("year", "first_gear", "last_gear", "amount"), rows)
    chosen = (slice(None), [y for y, _, _ in listed], [n for _, n, _ in listed])
    amounts = np.array([quota.amount or np.inf for _, _, quota in listed])
    quotas |= _statistics("open_seasons", projection.open_seasons[chosen])
    quotas |= _statistics("landed_over_quota", projection.quota_peak[chosen] / amounts)

    past = plan.largest_past_ssb
    tables = (
        {name: np.asarray(values).tolist() for name, values in t.items()}
        for t in (summary, gears, quotas)
    )
    growth = float(summary["ssb_p50"].max() / past) if past > 1e-100 else None
    return Outcome(next(tables), next(tables), next(tables), growth)


def _statistics(name: str, values: Array) -> dict[str, Array]:
    """Over the first axis. Percentiles are interpolated between replicates."""
    ordered = np.sort(values, axis=0)  # one sort is quicker than numpy's three selections
    positions = np.array([0.05, 0.5, 0.95]) * (len(values) - 1)
    low, high = ordered[np.floor(positions).astype(int)], ordered[np.ceil(positions).astype(int)]
    found = [ordered.mean(axis=0), *(low + (high - low) * (positions % 1)[:, None])]
    return {f"{name}_{statistic}": row for statistic, row in zip(_STATISTICS, found, strict=True)}


def labelled(table: Table, scenario: Scenario, varied: Iterable[str]) -> Table:
    """A scenario's table with its name and settings in front."""
    rows = len(table["year"])
    return {**{key: [value] * rows for key, value in _labels(scenario, varied).items()}, **table}


def _labels(scenario: Scenario, varied: Iterable[str]) -> dict[str, Any]:
    values = {key: scenario.settings.get(key) for key in varied}
    return {
        "scenario": scenario.name,
        **{
            key: value_text(v) if isinstance(v, list | bool | dict) else v
            for key, v in values.items()
        },
    }


def comparison(study: Study, outcomes: Iterable[Outcome]) -> Table:
    """A row for each scenario.

    One is `efficient` if no other with its natural mortality has both as much catch and as high
    a final SSR, and more of one.
    """
    rows, varied = [], study.varied
    for scenario, outcome in zip(study.scenarios, outcomes, strict=True):
        summary, quotas = outcome.summary, outcome.quotas
        chances = zip(summary["year"], summary["p_ssr_target"], strict=True)
        met = (year for year, chance in chances if chance >= study.target_probability)
        rows.append(
            {
                **_labels(scenario, varied),
                "first_year_target": next(met, None),
                "final_p_ssr_target": summary["p_ssr_target"][-1],
                "final_ssr_p50": summary["ssr_p50"][-1],
                "mean_catch": float(np.mean(summary["catch_mean"])),
                "mean_dead_released": float(np.mean(summary["dead_released_mean"])),
                "shortest_season": min(quotas["open_seasons_p50"], default=None),
                "worst_landed_over_quota": max(quotas["landed_over_quota_p50"], default=None),
                "ssb_over_past": outcome.ssb_growth,
            }
        )
    table = from_records(rows)
    scores = np.array([table["mean_catch"], table["final_ssr_p50"]]).T
    kinds = [
        tuple(s.settings.get(name, -1) for name in scenario_keys.OF_BIOLOGY)
        for s in study.scenarios
    ]
    groups = np.unique(kinds, axis=0, return_inverse=True)[1].ravel()
    table["efficient"] = [
        not ((groups == group) & (scores >= own).all(axis=1) & (scores > own).any(axis=1)).any()
        for group, own in zip(groups, scores, strict=True)
    ]
    return table
