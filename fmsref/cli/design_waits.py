"""fmsref design, with a target on the wait: the fewest pallets, or the fewest servers of a classical queue."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from fmsref.arithmetic.decimals import GUARD_DIGITS
from fmsref.arithmetic.inputs import size
from fmsref.cli import design_sources, display, options, queues, tables
from fmsref.cli.options import Numbers
from fmsref.design.waits import fewest_pallets
from fmsref.errors import ModelError
from fmsref.formats.model_file import Model
from fmsref.model import System
from fmsref.quantities.families import Family

TARGETS = {
    "target_wait": "mean_wait",
    "target_lead_time": "mean_flow_time",
    "target_wait_probability": "wait_probability",
    "target_service_level": "service_level",
    "time": "time",
}
_SHOWN = {
    "throughput": "throughput",
    "loss_probability": "loss probability",
    "wait_probability": "chance of waiting",
    "mean_wait": "mean wait",
    "mean_flow_time": "lead time",
    "service_level": "service level",
}


def _servers_as_pallets(family: Family, inputs: dict[str, Any], warehouse: str | None) -> Model:
    """The queue as a delay, so that each pallet is a server."""
    if "capacity" in inputs or (warehouse is None) == (family.name == "mmck"):
        raise ModelError(
            "--warehouse gives the waiting places of mmck, and of no other queue; the capacity follows from it"
        )
    model = queues.as_model(family, inputs | {"servers": math.inf, "capacity": math.inf})
    boxes = {"mmck": warehouse, "erlang_b": 0}.get(family.name, math.inf)
    return Model(model.shop, model.arrival_rate, warehouse=size(boxes, "--warehouse"))


def run(
    queue: tuple[Family, dict[str, Any]] | None,
    flags: dict[str, Any],
    targets: dict[str, Any],
    numbers: Numbers,
    as_json: bool,
) -> None:
    if queue:
        options.refuse_with("a search for the fewest servers", {"servers": queue[1].get("servers")})
    if numbers.exact and numbers.digits and numbers.digits + GUARD_DIGITS > 20 and "time" in targets:
        raise ModelError("a service level has no exact form, so --digits beyond 14 does not go with --exact")
    if queue and "sources" in queue[0].keys:
        design = numbers.compute(partial(design_sources.fewest, *queue, flags["warehouse"], targets), "searching")
        is_exact, assumed = True, display.ASSUMED_SOURCES
    else:
        model = _servers_as_pallets(*queue, flags["warehouse"]) if queue else options.open_model(**flags)
        given = {name: options.needed(model, name) for name in ("arrival_rate", "warehouse")}
        design = numbers.compute(lambda d: fewest_pallets(model.shop, digits=d, **given, **targets), "searching")
        is_exact, assumed = System(model.shop, pallets=design.pallets, **given).approximation_is_exact, display.ASSUMED
    if as_json:
        return numbers.emit_json(
            design, assumed, approximation_is_exact=is_exact, **({"servers": design.pallets} if queue else {})
        )
    sizes = ("servers", "waiting places") if queue else ("pallets", "boxes")
    rows = [[label, str(number)] for label, number in zip(sizes, (design.pallets, design.warehouse), strict=True)]
    rows += [
        [label, numbers.text(value)] for name, label in _SHOWN.items() if (value := getattr(design, name)) is not None
    ]
    display.table(rows, header=False)
    tables.show_parts(design.parts, numbers)
    display.say(design.reason.replace("pallet", "server") if queue else design.reason)
    if not is_exact:
        display.say("The figures are those of (11), which is an approximation for this design.")
    return numbers.explain(assumed)
