"""The theorems, proved in Coq from their definitions. Read Statements.v; `tox -e coq` checks all the rest."""
