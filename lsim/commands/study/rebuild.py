"""lsim rebuild: the most fishing that meets an SSR target."""

import sys
from dataclasses import asdict
from typing import Any

import click

from lsim.commands.dialogue import YEAR
from lsim.commands.options import Number, choice_option, worker_options
from lsim.commands.program import csv_option, program
from lsim.files.study_file import load_study
from lsim.render.csv import write_csv
from lsim.study.definition import BASELINE
from lsim.study.rebuild import CONTROLS, rebuild


@program(
    "rebuild",
    "lsim rebuild study.toml --by 2000 --probability 0.8\nlsim rebuild study.toml --by 2000 "
    "--control quota",
)
@click.argument("file")
@click.option("--by", type=YEAR, metavar="YEAR", help="[the study's last year]")
@click.option(
    "--probability", type=Number(0, 1, min_open=True), help="[the study's target_probability]"
)
@choice_option("--control", CONTROLS, "A multiple of Base F, or one quota for all gears [effort].")
@click.option("--scenario", default=BASELINE, help="Whose other rules hold [baseline].")
@worker_options
@csv_option
def main(
    file: str,
    by: int | None,
    probability: float | None,
    control: str | None,
    csv: bool,
    **options: Any,
) -> None:
    """Find the largest constant effort, or quota, that meets the study's SSR target by a year."""
    study = load_study(file)
    year, wanted = study.last_year if by is None else by, probability or study.target_probability
    found = rebuild(study, year, wanted, control or "effort", **options)
    if csv:
        write_csv([{name: [value] for name, value in asdict(found).items()}], sys.stdout)
        return
    print(f"Target: SSR of {study.ssr_target:g} in {year}, with probability {wanted:g}")
    if found.status == "unreachable":
        print("Even no fishing cannot meet it.")
    elif found.status == "unlimited":
        print(
            f"It is met even at {found.value:g} times the effort."
            if found.value
            else "It is met with no quota."
        )
    elif found.control == "effort":
        print(f"Largest effort: {found.value:g} times Base F, from {study.first_year} on")
    else:
        print(f"Largest quota: {found.value:.12g} a year for all gears, from {study.first_year} on")
    print(
        f"That gives probability {found.probability:.3f}, a median SSR of {found.ssr_p50:.3f} "
        f"and a mean yearly catch of {found.mean_catch:.4g}"
    )
