"""fmsref sweep"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import click

from fmsref import plots
from fmsref.arithmetic.convert import fraction_text
from fmsref.arithmetic.decimals import decimal_text, input_text
from fmsref.arithmetic.enclosure import Value
from fmsref.cli import display, options, outputs
from fmsref.cli.display import progress
from fmsref.cli.options import Numbers
from fmsref.cli.ranges import parse_range
from fmsref.formats.files import write_file
from fmsref.formats.json_output import DEFAULT_DIGITS, json_text
from fmsref.formats.model_file import Model
from fmsref.formats.table import csv_text
from fmsref.model import Shop, System
from fmsref.sweeps import SweepPoint, sweep


@click.command("sweep", short_help="Throughput and loss over ranges, as CSV or JSON.")
@options.model()
@click.option("--arrival-rate", metavar="RANGE", help="Values of λ.")
@click.option("--pallets", metavar="RANGE", help="Values of N_S.")
@click.option("--warehouse", metavar="RANGE", help="Values of N_H.")
@click.option("--output", "-o", metavar="FILE", help="Write here instead of to standard output.")
@options.plot
@options.precision
@options.common
def command(output: str | None, plot: str | None, digits: str | None, exact: bool, as_json: bool, **flags: Any) -> None:
    """Evaluate (12) at every combination of values. A RANGE is like 5, 1:20, 0.1:0.5:0.05 or 0,10,20.

    \b
    Example:
      fmsref sweep cell --pallets 1:20 --warehouse 0,5,20 --output sweep.csv
    """
    ranges = {name: flags.pop(name) for name in ("arrival_rate", "pallets", "warehouse")}
    model, numbers = options.open_model(**flags), Numbers.of(digits, exact)
    files = {"--output": (output, "JSON" if as_json else "CSV"), "--plot": (plot, outputs.PICTURE)}
    outputs.check(files, [flags["source"]])
    values: dict[str, Any] = {
        name: parse_range(text, options.flag(name), whole=name != "arrival_rate")
        for name, text in ranges.items()
        if text is not None
    }
    values |= {name: [options.needed(model, name)] for name in ("arrival_rate", "pallets") if name not in values}
    values.setdefault("warehouse", [model.warehouse or 0])
    if plot:
        plots.check_lines([len(set(listed)) for listed in values.values()])
    numbers.digits = numbers.digits or DEFAULT_DIGITS
    points = numbers.compute(lambda d: sweep(model.shop, digits=d, progress=progress, **values))
    if as_json:
        text = json_text({"points": points, "assumes": display.ASSUMED}, numbers.digits)
    else:
        shop = _shop_columns(model.shop)
        lines = [[*shop, "arrival_rate", "pallets", "warehouse", "throughput", "loss_probability"]]
        for point in points:
            results = (_cell(value, numbers) for value in (point.throughput, point.loss_probability))
            lines.append(
                [*shop.values(), input_text(point.arrival_rate), str(point.pallets), str(point.warehouse), *results]
            )
            progress("rounding", len(lines) - 1, len(points))
        text = csv_text(lines)
    write_file(output, text) if output else display.emit(text)
    if not as_json:
        display.note(display.ASSUMED)
    if plot:
        plots.save(lambda axes: _draw(model, points, axes), plot)


def _cell(value: Value, numbers: Numbers) -> str:
    if isinstance(value, Fraction) and numbers.exact:
        return fraction_text(value)
    return decimal_text(value, numbers.digits or DEFAULT_DIGITS)


def _shop_columns(shop: Shop) -> dict[str, str]:
    """The shop as columns, so that the table can be audited without its model."""
    stations = shop.stations
    times = [station.rates or [station.service_time or 0] for station in stations]
    return {
        "service_time": " ".join(
            "rates:" * bool(s.rates) + ":".join(map(input_text, t)) for s, t in zip(stations, times, strict=True)
        ),
        "servers": " ".join(str(station.servers) for station in stations),
        "visits": " ".join(input_text(station.visits) for station in stations),
    }


def _draw(model: Model, points: Sequence[SweepPoint], axes: Any) -> Any:
    last = max(points, key=lambda point: point.pallets)
    if len(points) > 1 and len({(point.arrival_rate, point.warehouse) for point in points}) == 1:
        pallets = last.pallets + 1 if model.pallets is None else model.pallets  # beyond the picture, it is not marked
        system = System(model.shop, arrival_rate=last.arrival_rate, pallets=pallets, warehouse=last.warehouse)
        return plots.plot_throughput(system, max_pallets=last.pallets, ax=axes)
    return plots.plot_sweep(points, ax=axes)
