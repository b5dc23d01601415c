"""The properties in this folder are only as good as the cases that they are given."""

import math

import pytest
from hypothesis import Phase, find, settings

from tests import reference
from tests.theorems.hypotheses import CONCAVE_SYSTEMS


def final_rates(shop):
    return [s.rate(10**9) / s.visits for s in shop.working_stations if s.servers != math.inf]


CORNERS = {
    "multi-server": lambda s: any(1 < x.servers < math.inf for x in s.shop.working_stations),
    "delay": lambda s: any(x.servers == math.inf for x in s.shop.working_stations),
    "concave table": lambda s: any(x.rates for x in s.shop.working_stations),
    "instant or unvisited": lambda s: len(s.shop.working_stations) < len(s.shop.stations),
    "loops and transport": lambda s: s.shop.transport and any(s.shop.visits[name] > 1 for name in s.shop.routing),
    "tied bottlenecks": lambda s: final_rates(s.shop).count(reference.limit_rate(s.shop)) > 1,
    "λ = TH(N_S) < λ*": lambda s: (
        reference.curve(s.shop, s.pallets)[-1] == s.arrival_rate != reference.limit_rate(s.shop)
    ),
    "λ = λ* > TH(N_S)": lambda s: (
        reference.curve(s.shop, s.pallets)[-1] != s.arrival_rate == reference.limit_rate(s.shop)
    ),
    "rates far apart": lambda s: final_rates(s.shop) and max(final_rates(s.shop)) > 10**9 * min(final_rates(s.shop)),
}


@pytest.mark.parametrize("corner", CORNERS)
def test_the_strategy_reaches(corner):
    quick = settings(max_examples=400, phases=[Phase.generate], derandomize=True, database=None)
    assert CORNERS[corner](find(CONCAVE_SYSTEMS, CORNERS[corner], settings=quick))
