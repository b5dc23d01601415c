"""fmsref simulate"""

from __future__ import annotations

import math
from typing import Any

import click

from fmsref.cli import display, options
from fmsref.formats.json_output import json_text
from fmsref.simulation import PROTOCOLS, Estimate, pool, simulate


@click.command("simulate", short_help="Estimate the real system by simulation.")
@options.model("arrival_rate", "pallets", "warehouse")
@click.option(
    "--protocol",
    type=click.Choice(PROTOCOLS),
    default="markov",
    help="Follow the routing (the default), or visit each station once in a random order, as the paper does.",
)
@click.option("--measured-jobs", default="10000", show_default=True, metavar="N", help="Jobs measured in each run.")
@click.option("--warmup-jobs", default="1000", show_default=True, metavar="N", help="Jobs before those.")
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
    system = options.system_of(options.open_model(**flags))
    with pool(jobs) as executor, display.progress_bar() as progress:
        result = simulate(system, executor=executor, progress=progress, **settings)
    if as_json:
        return display.emit(json_text(result))
    first = result.throughput
    rows = [
        [name.replace("_", " "), *_rounded(value)]
        for name, value in vars(result).items()
        if isinstance(value, Estimate)
    ]
    display.table([["", "estimate", f"{100 * first.confidence:g}% interval"], *rows])
    return display.say(
        f"{len(first.samples)} replications of {result.measured_jobs:,} jobs after {result.warmup_jobs:,} of warm-up; "
        f"protocol {result.protocol}, seed {first.seed}."
    )


def _rounded(estimate: Estimate) -> list[str]:
    """Shown to two digits of the interval's width, since the rest is noise."""
    width = estimate.upper - estimate.lower
    if not width:
        return [f"{estimate.mean:g}", "none: every run gave this"]
    places = max(1 - math.floor(math.log10(width)), 0)
    return [f"{estimate.mean:.{places}f}", f"{estimate.lower:.{places}f} to {estimate.upper:.{places}f}"]
