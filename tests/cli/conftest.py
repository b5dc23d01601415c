import json
import shlex
from typing import NamedTuple

import pytest

from fmsref.cli import run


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
