import pytest
from matplotlib.figure import Figure

from fmsref import System, best_design, design_frontier, sweep
from fmsref.plots import plot_design, plot_frontier, plot_sweep, plot_throughput
from tests import reference
from tests.reference import changed, shop_of, table_shop

SYSTEM = System(shop_of([1, 2]), arrival_rate="0.4", pallets=3, warehouse=2)


def drawn(plot, *arguments, **settings):
    """The points of each line, by its label."""
    axes = Figure().subplots()
    assert plot(*arguments, ax=axes, **settings) is axes
    assert axes.get_xlabel() and axes.get_ylabel() and axes.get_legend()
    styles = [(line.get_linestyle(), line.get_marker(), line.get_linewidth()) for line in axes.lines]
    assert len(set(styles)) == len(styles), "two lines differ in colour alone"
    return {line.get_label(): line.get_xydata().tolist() for line in axes.lines}


def test_the_throughput_lies_between_its_bounds():
    lines = drawn(plot_throughput, SYSTEM, max_pallets=5)
    expected = {
        "equation (12)": [reference.throughput(changed(SYSTEM, pallets=n)) for n in range(6)],
        "lower bound: no boxes": [reference.throughput(changed(SYSTEM, pallets=n, warehouse=0)) for n in range(6)],
        "upper bound: boxes as pallets": [
            reference.throughput(changed(SYSTEM, pallets=n + 2, warehouse=0)) for n in range(6)
        ],
        "upper bound: TH($N_S$)": reference.curve(SYSTEM.shop, 5),
    }
    for label, values in expected.items():
        assert lines[label] == [[n, pytest.approx(float(value))] for n, value in enumerate(values)]


def test_bounds_that_need_not_hold_are_not_drawn():
    assert not any("bound" in label for label in drawn(plot_throughput, changed(SYSTEM, shop=table_shop([2, 1]))))


def test_the_plane_has_the_budget_line_and_every_optimum():
    shop, problem = shop_of([1]), {"arrival_rate": 1, "budget": 9, "pallet_cost": 2, "box_cost": 3}
    lines = drawn(plot_design, shop, best_design(shop, **problem), **problem)
    assert lines["cost = 9"] == [[0, 3], [4.5, 0]]
    assert (lines["best: $N_S$ = 4, $N_H$ = 0"], lines["other optima"]) == ([[4, 0]], [[3, 1]])


def test_the_frontier_and_a_sweep():
    frontier = design_frontier(shop_of([1]), arrival_rate=1, budget=3)
    assert drawn(plot_frontier, frontier)["best throughput for the money"] == [[k, k / (k + 1)] for k in range(4)]
    lines = drawn(plot_sweep, sweep(shop_of([1]), arrival_rate=[1, 2], pallets=1, warehouse=range(3)))
    assert lines["$N_S$ = 1, λ = 1"] == [[h, (h + 1) / (h + 2)] for h in range(3)]
