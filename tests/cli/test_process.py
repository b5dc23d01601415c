"""The command as a process: under caps on memory and processor time, with signals, and with a closed pipe."""

import os
import resource
import signal
import subprocess
import sys

import pytest

from tests.cli.conftest import interruptible, remarks

FMSREF = [sys.executable, "-m", "fmsref"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))  # against a hang; not a measure of speed


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("evaluate cell --pallets 1e12 --exact", 2),
        ("evaluate cell --warehouse 1e12 --exact", 2),
        ("evaluate cell --warehouse 1e12 --distribution", 2),
        ("evaluate cell --pallets 1e12 --warehouse 1e12", 0),
        ("evaluate cell --arrival-rate 1e999999999", 2),
        ("evaluate cell --digits 1e9", 2),
        ("evaluate wide.toml --pallets 100", 0),
        ("evaluate wide.toml --pallets 1e9", 0),
        ("evaluate wide.toml --pallets 1e12 --arrival-rate 1e9", 2),
        ("evaluate line --pallets 1e12 --true", 2),
        ("design cell --budget 1e30", 0),
        ("design cell --budget 1e30 --pallet-cost 2", 2),
        ("sweep cell --pallets 1:1e30", 2),
        ("evaluate deep.toml", 2),
        ("evaluate huge.toml", 2),
    ],
)
def test_a_huge_question_is_answered_or_refused(tmp_path, line, status):
    (tmp_path / "wide.toml").write_text('arrival_rate = 50\n[[stations]]\nname = "a"\nservice_time = 1\nservers = 1e9')
    (tmp_path / "deep.toml").write_text("stations = " + "[" * 10**6)
    with (tmp_path / "huge.toml").open("wb") as file:
        file.truncate(10**8)
    done = subprocess.run([*FMSREF, *line.split()], cwd=tmp_path, preexec_fn=capped, check=False, **PIPES)
    assert (done.returncode, bool(done.stdout), len(remarks(done.stderr))) == (
        (0, True, 0) if status == 0 else (2, False, 1)
    )


@pytest.mark.parametrize(
    "line", ["sweep ten-stations --pallets 1:1000 --warehouse 1:1000", "simulate line --replications 2000 --jobs 2"]
)
def test_ctrl_c_ends_a_long_command_cleanly(line):
    with subprocess.Popen(
        [*FMSREF, *line.split()], start_new_session=True, preexec_fn=interruptible, **PIPES
    ) as process:
        assert " of " in process.stderr.readline()  # the first report of progress
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, out) == (130, "") and err.endswith("fmsref: interrupted\n") and "Traceback" not in err


def test_a_closed_pipe_is_silent():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as closed:
        done = subprocess.run([*FMSREF, "sweep", "cell", "--pallets", "1:3"], check=False, **PIPES | {"stdout": closed})
    assert (done.stderr, done.returncode) == ("", 141)


def test_a_terminal_without_unicode_gets_escapes():
    done = subprocess.run(
        [*FMSREF, "evaluate", "cell"], env=os.environ | {"PYTHONIOENCODING": "ascii"}, check=True, **PIPES
    )
    assert "\\u03bb*" in done.stdout
