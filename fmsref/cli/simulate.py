"""fmsref simulate"""

from __future__ import annotations

import math
import warnings
from typing import Any

import click

from fmsref.cli import display, options, queues
from fmsref.cli.display import progress
from fmsref.formats.json_output import json_text, plain
from fmsref.simulation.estimates import Estimate
from fmsref.simulation.experiment import PROTOCOLS, UnsettledWarning, simulate
from fmsref.simulation.workers import pool


@click.command("simulate", short_help="Estimate the real system by simulation.")
@options.model("arrival_rate", "pallets", "warehouse")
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
    system = options.system_of(queues.as_model(*queue) if queue else options.open_model(**flags))
    with pool(jobs) as executor, warnings.catch_warnings(action="ignore", category=UnsettledWarning):
        result = simulate(system, executor=executor, progress=progress, **settings)
    if as_json:
        for remark in result.notes if not result.settled else ():
            display.note(remark)
        return display.emit(json_text({**plain(result), "assumes": display.ASSUMED}))
    first = result.throughput
    rows = [
        [name.replace("_", " "), *_rounded(value)]
        for name, value in vars(result).items()
        if isinstance(value, Estimate)
    ]
    display.table([["", "estimate", f"{100 * first.confidence:.14g}% interval"], *rows])
    start = f", from a start with {result.jobs_at_start:,} jobs in the system" * bool(result.jobs_at_start)
    display.say(
        f"{len(first.samples)} replications of {result.measured_jobs:,} jobs after {result.warmup_jobs:,} of warm-up"
        f"{start}; "
        f"protocol {result.protocol}, seed {first.seed}."
    )
    for remark in result.notes:
        display.say(remark)
    return display.say(display.ASSUMED)


def _rounded(estimate: Estimate) -> list[str]:
    """Shown to two digits of the interval's width, since the rest is noise."""
    width = estimate.upper - estimate.lower
    if not width:
        return [f"{estimate.mean:g}", "none: every run gave this"]
    places = max(1 - math.floor(math.log10(width)), 0)
    return [f"{estimate.mean:.{places}f}", f"{estimate.lower:.{places}f} to {estimate.upper:.{places}f}"]
