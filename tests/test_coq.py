"""What can be checked of the Coq proofs without Coq. `tox -e coq` does the rest."""

import os
import subprocess
import sys

import pytest

from fmsref.paper.claims import ledger
from proofs.coq.build import FOLDER, ORDER, RejectedError, check_words, sources, statements


def test_the_ledger_names_just_the_statements_that_the_build_proves():
    named = [name for claim in ledger() for name in claim.coq]
    assert sorted([*named, "example"]) == sorted(statements(sources()["Statements"]))
    assert {*ORDER, "Compute"} == set(sources())


@pytest.mark.parametrize("text", ["Proof. admit. Qed.", "Admitted.", "Axiom a : False.", "Parameter p : nat."])
def test_nothing_may_be_assumed(text):
    check_words(sources())
    with pytest.raises(RejectedError, match=r"Shop\.v, line 2, has"):
        check_words({"Shop": f"Lemma a : True.\n{text}"})


def test_without_coq_it_says_what_to_install(tmp_path):
    run = subprocess.run(
        [sys.executable, "-m", "proofs.coq"],
        cwd=FOLDER.parents[1],
        env={**os.environ, "PATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 1 and "apt-get install coq" in run.stderr and "Traceback" not in run.stderr
