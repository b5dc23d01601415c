"""fmsref check"""

from __future__ import annotations

import math
import shutil
from fractions import Fraction
from typing import Any

import click

from fmsref.arithmetic.inputs import positive
from fmsref.cli import display, options, outputs
from fmsref.cli.display import progress
from fmsref.formats.files import write_file
from fmsref.formats.json_output import json_text, plain
from fmsref.testing.cases import QUANTITIES, Domain, to_json
from fmsref.testing.command import SolverCommand
from fmsref.testing.conformance import check


@click.command(
    "check", short_help="Test a solver written in any language.", context_settings={"allow_interspersed_args": False}
)
@click.argument("solver", metavar="-- COMMAND...", nargs=-1, required=True)
@click.option(
    "--quantity", default="shop_throughput", show_default=True, metavar="NAME", help=f"One of {', '.join(QUANTITIES)}."
)
@click.option("--rel", default="1e-9", show_default=True, metavar="X", help="The relative error allowed.")
@click.option("--max-stations", default="12", show_default=True, metavar="N", help="The most stations to send.")
@click.option("--max-servers", metavar="N", help="The most servers at a station.")
@click.option(
    "--max-population", default="2000", show_default=True, metavar="N", help="The most jobs, or pallets plus boxes."
)
@click.option("--no-delays", is_flag=True, help="Send no infinite-server station.")
@click.option("--no-visits", is_flag=True, help="Keep all visits at 1.")
@click.option("--no-warehouse", is_flag=True, help="Keep the warehouse at 0.")
@click.option("--rate-tables", is_flag=True, help="Also send load-dependent rates.")
@click.option("--zeros", is_flag=True, help="Also send zero times, visits, populations and arrival rates.")
@click.option("--examples", default="200", show_default=True, metavar="N", help="Cases to search after the fixed ones.")
@click.option("--seed", default="0", show_default=True, metavar="N", help="The same seed gives the same cases.")
@click.option("--timeout", default="10", show_default=True, metavar="SECONDS", help="How long to wait for each answer.")
@click.option("--junit", metavar="FILE", help="Also write JUnit XML.")
@options.common
def command(
    solver: tuple[str, ...],
    quantity: str,
    rel: str,
    examples: Any,
    seed: Any,
    timeout: str,
    junit: str | None,
    as_json: bool,
    **domain: Any,
) -> int:
    """Run COMMAND, without a shell, and compare its answers with the truth. Exit status 1 if any is wrong.

    It reads one JSON object a line on standard input, and for each writes and flushes one line: a number,
    {"result": number} or {"error": "why"}.

    \b
    Example:
      fmsref check --quantity shop_throughput --max-servers 1 -- ./my-solver
    """
    outputs.check({"--junit": (junit, "XML")}, [*solver, shutil.which(solver[0])])
    domain |= {name: not domain.pop(f"no_{name}") for name in ("delays", "visits", "warehouse")}
    patience = float(min(positive(timeout, "--timeout"), Fraction(10**6)))
    with SolverCommand(solver, quantity, patience) as function:
        report = check(
            function, quantity, rel=rel, domain=Domain(**domain), seed=seed, examples=examples, progress=progress
        )
    if as_json:
        failures = [
            {**plain(f), "case": to_json(f.case), "error": f.error if math.isfinite(f.error) else None}
            for f in report.failures
        ]
        display.emit(
            json_text({"passed": report.passed, **plain(report), "failures": failures, "assumes": display.ASSUMED})
        )
    else:
        display.emit(f"{report}\n")
        display.say(display.ASSUMED)
    if junit:
        write_file(junit, report.to_junit())
    return 0 if report.passed else 1
