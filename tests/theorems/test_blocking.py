"""Which of the paper's theorems survive local buffers."""

from dataclasses import replace

from hypothesis import assume, given, settings
from hypothesis import strategies as st

from fmsref import Shop, System, true_shop_throughput, true_throughput
from fmsref.paper.counterexamples import merging_shop
from tests.chain.test_blocking import real_shops, small
from tests.reference import is_concave, is_nondecreasing
from tests.reference_blocking import BlockingChain

SHOPS = real_shops().map(
    lambda shop: shop.with_stations(replace(s, scv=1, rates=s.rates and s.rates[:1]) for s in shop.stations)
)
LINES = SHOPS.map(lambda shop: Shop([replace(s, visits=1) for s in shop.stations], routing="flow-line"))
RATES = st.sampled_from(["1/4", 1, 4])
FEWER = settings(max_examples=settings().max_examples // 3)


@FEWER
@given(SHOPS, RATES, st.integers(2, 4))
def test_the_theorems_on_boxes_and_arrivals(shop, rate, pallets):
    assume(small(shop, pallets, 2))
    system, th = System(shop, arrival_rate=rate, pallets=pallets), true_shop_throughput(shop, pallets)
    along_boxes = [true_throughput(replace(system, warehouse=boxes)) for boxes in range(4)]
    assert is_nondecreasing(along_boxes) and is_concave(along_boxes)
    assert abs(true_throughput(replace(system, arrival_rate=10**9)) / th - 1) < 1e-6
    assert abs(true_throughput(replace(system, warehouse=300), digits=6) / min(th, system.arrival_rate) - 1) < 0.05


@FEWER
@given(LINES, RATES)
def test_the_theorems_on_pallets_in_a_flow_line(shop, rate):
    closed = [true_shop_throughput(shop, n) for n in range(6)]
    along_total = [true_throughput(System(shop, arrival_rate=rate, pallets=n, warehouse=4 - n)) for n in range(5)]
    assert all(is_nondecreasing(values) and is_concave(values) for values in (closed, along_total))
    assert is_nondecreasing(
        [true_throughput(System(shop, arrival_rate=rate, pallets=n, warehouse=1)) for n in range(5)]
    )


def test_the_second_chain_confirms_that_a_pallet_can_cost_throughput():
    assert BlockingChain(merging_shop(), 4).closed_throughput() > BlockingChain(merging_shop(), 5).closed_throughput()
