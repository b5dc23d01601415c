import json
import re
import shlex
import signal
from typing import NamedTuple

import pytest

from fmsref.cli import run


def remarks(stderr):
    """Its lines without the reports of progress, which come or not with the speed of the machine."""
    return [line for line in stderr.splitlines() if not re.fullmatch(r"fmsref: [^:]+: [\d,]+ of [\d,]+", line)]


def interruptible():
    """Run in a child before it starts. Tests started in the background inherit an ignored SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def fmsref(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    return lambda line, *more: Outcome(run([*shlex.split(line), *more]), *capsys.readouterr())
