"""A table of fish with all of Excel's rows."""

import sys
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import Row, against, best_times, run, script, usage

_ROWS = 1_048_575
_HEADINGS = ["set", "loc", "grid", "year", "tl", "w", "sex", "mat", "age"]
_PANDAS = """
import numpy, pandas, scipy.optimize
fish = pandas.read_csv("state.csv")
curve = lambda age, linf, k, t0: linf * (1 - numpy.exp(-k * (age - t0)))
print(scipy.optimize.curve_fit(curve, fish["age"], fish["tl"], (600, 0.3, -1)))
"""


def _synthetic() -> list[tuple[object, ...]]:
    random = np.random.default_rng(1)
    age = random.geometric(0.3, _ROWS).clip(max=20)
    length = (-620 * np.expm1(-0.3 * (age + 1.5)) * random.normal(1, 0.08, _ROWS)).astype(int)
    weight = (length**3 / 1e5 * random.normal(1, 0.08, _ROWS)).astype(int)
    places = [np.arange(_ROWS) // 40, *(random.integers(1, most, _ROWS) for most in (4, 60))]
    sex, ripe = random.choice(["male", "female"], _ROWS), np.where(age > 2, "mature", "immature")
    columns = [*places, random.integers(2003, 2015, _ROWS), length, weight, sex, ripe, age]
    return list(zip(*(column.tolist() for column in columns), strict=True))


def _write_workbook(path: Path, fish: list[tuple[object, ...]]) -> None:
    """Into an empty workbook's shell, since openpyxl would take minutes."""
    import openpyxl

    openpyxl.Workbook().save(shell := path.with_name("shell.xlsx"))
    part = "xl/worksheets/sheet1.xml"
    cells = {False: '<c r="{}{}"><v>{}</v></c>', True: '<c r="{}{}" t="str"><v>{}</v></c>'}
    with (
        zipfile.ZipFile(shell) as old,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, True, 1) as new,
    ):
        for name in set(old.namelist()) - {part}:
            new.writestr(name, old.read(name))
        with new.open(part, "w") as sheet:
            sheet.write(b"<worksheet><sheetData>")
            for line, row in enumerate([_HEADINGS, *fish], 1):
                pairs = zip("ABCDEFGHI", row, strict=True)
                text = "".join(cells[isinstance(v, str)].format(c, line, v) for c, v in pairs)
                sheet.write(f'<row r="{line}">{text}</row>'.encode())
            sheet.write(b"</sheetData></worksheet>")


def rows(folder: Path) -> Iterator[Row]:
    fish = _synthetic()
    text = "".join(",".join(map(str, row)) + "\n" for row in [_HEADINGS, *fish])
    (folder / "state.csv").write_text(text)
    (folder / "more.csv").write_text(text * 2)
    _write_workbook(folder / "state.xlsx", fish)
    growth = [script("lsim"), "fit", "growth"]
    commands = ([*growth, "state.csv"], [sys.executable, "-c", _PANDAS])
    ours, theirs = best_times(*(partial(run, command, folder) for command in commands), rounds=3)
    work = "`lsim fit growth` on 1,048,576 rows"
    yield Row(f"{work}, against pandas", ours / theirs, "x", high=3, detail=against(ours, theirs))
    for name in ("state.csv", "state.xlsx"):
        memory, seconds = usage([*growth, name], folder)
        yield Row(f"Memory for {name}", memory, " MB", high=1000, detail=f"{seconds:.1f} s")
    yield Row(
        "Twice as many rows, refused", usage([*growth, "more.csv"], folder, 1)[1], " s", high=2
    )
