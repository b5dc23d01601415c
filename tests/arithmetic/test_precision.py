from fractions import Fraction

import pytest
from flint import arb

from fmsref import TooLargeError, UndecidedError
from fmsref.arithmetic.precision import close_enough, deliver, enclose_between, sign
from fmsref.arithmetic.rings import EXACT, balls
from tests.reference import assert_encloses

THIRD = Fraction(1, 3)


@pytest.mark.parametrize("lost", [0, 30, 45, 50, 55, 60, 3000])
def test_precision_rises_until_cancellation_is_overcome(lost):
    gap = Fraction(1, 10**lost)
    assert_encloses(deliver(lambda ring: ring.number(THIRD + gap) - ring.number(THIRD), 10), gap, 10)


@pytest.mark.parametrize("digits", [1, 2, 15, 1000, 20_000])
def test_the_width_is_met_at_any_number_of_digits(digits):
    assert_encloses(
        deliver(lambda ring: [ring.number(THIRD), {"x": ring.number(0)}], digits), [THIRD, {"x": 0}], digits
    )


@pytest.mark.parametrize("compute", [lambda ring: ring.number(THIRD) - ring.number(THIRD), lambda ring: arb("nan")])
def test_a_ball_that_never_narrows_is_refused(compute):
    with pytest.raises(UndecidedError, match=r"^5 digits were not reached"):
        deliver(compute, 5)


@pytest.mark.parametrize("expected", [-1, 0, 1])
@pytest.mark.parametrize("place", [1, 100, 5000])
def test_a_sign_is_exact(expected, place):
    assert sign(lambda ring: ring.number(THIRD + Fraction(expected, 10**place)) - ring.number(THIRD)) == expected


def test_a_tie_that_is_too_long_to_show_is_refused():
    with pytest.raises(UndecidedError, match=r"^two numbers agree"):
        sign(lambda ring: ring.power(ring.number(THIRD), 10**12) - ring.power(ring.number(THIRD), 10**12))


def test_a_long_tie_is_shown_at_last():
    def difference(ring):
        ring.afford(5 * 10**7)
        return ring.number(THIRD) - ring.number(THIRD)

    assert sign(difference) == 0


def test_close_enough_leaves_room_for_outward_rounding():
    assert close_enough(Fraction(1), Fraction("1.0005"), 3)
    assert not close_enough(Fraction(1), Fraction("1.00051"), 3)
    assert_encloses(enclose_between(Fraction(1), Fraction("1.0005"), 3), 1, 3)


@pytest.mark.parametrize("mean", [Fraction(1, 1000), Fraction(3), Fraction(500)])
def test_the_exponential_tail_is_within_its_bound(mean):
    with balls(100) as ring:
        cutoff, error = ring.exponential_cutoff(mean, 5000)
        term, tail = Fraction(1), Fraction(0)
        for k in range(1, cutoff + 200):
            term *= mean / k
            tail += term * (k > cutoff)
        assert cutoff < 5000
        assert error.contains(ring.number(tail)) and error.contains(0)
        assert error * arb(2) ** 99 < 1
        assert ring.exponential_cutoff(mean, 5) == (5, 0)


def test_exact_powers_and_factorials_are_guarded():
    assert [EXACT.power(EXACT.number(base), n) for base, n in ((0, 0), (0, 10**30), (1, 10**30))] == [1, 0, 1]
    for work in (lambda: EXACT.power(EXACT.number(3), 10**9), lambda: EXACT.factorial(10**8)):
        with pytest.raises(TooLargeError):
            work()
