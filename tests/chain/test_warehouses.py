"""Long and unbounded warehouses."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from fmsref import (
    FmsError,
    ModelError,
    Shop,
    System,
    evaluate,
    true_evaluate,
    true_loss_probability,
    true_shop_throughput,
    true_throughput,
)
from fmsref.chain import exact, proposers
from fmsref.chain.solution import Solution, UnboundedSolution
from fmsref.examples import load
from tests.chain.by_chain import evaluated
from tests.chain.test_blocking import SORTER, line, real_shops, small
from tests.reference import assert_encloses

PAIR = line({}, {})


@pytest.mark.parametrize("rate", ["1e-6", "0.5", "1.999", "2", "2.5", "1e6"])
@pytest.mark.parametrize("boxes", [2, 7, 300, 5001])
def test_any_load_and_length_encloses_the_formula_where_that_is_exact(rate, boxes):
    system = System(line({"servers": 2}), arrival_rate=rate, pallets=3, warehouse=boxes)
    chain, formula = evaluated(Solution(system, 15)), evaluate(system, digits=40)
    for name in ("loss_probability", "mean_wait", "wait_probability"):
        got, true = getattr(chain, name), getattr(formula, name)
        assert got.lower <= true.lower and true.upper <= got.upper


@pytest.mark.parametrize("rate", ["0.1", "0.66", "3"])
def test_a_long_warehouse_encloses_the_exact_value(rate):
    system = System(PAIR, arrival_rate=rate, pallets=2, warehouse=150)
    assert_encloses(true_evaluate(system, digits=30), true_evaluate(system), 30)


def test_an_overloaded_shop_works_at_its_closed_rate():
    shop = Shop(load("cell").shop.stations, routing="flow-line")
    flow = true_throughput(System(shop, arrival_rate="0.45", pallets=10, warehouse=300), digits=10)
    assert abs(flow / true_shop_throughput(shop, 10) - 1) < 1e-9


@given(real_shops(), st.sampled_from(["1/10", "1", "7"]))
@settings(max_examples=settings().max_examples // 2)
def test_lifting_equals_elimination(shop, rate):
    assume(small(shop, 3, 3))
    chain = Solution(System(shop, arrival_rate=rate, pallets=3, warehouse=3), None).chain
    lifted, eliminated = exact.lifted(chain, lambda *_: None), exact.eliminated(chain)
    assert [weight * sum(eliminated) for weight in lifted] == [weight * sum(lifted) for weight in eliminated]


def test_lifting_rejects_weights_that_do_not_balance():
    chain = Solution(System(PAIR, arrival_rate=1, pallets=2, warehouse=1), None).chain
    weights = exact.np.array([int(weight) << 600 for weight in exact.eliminated(chain)], dtype=object)
    assert exact._rebuilt(chain, weights, exact.fmpz(1))
    weights[3] *= 2
    assert exact._rebuilt(chain, weights, exact.fmpz(1)) is None


def test_known_values_with_no_limit():
    result = true_evaluate(System(PAIR, arrival_rate="1/2", pallets=2, warehouse=math.inf), digits=40)
    assert Fraction(169, 120) in result.mean_jobs_in_warehouse and Fraction(71, 120) in result.wait_probability
    assert result.loss_probability == 0 and result.states is None


@pytest.mark.parametrize("spare", [Fraction(1, 2), Fraction(1, 1000), Fraction(1, 10**15)])
def test_one_pallet_is_pollaczek_and_khinchine(spare):
    shop = line({"scv": "1/3"}, {"service_time": 2, "scv": 4}, {"service_time": "1/2"})
    mean, variance, load = Fraction(7, 2), Fraction(1, 3) + 16 + Fraction(1, 4), 1 - spare
    result = true_evaluate(System(shop, arrival_rate=load / mean, pallets=1, warehouse=math.inf), digits=25)
    assert load**2 * (1 + variance / mean**2) / (2 * spare) in result.mean_jobs_in_warehouse
    assert load in result.wait_probability


def test_with_no_limit_it_encloses_erlang_c():
    system = System(line({"servers": 3}), arrival_rate="2.9", pallets=5, warehouse=math.inf)
    assert evaluate(system).mean_wait in evaluated(UnboundedSolution(system, 30)).mean_wait


@given(st.just(SORTER) | real_shops(), st.integers(1, 3))
@settings(max_examples=settings().max_examples // 3)
def test_with_no_limit_it_is_the_limit_of_long_warehouses(shop, pallets):
    assume(small(shop, pallets, 1))
    system = System(shop, arrival_rate=true_shop_throughput(shop, pallets) / 2, pallets=pallets, warehouse=math.inf)
    endless, long = true_evaluate(system, digits=12), true_evaluate(replace(system, warehouse=400), digits=12)
    for name in ("mean_jobs_in_warehouse", "wait_probability", "mean_flow_time"):
        assert abs(getattr(endless, name) / getattr(long, name) - 1) < 1e-11


def test_stability_is_decided_exactly():
    shop = line({}, {"buffer": 0}, {"buffer": 0})
    at_the_limit = System(shop, arrival_rate="22/39", pallets=3, warehouse=math.inf)
    with pytest.raises(ModelError, match=r"no steady state.*finishes 0.564103 jobs"):
        true_throughput(at_the_limit)
    below = replace(at_the_limit, arrival_rate=Fraction(22, 39) - Fraction(1, 10**80))
    assert (true_throughput(below), true_loss_probability(below)) == (below.arrival_rate, 0)
    with pytest.raises(FmsError, match=r"irrational.*digits="):
        true_evaluate(below)


@pytest.mark.parametrize("boxes", [40, 60])
@pytest.mark.parametrize("is_thin", [True, False])
@pytest.mark.parametrize("rate", ["0.05", "0.5", "2"])
def test_each_method_of_proposing_gives_the_same_bounds(rate, is_thin, boxes, monkeypatch):
    system = System(line({}, {}, {}), arrival_rate=rate, pallets=5, warehouse=boxes)
    by_reduction = true_loss_probability(system, digits=40)
    monkeypatch.setattr(proposers, "_WIDEST_DENSE", 0)
    monkeypatch.setattr(proposers, "_FACTORISABLE_STATES", 0)
    monkeypatch.setattr(proposers, "_is_thin", lambda _: is_thin)
    monkeypatch.setattr(exact, "ExactSolver", None)
    assert by_reduction in true_loss_probability(system, digits=20)


@pytest.mark.parametrize("boxes", [1500, 2047])
def test_a_flooded_shop_gains_many_digits_a_round(boxes):
    rounds, system = (
        [],
        System(line({"scv": "1/2"}, {"service_time": 0.3}), arrival_rate=9999, pallets=3, warehouse=boxes),
    )
    assert true_shop_throughput(system.shop, 3) in true_throughput(
        system, digits=30, progress=lambda *_: rounds.append(1)
    )
    assert len(rounds) < 9


@pytest.mark.parametrize("digits", [10, 12, 14])
def test_iteration_alone_solves_a_chain_with_very_fast_and_very_slow_stations(digits, monkeypatch):
    shop = line(*({"service_time": time} for time in ("1e-5", 1, "1e3", 2, "0.01")))
    system = System(shop, arrival_rate="0.0009", pallets=6, warehouse=10)
    by_reduction = true_throughput(system, digits=40)
    monkeypatch.setattr(proposers, "_WIDEST_DENSE", 0)
    monkeypatch.setattr(proposers, "_FACTORISABLE_STATES", 0)
    monkeypatch.setattr(proposers, "_is_thin", lambda _: False)
    monkeypatch.setattr(exact, "ExactSolver", None)
    assert by_reduction in true_throughput(system, digits=digits)


def test_a_stiff_chain_that_often_loses_jobs_is_not_tilted(monkeypatch):
    """The arrivals are at 92% of what the slowest station can do, so 70 boxes cannot divide the loss by 2^64."""
    monkeypatch.setattr(proposers, "_WIDEST_DENSE", 0)
    monkeypatch.setattr(proposers, "_is_thin", lambda _: False)
    shop = line(*({"service_time": time} for time in (71, "0.1", "0.00033", "5.3")))
    assert proposers.decay(Solution(System(shop, arrival_rate="0.013", pallets=6, warehouse=70), 10).chain) == 0
