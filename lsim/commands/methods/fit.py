"""lsim fit: growth, weight, fecundity and catch curves, and the family's other members."""

from typing import Any

import click

from lsim.commands import table_input
from lsim.commands.methods import fit_mortality, fit_recruitment, fit_sizes, reporting
from lsim.commands.options import POSITIVE, Span, choice_option
from lsim.commands.program import group, program, warn
from lsim.errors import InputError
from lsim.files.parameter_file import with_parameters
from lsim.files.tables.headings import split_heading
from lsim.files.tables.reader import Data
from lsim.files.tables.usual_columns import AGE, FECUNDITY, LENGTH, NUMBER, WEIGHT, if_present
from lsim.methods import allometry, catch_curve, growth
from lsim.methods.estimates import Estimates

# A column of numbers may go with mean lengths, or be tag numbers, so it is used only if named.
_GROWTH = {"age": AGE, "length": LENGTH, "number": NUMBER.but(names=(), required=False, whole=True)}
_WEIGHT = {"length": LENGTH, "weight": WEIGHT}
_FECUNDITY = {"length": LENGTH, "fecundity": FECUNDITY}
_CATCH = {"age": AGE, "number": if_present(NUMBER)}
_EQUATIONS = {
    "von-bertalanffy": "length (mm) = linf (1 - exp(-k (age - t0)))",
    "gompertz": "length (mm) = linf exp(-exp(g0 - g age))",
    "log": "log10 eggs = fecundity_a + fecundity_b log10 length (mm)",
    "linear": "eggs = fecundity_a + fecundity_b length (mm)",
}
_save_option = click.option(
    "--save", metavar="FILE", help="Put the estimates in this TOML parameter file."
)

main = group(
    "fit",
    "Estimate parameters from a CSV or Excel table of fish.",
    "lsim fit growth fish.csv --by sex",
)


def _saved(groups: reporting.Groups, save: str | None, *names: str, **more: Any) -> dict[str, str]:
    if not save:
        return {}
    if len(groups) > 1:
        raise InputError("--save keeps one set of estimates; choose a group with --where, not --by")
    (found,) = groups.values()
    return {save: with_parameters(save, {name: found[name] for name in names} | more)}


@program("growth", "lsim fit growth fish.csv --by sex --plot growth.png")
@click.argument("file")
@choice_option("--model", growth.MODELS, "[von-bertalanffy]")
@click.option("--linf", type=POSITIVE, metavar="MM", help="Hold L-infinity at this.")
@table_input.reading_options(_GROWTH)
@_save_option
@reporting.output_options("parameters", "residuals", "ages", "anova")
def fit_growth(
    file: str, model: str | None, linf: float | None, save: str | None, **flags: Any
) -> None:
    """A growth curve, from ages and lengths."""
    kind = model or "von-bertalanffy"
    if save and kind == "gompertz":
        raise click.UsageError("--save is for the von Bertalanffy curve, which the models use")
    data = table_input.read(file, _GROWTH, flags).each_fish()
    counts = [heading for heading in data.unused if split_heading(heading)[0] in NUMBER.names]
    if counts and not flags["number_column"]:
        warn(
            f'{data.source}: each row counts once. If "{counts[0]}" is how many fish have that age '
            "and length, name it with --number-column"
        )
    groups = reporting.each_group(
        data,
        flags,
        lambda rows: growth.fit_growth(rows.columns["age"], rows.columns["length"], kind, linf),
    )
    saved = _saved(groups, save, "linf", "k", "t0", "cv", max_age=int(data.columns["age"].max()))
    reporting.emit(
        groups,
        flags,
        lambda draw: draw.fit_figure(reporting.named(groups), "Growth"),
        _EQUATIONS[kind],
        [file],
        saved,
    )


@program("weight", "lsim fit weight fish.xlsx --length-unit in --weight-unit lb")
@click.argument("file")
@table_input.reading_options(_WEIGHT)
@_save_option
@reporting.output_options("parameters", "residuals", "anova")
def fit_weight(file: str, save: str | None, **flags: Any) -> None:
    """Weight against length."""
    data = table_input.read(file, _WEIGHT, flags)
    groups = reporting.each_group(
        data,
        flags,
        lambda rows: allometry.fit_weight(rows.columns["length"], rows.columns["weight"]),
    )
    heading, saved = (
        "log10 weight (g) = lw_a + lw_b log10 length (mm)",
        _saved(groups, save, "lw_a", "lw_b"),
    )
    reporting.emit(
        groups,
        flags,
        lambda draw: draw.fit_figure(
            reporting.named(groups), "Weight and length (residuals in log10)"
        ),
        heading,
        [file],
        saved,
    )


@program("fecundity", "lsim fit fecundity fish.csv --model linear")
@click.argument("file")
@choice_option("--model", allometry.FECUNDITY_MODELS, "[log]")
@table_input.reading_options(_FECUNDITY)
@_save_option
@reporting.output_options("parameters", "residuals", "anova")
def fit_fecundity(file: str, model: str | None, save: str | None, **flags: Any) -> None:
    """Eggs against length."""
    kind, data = model or "log", table_input.read(file, _FECUNDITY, flags)
    groups = reporting.each_group(
        data,
        flags,
        lambda rows: allometry.fit_fecundity(
            rows.columns["length"], rows.columns["fecundity"], kind
        ),
    )
    saved = _saved(groups, save, "fecundity_a", "fecundity_b", fecundity_model=kind)
    reporting.emit(
        groups,
        flags,
        lambda draw: draw.fit_figure(reporting.named(groups), f"Fecundity, {kind} model"),
        _EQUATIONS[kind],
        [file],
        saved,
    )


@program("catch-curve", "lsim fit catch-curve fish.csv --ages 3:12 --method weighted")
@click.argument("file")
@choice_option("--method", catch_curve.METHODS, "[unweighted]")
@click.option("--ages", type=Span(), help="[from the commonest]")
@click.option("--drop-zeros", is_flag=True, help="Leave out empty ages, rather than add 1 to all.")
@table_input.reading_options(_CATCH)
@_save_option
@reporting.output_options("parameters", "residuals", "anova")
def fit_catch_curve(
    file: str, method: str | None, ages: Any, drop_zeros: bool, save: str | None, **flags: Any
) -> None:
    """Total mortality, from numbers at age or one row a fish."""
    kind = method or "unweighted"

    def fit(rows: Data) -> Estimates:
        if "number" not in rows.columns and len(set(rows.columns["age"])) == len(rows.lines) > 2:
            raise InputError(
                "found a row for each age, but no column of numbers; name it with --number-column"
            )
        return catch_curve.fit_catch_curve(
            rows.columns["age"], rows.columns.get("number"), kind, ages, drop_zeros
        )

    data = table_input.read(file, _CATCH, flags)
    groups, heading = reporting.each_group(data, flags, fit), f"Catch curve, {kind}"
    counting = "" if "number" in data.columns else ", counting each row as one fish"
    points = [found.tables["residuals"] for found in groups.values()]
    added = any((each["number_used"] > each["number"]).any() for each in points)
    title = heading + ", of numbers + 1 if any age has no fish" * added
    reporting.emit(
        groups,
        flags,
        lambda draw: draw.fit_figure(reporting.named(groups), title, logarithmic=True),
        heading + counting,
        [file],
        _saved(groups, save, "z"),
    )


for _command in (
    fit_growth,
    fit_weight,
    fit_fecundity,
    fit_catch_curve,
    fit_mortality.main,
    fit_sizes.psd,
    fit_sizes.age_key,
    fit_recruitment.main,
):
    main.add_command(_command)
