"""lsim check: report the mistakes in a problem's files."""

import sys
from pathlib import Path
from typing import Any

import click

from lsim.commands.dialogue import YEAR, Dialogue
from lsim.commands.program import program
from lsim.commands.suite.run_file import RunFile, ask_for_run
from lsim.errors import InputError
from lsim.files.fields import counted
from lsim.files.names import find_input
from lsim.files.suite.answers import parse_answers
from lsim.files.suite.bio import read_bio
from lsim.files.text import plain, read_text
from lsim.files.writing import Outputs
from lsim.model.biology import Biology
from lsim.workflows.check import Findings, check_files


@program("check", "lsim check bio.dat --run run1")
@click.argument("bio", default="bio.dat")
@click.option(
    "--run", "run_name", metavar="FILE", help="Check this run file, and the files it names."
)
@click.option("--yoy", metavar="FILE", help="[yoy.dat]")
@click.option("--manage", metavar="FILE", help="[manage.dat]")
@click.option("--creel", metavar="FILE", help="[creel.dat, if it is there]")
@click.option("--incon", metavar="FILE", help="[none]")
@click.option("--last-year", type=YEAR, metavar="YEAR", help="[the last that has rules]")
def main(bio: str, run_name: str | None, **flags: Any) -> None:
    """Report every mistake in the files, and warn of likely slips. Nothing is written.

    The exit code is 1 if there is an error; warnings alone leave it 0.
    """
    early, run = Findings(), None
    options = {name: value for name, value in flags.items() if value is not None}
    if run_name and (biology := Findings().attempt(lambda: read_bio(find_input(bio)))):
        run = early.attempt(_read_run, run_name, biology, flags)
    if run:
        settings = run.settings
        options |= {"yoy": run.yoy, "manage": run.manage, "incon": run.initial}
        options |= {"last_year": settings.last_year, "s0_years": settings.s0_years}
    found = check_files(bio=bio, **options)
    if run and run_name:
        found.warnings += run.warnings
        found.paths.append(find_input(run_name))
        outputs = Outputs(found.paths)
        for kind, name in run.outputs.items():
            found.attempt(outputs.claim, name, run.initial if kind == "incon" else None)
    elif run_name:
        found.warnings.append(
            f"{run_name}: could not be used, so the usual file names were checked"
        )

    errors = early.errors + found.errors
    for kind, messages in [("error", errors), ("warning", found.warnings)]:
        for message in messages:
            print(f"{kind}: {plain(message)}")
    checked = plain(", ".join(map(str, found.paths))) or "no files"
    print(
        f"{counted(len(errors), 'error')} and {counted(len(found.warnings), 'warning')} in "
        f"{checked}"
    )
    sys.exit(1 if errors else 0)


def _read_run(name: str, biology: Biology, flags: dict[str, Any]) -> RunFile:
    path: Path = find_input(name)
    dialogue = Dialogue(quiet=True, answers=parse_answers(read_text(path)), source=str(path))
    dialogue.mistakes = []
    try:
        run = ask_for_run(dialogue, biology, flags)
    except InputError as error:
        raise InputError(*dialogue.mistakes, *error.problems) from None
    if dialogue.mistakes:
        raise InputError(*dialogue.mistakes)
    return run
