import pytest

from fmsref import ModelError, Shop, SizeLimits, Station, TooLargeError, best_design, size_limits
from fmsref.arithmetic.precision import first_true
from tests.reference import shop_of


@pytest.mark.parametrize("answer", [3, 4, 5, 1000, 2**33 + 1, 2**33 + 2, 10**40, 10**100 - 1])
def test_the_first_true_is_found_at_any_distance(answer):
    assert first_true(lambda n: n >= answer, 3) == first_true(lambda n: n >= answer, 3, 10**100) == answer


@pytest.mark.parametrize("digits", [1, 2, 3, 20, 100, 101])
def test_a_hopeless_search_ends_after_few_trials(digits):
    trials = []
    with size_limits(SizeLimits(count_digits=digits)), pytest.raises(TooLargeError, match=r"^the answer has at least"):
        first_true(trials.append, 1)
    assert len(trials) < 40
    assert 10**digits <= trials[-1] < 10 ** (digits + 3)


def test_the_limit_counts_the_designs_left_after_pruning():
    problem = {"shop": shop_of([1, 1]), "arrival_rate": "0.9", "budget": 10**7, "pallet_cost": 2, "digits": 5}
    with size_limits(SizeLimits(designs=50_000)):
        assert best_design(**problem).searched[1] == 5 * 10**6
    with size_limits(SizeLimits(designs=500)), pytest.raises(TooLargeError, match=r"^the search has cost as much as"):
        best_design(**problem)


def test_a_buffer_that_the_budget_cannot_fill_is_no_obstacle():
    shop = Shop([Station("s0", service_time=1), Station("s1", service_time=2, buffer=3)], routing="flow-line")
    asked = {"arrival_rate": 1, "pallet_cost": 2}
    assert best_design(shop, budget=9, **asked).optima == best_design(shop_of([1, 2]), budget=9, **asked).optima
    with pytest.raises(ModelError, match="buffer"):
        best_design(shop, budget=10, **asked)
