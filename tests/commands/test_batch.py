import os
import shutil
import subprocess
from pathlib import Path

import pytest

import lsim
from tests.support import call, installed, refusal, start


def batch(text, flags="", code=0):
    Path("job.bat").write_text(text)
    return call(f"lsim batch JOB {flags}", code=code)


def test_the_manuals_batch_file_and_its_shell_twin(example, tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    twin = shutil.copytree(example, tmp_path / "twin")
    assert (
        start("lsim batch DOJOB.BAT").stdout.strip()
        == b"DOJOB.BAT: 4 succeeded, 0 failed, 0 not run"
    )
    assert "2000  200.9*" in Path("LOG3").read_text("utf-8")
    if not shutil.which("sh"):
        pytest.skip("there is no shell to compare with")
    path = f"{Path(installed('fsim')).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["sh", "dojob.sh"], cwd=twin, env=os.environ | {"PATH": path}, check=True)
    for name in ("catch", "stock2", "catch3", "so3.dat"):
        assert Path(name).read_bytes() == (twin / name).read_bytes()


def test_every_kind_of_line(example):
    Path("A1.DAT").write_bytes(b"1\r\n2, 5\r\n\x1a")
    Path("my area.dat").write_bytes(b"1\n3, 7")
    done = batch(
        "@ECHO OFF\nREM it's > nothing\n:: nor this\n\n"
        'copy a1.dat + "My Area.dat" CREEL.DAT\n'
        "FSIM.EXE<RUN1>NUL\n"
        "echo Results, 100%% sure>out.txt\nECHO.>>OUT.TXT\n"
        "tabres --year 1985 >> out.txt\nlsim export catch --summary > totals.csv\n"
        "lfr --year 1985\nEcho Done\n"
    )
    assert [block.catch[0] for block in lsim.load_problem().creel] == [2, 3]
    assert (
        Path("out.txt").read_text("utf-8")
        == "Results, 100% sure\n\n" + call("tabres --year 1985").stdout
    )
    assert Path("totals.csv").read_text("utf-8").startswith("year,yoy")
    assert done.stdout.splitlines() == [
        "Figure written to lfr1.png",
        "Done",
        "job.bat: 8 succeeded, 0 failed, 0 not run",
    ]


@pytest.mark.parametrize(
    "line",
    [
        "DEL *.*",
        "fsim | more",
        "fsim & dir",
        "fsim %1",
        "fsim <",
        "fsim >a >b",
        "fsim 2>errors",
        'fsim "bio',
        "copy a",
        "copy *.dat b",
        "fsim --lost-year 1990",
        "lsim batch job.bat",
        "lsim exprot",
        "..\\fsim",
        ":label",
    ],
)
def test_any_other_line_is_refused_before_the_start(example, line):
    Path("job.bat").write_text(f"fsim <run1 >log\n{line}\n")
    assert "job.bat, line 2: " in refusal("lsim batch job.bat")
    assert not Path("catch").exists()


def test_it_stops_at_a_failure_unless_told_to_go_on(example):
    Path("log").write_text("an earlier run")
    job = "fsim <run3 >log\nfsim <missing\nfsim <run1 >nul\n"
    done = batch(job, code=1)
    assert "run3, line 2" in done.stderr
    assert done.stdout == "job.bat: 0 succeeded, 1 failed (line 1), 2 not run\n"
    assert (Path("log").read_text("utf-8"), Path("catch").exists()) == ("an earlier run", False)
    assert "1 succeeded, 2 failed (line 1, 2), 0 not run" in batch(job, "--keep-going", 1).stdout
    assert Path("catch").exists()


@pytest.mark.parametrize(
    "line",
    [
        "fsim <run1 >BIO.DAT",
        "fsim <run1 >run1",
        "fsim <run1 >catch",
        "fsim --stock run1 <run1",
        "echo >job.bat",
        "copy yoy.dat+bio.dat yoy.dat",
    ],
)
def test_no_line_can_replace_what_it_uses(example, line):
    Path("job.bat").write_text(line)
    before = {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}
    batch(line, code=1)
    assert {path: path.read_bytes() for path in Path().iterdir() if path.is_file()} == before


def test_a_redirected_table_replaces_no_data(results):
    before = Path("catch").read_bytes()
    Path("a.bat").write_text("FANAL --year 1985 >CATCH\n")
    assert "a table may not replace" in call("lsim batch a.bat", code=1).stderr
    assert Path("catch").read_bytes() == before
