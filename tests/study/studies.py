"""Small studies of the red snapper, in the example folder."""

from pathlib import Path

from tests.support import call, columns

HEAD = "s0_years = [1977, 1987]\nfirst_year = 1988\n"
TABLES = (
    "summary",
    "gears",
    "quotas",
    "scenarios",
    "changes",
    "gear_changes",
    "influence",
    "draws",
)


def write(text, last_year=1997, replicates=24):
    Path("s.toml").write_text(f"{HEAD}last_year = {last_year}\nreplicates = {replicates}\n{text}\n")


def study(text, flags="", table="summary.csv", **size):
    write(text, **size)
    call(f"lsim study s.toml --out out {flags}")
    return columns(Path("out", table).read_text("utf-8"))


def of(table, scenario):
    return {name: values[table["scenario"] == scenario] for name, values in table.items()}


def tables(folder):
    return [Path(folder, f"{name}.csv").read_bytes() for name in TABLES]


def result(name):
    return columns(Path("out", f"{name}.csv").read_text("utf-8"))
