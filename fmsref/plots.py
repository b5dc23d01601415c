"""Pictures. Each function draws on a matplotlib Axes, or on a new one, and returns it.

Lines differ in dash and marker as well as in colour, so the pictures read in greyscale.
"""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fmsref.arithmetic.decimals import input_text
from fmsref.arithmetic.enclosure import Enclosure, nearest_double
from fmsref.arithmetic.inputs import Number, count, nonnegative, positive
from fmsref.design.machines import MachineDesign
from fmsref.design.problem import Design
from fmsref.errors import ModelError, printable, require_extra
from fmsref.formats.files import write_file
from fmsref.gfunction import bottleneck, shop_throughput
from fmsref.model import Shop, System, expect
from fmsref.sweeps import SweepPoint, sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_design", "plot_frontier", "plot_sweep", "plot_throughput"]

_INK, _ACCENT, _GREY = "#08306b", "#d95f02", "#636363"
_DIGITS = 8
_THROUGHPUT = "throughput (jobs per unit of time)"
_LABELS = {"pallets": "pallets, $N_S$", "warehouse": "boxes, $N_H$", "arrival_rate": "arrival rate, λ"}
_MOST_LINES = 8


def _float(value: Fraction | Enclosure | int) -> float:
    number = float(value) if isinstance(value, Enclosure) else nearest_double(Fraction(value))
    if abs(number) > 1e300:
        raise ModelError("a value is too large to draw; rescale the model")
    return number


def _axes(ax: Axes | None, across: str, up: str, whole: str = "") -> Axes:
    require_extra("plot", "matplotlib")
    from matplotlib.ticker import MaxNLocator

    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.set(xlabel=across, ylabel=up)
    for name in whole:
        getattr(ax, f"{name}axis").set_major_locator(MaxNLocator(integer=True))
    return ax


