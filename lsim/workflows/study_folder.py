"""Run a study into a folder: each finished scenario at once, and the tables and report last."""

import contextlib
import hashlib
import io
import json
from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path
from typing import Any

from lsim import __version__
from lsim.errors import InputError
from lsim.files import names
from lsim.files.suite.problem import problem_files
from lsim.files.suite.s0 import format_s0
from lsim.files.writing import Outputs, write_file
from lsim.model.fishery import Creel
from lsim.model.labelled import Table
from lsim.model.rule_keys import Rule
from lsim.render import report
from lsim.render.csv import write_csv
from lsim.study import workers as running
from lsim.study.cautions import cautions
from lsim.study.cluster import RESUME
from lsim.study.definition import Scenario, Study
from lsim.study.outcome import Outcome, comparison, labelled, summarise
from lsim.study.planning import Planner

VERSION = 1
_TABLES = ("summary", "gears", "quotas")
_RESULTS = (*(f"{name}.csv" for name in _TABLES), "scenarios.csv", "report.html")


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

    def read(self, number: int, strict: bool = False) -> Outcome | None:
        """None if it is missing or damaged. One from other inputs is an error if `strict`."""
        try:
            stored = json.loads((self.folder / f"{number}.json").read_bytes())
            current = (stored["version"], stored["inputs"]) == (VERSION, self.fingerprint)
            outcome = Outcome(**stored["outcome"])
        except (OSError, ValueError, KeyError, TypeError):
            return None
        if strict and not current:
            raise InputError(
                f"{self.folder.parent}: cannot resume, because the study, its input files or "
                "LSIM's version have changed; run without --resume to start again"
            )
        return outcome if current else None

    def write(self, number: int, outcome: Outcome) -> None:
        stored = {"version": VERSION, "inputs": self.fingerprint, "outcome": vars(outcome)}
        write_file(self.folder / f"{number}.json", json.dumps(stored))

    def clear(self) -> None:
        for path in self.folder.glob("*.json"):
            if path.stem.isdecimal():
                path.unlink()

    def each(self, count: int) -> Iterator[Outcome]:
        for number in range(count):
            yield self[number]

    def __getitem__(self, number: int) -> Outcome:
        if not (outcome := self.read(number)):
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
) -> StudyResult:
    """Run every scenario, and write summary.csv, the other tables and report.html in a folder.

    It uses `workers` threads (all cores by default), or the Dask cluster at `scheduler`.
    `progress` is told the replicates done and their total.
    """
    root, planner = names.as_on_dos(folder), Planner(study)
    # Every scenario is checked before any is run. Plans are made again later, not held.
    sizes = [planner.plan(scenario).replicates for scenario in study.scenarios]
    saved = _Saved(root, study)
    waiting = [n for n in range(len(sizes)) if not (resume and saved.read(n, strict=True))]
    done, total = 0, sum(sizes[number] for number in waiting)

    def advance(replicates: int) -> None:
        nonlocal done
        done += replicates
        progress(done, total)

    with running.workers(workers, scheduler) as pool:
        saved.folder.mkdir(parents=True, exist_ok=True)
        for name in _RESULTS:
            Outputs(study.files.values()).claim(root / name)
        if not resume:
            saved.clear()
        plans = (planner.plan(study.scenarios[number]) for number in waiting)
        for number, (plan, projection) in zip(
            waiting, running.projections(plans, pool, advance), strict=True
        ):
            saved.write(number, summarise(plan, projection, study.ssr_target))
            report.template()  # compiled while the workers are busy, rather than after them

    table = comparison(study, saved.each(len(sizes)))
    result = StudyResult(
        table, (*cautions(study, table), *planner.warnings), root, len(sizes) - len(waiting)
    )
    recruitment = planner.plan(study.scenarios[0]).variation.description
    try:
        _write_results(study, result, saved, recruitment)
    except InputError as error:
        raise InputError(f"{error}. {RESUME}") from None
    return result


def _write_results(study: Study, result: StudyResult, saved: _Saved, recruitment: str) -> None:
    varied = study.varied
    with Outputs(study.files.values()) as outputs:

        def write_table(name: str, pieces: Iterator[Table]) -> None:
            text = io.TextIOWrapper(outputs.open(result.folder / name), "utf-8", newline="")
            with contextlib.ExitStack() as stack:
                stack.callback(text.detach)  # the group closes the file
                write_csv(pieces, text)

        for name in _TABLES:
            pairs = zip(study.scenarios, saved.each(len(study.scenarios)), strict=True)
            write_table(
                f"{name}.csv", (labelled(getattr(outcome, name), s, varied) for s, outcome in pairs)
            )
        write_table("scenarios.csv", iter([result.scenarios]))
        page = report.report_page(
            study,
            result.scenarios,
            saved.__getitem__,
            result.cautions,
            recruitment,
            saved.fingerprint,
        )
        outputs.write(result.folder / "report.html", page)


def _fingerprint(study: Study) -> str:
    """Of what the inputs mean, so that a change of comments or layout does not count."""
    apart = ("problem", "survivals", "scenarios", "files", "title")
    settings = [getattr(study, field.name) for field in fields(study) if field.name not in apart]
    survivals = format_s0(study.survivals) if study.survivals else ""
    parts = [
        __version__,
        problem_files(study.problem),
        survivals,
        settings,
        [_described(scenario) for scenario in study.scenarios],
    ]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def _described(scenario: Scenario) -> list[Any]:
    def meaning(rule: Rule) -> list[Any]:
        value = rule.value.running_sums.tolist() if isinstance(rule.value, Creel) else rule.value
        return list(astuple(replace(rule, value=value, place="")))

    return [scenario.name, scenario.settings, list(map(meaning, scenario.rules or ()))]
