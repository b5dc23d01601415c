"""The shops that meet each theorem's hypothesis, and the bound behind the tests of the limits."""

import math
from dataclasses import replace
from fractions import Fraction

from hypothesis import strategies as st

from fmsref import Shop, System
from fmsref.testing.strategies import CONCAVE_KINDS, KINDS, shops, systems
from tests.reference import limit_rate, table_shop

CONCAVE_SHOPS = shops(kinds=CONCAVE_KINDS)
CONCAVE_SYSTEMS = systems(CONCAVE_SHOPS)
NO_DELAYS = [kind for kind in KINDS if kind != "delay"]


def _capped(shop):
    return Shop(replace(s, rates=s.rates and [min(rate, s.rates[-1]) for rate in s.rates]) for s in shop.stations)


# Theorem 1: no rate is above the station's final one. A delay is cut off at D·λ*, so keep that moderate.
CAPPED_SHOPS = shops(kinds=NO_DELAYS).map(_capped) | shops(kinds=CONCAVE_KINDS, wide=False).filter(limit_rate)
SIZES = st.integers(1, 60) | st.sampled_from([10**3, 10**6, 10**12, 10**30])

FALLING = System(table_shop([4, "1/4"]), arrival_rate=1, pallets=2)
"""A station that slows down as it fills, so TH(2) < TH(1)."""


def least_throughput(shop, population, arrival_rate=None):
    """The lower bound on TH(n) of proofs/theorem_a.py. With an arrival rate, the I/O station is one more server."""
    limit = min(rate for rate in (limit_rate(shop), arrival_rate) if rate)
    knees = [1] if arrival_rate else []
    for station in shop.working_stations:
        if station.servers == math.inf:
            knees.append(math.ceil(station.visits * station.service_time * limit))
        else:
            knees.append(len(station.rates) if station.rates else station.servers)
    spare = population - sum(knees) + len(knees)
    return limit * Fraction(spare, spare + len(knees) - 1) if spare > 0 else 0
