"""lsim new: from a table of fish to a problem that runs."""

from typing import Any

import click

from lsim.commands import table_input
from lsim.commands.dialogue import YEAR
from lsim.commands.display import check_name
from lsim.commands.methods import reporting
from lsim.commands.methods.life_options import growth_options, parameters_option
from lsim.commands.options import FRACTION, NOT_NEGATIVE, POSITIVE
from lsim.commands.program import program, warn, warn_plainly
from lsim.files.names import find_input
from lsim.files.tables.fish import COLUMNS
from lsim.files.text import plain
from lsim.files.writing import write_folder
from lsim.methods.estimates import Estimates
from lsim.methods.starter import SETTINGS, new_problem
from lsim.model import limits
from lsim.workflows.starter_folder import starter_files


@program(
    "new",
    "lsim new bass --from fish.csv --m 0.25 --maturity-age 3 --min-length 305\nlsim new walleye "
    "--linf 700 --k 0.18",
)
@click.argument("folder", metavar="DIR")
@click.option("--from", "file", metavar="FILE", help="Ages, lengths and weights, in CSV or Excel.")
@parameters_option(*SETTINGS, "fecundity_model")
@click.option("--species", metavar="NAME", help="A label.")
@growth_options
@click.option("--fecundity-model", hidden=True)
@click.option("--maturity-length", type=NOT_NEGATIVE, metavar="MM")
@click.option("--m", type=POSITIVE, help="Natural mortality, a year.")
@click.option("--f", type=NOT_NEGATIVE, help="Fishing mortality, a year.")
@click.option("--min-length", type=NOT_NEGATIVE, metavar="MM", help="The size limit in force.")
@click.option(
    "--gear-length", type=NOT_NEGATIVE, metavar="MM", help="The smallest fish that is caught."
)
@click.option("--release-mortality", type=FRACTION)
@click.option("--cv", type=FRACTION, help="Of length at age.")
@click.option("--recruits", type=POSITIVE, help="Of age 0, at present.")
@click.option("--steepness", type=FRACTION, help="Of the stock-recruit curve.")
@click.option("--sigma", type=NOT_NEGATIVE, help="Of ln(recruits), for the study.")
@click.option("--seasons", type=click.IntRange(1, limits.MOST_SEASONS))
@click.option("--platoons", type=click.IntRange(1, limits.MOST_PLATOONS))
@click.option("--first-year", type=YEAR, metavar="YEAR")
@table_input.reading_options(COLUMNS, grouped=False)
@click.option("--force", is_flag=True, help="Replace files that are there already.")
@reporting.output_options()
def main(folder: str, file: str | None, species: str | None, force: bool, **flags: Any) -> None:
    """Write commented BIO, MANAGE, YOY, run and study files, in millimetres and kilograms.

    It fits what it can from the table, takes what the flags give, assumes the rest, and lists which
    was which.
    """
    fish, names = None, []
    if file:
        data = table_input.read(file, COLUMNS, flags)
        fish, names = data.columns, data.species
    if flags["fecundity_model"] == "linear":
        warn("FSIM has no linear fecundity, so the parameter file's is not used")
        flags["fecundity_a"] = flags["fecundity_b"] = None
    given = {name: flags[name] for name in SETTINGS if flags[name] is not None}
    new = new_problem(fish, plain(species or " and ".join(names) or "Fish"), **given)
    inputs = [find_input(name, suffix=".csv") for name in (file, flags["parameters"]) if name]
    check_name(flags["plot"], folder)
    write_folder(folder, starter_files(new), force, inputs)

    def figure(draw: Any) -> Any:
        lengths = new.life.length_at(new.life.ages)
        table = {"age": new.life.ages, "length": lengths, "weight": new.life.weight_of(lengths)}
        return draw.line_figure(table, "age", ("length", "weight"), (), new.problem.biology.species)

    reporting.emit(Estimates({"sources": new.sources}, new.notes), flags, figure, inputs=inputs)
    warn_plainly(
        f"wrote {folder}. There, try: fsim bio.dat < run1, and lsim study study.toml --out results"
    )
