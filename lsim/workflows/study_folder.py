"""Run a study into a folder: each finished scenario at once, and the tables and report last."""

import contextlib
import hashlib
import io
import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import astuple, dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from lsim import __version__
from lsim.errors import InputError
from lsim.files import names
from lsim.files.suite.problem import problem_files
from lsim.files.suite.s0 import format_s0
from lsim.files.tables.excel_export import workbook_bytes
from lsim.files.writing import Outputs, write_file
from lsim.model.fishery import Creel
from lsim.model.labelled import Table
from lsim.model.rule_keys import Rule
from lsim.render import report
from lsim.render.csv import write_csv
from lsim.study import measures
from lsim.study import workers as running
from lsim.study.cautions import cautions
from lsim.study.cluster import RESUME
from lsim.study.definition import Scenario, Study
from lsim.study.outcome import Outcome, Summariser, comparison, from_version_1, labelled
from lsim.study.planning import Planner

VERSION = 2
_TABLES = ("summary", "gears", "quotas", "changes", "gear_changes", "influence")
_RESULTS = (*(f"{name}.csv" for name in (*_TABLES, "scenarios", "draws")), "report.html")
WORKBOOK = "results.xlsx"
_MOST_HELD = 30
_EXCEL_ROWS = 1_048_575


@dataclass(frozen=True)
class StudyResult:
    scenarios: Table  # as scenarios.csv
    cautions: tuple[str, ...]
    folder: Path
    reused: int  # scenarios that an earlier run had finished


class _Saved:
    """Finished scenarios, one file each, marked with a hash of the inputs that gave them."""

    def __init__(self, folder: Path, study: Study) -> None:
        self.folder, self.fingerprint = folder / "finished", _fingerprint(study)
        self._study = study
        self._first: dict[int, Outcome] = {}  # a few are held, to save reading them again

    def read(self, number: int, strict: bool = False) -> Outcome | None:
        """None if it is missing or damaged. One from other inputs is an error if `strict`."""
        try:
            stored = json.loads((self.folder / f"{number}.json").read_bytes())
            is_old = stored["version"] == 1
            current = stored["version"] in (1, VERSION) and stored["inputs"] == self.fingerprint
            parts = stored["outcome"]
            outcome = from_version_1(self._study, parts) if is_old else Outcome(**parts)
        except (OSError, ValueError, KeyError, TypeError):
            return None
        # What an older LSIM finished lacks today's measures, so it is simply run again.
        if strict and not current and not is_old:
            raise InputError(
                f"{self.folder.parent}: cannot resume, because the study, its input files or "
                "LSIM's version have changed; run without --resume to start again"
            )
        return outcome if current else None

    def write(self, number: int, outcome: Outcome) -> None:
        stored = {"version": VERSION, "inputs": self.fingerprint, "outcome": vars(outcome)}
        write_file(self.folder / f"{number}.json", json.dumps(stored))
        if len(self._first) < _MOST_HELD:
            self._first[number] = outcome

    def clear(self) -> None:
        for path in self.folder.glob("*.json"):
            if path.stem.isdecimal():
                path.unlink()

    def each(self, count: int) -> Iterator[Outcome]:
        for number in range(count):
            yield self[number]

    def __getitem__(self, number: int) -> Outcome:
        if not (outcome := self._first.get(number) or self.read(number)):
            raise InputError(f"{self.folder}: was changed while the study ran; use --resume")
        return outcome