def _samples(last: int, most: int) -> list[int]:
    """0, ..., last, or that many of them evenly spread."""
    return sorted({last * k // most for k in range(most + 1)})


def _throughputs(shop: Shop, arrival_rate: Number, pallets: Sequence[int], boxes: Sequence[int]) -> list[float]:
    return [
        _float(p.throughput)
        for p in sweep(shop, arrival_rate=arrival_rate, pallets=pallets, warehouse=boxes, digits=_DIGITS)
    ]


def plot_throughput(system: System, *, max_pallets: Number | None = None, ax: Axes | None = None) -> Axes:
    """(12) against the pallets, between the bounds of Corollary 1, as in Figs 6 and 7 of Nagasawa (1996).

    It runs to `max_pallets`, by default twice the system's. The bounds are left out where they need not hold.
    """
    shop, rate, boxes = expect(system, System, "system").shop, system.arrival_rate, system.warehouse
    pallets = _samples(
        max(2 * system.pallets, 10) if max_pallets is None else count(max_pallets, "max_pallets", 1), 100
    )
    ax, across = _axes(ax, _LABELS["pallets"], _THROUGHPUT, "x"), [float(n) for n in pallets]
    limit = bottleneck(shop)
    top = _float(rate) if limit is None else min(_float(rate), _float(limit.throughput))
    flows = _throughputs(shop, rate, pallets, [boxes])
    ax.plot(
        across,
        flows,
        color=_INK,
        marker="o" if len(pallets) <= 41 else "",
        markersize=4,
        zorder=3,
        label="equation (12)",
    )
    if shop.is_concave:
        lower, shifted = (_throughputs(shop, rate, [n + extra for n in pallets], [0]) for extra in (0, boxes))
        closed = [_float(shop_throughput(shop, n, digits=_DIGITS)) for n in pallets]
        ax.fill_between(across, lower, list(map(min, shifted, closed)), color="#dddddd", label="allowed by Corollary 1")
        ax.plot(across, closed, color=_ACCENT, linestyle="-.", label="upper bound: TH($N_S$)")
        ax.plot(across, shifted, color=_ACCENT, linestyle=":", label="upper bound: boxes as pallets")
        ax.plot(across, lower, color=_GREY, linestyle="--", label="lower bound: no boxes")
    ax.axhline(top, color="black", linewidth=0.7, label="limit: min(λ, λ*)")
    ax.set(
        xlim=(0, across[-1]), ylim=(0, 1.15 * max(top, *flows) or 1), title=f"λ = {input_text(rate)}, $N_H$ = {boxes:,}"
    )
    ax.legend(loc="lower right")
    return ax


def plot_design(
    shop: Shop,
    design: Design,
    *,
    arrival_rate: Number,
    budget: Number,
    pallet_cost: Number = 1,
    box_cost: Number = 1,
    ax: Axes | None = None,
) -> Axes:
    """The (N_S, N_H) plane with contours of (12), the budget line and the design's optima."""
    money, a, b = (nonnegative(budget, "budget"), positive(pallet_cost, "pallet_cost"), positive(box_cost, "box_cost"))
    pallets, boxes = (_samples(max(money * 11 // (10 * price) + 1, 2), 60) for price in (a, b))
    flows = _throughputs(shop, arrival_rate, pallets, boxes)
    grid = [flows[row :: len(boxes)] for row in range(len(boxes))]
    ax = _axes(ax, _LABELS["pallets"], _LABELS["warehouse"], "xy")
    # Throughput flattens fast, so the levels are quantiles rather than even steps.
    running = sorted(flows[len(boxes) :])
    levels = sorted({float(f"{running[len(running) * k // 20]:.3g}") for k in (1, 2, 4, 7, 10, 14, 18)})
    if running[-1] > 0:
        contours = ax.contour(
            [float(n) for n in pallets], [float(n) for n in boxes], grid, levels=levels, colors=_GREY, linewidths=0.7
        )
        ax.clabel(contours, fmt="%.3g", fontsize=8)
        ax.plot([], [], color=_GREY, linewidth=0.7, label="equal throughput (12)")
    line = [0, _float(money / a)], [_float(money / b), 0]
    ax.fill_between(*line, color="#eeeeee", zorder=0)
    ax.plot(*line, color=_INK, linestyle="--", label=f"cost = {input_text(money)}")
    machines = tuple(design.servers.values()) if isinstance(design, MachineDesign) else ()
    ties = [
        point[:2]
        for point in design.optima
        if point[2:] == machines and point[:2] != (design.pallets, design.warehouse)
    ]
    marks: dict[str, Any] = {"linestyle": "", "markeredgecolor": "black", "clip_on": False, "zorder": 4}
    if ties:
        ax.plot(
            [float(n) for n, _ in ties],
            [float(n) for _, n in ties],
            marker="o",
            color="white",
            label="other optima",
            **marks,
        )
    chosen = f"best: $N_S$ = {design.pallets}, $N_H$ = {design.warehouse}"
    ax.plot(
        [float(design.pallets)],
        [float(design.warehouse)],
        marker="*",
        markersize=16,
        color=_ACCENT,
        label=chosen,
        **marks,
    )
    ax.set(xlim=(0, float(pallets[-1])), ylim=(0, float(boxes[-1])))
    ax.legend(loc="upper right", framealpha=1)
    return ax


def plot_frontier(frontier: Sequence[Design], *, ax: Axes | None = None) -> Axes:
    """The result of `design_frontier`: the best throughput that each amount buys."""
    ax = _axes(ax, "cost", _THROUGHPUT)
    costs, flows = ([0.0, *(_float(d.cost) for d in frontier)], [0.0, *(_float(d.throughput) for d in frontier)])
    ax.step(costs, flows, where="post", color=_INK, label="best throughput for the money")
    labelled = (
        sorted({1 + round((len(frontier) - 1) * share) for share in (0, 0.1, 0.25, 0.5, 0.75, 1)}) if frontier else []
    )
    ax.plot(
        [costs[i] for i in labelled],
        [flows[i] for i in labelled],
        "o",
        color=_ACCENT,
        markeredgecolor="black",
        label="($N_S$, $N_H$)",
    )
    for i in labelled:
        design = frontier[i - 1]
        ax.annotate(
            f"({design.pallets}, {design.warehouse})",
            (costs[i], flows[i]),
            (3, -14),
            textcoords="offset points",
            fontsize=9,
        )
    ax.set(xlim=(0, 1.13 * costs[-1] or 1), ylim=(0, 1.08 * flows[-1] or 1))
    ax.legend(loc="lower right")
    return ax


def plot_sweep(points: Sequence[SweepPoint], *, ax: Axes | None = None) -> Axes:
    """Throughput against the input that takes the most values, with a line for each setting of the others."""
    varied = {name: len({getattr(point, name) for point in points}) for name in _LABELS}
    across = max(varied, key=varied.__getitem__)
    lines: dict[str, list[SweepPoint]] = {}
    for point in sorted(points, key=lambda point: getattr(point, across)):
        label = ", ".join(f"{_LABELS[n].split()[-1]} = {input_text(getattr(point, n))}" for n in _LABELS if n != across)
        lines.setdefault(label, []).append(point)
    if not 0 < len(lines) <= _MOST_LINES:
        raise ModelError(f"the picture would have {len(lines)} lines; sweep so that it has from 1 to {_MOST_LINES}")
    ax = _axes(ax, _LABELS[across], _THROUGHPUT, "" if across == "arrival_rate" else "x")
    for (label, line), colour, dash, marker in zip(
        lines.items(), cycle((_INK, _ACCENT, _GREY)), cycle(("-", "--", "-.", ":")), "os^vDPX*", strict=False
    ):
        values = ([_float(getattr(point, across)) for point in line], [_float(point.throughput) for point in line])
        ax.plot(
            *values,
            color=colour,
            linestyle=dash,
            marker=marker,
            markersize=4,
            markevery=len(line) // 25 + 1,
            label=label,
        )
    ax.legend(loc="best")
    return ax


def check_name(path: str | None) -> None:
    """Refuse, before any work, a picture that could not be written."""
    if path is not None:
        if Path(path).suffix.lower() not in (".png", ".svg"):
            raise ModelError(f"{printable(path)}: a picture's name must end in .png or .svg")
        require_extra("plot", "matplotlib")


def save(draw: Callable[[Axes], object], path: str) -> None:
    from matplotlib.figure import Figure

    figure, image = Figure(figsize=(6.8, 4.3), layout="constrained"), io.BytesIO()
    draw(figure.subplots())
    figure.savefig(image, format=Path(path).suffix.lower()[1:], dpi=130)
    write_file(path, image.getvalue())
