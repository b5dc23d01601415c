"""Compile the proofs, and ask Coq what each statement's proof assumes."""

from __future__ import annotations

import re
import subprocess
from collections.abc import Mapping
from pathlib import Path

FOLDER = Path(__file__).parent
ORDER = ("Statements", "Signs", "Recursion", "Order", "Pallets", "Limits", "Pair", "PairConcave", "Shop", "Theorems")
_ASSUMING = re.compile(r"\b(Admitted|admit|give_up|Axioms?|Parameters?|Conjectures?|Hypothesis|Hypotheses)\b")
_CLOSED = "Closed under the global context"
_OF_THE_REAL_NUMBERS = {
    "ClassicalDedekindReals.sig_forall_dec",
    "ClassicalDedekindReals.sig_not_dec",
    "FunctionalExtensionality.functional_extensionality_dep",
    "Classical_Prop.classic",
}
"""What the standard library builds its real numbers and their analysis on."""


class RejectedError(Exception):
    pass


def sources() -> dict[str, str]:
    return {path.stem: path.read_text("utf-8") for path in sorted(FOLDER.glob("*.v"))}


def statements(text: str) -> list[str]:
    return re.findall(r"^Definition (\w+) : Prop :=", text, re.MULTILINE)


def check_words(files: Mapping[str, str]) -> None:
    for name, text in files.items():
        if found := _ASSUMING.search(text):
            line = text.count("\n", 0, found.start()) + 1
            raise RejectedError(f"{name}.v, line {line}, has {found[0]}. Nothing may be assumed.")


def coqc(work: Path, name: str, text: str) -> str:
    """Compile one file in the folder `work`, and return what it prints."""
    (work / f"{name}.v").write_text(text, "utf-8")
    run = subprocess.run(
        ["coqc", "-Q", ".", "Fms", f"{name}.v"], cwd=work, capture_output=True, text=True, timeout=300, check=False
    )
    if run.returncode:
        raise RejectedError(f"Coq rejects {name}.v:\n{run.stderr}")
    return run.stdout


def assumptions(work: Path, names: list[str]) -> dict[str, list[str]]:
    """For each statement X, check that Theorems.X_holds proves it, and list what that proof rests on."""
    questions = "".join(
        f"Definition {name} : Statements.{name} := Theorems.{name}_holds.\n"
        f'Goal True. idtac "@{name}". Abort.\nPrint Assumptions {name}.\n'
        for name in names
    )
    found = {}
    for answer in coqc(work, "Assumptions", f"From Fms Require Statements Theorems.\n{questions}").split("@")[1:]:
        name, *lines = answer.splitlines()
        entries = [line for line in lines if line[:1].strip() and line not in ("Axioms:", _CLOSED)]
        found[name] = sorted(entry.split()[0] for entry in entries)
        if others := [entry for entry in found[name] if entry not in _OF_THE_REAL_NUMBERS]:
            raise RejectedError(f"The proof of {name} assumes {', '.join(others)}.")
    if list(found) != names:
        raise RejectedError("Coq did not list the assumptions of every statement.")
    return found
