"""fmsref evaluate"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any

import click

from fmsref import plots
from fmsref.approximation.values import distribution
from fmsref.arithmetic.decimals import GUARD_DIGITS, decimal_text, input_text, rounded
from fmsref.arithmetic.enclosure import Enclosure, Value, ends
from fmsref.arithmetic.inputs import count
from fmsref.arithmetic.precision import deliver
from fmsref.chain.measures import TrueEvaluation, true_evaluate
from fmsref.cli import display, evaluate_real, options, outputs, plant, queues, tables
from fmsref.cli.display import counted, progress
from fmsref.cli.options import Numbers
from fmsref.errors import UndefinedError
from fmsref.evaluation import Evaluation, ShopEvaluation, evaluate, evaluate_shop
from fmsref.formats.json_output import DEFAULT_DIGITS, plain
from fmsref.guards import guard
from fmsref.model import Shop, System, require_finite
from fmsref.quantities.catalogue import QUANTITIES
from fmsref.quantities.families import Family, Inputs, Subject, fed
from fmsref.quantities.questions import check_pair, names_in, written

_STATION_MEASURES = tables.AT_STATION | {"busy_probability": "P(not empty)"}


@click.command("evaluate", short_help="Throughput, loss, queues and times of a model.")
@options.model("arrival_rate", "pallets", "warehouse", "population")
@queues.flags
@click.option("--time", metavar="T", help="Also give the chance of waiting no longer than T.")
@click.option("--quantile", metavar="P", help="Also give the wait that a share P of the jobs stay within.")
@click.option("--true", "real", is_flag=True, help="Also solve the model's Markov chain, and show the error of (12).")
@click.option("--distribution", "listed", is_flag=True, help="Also list P(n).")
@options.plot
@options.precision
@options.common
def command(
    real: bool, listed: bool, plot: str | None, digits: str | None, exact: bool, as_json: bool, **flags: Any
) -> None:
    """Evaluate MODEL: a TOML, JSON or JMVA file, - for standard input, or the name of an example.

    MODEL may also be erlang_b, erlang_c, mmc, mmck or finite_source, with its inputs as flags.

    \b
    Examples:
      fmsref evaluate cell --warehouse 5
      fmsref evaluate ten-stations --population 1000 --digits 30
      fmsref evaluate line --true
      fmsref evaluate mmc --arrival-rate 10/3 --service-time 3 --servers 14 --time 1/3
    """
    numbers = Numbers.of(digits, exact)
    further = {"service_level": flags.pop("time"), "wait_quantile": flags.pop("quantile")}
    asked = {name: f"{name}({text})" for name, text in further.items() if text is not None}
    if queue := queues.taken(flags):
        options.refuse_with("a classical queue", {"warehouse": flags["warehouse"], "true": real, "plot": plot})
        return _queue(queue[0], queues.complete(*queue), asked, listed, numbers, as_json)
    model = options.open_any(**flags)
    of_formulas = {
        "distribution": listed,
        "plot": plot,
        **dict(zip(("time", "quantile"), further.values(), strict=True)),
    }
    if options.is_dedicated(model):
        options.refuse_with("dedicated pallets", of_formulas)
        return plant.evaluate(model, real, numbers, as_json)
    if options.is_closed(model, flags):
        options.refuse_with("a closed shop", of_formulas)
        population = options.needed(model, "population")
        if real or model.shop.obstacle(population, None):
            return evaluate_real.run(model.shop, population, _closed_title(model.shop, population), numbers, as_json)
        closed = numbers.compute(lambda d: evaluate_shop(model.shop, population, digits=d))
        return numbers.emit_json(closed, display.ASSUMED_CLOSED) if as_json else _show_shop(model.shop, closed, numbers)

    system = options.system_of(model)
    if not system.has_product_form:
        options.refuse_with("a buffer or an scv, since it comes from the paper's formulas", of_formulas)
        return evaluate_real.run(system, None, _title(system), numbers, as_json)
    if plot:
        require_finite(system, "--plot")
    options.check_picture(system.shop, plot)
    outputs.check({"--plot": (plot, outputs.PICTURE)}, [flags["source"]])
    result = numbers.compute(lambda d: evaluate(system, digits=d))
    chances: Sequence[Value] = numbers.compute(lambda d: distribution(system, digits=d)) if listed else []
    waits = _answers(fed(system), asked, numbers)
    truth = numbers.compute(lambda d: true_evaluate(system, digits=d, progress=progress)) if real else None
    if as_json:
        more: dict[str, object] = {"distribution": chances} if listed else {}
        more |= waits
        if truth:
            errors = {name: _error(result, truth, name) for name in tables.MEASURES}
            more |= {"true": truth, "relative_error": plain(errors, 3)}
        numbers.emit_json(result, display.assumed(system.shop), **more)
    else:
        _show_system(system, result, truth, numbers, {_label(asked[name]): value for name, value in waits.items()})
        if listed:
            display.table([["n", "P(n)"], *([str(n), numbers.text(p)] for n, p in enumerate(chances))])
        numbers.explain(display.assumed(system.shop))
    return plots.save(lambda axes: plots.plot_throughput(system, ax=axes), plot) if plot else None


def _label(question: str) -> str:
    return question.replace("_", " ").replace("(", " at ").rstrip(")")


def _answers(subject: Subject, asked: Mapping[str, str], numbers: Numbers) -> dict[str, Value]:
    questions = {name: written(text, subject.shop)[0] for name, text in asked.items()}
    digits = (numbers.digits or DEFAULT_DIGITS) + GUARD_DIGITS
    return {
        name: question.answer(subject, digits)
        if question.quantity.further
        else numbers.compute(partial(question.answer, subject))
        for name, question in questions.items()
    }


def _queue(
    family: Family, inputs: Inputs, asked: dict[str, str], listed: bool, numbers: Numbers, as_json: bool
) -> None:
    """Every quantity of a classical queue, under its name in the catalogue and in the textbooks."""
    subject = family.subject(inputs)
    values: dict[str, Value] = {}
    for name in names_in(family):
        if name in asked or not QUANTITIES[name].further:
            with suppress(UndefinedError):
                values |= _answers(subject, {name: asked.get(name, name)}, numbers)
    for name in asked.keys() - values.keys():
        check_pair(family, name)
        _answers(subject, {name: asked[name]}, numbers)
    chances: Sequence[Value] = []
    if listed and (system := subject.system):
        chances = numbers.compute(lambda d: distribution(system, digits=d))
    elif listed:
        states = range(min(count(inputs["capacity"], "--capacity"), subject.population or 0) + 1)
        guard("terms", len(states), "the list has {} entries")
        chances = numbers.compute(
            lambda d: deliver(lambda ring: list(map(subject.measures(ring).probability, states)), d)
        )
    assumed = display.ASSUMED if subject.system else display.ASSUMED_SOURCES
    if as_json:
        return numbers.emit_json(values | ({"distribution": chances} if listed else {}), assumed)
    display.say(f"{family.title[0].upper()}{family.title[1:]}.")
    display.say()
    symbols = {name: QUANTITIES[name].headings.partition(",")[0] for name in values}
    display.table(
        [
            [_label(asked.get(name, name)), symbols[name] * (len(symbols[name]) < 4), numbers.text(value)]
            for name, value in values.items()
        ],
        header=False,
    )
    if listed:
        display.table([["n", "P(n)"], *([str(n), numbers.text(p)] for n, p in enumerate(chances))])
    return numbers.explain(assumed)


def _error(result: Evaluation, truth: TrueEvaluation, name: str) -> Value | None:
    """(approximate − true)/true; None if it is undefined, or too small for these enclosures to give three digits."""
    approximate, true = getattr(result, name), getattr(truth, name)
    if approximate is None or result.approximation_is_exact:
        return None if approximate is None else Fraction(0)
    (low, high), (true_low, true_high) = ends(approximate), ends(true)
    if not true_low:
        return None if high or true_high else Fraction(0)
    least, most = low / true_high - 1, high / true_low - 1
    if least == most:
        return least
    error = Enclosure.between(least, most, 64)
    return error if rounded(error.lower, 3) == rounded(error.upper, 3) else None


def _percent(error: Value | None) -> str:
    if error is None:
        return "-"
    return f"{decimal_text(100 * sum(ends(error), Fraction(0)) / 2, 3)}%"


def _title(system: System) -> str:
    sizes = (len(system.shop.stations), "station"), (system.pallets, "pallet"), (system.warehouse, "box")
    return f"{', '.join(counted(*size) for size in sizes)}, arrival rate {input_text(system.arrival_rate)}"


def _closed_title(shop: Shop, population: int) -> str:
    return f"{counted(len(shop.stations), 'station')}, closed, with {counted(population, 'job')}"


def _show_system(
    system: System, result: Evaluation, truth: TrueEvaluation | None, numbers: Numbers, waits: dict[str, Value]
) -> None:
    display.say(_title(system))
    display.say()
    rows = [[label, numbers.text(getattr(result, name))] for name, label in tables.MEASURES.items()]
    if truth:
        for row, name in zip(rows, tables.MEASURES, strict=True):
            row += [numbers.text(getattr(truth, name)), _percent(_error(result, truth, name))]
        rows.insert(0, ["", "approximation", "real system", "error"])
    rows += [[label, numbers.text(value), *("-", "-") * bool(truth)] for label, value in waits.items()]
    display.table(rows, header=bool(truth))
    _show_stations(system.shop, result, numbers, truth)
    tables.show_parts(result.parts, numbers)
    values = {}
    if result.bounds:
        values = {"lower bound (Corollary 1)": result.bounds.lower, "upper bound (Corollary 1)": result.bounds.upper}
    values |= {
        "limit with more boxes": result.limits.warehouse,
        "limit with more pallets": result.limits.pallets,
        "limit with more arrivals, TH(N_S)": result.shop_throughput,
    }
    if system.shop.is_plain:  # with more pallets or boxes, a buffer or an scv would matter
        _show_with_bottleneck(values, result, numbers)
    tables.say_discipline(result.exact_for)
    if result.approximation_is_exact:
        display.say("Equation (12) is exact for this system.")
    elif truth:
        size = f"of {truth.states:,} states" if truth.states else "with no limit on the warehouse"
        display.say(f"The real system is the model's own Markov chain, {size}.")
    elif system.shop.parts and not system.shop.routing:
        display.say("Equation (12) is an approximation here; fmsref simulate follows each part's route.")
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
    display.say(_closed_title(shop, result.population))
    display.say()
    values = {
        "throughput, TH(n)": result.throughput,
        "normalizing constant, G(n)": result.normalizing_constant,
        "mean flow time": result.mean_flow_time,
    }
    _show_with_bottleneck(values, result, numbers)
    _show_stations(shop, result, numbers)
    tables.show_parts(result.parts, numbers)
    tables.say_discipline(result.exact_for)
    numbers.explain(display.assumed(shop, has_arrivals=False))


def _show_stations(
    shop: Shop, result: Evaluation | ShopEvaluation, numbers: Numbers, truth: TrueEvaluation | None = None
) -> None:
    rows = [["station", "visits", *_STATION_MEASURES.values(), *(["real mean jobs"] if truth else [])]]
    for station in shop.stations:
        values = [getattr(result.stations[station.name], name) for name in _STATION_MEASURES]
        values += [truth.stations[station.name].mean_jobs] if truth else []
        rows.append([station.name, input_text(station.visits), *(numbers.text(value, 6) for value in values)])
    tables.show_rows(rows)