def run_study(
    study: Study,
    folder: names.Name,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    progress: Callable[[int, int], object] = lambda done, total: None,
    xlsx: names.Name | None = None,
) -> StudyResult:
    """Run every scenario, and write summary.csv, the other tables and report.html in a folder.

    It uses `workers` threads (all cores by default), or the Dask cluster at `scheduler`.
    `progress` is told the replicates done and their total. `xlsx` names a workbook of the tables.
    """
    root, planner = names.as_on_dos(folder), Planner(study)
    # Every scenario is checked before any is run. Plans are made again later, not held.
    for scenario in study.scenarios:
        planner.plan(scenario)
    if xlsx:
        _require_room_in_excel(study)
    saved, count = _Saved(root, study), len(study.scenarios)
    waiting = [n for n in range(count) if not (resume and saved.read(n, strict=True))]
    # The others are paired with the baseline's replicates, so it runs first even if it is saved.
    first = study.scenarios.index(study.scenario(study.baseline))
    order = [first, *(number for number in waiting if number != first)] if waiting else []
    done, total = 0, study.runs * (len(order) + bool(order and study.calibration))

    def advance(replicates: int) -> None:
        nonlocal done
        done += replicates
        progress(min(done, total), total)

    with running.workers(workers, scheduler) as pool:
        saved.folder.mkdir(parents=True, exist_ok=True)
        claims = Outputs(study.files.values())
        for path in (*(root / name for name in _RESULTS), *([xlsx] if xlsx else [])):
            claims.claim(path)
        if not resume:
            saved.clear()
        plans = (plan for number in order for plan in planner.plans(study.scenarios[number]))
        share = study.runs // len(study.parameter_sets)  # the fits count as one scenario
        planner.each = partial(pool.each, told=partial(advance, share))
        summariser = None
        for number, projection in zip(
            order, running.projections(plans, pool, advance), strict=True
        ):
            summariser = summariser or Summariser(study, projection)
            likely = planner.plan(study.scenarios[number])
            saved.write(number, summariser.outcome(likely, projection))
            report.template()  # compiled while the workers are busy, rather than after them

    table = comparison(study, saved.each(count))
    told = (*cautions(study, table), *planner.warnings)
    result = StudyResult(table, told, root, count - len(waiting))
    try:
        _write_results(planner, result, saved, xlsx)
    except InputError as error:
        raise InputError(f"{error}. {RESUME}") from None
    if not xlsx and (root / WORKBOOK).exists():
        stale = f"{root / WORKBOOK} is from an earlier run; --xlsx would replace it"
        return replace(result, cautions=(*told, stale))
    return result


def _require_room_in_excel(study: Study) -> None:
    each = max(study.last_year - study.first_year + 1, 2 * len(measures.names(study)))
    rows = len(study.scenarios) * each * (study.problem.biology.max_gears + 1)
    if rows > _EXCEL_ROWS:
        raise InputError(
            f"--xlsx: a sheet holds {_EXCEL_ROWS:,} rows, and this study may need {rows:,}; "
            "use the CSV files"
        )


def _tables(study: Study, result: StudyResult, saved: _Saved) -> dict[str, Iterable[Table]]:
    """Each in pieces, so that only one scenario is in memory at a time."""
    varied = study.varied

    def pieces(name: str) -> Iterator[Table]:
        for number, scenario in enumerate(study.scenarios):
            yield labelled(getattr(saved[number], name), scenario, varied)

    sets = study.parameter_sets
    draws = {
        "draw": list(range(1, len(sets) + 1)),
        "replicates": [len(share) for share, _ in sets],
        **{key: [values[key] for _, values in sets] for key in study.uncertain},
    }
    return {"scenarios": [result.scenarios], **{n: pieces(n) for n in _TABLES}, "draws": [draws]}


def _write_results(
    planner: Planner, result: StudyResult, saved: _Saved, xlsx: names.Name | None
) -> None:
    study = planner.study
    with Outputs(study.files.values()) as outputs:
        for name, pieces in _tables(study, result, saved).items():
            text = io.TextIOWrapper(
                outputs.open(result.folder / f"{name}.csv"), "utf-8", newline=""
            )
            with contextlib.ExitStack() as stack:
                stack.callback(text.detach)  # the group closes the file
                write_csv(pieces, text)
        if xlsx:
            outputs.write(xlsx, workbook_bytes(_tables(study, result, saved)))
        page = report.report_page(
            planner, result.scenarios, saved.__getitem__, result.cautions, saved.fingerprint
        )
        outputs.write(result.folder / "report.html", page)


def _fingerprint(study: Study) -> str:
    """Of what the inputs mean, so that a change of comments or layout does not count."""
    apart: tuple[str, ...] = ("problem", "survivals", "scenarios", "files", "title", "sources")
    apart += ("show_length_unit", "show_weight_unit")
    settings = [getattr(study, field.name) for field in fields(study) if field.name not in apart]
    survivals = format_s0(study.survivals) if study.survivals else ""
    parts = [
        __version__,
        problem_files(study.problem),
        survivals,
        settings,
        [_described(scenario) for scenario in study.scenarios],
    ]
    return hashlib.sha256(json.dumps(parts, default=_as_json).encode()).hexdigest()


def _as_json(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else vars(value)


def _described(scenario: Scenario) -> list[Any]:
    def meaning(rule: Rule) -> list[Any]:
        value = rule.value.running_sums.tolist() if isinstance(rule.value, Creel) else rule.value
        return list(astuple(replace(rule, value=value, place="")))

    return [scenario.name, scenario.settings, list(map(meaning, scenario.rules or ()))]
