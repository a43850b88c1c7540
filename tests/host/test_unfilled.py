"""A large result's points are marked as missing only once its run has stopped or lasted a while."""

import signal
import subprocess
import time
from pathlib import Path

import pytest
import xarray as xr
from support import PROGRAM, assert_same_bits, command

# It must outlast the tenth of a second in which a run heeds a signal.
SWEEP = """model = "sis-timescale"
outputs = ["infected_at_end"]
[parameters]
timescale = "[0,inf]"
t_end = 3650
beta_amplitude = 0.5
beta = { from = 0.1, to = 0.35, count = 1000 }
delta = { from = 0.1, to = 0.5, count = 1000 }
"""
FOLDER = Path("s.nc.partial")
RECORD_BYTES = 24
MISSING = 4


def journal_size():
    return (FOLDER / "journal").stat().st_size if (FOLDER / "journal").exists() else 0


def wait_for_chunks(run, count):
    goal = max(journal_size(), RECORD_BYTES) + count * RECORD_BYTES
    while journal_size() < goal:
        assert run.poll() is None
        time.sleep(0.0005)


@pytest.fixture(params=[[], ["--shard", "2/2"]], ids=["whole", "shard"])
def words(request, in_empty_folder):
    Path("s.toml").write_text(SWEEP)
    command("run", "s.toml", "-o", "clean.nc", *request.param)
    return ["run", "s.toml", "-o", "s.nc", "--threads", "1", *request.param]


def under_way(words):
    run = subprocess.Popen([PROGRAM, *words], stderr=subprocess.DEVNULL)
    wait_for_chunks(run, 2)
    return run


def assert_each_point_is_right_or_missing():
    partial, whole = xr.load_dataset(FOLDER / "values.nc"), xr.load_dataset("clean.nc")
    missing = partial.status == MISSING
    assert 0 < missing.sum() < missing.size
    found, right = partial.infected_at_end, whole.infected_at_end
    assert ((found == right) | (missing & found.isnull())).all()


def assert_resumes(words):
    notices = command(*words).stderr
    assert "resuming: " in notices
    assert "damaged" not in notices
    assert_same_bits("s.nc", "clean.nc")
    assert not FOLDER.exists()


def test_large_variables_start_where_whole_chunks_are_cheap_to_write(words):
    version = subprocess.check_output(["pkg-config", "--modversion", "netcdf"], text=True)
    if tuple(map(int, version.split(".")[:2])) < (4, 9):
        pytest.skip("NetCDF aligns variables from version 4.9")
    Path("s.toml").write_text(SWEEP.replace("0.5, count = 1000", "0.5, count = 1100").replace("3650", "10"))
    command(*words)
    result, content = xr.load_dataset("s.nc"), Path("s.nc").read_bytes()
    for name in ("infected_at_end", "infected_at_end_error"):
        assert content.index(result[name].values.ravel()[:8].tobytes()) % 2**18 == 0


def test_early_kill_shows_no_false_values_and_loses_no_work(words):
    run = under_way(words)
    run.kill()
    run.wait()
    if list(FOLDER.glob("*.nc")):  # on a machine so busy that two chunks took a second
        assert_each_point_is_right_or_missing()
    else:
        assert "the same command goes on from s.nc.partial" in command("info", "s.nc", status=2).stderr
    assert_resumes(words)


def test_interrupted_run_marks_what_it_never_reached(words):
    run = under_way(words)
    run.terminate()
    assert run.wait() == 130
    assert_each_point_is_right_or_missing()
    assert_resumes(words)


def test_run_that_has_lasted_a_second_is_readable_after_a_kill(words):
    run = under_way(words)
    run.send_signal(signal.SIGSTOP)
    time.sleep(1.05)
    run.send_signal(signal.SIGCONT)
    wait_for_chunks(run, 2)
    run.kill()
    run.wait()
    assert_each_point_is_right_or_missing()
    assert_resumes(words)
