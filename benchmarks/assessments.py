"""`lsim import` on Stock Synthesis reports: how close it comes, and its memory on a huge one.

Run it as `python -m benchmarks.assessments FOLDER`, where each folder in FOLDER has a Report.sso.
Those that docs/stock-synthesis.md credits are not part of LSIM.
"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from lsim.assessment.comparison import TARGETS, closeness
from lsim.assessment.conversion import convert
from lsim.files.stock_synthesis.report import read_report

_HUGE = 200_000_000  # bytes


def worst_misses(path: Path) -> list[float]:
    """In percent, in the order of TARGETS."""
    table = closeness(convert(read_report(path)[0], "", approximate=True).comparison)
    pairs = list(zip(table["measure"], table["percent_off"], strict=True))
    return [max((off for name, off in pairs if name == own), key=abs) for own in TARGETS]


def reading(path: Path) -> tuple[float, int]:
    """Its seconds, and its peak memory in bytes."""
    began = time.perf_counter()
    read_report(path)
    seconds = time.perf_counter() - began
    tracemalloc.start()
    read_report(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def padded(path: Path, folder: Path) -> Path:
    """With a long section that is not needed, above the last that are."""
    before, heading, after = path.read_text().partition("\nGrowth_Parameters")
    rows = ("1 " * 200 + "\n") * 1000
    with open(folder / path.name, "w") as file:
        file.write(f"{before}\nNUMBERS_AT_LENGTH\n")
        file.writelines([rows] * (_HUGE // len(rows)))
        file.write(heading + after)
    return folder / path.name


if __name__ == "__main__":
    reports = sorted(Path(sys.argv[1]).glob("*/Report.sso"))
    print(f"| Report | {' | '.join(TARGETS)} |")
    for report in reports:
        misses = (f"{miss:+z.2f}%" for miss in worst_misses(report))
        print(f"| {report.parent.name} | {' | '.join(misses)} |", flush=True)
    with tempfile.TemporaryDirectory() as temporary:
        (_, small), (seconds, huge) = map(
            reading, (reports[0], padded(reports[0], Path(temporary)))
        )
    print(f"Padded to 200 MB: {huge / small:.2f} times the memory, and {seconds:.1f} s to read")
