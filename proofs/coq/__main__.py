"""`python -m proofs.coq` builds everything in a temporary folder, and exits with 1 if anything fails."""

from __future__ import annotations

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from proofs.coq.build import ORDER, RejectedError, assumptions, check_words, coqc, sources, statements
from proofs.coq.compare import compare
from proofs.coq.faults import rejected

_SHOPS = 20


def _check(work: Path) -> None:
    files = sources()
    check_words(files)
    for name in (*ORDER, "Compute"):
        coqc(work, name, files[name])
    print("Each statement is proved. Beside it stands what it assumes, all from Coq's standard library.")
    for name, axioms in assumptions(work, statements(files["Statements"])).items():
        print(f"  {name:22}{', '.join(axiom.rpartition('.')[2] for axiom in axioms) or 'nothing'}")
    print(f"On {_SHOPS} seeded shops, {compare(work, _SHOPS)} values of fmsref's equal those of Coq's definitions.")
    print("Each planted fault is rejected:")
    for fault in rejected(work):
        print(f"  {fault}")


if __name__ == "__main__":
    if shutil.which("coqc") is None:
        sys.exit("These proofs need Coq, and coqc was not found. On Debian or Ubuntu, run `sudo apt-get install coq`.")
    with TemporaryDirectory() as folder:
        try:
            _check(Path(folder))
        except RejectedError as error:
            sys.exit(str(error))
