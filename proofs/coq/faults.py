"""Planted faults. The build must reject each, or its checks would mean nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from unittest.mock import patch

from fmsref import equations
from fmsref.approximation.warehouse import Row
from proofs.coq.build import RejectedError, assumptions, coqc, sources
from proofs.coq.compare import compare

_SHOPS = 3
_Fault = tuple[str, str, Callable[[], object]]


def _in_coq(work: Path, right: str, wrong: str) -> None:
    files = sources()
    coqc(work, "Statements", files["Statements"].replace(right, wrong))
    coqc(work, "Compute", files["Compute"])
    compare(work, _SHOPS)


def _in_python(work: Path, owner: object, name: str, wrong: Callable[..., object]) -> None:
    right = getattr(owner, name)
    with patch.object(owner, name, lambda *arguments: wrong(right, *arguments)):
        compare(work, _SHOPS)


def _as_proof(work: Path, theorems: str) -> None:
    coqc(work, "Statements", "Definition claim : Prop := 1 = 2.")
    coqc(work, "Theorems", f"From Fms Require Import Statements.\n{theorems}")
    assumptions(work, ["claim"])


def _faults(work: Path) -> Iterator[_Fault]:
    """Each with words that its rejection must have. The later ones overwrite the build in `work`."""
    slip = partial(_in_python, work, equations, "eq20_add_box", lambda right, th, lam, s, x: right(th, lam, s + 1, x))
    yield "the literal (20) takes TH(N_S + 1)", "fmsref's (20) is", slip
    slip = partial(_in_python, work, Row, "loss", lambda right, row, boxes: right(row, boxes + 1))
    yield "the tuned (12) has a box too many", "but Coq has", slip
    yield "Coq's (11) lacks its cap of N_S", "distribution is", partial(_in_coq, work, "T (Nat.min k s)", "T k")
    yield "a proof is left unfinished", "assumes", partial(_as_proof, work, "Theorem claim_holds : claim. Admitted.")
    yield "a proof is of something else", "has type", partial(_as_proof, work, "Definition claim_holds := eq_refl 1.")


def rejected(work: Path) -> Iterator[str]:
    for fault, words, run in _faults(work):
        try:
            run()
        except RejectedError as error:
            if words not in str(error):
                raise
            yield fault
        else:
            raise RejectedError(f"This fault went unnoticed: {fault}.")
