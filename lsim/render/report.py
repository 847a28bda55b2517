"""A study's report: one page that needs no network.

Its charts are SVG drawn by the template. A hundred of them from matplotlib would take longer than
the study, and could not link to their scenarios.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from lsim import __version__
from lsim.analysis.lengths import round_up
from lsim.model.labelled import Table
from lsim.model.simulation import run_date
from lsim.model.suspect_results import NOTABLE_OVERSHOOT
from lsim.render.point_labels import offsets, scenario_labels
from lsim.render.text import short
from lsim.study.definition import Study, name_from, value_text
from lsim.study.outcome import Outcome

_MOST_DETAILED = 30  # scenarios with fan charts
_FANS = {"ssr": "SSR", "catch": "Catch (weight)", "ssb": "Spawning potential"}


@dataclass(frozen=True)
class Scale:
    """Places values between two pixel positions."""

    ticks: list[float]
    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        share = min(max((value - self.low) / (self.high - self.low), 0), 1)
        return round(self.start + share * (self.end - self.start), 1)


def _from_zero(largest: float, start: float, end: float) -> Scale:
    largest = 1.02 * largest if largest > 1e-200 else 1
    step = round_up(largest / 5)
    ticks = [step * tick for tick in range(math.ceil(largest / step) + 1)]
    return Scale(ticks, 0, ticks[-1], start, end)


def _years(years: Sequence[int], start: float, end: float) -> Scale:
    step, margin = max(1, round(round_up(len(years) / 5))), 0.5 * (len(years) == 1)
    ticks: list[float] = [year for year in years if year % step == 0]
    return Scale(ticks, years[0] - margin, years[-1] + margin, start, end)


def _points(across: Scale, up: Scale, years: Sequence[float], values: Sequence[float]) -> str:
    if len(years) == 1:
        years, values = [years[0] - 0.3, years[0] + 0.3], [values[0]] * 2
    return " ".join(
        f"{across(year)},{up(value)}" for year, value in zip(years, values, strict=True)
    )


def _fan(outcome: Outcome, baseline: Outcome, name: str, top: float) -> dict[str, Any]:
    summary, years = outcome.summary, outcome.summary["year"]
    across, up = _years(years, 52, 322), _from_zero(top, 160, 12)
    lower = _points(across, up, years, summary[f"{name}_p05"]).split()
    return {
        "name": name,
        "title": _FANS[name],
        "across": across,
        "up": up,
        "band": " ".join([_points(across, up, years, summary[f"{name}_p95"]), *reversed(lower)]),
        "median": _points(across, up, years, summary[f"{name}_p50"]),
        "baseline": _points(across, up, years, baseline.summary[f"{name}_p50"]),
    }


def _details(
    rows: list[dict[str, Any]], outcome_of: Callable[[int], Outcome]
) -> list[dict[str, Any]]:
    """The baseline, then as many as fit of the efficient scenarios and of the rest."""
    efficient = sorted(
        (row for row in rows[1:] if row["efficient"]), key=lambda row: row["final_ssr_p50"]
    )
    stride = math.ceil(len(efficient) / (_MOST_DETAILED - 1)) or 1
    chosen = [rows[0], *efficient[::stride], *(row for row in rows[1:] if not row["efficient"])]
    chosen = sorted(chosen[:_MOST_DETAILED], key=lambda row: row["number"])
    outcomes = [outcome_of(row["number"] - 1) for row in chosen]
    for row, outcome in zip(chosen, outcomes, strict=True):
        row["fans"] = []
        for name in _FANS:
            own = max(outcome.summary[f"{name}_p95"] + outcomes[0].summary[f"{name}_p50"])
            shared = max(max(each.summary[f"{name}_p95"]) for each in outcomes)
            # One scale for all makes them comparable, unless it would flatten this one.
            row["fans"].append(
                _fan(outcome, outcomes[0], name, shared if shared < 5 * own else own)
            )
        gears, count = outcome.gears["catch_mean"], max(outcome.gears["gear"])
        row["gear_catch"] = [sum(gears[gear::count]) * count / len(gears) for gear in range(count)]
    return chosen


@cache
def template() -> Any:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("lsim.render"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["short"] = short
    return environment.get_template("report.html")


def report_page(
    study: Study,
    comparison: Table,
    outcome_of: Callable[[int], Outcome],
    cautions: Sequence[str],
    recruitment: str,
    fingerprint: str,
) -> str:
    rows = [
        dict(zip(comparison, row, strict=True)) for row in zip(*comparison.values(), strict=True)
    ]
    for number, (row, scenario) in enumerate(zip(rows, study.scenarios, strict=True), 1):
        rules = [f"{key} {value_text(value)}" for key, value in scenario.settings.items()]
        is_named = scenario.name != name_from(scenario.settings)
        row |= {
            "number": number,
            "label": scenario.name if is_named else "",
            "rules": ", ".join(rules),
        }
    across = _from_zero(max(*comparison["final_ssr_p50"], study.ssr_target), 70, 740)
    up = _from_zero(max(comparison["mean_catch"]), 350, 20)
    points = [(across(row["final_ssr_p50"]), -up(row["mean_catch"])) for row in rows]
    texts = scenario_labels(len(rows))
    placed = zip(texts, points, offsets(points, texts), strict=False)
    labels = [(text, round(x + dx), round(4 - y - dy)) for text, (x, y), (dx, dy) in placed]
    return template().render(
        study=study,
        rows=rows,
        details=_details(rows, outcome_of),
        cautions=cautions,
        across=across,
        up=up,
        labels=labels,
        has_quotas=any(value is not None for value in comparison["shortest_season"]),
        overshoot=NOTABLE_OVERSHOOT,
        recruitment=recruitment,
        fingerprint=fingerprint,
        version=__version__,
        date=run_date()[:10],
    )
