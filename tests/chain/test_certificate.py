"""The certificate against sums of Fractions, for proposals that are arbitrary."""

from fractions import Fraction
from random import Random

import numpy as np
import pytest

from fmsref import System
from fmsref.chain import certificate
from fmsref.chain.certificate import TAIL, Certificate, Product, TailCertificate, balances, own_mean
from fmsref.chain.generator import Chain, Flows, Generator
from fmsref.chain.solution import Solution
from tests.chain.test_blocking import line

LEVELS = Solution(System(line({"service_time": 0.3}, {"service_time": 0.7}), arrival_rate=0.9, pallets=2), 1).levels
CHAIN = Chain(LEVELS, 6)
SEEDS = pytest.mark.parametrize("seed", range(4))


def ints(random, size, bits):
    return np.array([random.randint(1 - 2**bits, 2**bits - 1) for _ in range(size)], dtype=object)


def times(chain, h):
    result = [0] * chain.size
    for x, y, kind in zip(chain.sources, chain.targets, chain.kinds, strict=True):
        result[x] += chain.rates[kind] * (h[y] - h[x])
    return np.array(result, dtype=object)


@pytest.mark.parametrize("bits", [1, 56, 57, 200])
@pytest.mark.parametrize("kept", [0, 10**7])
def test_the_product(bits, kept, monkeypatch):
    monkeypatch.setattr(certificate, "_KEPT", kept)
    random = Random(bits)
    h, x = ints(random, CHAIN.size, bits), ints(random, CHAIN.size, bits)
    assert list(Product(CHAIN)(h)) == list(times(CHAIN, h))
    assert Product(CHAIN, transposed=True)(x) @ h == x @ times(CHAIN, h)
    assert list(Product(CHAIN)(-abs(h))) == list(times(CHAIN, -abs(h)))


@pytest.mark.parametrize("spokes", [1, 63, 1023])
@pytest.mark.parametrize("transposed", [False, True])
def test_the_largest_numbers_do_not_overflow(spokes, transposed):
    hub, rim = np.zeros(spokes, dtype=int), np.arange(1, spokes + 1)
    star = Generator(spokes + 1, [Flows(*((rim, hub) if transposed else (hub, rim)), hub)], [2**300 - 1], rim, 1)
    top = 2**56 - 1
    h = np.array([-top] + [top] * spokes, dtype=object)
    assert Product(star, transposed=transposed)(h)[0] == (2**300 - 1) * spokes * top * (1 if transposed else 2)


@SEEDS
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("own", [False, True])
def test_the_bound_is_the_largest_residual(seed, weighted, own):
    random, scales = Random(seed), (CHAIN.in_warehouse * 5 // 2 if weighted else 0 * CHAIN.in_warehouse)
    weights, reward = 2 ** scales.astype(object), ints(random, CHAIN.size, 3)
    proof = Certificate(
        Product(CHAIN, scales if weighted else None),
        scales.astype(object) if weighted else None,
        None if own else reward,
        seed,
    )
    h, meant = 0 * weights, 0
    for exponent in (None, 3, -400, -390, -1000):
        if exponent is not None:
            step, gain = ints(random, CHAIN.size, 40), Fraction(random.randint(-99, 99), 7)
            proof.add(step, exponent, gain)
            h, meant = h + step * weights * Fraction(2) ** exponent, meant + gain
        mean, error, residual = proof.check()
        true = ((weights if own else reward) + times(CHAIN, h) - mean) / (weights * Fraction(1)) * 2**proof.bits
        assert list(residual) == [entry // 1 for entry in true]
        assert error * 2**proof.bits == max(abs(residual)) + weighted >= max(abs(true))
        assert abs(mean - meant) < 2**-40


@SEEDS
def test_the_tail_is_that_of_a_much_longer_chain(seed):
    random, long = Random(seed), Chain(LEVELS, 30)
    first = ints(random, LEVELS.shop.is_full.size, 3)

    def reward(chain):
        return first[chain.configuration] + 2 * chain.in_warehouse

    proof, h, meant = TailCertificate(CHAIN, reward), np.zeros(long.size, dtype=object), 0
    assert proof.check()[:3] == (0, max(abs(reward(CHAIN))), 2) and proof.bits == 0
    for boxes, exponent in ((6, -2), (6, -60), (11, 1)):
        chain, gain = Chain(LEVELS, boxes), Fraction(random.randint(-99, 99), 8)
        (a,), b, c, rest = (ints(random, size, 70) for size in (1, chain.width, chain.width, chain.size))
        proof.lengthen(chain)
        proof.add(Product(chain), (a, b, c), rest, exponent, gain)
        free = chain.size - TAIL * chain.width
        h[:free] += rest[:free] * Fraction(2) ** exponent
        for w, states in enumerate(long.full_states):
            h[states] += (a * w * w + b * w + c) * Fraction(2) ** exponent
        meant += gain
        mean, error, slope, residual = proof.check()
        true = reward(long) + times(long, h) - meant
        assert mean == meant and list(residual) == list(true[: chain.size] * 2**proof.bits)
        assert error == max(abs(true[: chain.size]))
        assert slope == max(abs(true[long.full_states[-2]] - true[long.full_states[-3]]))


def test_a_mean_that_bounds_itself():
    assert own_mean(Fraction(5), Fraction(1), Fraction(2, 5)) == 10
    assert own_mean(Fraction(5), Fraction(1), Fraction(1, 2)) is None


def test_only_the_stationary_weights_balance():
    chain = Solution(System(line({}), arrival_rate=2, pallets=1, warehouse=2), 1).chain
    assert balances(chain, [3, 6, 12, 24])
    assert not balances(chain, [3, 6, 12, 25]) and not balances(chain, [0, 0, 0, 0])
