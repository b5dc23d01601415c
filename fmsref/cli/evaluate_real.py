"""fmsref evaluate, for a shop whose buffers or scv rule out the paper's formulas."""

from __future__ import annotations

from typing import Any

from fmsref.chain.measures import true_evaluate, true_evaluate_shop
from fmsref.cli import display, tables
from fmsref.cli.display import progress
from fmsref.cli.options import Numbers
from fmsref.errors import ModelError
from fmsref.formats.json_output import DEFAULT_DIGITS, plain
from fmsref.model import Shop, System

_CLOSED = {"throughput": "throughput, TH(n)", "mean_flow_time": "mean flow time"}


def run(model: System | Shop, population: int | None, title: str, numbers: Numbers, as_json: bool) -> None:
    shop = model.shop if isinstance(model, System) else model
    obstacle = (
        shop.obstacle(model.pallets, model.warehouse)
        if isinstance(model, System)
        else shop.obstacle(population or 0, None)
    )
    result: Any
    try:
        if isinstance(model, System):
            result = numbers.compute(lambda d: true_evaluate(model, digits=d, progress=progress))
        else:
            result = numbers.compute(lambda d: true_evaluate_shop(shop, population or 0, digits=d, progress=progress))
    except ModelError as error:
        if not (obstacle and "simulate" in str(error)):
            raise
        raise type(error)(f"{obstacle}, so the paper's formulas need --exponential; and {error}") from None
    assumed = display.assumed(shop, isinstance(model, System))
    chain = "the model's Markov chain" + f", of {result.states or 0:,} states" * bool(result.states)
    method = f"These are the values of {chain}" if obstacle else "The product form is exact here"
    method += f", since {obstacle}; --exponential gives the paper's." if obstacle else "."
    if as_json:
        return numbers.emit_json(result, assumed, true=plain(result, numbers.digits or DEFAULT_DIGITS), method=method)
    display.say(title)
    display.say()
    labels = tables.MEASURES if isinstance(model, System) else _CLOSED
    display.table([[label, numbers.text(getattr(result, name))] for name, label in labels.items()], header=False)
    tables.show_records("station", result.stations, tables.AT_STATION | {"blocked_fraction": "blocked"}, numbers)
    display.say(method)
    return numbers.explain(assumed)
