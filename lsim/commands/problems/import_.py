"""lsim import: start from a Stock Synthesis assessment."""

import sys
from pathlib import Path
from typing import Any

import click

from lsim.assessment.bag import Bag
from lsim.assessment.comparison import closeness
from lsim.assessment.conversion import convert
from lsim.assessment.pooling import LAST_YEARS
from lsim.commands.display import check_name, save, stages
from lsim.commands.options import POSITIVE, Number
from lsim.commands.program import csv_option, plot_option, program, warn, warn_plainly
from lsim.commands.table_input import creel_of, creel_options
from lsim.errors import InputError
from lsim.files.names import find_input
from lsim.files.stock_synthesis.report import read_report
from lsim.files.text import plain
from lsim.files.writing import write_folder
from lsim.render.csv import write_csv
from lsim.render.text import tidy_lines
from lsim.workflows.imported_folder import imported_files


@program(
    "import",
    "lsim import Report.sso --out stock\n"
    "lsim import Report.sso --out stock --creel trips.csv --creel-gear REC --creel-limit 2",
)
@click.argument("file", metavar="REPORT")
@click.option("--out", required=True, metavar="DIR", help="The folder for the problem.")
@click.option(
    "--from", "first", type=int, metavar="YEAR", help="The first to retrace [the last 20]."
)
@click.option(
    "--recent",
    type=click.IntRange(1),
    metavar="YEARS",
    help="The baseline is the mean fishing of so many last years [3].",
)
@creel_options
@click.option(
    "--creel-gear", multiple=True, metavar="NAME", help="Whose bag it is. Repeat for more."
)
@click.option("--creel-limit", type=POSITIVE, help="The bag limit in force.")
@click.option(
    "--release-mortality",
    type=Number(0, 1),
    help="Of fleets that release nothing in the report [0.2, and uncertain].",
)
@click.option("--approximate", is_flag=True, help="Simplify what LSIM cannot hold, not refuse it.")
@click.option("--species", help="Its name [that of the report's folder].")
@click.option("--force", is_flag=True, help="Replace files that are there already.")
@csv_option
@plot_option
def main(file: str, out: str, first: int | None, **flags: Any) -> None:
    """Write a problem that retraces a Stock Synthesis assessment, and projects from its end."""
    of_bag = [flags[name] for name in ("creel", "creel_gear", "creel_limit")]
    if any([*of_bag, flags["creel_where"]]) and not all(of_bag):
        raise click.UsageError("a bag limit needs all of --creel, --creel-gear and --creel-limit")
    path = find_input(file, suffix=".sso")
    inputs: list[Path] = [path]
    check_name(flags["plot"], out)
    creel = creel_of(flags, inputs)
    species = plain(flags["species"] or path.resolve().parent.name or "Fish")
    with stages() as progress:
        progress("reading the report")
        assessment, version = read_report(path, first)
        progress("matching its deaths at age")
        try:
            converted = convert(
                assessment,
                species,
                flags["recent"],
                flags["approximate"],
                flags["release_mortality"],
                Bag(creel, flags["creel_gear"], flags["creel_limit"]) if creel else None,
            )
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        files = imported_files(converted, f"{plain(path.name)}, of Stock Synthesis {version}")
    write_folder(out, files, flags["force"], inputs)

    table, years = closeness(converted.comparison), assessment.years[-LAST_YEARS:]
    if flags["csv"]:
        write_csv([table], sys.stdout)
    else:
        print(f"LSIM against the assessment, {years[0]} to {years[-1]}")
        rounded = [round(value, 2) + 0.0 for value in table["percent_off"]]
        print("\n".join(tidy_lines(table | {"percent_off": rounded})))
    if flags["plot"]:
        from lsim.render.retraced import retraced_figure

        save(retraced_figure(converted.comparison, species), flags["plot"], inputs)
    for name, value, source, how in converted.sources:
        if source == "assumed" or name.startswith("effort"):
            warn(f"{name}: {f'{value:.3g}' if isinstance(value, float) else value} ({how})")
    if missed := dict.fromkeys(
        m for m, met in zip(table["measure"], table["met"], strict=True) if not met
    ):
        warn(
            f"LSIM does not retrace the report's {', '.join(missed)}. Look at comparison.png first"
        )
    warn_plainly(
        f"wrote {out}; sources.txt lists what was approximated. There, try: fsim bio.dat < run1, "
        "and lsim study study.toml --out results"
    )
