from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.stats

from fmsref import ModelError, Shop, Station, System, TooLargeError, evaluate, mmck, simulate, true_evaluate
from fmsref.examples import load
from fmsref.simulation import pool
from tests.reference import changed, shop_of

LINE = load("line").system
SHORT = {"replications": 4, "measured_jobs": 200, "warmup_jobs": 20}
BYPASS = Shop(
    [
        Station("load", service_time=0),
        Station("cell", rates=[1, 3, "0.5"]),
        Station("oven", service_time=1, servers="inf"),
    ],
    routing={"load": {"cell": "0.6", "exit": "0.4"}, "cell": {"oven": "0.5", "exit": "0.5"}, "oven": {"load": 1}},
)


@pytest.mark.parametrize(
    "system",
    [LINE, changed(load("routed").system, pallets=2), System(BYPASS, arrival_rate=2, pallets=3, warehouse=3)],
    ids=["line", "transport", "bypass"],
)
def test_simulation_and_the_chain_agree(system):
    result = simulate(system, replications=12, measured_jobs=5000, warmup_jobs=200, confidence="0.999")
    truth = true_evaluate(system)
    for name in ("throughput", "loss_probability", "mean_wait", "mean_flow_time"):
        estimate, value = getattr(result, name), getattr(truth, name)
        assert 0.8 * value < estimate.lower < value < estimate.upper < 1.2 * value


def test_simulation_can_tell_the_real_system_from_the_approximation():
    estimate = simulate(LINE, replications=8, measured_jobs=5000, confidence="0.999").loss_probability
    assert estimate.upper < evaluate(LINE).loss_probability


def test_the_papers_protocol_agrees_with_the_product_form_without_a_warehouse():
    system = System(shop_of([2, 4, 4], [1, 2, 2]), arrival_rate="0.45", pallets=5)
    estimate = simulate(system, protocol="paper", replications=6, confidence="0.999").throughput
    assert estimate.lower < evaluate(system).throughput < estimate.upper < 1.03 * estimate.lower


def test_a_single_station_needs_no_routing():
    system = mmck(arrival_rate=3, service_rate=2, servers=2, capacity=5)
    estimate = simulate(system, replications=8, measured_jobs=3000, confidence="0.999").mean_flow_time
    assert estimate.lower < evaluate(system).mean_flow_time < estimate.upper


def test_the_interval_is_students():
    estimate = simulate(LINE, seed=5, confidence="0.9", **SHORT).throughput
    expected = scipy.stats.ttest_1samp(estimate.samples, 0).confidence_interval(0.9)
    assert (estimate.lower, estimate.upper) == pytest.approx(tuple(expected), rel=1e-9)
    assert (estimate.seed, estimate.confidence, len(set(estimate.samples))) == (5, 0.9, 4)


def test_the_seed_decides_the_result_and_the_executor_does_not():
    alone = simulate(LINE, seed=1, **SHORT)
    with ThreadPoolExecutor(3) as threads, pool(2) as processes:
        assert simulate(LINE, seed=1, executor=threads, **SHORT) == alone
        assert simulate(LINE, seed=1, executor=processes, **SHORT) == alone
    assert simulate(LINE, seed=2, **SHORT).throughput.samples != alone.throughput.samples


@pytest.mark.parametrize(
    ("system", "settings", "message"),
    [
        (changed(LINE, shop=shop_of([1, 1])), {}, "simulation needs routes"),
        (changed(LINE, pallets=0), {}, "nothing to simulate"),
        (changed(LINE, arrival_rate="1e-12"), {}, "keeps time in doubles"),
        (load("routed").system, {"protocol": "paper"}, "visits every station once"),
        (LINE, {"protocol": "markof"}, 'did you mean "markov"'),
        (LINE, {"replications": 1}, "replications is 1"),
        (LINE, {"confidence": 95}, "confidence is 95"),
    ],
)
def test_bad_questions(system, settings, message):
    with pytest.raises(ModelError, match=message):
        simulate(system, **settings)


def test_an_endless_run_is_refused():
    with pytest.raises(TooLargeError):
        simulate(changed(LINE, arrival_rate=10**8))
