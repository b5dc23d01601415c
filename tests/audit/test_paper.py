from fractions import Fraction
from pathlib import Path

from fmsref.audit import audit_paper
from fmsref.paper import claims as ledger
from fmsref.paper.counterexamples import paper_rows
from fmsref.paper.tables import judge_siman, system_of
from tests import reference

ROOT = Path(__file__).parents[2]


def test_108_of_108():
    result = audit_paper()
    assert (len(result.cells), result.counts["correct"], result.passed) == (108, 108, True)


def test_the_shipped_rates_follow_the_stated_rule():
    for row in paper_rows():
        servers, system = list(map(int, row["servers"].split())), system_of(row)
        assert [s.service_time for s in system.shop.stations] == [Fraction(10 * c, sum(servers)) for c in servers]
        assert system.arrival_rate == Fraction(row["load_factor"]) * sum(servers) / 10


def test_the_literal_equations_give_the_printed_values_too():
    for row in paper_rows()[::7]:
        assert round(reference.throughput(system_of(row)), 3) == Fraction(row["cqn"])


def test_every_claim_has_its_evidence():
    claims = audit_paper().claims
    assert len({claim.id for claim in claims}) == len(claims)
    for claim in claims:
        assert all((ROOT / path).is_file() for path in claim.evidence)
        assert any(path.startswith("proofs/") for path in claim.evidence) == claim.status.startswith("proved")
        assert claim.confirmed is (True if claim.status == "false" and claim.section != ledger.SLIPS else None)


def test_a_counterexample_that_stops_refuting_fails_the_audit(monkeypatch):
    monkeypatch.setattr(ledger, "_FAULTS", [("x", "A claim.", "", lambda: (False, "It holds."))])
    assert not audit_paper().passed


def test_a_siman_value_is_judged_by_the_spread_of_single_runs():
    row = paper_rows()[0]
    assert judge_siman(1, row, 8, 0, None).consistent
    assert not judge_siman(1, {**row, "siman": "0.330"}, 8, 0, None).consistent
