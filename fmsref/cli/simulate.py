"""fmsref simulate"""

from __future__ import annotations

import math
import warnings
from typing import Any

import click

from fmsref.cli import display, options, queues
from fmsref.cli.display import progress
from fmsref.formats.json_output import json_text, plain
from fmsref.formats.model_file import Model
from fmsref.simulation.estimates import Estimate
from fmsref.simulation.experiment import PartSimulation, Simulation, UnsettledWarning, simulate
from fmsref.simulation.setup import PROTOCOLS
from fmsref.simulation.workers import pool


@click.command("simulate", short_help="Estimate the real system by simulation.")
@options.model("arrival_rate", "pallets", "warehouse", "population")
@queues.flags
@click.option(
    "--protocol",
    type=click.Choice(PROTOCOLS),
    default="markov",
    help="Follow the routing (the default), or visit each station once in a random order, as the paper does.",
)
@click.option("--measured-jobs", metavar="N", help="Jobs measured in each run.  [default: to suit the system]")
@click.option("--warmup-jobs", metavar="N", help="Jobs before those, from empty.  [default: to suit the system]")
@click.option("--confidence", default="0.95", show_default=True, metavar="P", help="The level of the intervals.")
@options.workers
@options.common
def command(jobs: Any, as_json: bool, **flags: Any) -> None:
    """Simulate MODEL. The results are estimates with confidence intervals, not guarantees.

    \b
    Example:
      fmsref simulate line --replications 10 --measured-jobs 2000 --seed 1
    """
    settings = {
        name: flags.pop(name)
        for name in ("protocol", "measured_jobs", "warmup_jobs", "confidence", "replications", "seed")
    }
    queue = queues.taken(flags)
    options.refuse_with("a classical queue", {"warehouse": queue and flags["warehouse"]})
    model = queues.as_model(*queue) if queue else options.open_any(**flags)
    subject, assumed = _subject(model, flags)
    with pool(jobs) as executor, warnings.catch_warnings(action="ignore", category=UnsettledWarning):
        result = simulate(**subject, executor=executor, progress=progress, **settings)
    if as_json:
        for remark in result.notes if not result.settled else ():
            display.note(remark)
        return display.emit(json_text({**plain(result), "assumes": assumed}))
    show(result)
    return display.say(assumed)


def _subject(model: Model, flags: dict[str, Any]) -> tuple[dict[str, Any], str]:
    """The first arguments of `simulate`, and what they assume."""
    if model.plant and options.is_dedicated(model):
        is_fed = any(part.arrival_rate for part in model.plant.parts)
        return {"system": model.plant, "warehouse": model.warehouse}, display.assumed(model.plant.pooled(), is_fed)
    if options.is_closed(model, flags):
        return {"system": model.shop, "population": model.population}, display.assumed(model.shop, has_arrivals=False)
    return {"system": options.system_of(model)}, display.assumed(model.shop)


def _rows(estimates: Simulation | PartSimulation) -> list[list[str]]:
    named = {name.replace("_", " "): value for name, value in vars(estimates).items() if isinstance(value, Estimate)}
    named |= {f"{100 * float(p):g}% finish within": value for p, value in estimates.flow_time_quantiles.items()}
    return [[name, *_rounded(value)] for name, value in named.items()]


def show(result: Simulation) -> None:
    first = result.throughput
    header = ["estimate", f"{100 * first.confidence:.14g}% interval"]
    display.table([["", *header], *_rows(result)])
    for name, part in (result.parts or {}).items():
        display.table([[name, *header], *_rows(part)])
    start = f", from a start with {result.jobs_at_start:,} jobs in the system" * bool(result.jobs_at_start)
    display.say(
        f"{len(first.samples)} replications of {result.measured_jobs:,} jobs after {result.warmup_jobs:,} of warm-up"
        f"{start}; protocol {result.protocol}, seed {first.seed}."
    )
    for remark in result.notes:
        display.say(remark)


def _rounded(estimate: Estimate) -> list[str]:
    """Shown to two digits of the interval's width, since the rest is noise."""
    width = estimate.upper - estimate.lower
    if width <= 1e-9 * abs(estimate.mean):
        return [f"{estimate.mean:g}", "none: every run gave this"]
    places = max(1 - math.floor(math.log10(width)), 0)
    return [f"{estimate.mean:.{places}f}", f"{estimate.lower:.{places}f} to {estimate.upper:.{places}f}"]
