"""The null device, code pages, and other programs' settings."""

import os
import subprocess
from pathlib import Path

import pytest

from tests.support import call, installed, start

pytestmark = pytest.mark.usefixtures("example")


def test_nul_is_no_terminal():
    Path("job.bat").write_text(
        "BIODUMP BIO.DAT > B.TXT\nFSIM <RUN1 >NUL\nLFR --plot A.PLT\nVIEWPLOT A.PLT --print NUL\n"
    )
    assert b"4 succeeded" in start("lsim batch job.bat").stdout
    assert (
        call("biodump --defaults").stdout.split()[-50:]
        == Path("B.TXT").read_text("utf-8").split()[-50:]
    )
    with open(os.devnull) as nothing:
        done = subprocess.run([installed("biodump")], stdin=nothing, capture_output=True)
    assert done.stdout.split() == Path("B.TXT").read_bytes().split()


def test_redirected_output_is_utf_8():
    rows = "".join(
        f"\u015aniardwy,{length},{length**3 / 9e4:.0f}\n" for length in (100, 200, 300, 400)
    )
    Path("fish.csv").write_text(f"lake,length,weight\n{rows}", "utf-8")
    legacy = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": ""}
    assert (
        "\u015aniardwy"
        in start("lsim fit weight fish.csv --by lake --csv", **legacy).stdout.decode()
    )


def test_matplotlib_settings_do_not_change_a_figure():
    call("crlana --plot usual.png")
    Path("matplotlibrc").write_text("text.usetex: True\nsavefig.bbox: tight\nfont.size: 30\n")
    for backend in ("module://matplotlib_inline.backend_inline", "no-such-backend"):
        done = start("crlana --plot other.png", MPLBACKEND=backend)
        assert done.returncode == 0, done.stderr
        assert Path("other.png").read_bytes() == Path("usual.png").read_bytes()
