"""fmsref evaluate and fmsref design, for parts with dedicated pallets."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from fmsref.arithmetic.decimals import input_text
from fmsref.cli import display, options, tables
from fmsref.cli.display import counted
from fmsref.cli.options import Numbers
from fmsref.design.pallets import best_pallets
from fmsref.errors import ModelError
from fmsref.formats.model_file import Model
from fmsref.plant import Plant
from fmsref.plant_evaluation import evaluate_plant


def _plant(model: Model, wants_chain: bool) -> tuple[Plant, str]:
    assert model.plant is not None
    if model.warehouse or wants_chain:
        what = "a warehouse with dedicated pallets" if model.warehouse else "the real system with several parts"
        raise ModelError(f"{what} has no exact solution here; estimate it with fmsref simulate")
    is_fed = any(part.arrival_rate for part in model.plant.parts)
    return model.plant, display.ASSUMED if is_fed else display.ASSUMED_CLOSED


def evaluate(model: Model, wants_chain: bool, numbers: Numbers, as_json: bool) -> None:
    plant, assumed = _plant(model, wants_chain)
    result = numbers.compute(lambda d: evaluate_plant(plant, digits=d))
    if as_json:
        return numbers.emit_json(result, assumed)
    display.say(f"{counted(len(plant.servers), 'station')}, {counted(len(plant.parts), 'part')} with dedicated pallets")
    display.say()
    labels = {"throughput": "throughput", "mean_flow_time": "lead time"}
    labels |= {"loss_probability": "loss probability"} if assumed == display.ASSUMED else {}
    rows = [
        [name, str(p.pallets), *(numbers.text(getattr(p, key)) for key in labels)] for name, p in result.parts.items()
    ]
    tables.show_rows([["part", "pallets", *labels.values()], *rows])
    totals = {key: label for key, label in tables.AT_STATION.items() if key != "mean_time"}
    tables.show_records("station", result.stations, totals, numbers)
    visited = {
        f"{part.name} at {name}": at
        for part in plant.parts
        for name, at in result.parts[part.name].stations.items()
        if part.times(name)
    }
    tables.show_records("", visited, tables.AT_STATION, numbers)
    display.table([["normalizing constant, G(N)", numbers.text(result.normalizing_constant)]], header=False)
    tables.say_discipline(result.exact_for)
    if result.exact_for != "processor sharing":
        display.say("The product form is exact for first come, first served.")
    return numbers.explain(assumed)


def design(
    model: Model, costs: Iterable[str], weights: Iterable[str], at_least: Any, numbers: Numbers, as_json: bool
) -> None:
    plant, assumed = _plant(model, wants_chain=False)
    prices = dict.fromkeys((part.name for part in plant.parts), model.pallet_cost or 1)
    given: dict[str, Any] = {
        "budget": options.needed(model, "budget"),
        "pallet_costs": prices | options.pairs("--part-cost", costs),
        "weights": options.pairs("--weight", weights),
        "at_least": at_least or 0,
    }
    best = numbers.compute(lambda d: best_pallets(plant, digits=d, **given), "searching")
    if as_json:
        return numbers.emit_json(best, assumed)
    rows = [[name, str(n), numbers.text(best.throughputs[name])] for name, n in best.pallets.items()]
    tables.show_rows([["part", "pallets", "throughput"], *rows])
    display.table(
        [["cost", input_text(best.cost)], ["weighted throughput", numbers.text(best.weighted_throughput)]], header=False
    )
    display.say_ties(best.optima, f"({', '.join(best.pallets)})")
    display.say(f"All {best.compared:,} affordable splits were compared.")
    tables.say_discipline(best.exact_for)
    return numbers.explain(assumed)
