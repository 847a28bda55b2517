"""Whole processes against `python -c "import numpy"`."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measure import NUMPY, Row, against, best_times, run, script

_TABLES = ("biodump", "mdump", "fanal --year 1985 --table f", "tabres --year 1985", "fcast")


def rows(folder: Path) -> Iterator[Row]:
    fsim = partial(run, [script("fsim"), "bio.dat"], folder, (folder / "run1").read_bytes())
    (first,) = best_times(partial(fsim, LSIM_CACHE_DIR=str(folder / "cache")), rounds=1)
    yield Row("The first run, which compiles", first, " s", high=30)
    numpy, warm = best_times(partial(run, NUMPY, folder), fsim, rounds=20)
    yield Row(
        "Warm `fsim bio.dat < run1`", warm / numpy, "x", high=2.4, detail=against(warm, numpy)
    )
    for command in _TABLES:
        name, *arguments = command.split()
        table = partial(run, [script(name), *arguments], folder)
        numpy, taken = best_times(partial(run, NUMPY, folder), table, rounds=10)
        yield Row(f"`{command}`", taken / numpy, "x", high=2.5, detail=against(taken, numpy))
    (folder / "many.bat").write_text("FSIM BIO.DAT <RUN1 >LOG1\n" * 100)
    batch = partial(run, [script("lsim"), "batch", "many.bat"], folder)
    one, hundred = best_times(fsim, batch, rounds=4)
    work = "`lsim batch` of 100 runs, against one warm `fsim`"
    yield Row(work, hundred / one, "x", high=20, detail=against(hundred, one))
