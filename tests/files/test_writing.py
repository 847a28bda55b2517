"""Nothing is lost: a file is replaced whole or not at all."""

import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import lsim
from tests.support import call, edit, installed, refusal, run_fsim

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files and signals")


def snapshot():
    return {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--stock bio.dat", "may not replace the input bio.dat"),
        ("--stock ./MANAGE.DAT", "may not replace the input manage.dat"),
        ("--stock creel.dat", "may not replace the input creel.dat"),
        ("--incon-out yoy.dat", "may not replace the input yoy.dat"),
        ("--s0-out CATCH", "named for two outputs"),
        ("--s0-out simple", "found a folder"),
        ("--s0-out nowhere/so.dat", "a folder that exists"),
        ("--catch prn", "binary CATCH"),
        ("--last-year 2051", "end in 2050"),
        ("--no-save-s0", "no mean survival"),
    ],
)
def test_a_refused_run_touches_nothing(results, flags, message):
    before = snapshot()
    assert message in refusal(f"fsim {flags}", Path("run1").read_bytes())
    assert snapshot() == before


def test_incon_alone_may_be_read_and_replaced(example):
    run_fsim("run2")
    assert "may not replace" in refusal("fsim --stock incon1990.dat", Path("run3").read_bytes())
    run_fsim("run3", "--incon-out incon1990.dat")
    assert lsim.load_problem(incon="incon1990").initial_state.next_year == 2001


@pytest.mark.parametrize(
    "command",
    [
        "tabres --year 1985 --output catch",
        "biodump --output bio.dat",
        "lsim export catch --netcdf catch",
    ],
)
def test_companions_spare_their_inputs(results, command):
    if "netcdf" in command:
        pytest.importorskip("netCDF4", reason="needs the netcdf extra")
    assert "may not replace the input" in refusal(command)


def test_the_run_file_and_the_log_are_spared(example):
    for name in ("run1", "log"):
        with open("run1") as answers, open("log", "w") as log:
            done = subprocess.run(
                [installed("fsim"), "--stock", name],
                stdin=answers,
                stdout=log,
                stderr=subprocess.PIPE,
            )
        assert b"may not replace the file that the" in done.stderr


def test_an_empty_run_file_is_a_mistake_even_with_flags(example):
    Path("empty").touch()
    with open("empty") as answers:
        done = subprocess.run(
            [installed("fsim"), "--last-year", "1980"], stdin=answers, capture_output=True
        )
    assert (done.returncode, Path("catch").exists()) == (1, False)


@posix
def test_links_and_permissions_are_kept(example):
    Path("elsewhere").write_text("old")
    Path("elsewhere").chmod(0o640)
    Path("so.dat").symlink_to("elsewhere")
    run_fsim()
    assert Path("so.dat").is_symlink()
    assert (Path("elsewhere").read_text("utf-8")[:4], Path("elsewhere").stat().st_mode & 0o777) == (
        "test",
        0o640,
    )
    os.link("bio.dat", "alias")
    assert "may not replace" in refusal("fsim --stock alias", Path("run1").read_bytes())


@posix
def test_pipes_and_devices_are_written_to(example):
    os.mkfifo("pipe")
    reader = threading.Thread(
        target=lambda: Path("copy").write_bytes(Path("pipe").read_bytes()), daemon=True
    )
    reader.start()
    run_fsim(flags="--catch pipe --stock /dev/null --length /dev/null")
    reader.join()
    assert Path("pipe").is_fifo()
    assert Path("/dev/null").is_char_device()
    assert lsim.read_output("copy")["weight"].values.shape[0] == 5


@posix
def test_a_full_disk_replaces_nothing(results):
    import resource

    before = snapshot()
    done = subprocess.run(
        [installed("fsim")],
        input=Path("run1").read_bytes(),
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000)),
    )
    assert (done.returncode, done.stderr.count(b"\n")) == (1, 1)
    assert b"no file was replaced" in done.stderr
    assert snapshot() == before


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_a_stopped_run_replaces_nothing(results, name):
    before = snapshot()
    os.mkfifo("pipe")  # nobody reads it, so the run waits there with other files half made
    edit("run1", "so.dat", "pipe")
    with open("run1") as answers:
        run = subprocess.Popen(
            [installed("fsim")],
            stdin=answers,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: [
                signal.signal(n, signal.SIG_DFL) for n in (signal.SIGINT, signal.SIGHUP)
            ],
        )
    while len(list(Path().glob(".*.part"))) < 4 and run.poll() is None:
        time.sleep(0.02)
    time.sleep(0.1)
    run.send_signal(getattr(signal, name))
    assert b"Traceback" not in run.communicate()[1]
    assert run.returncode != 0
    edit("run1", "pipe", "so.dat")
    after = snapshot()
    assert {path: after[path] for path in before} == before
    assert name == "SIGKILL" or after == before


@posix
@pytest.mark.parametrize(
    "command", ["lsim export catch", "mdump", "fsim --defaults --last-year 1980"]
)
def test_a_closed_pipe_ends_quietly(results, command):
    name, *arguments = command.split()
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [installed(name), *arguments], input=b"", stdout=writing, stderr=subprocess.PIPE
    )
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_twin_in_another_case_is_pointed_out(results):
    if Path("CATCH").exists():
        pytest.skip("this disk ignores letter case")
    assert "differ only in letter case" in run_fsim(flags="--catch CATCH").stderr
    assert "could be CATCH or catch" in refusal("lsim export Catch")
    call("lsim export catch --summary")


@pytest.mark.parametrize("failure", [OSError(5, "Input/output error"), KeyboardInterrupt()])
def test_a_file_that_cannot_take_its_name_brings_back_the_others(results, monkeypatch, failure):
    Path("stock").unlink()
    before, rename = snapshot(), os.replace

    def failing(source, target):
        if Path(source).suffix == ".part" and Path(target).name == "so.dat":
            raise failure
        rename(source, target)

    monkeypatch.setattr(os, "replace", failing)
    said = call("fsim", Path("run1").read_bytes(), code=(1, 130)).stderr
    assert "so.dat: cannot be replaced" in said or "interrupted" in said
    assert snapshot() == before


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks an open file")
def test_an_output_that_is_open_in_another_program(results):
    before = snapshot()
    with open("so.dat"):
        message = refusal("fsim", Path("run1").read_bytes())
    assert "so.dat: is open in another program" in message and ".part" not in message
    assert snapshot() == before
