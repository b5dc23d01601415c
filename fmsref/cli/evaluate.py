"""fmsref evaluate"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import click

from fmsref import plots
from fmsref.approximation.warehouse import distribution
from fmsref.arithmetic.decimals import decimal_text, input_text, rounded
from fmsref.arithmetic.enclosure import Enclosure, Value, ends
from fmsref.chain.measures import TrueEvaluation, true_evaluate
from fmsref.cli import display, options, outputs
from fmsref.cli.display import counted, progress
from fmsref.cli.options import Numbers
from fmsref.evaluation import Evaluation, ShopEvaluation, evaluate, evaluate_shop
from fmsref.formats.json_output import plain
from fmsref.model import Shop, System

_MEASURES = {
    "throughput": "throughput",
    "loss_probability": "loss probability",
    "mean_jobs_in_shop": "mean jobs in the shop",
    "mean_jobs_in_warehouse": "mean jobs in the warehouse",
    "mean_wait": "mean wait in the warehouse",
    "mean_flow_time": "mean flow time",
}
_STATION_MEASURES = {
    "throughput": "throughput",
    "mean_jobs": "mean jobs",
    "mean_time": "time a visit",
    "utilisation": "utilisation",
    "busy_probability": "P(not empty)",
}


@click.command("evaluate", short_help="Throughput, loss, queues and times of a model.")
@options.model("arrival_rate", "pallets", "warehouse", "population")
@click.option("--true", "real", is_flag=True, help="Also solve the model's Markov chain, and show the error of (12).")
@click.option("--distribution", "listed", is_flag=True, help="Also list P(n).")
@options.plot
@options.precision
@options.common
def command(
    real: bool, listed: bool, plot: str | None, digits: str | None, exact: bool, as_json: bool, **flags: Any
) -> None:
    """Evaluate MODEL: a TOML, JSON or JMVA file, - for standard input, or the name of an example.

    \b
    Examples:
      fmsref evaluate cell --warehouse 5
      fmsref evaluate ten-stations --population 1000 --digits 30
      fmsref evaluate line --true
    """
    model, numbers = options.open_model(**flags), Numbers.of(digits, exact)
    of_a_system = {name: flags[name] for name in ("arrival_rate", "pallets", "warehouse")}
    if flags["population"] or (model.population is not None and not any(of_a_system.values()) and not model.system):
        options.refuse_with("a closed shop", {**of_a_system, "true": real, "distribution": listed, "plot": plot})
        population = options.needed(model, "population")
        closed = numbers.compute(lambda d: evaluate_shop(model.shop, population, digits=d))
        return numbers.emit_json(closed, display.ASSUMED_CLOSED) if as_json else _show_shop(model.shop, closed, numbers)

    system = options.system_of(model)
    outputs.check({"--plot": (plot, outputs.PICTURE)}, [flags["source"]])
    result = numbers.compute(lambda d: evaluate(system, digits=d))
    chances: Sequence[Value] = numbers.compute(lambda d: distribution(system, digits=d)) if listed else []
    truth = numbers.compute(lambda d: true_evaluate(system, digits=d, progress=progress)) if real else None
    if as_json:
        more: dict[str, object] = {"distribution": chances} if listed else {}
        if truth:
            errors = {name: _error(result, truth, name) for name in _MEASURES}
            more |= {"true": truth, "relative_error": plain(errors, 3)}
        numbers.emit_json(result, display.ASSUMED, **more)
    else:
        _show_system(system, result, truth, numbers)
        if listed:
            display.table([["n", "P(n)"], *([str(n), numbers.text(p)] for n, p in enumerate(chances))])
        numbers.explain()
    return plots.save(lambda axes: plots.plot_throughput(system, ax=axes), plot) if plot else None


def _error(result: Evaluation, truth: TrueEvaluation, name: str) -> Value | None:
    """(approximate − true)/true; None if it is undefined, or too small for these enclosures to give three digits."""
    approximate, true = getattr(result, name), getattr(truth, name)
    if approximate is None or result.approximation_is_exact:
        return None if approximate is None else Fraction(0)
    (low, high), (true_low, true_high) = ends(approximate), ends(true)
    least, most = low / true_high - 1, high / true_low - 1
    if least == most:
        return least
    error = Enclosure.between(least, most, 64)
    return error if rounded(error.lower, 3) == rounded(error.upper, 3) else None


def _percent(error: Value | None) -> str:
    if error is None:
        return "-"
    return f"{decimal_text(100 * sum(ends(error), Fraction(0)) / 2, 3)}%"


def _show_system(system: System, result: Evaluation, truth: TrueEvaluation | None, numbers: Numbers) -> None:
    sizes = (
        counted(len(system.shop.stations), "station"),
        counted(system.pallets, "pallet"),
        counted(system.warehouse, "box"),
    )
    display.say(f"{', '.join(sizes)}, arrival rate {input_text(system.arrival_rate)}")
    display.say()
    rows = [[label, numbers.text(getattr(result, name))] for name, label in _MEASURES.items()]
    if truth:
        for row, name in zip(rows, _MEASURES, strict=True):
            row += [numbers.text(getattr(truth, name)), _percent(_error(result, truth, name))]
        rows.insert(0, ["", "approximation", "real system", "error"])
    display.table(rows, header=bool(truth))
    _show_stations(system.shop, result, numbers, truth)
    values = {}
    if result.bounds:
        values = {"lower bound (Corollary 1)": result.bounds.lower, "upper bound (Corollary 1)": result.bounds.upper}
    values |= {
        "limit with more boxes": result.limits.warehouse,
        "limit with more pallets": result.limits.pallets,
        "limit with more arrivals, TH(N_S)": result.shop_throughput,
    }
    _show_with_bottleneck(values, result, numbers)
    if result.approximation_is_exact:
        display.say("Equation (12) is exact for this system.")
    elif truth:
        display.say(f"The real system is the model's own Markov chain, of {truth.states:,} states.")
    else:
        display.say("Equation (12) is an approximation here; --true solves the Markov chain.")


def _show_with_bottleneck(
    values: Mapping[str, Value | None], result: Evaluation | ShopEvaluation, numbers: Numbers
) -> None:
    rows = [[label, numbers.text(value)] for label, value in values.items()]
    if result.bottleneck:
        names = result.bottleneck.stations
        where = ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")
        rows.append(["bottleneck rate, λ*", f"{numbers.text(result.bottleneck.throughput)} at {where}"])
    display.table(rows, header=False)


def _show_shop(shop: Shop, result: ShopEvaluation, numbers: Numbers) -> None:
    display.say(f"{counted(len(shop.stations), 'station')}, closed, with {counted(result.population, 'job')}")
    display.say()
    values = {
        "throughput, TH(n)": result.throughput,
        "normalizing constant, G(n)": result.normalizing_constant,
        "mean flow time": result.mean_flow_time,
    }
    _show_with_bottleneck(values, result, numbers)
    _show_stations(shop, result, numbers)
    numbers.explain(display.ASSUMED_CLOSED)


def _show_stations(
    shop: Shop, result: Evaluation | ShopEvaluation, numbers: Numbers, truth: TrueEvaluation | None = None
) -> None:
    rows = [["station", "visits", *_STATION_MEASURES.values(), *(["real mean jobs"] if truth else [])]]
    for station in shop.stations:
        values = [getattr(result.stations[station.name], name) for name in _STATION_MEASURES]
        values += [truth.stations[station.name].mean_jobs] if truth else []
        rows.append([station.name, input_text(station.visits), *(numbers.text(value, 6) for value in values)])
    if max(len(cell) for row in rows for cell in row[2:]) <= 26:
        display.table(rows)
    else:  # too wide for columns
        header, *body = rows
        display.table(
            [[row[0], label, cell] for row in body for label, cell in zip(header[1:], row[1:], strict=True)],
            header=False,
        )
