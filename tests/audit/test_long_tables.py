"""Rows that look alike share their work. Each must still be judged as it would be alone."""

from io import StringIO

import pytest

from fmsref.audit import audit_table

ROWS = ["1,4,1,0.333", "1,2,1,1.000", "1/2,2,1,0.333", "3,4,1,2.000", "1e0,4,inf,0.250", "2,4,2,0.533", "1,5,1,25%"]
VERDICTS = ["correct", "correct", "correct", "wrong", "correct", "correct", "correct"]


@pytest.mark.parametrize("step", [1, -1])
def test_a_row_takes_nothing_from_the_rows_before_it(step):
    """M/M/1 holds ρ/(1 − ρ) jobs, M/M/∞ holds ρ, and M/M/2 at a load of 1/2 holds 8/15."""
    audit = audit_table(StringIO("\n".join(["lambda,mu,c,mean_jobs", *ROWS[::step]])))
    assert [cell.verdict for cell in audit.cells] == VERDICTS[::step]
