"""fmsref design, for the questions that only the real system answers: --buffers and --simulate."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any

from fmsref.arithmetic.decimals import input_text
from fmsref.chain.buffers import best_buffers
from fmsref.cli import display, options, simulate
from fmsref.cli.display import progress
from fmsref.cli.options import Numbers
from fmsref.formats.json_output import json_text, plain
from fmsref.formats.model_file import Model
from fmsref.simulation.design import simulated_design
from fmsref.simulation.experiment import UnsettledWarning
from fmsref.simulation.workers import pool


def buffers(model: Model, places: str, is_closed: bool, numbers: Numbers, as_json: bool) -> None:
    given: dict[str, Any] = {"pallets": model.population}
    if not is_closed:
        system = options.system_of(model)
        given = {"pallets": system.pallets, "arrival_rate": system.arrival_rate, "warehouse": system.warehouse}
    best = numbers.compute(lambda d: best_buffers(model.shop, places=places, digits=d, progress=progress, **given))
    assumed = display.assumed(model.shop, not is_closed).replace(" and buffer", "")
    if as_json:
        return numbers.emit_json(best, assumed)
    rows = [[f"places at {name}", str(n)] for name, n in best.buffers.items()]
    display.table([*rows, ["throughput", numbers.text(best.throughput)]], header=False)
    display.say_ties(best.optima, f"({', '.join(best.buffers)})")
    unsafe = f"; {best.deadlocking:,} more can deadlock" * bool(best.deadlocking)
    display.say(f"The Markov chains of {display.counted(best.compared, 'split')} were compared{unsafe}.")
    return numbers.explain(assumed)


def simulated(model: Model, jobs: Any, settings: dict[str, Any], as_json: bool) -> None:
    given = {name: value for name, value in settings.items() if value is not None}
    given |= {"pallet_cost": model.pallet_cost or 1, "box_cost": model.box_cost or 1}
    if "warehouse" in given or "loss_probability" not in given:
        given["warehouse"] = model.warehouse
    rate, assumed = options.needed(model, "arrival_rate"), display.assumed(model.shop)
    with pool(jobs or 0) as executor, warnings.catch_warnings(action="ignore", category=UnsettledWarning):
        design = simulated_design(model.shop, arrival_rate=rate, executor=executor, progress=progress, **given)
    if as_json:
        return display.emit(json_text({**plain(design), "assumes": assumed}))
    sizes = {"pallets": str(design.pallets), "boxes": str(design.warehouse), "cost": input_text(design.cost)}
    display.table(list(map(list, sizes.items())), header=False)
    simulate.show(replace(design.simulation, parts=None))
    display.say(
        f"This design is an estimate: the cheapest of {design.designs_screened} simulated that met the target, which "
        f"fresh runs confirm with {100 * design.confidence:.14g}% confidence. A cheaper one may meet it narrowly."
    )
    return display.say(assumed)
