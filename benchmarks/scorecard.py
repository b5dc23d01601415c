"""Released solvers under `fmsref check`: Octave's queueing package by the command protocol, and LINE in process."""

from __future__ import annotations

import math
import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from line_solver.api import pfqn, qsys

from benchmarks.measure import machine, octave_versions, print_table
from fmsref.arithmetic.decimals import decimal_text
from fmsref.testing import Domain, Failure, Report, check
from fmsref.testing.cases import Case
from fmsref.testing.command import SolverCommand

# The peers take quadratic or cubic time, so the sizes stop at 300.
_NETWORKS = Domain(max_population=300)
_SINGLE_SERVERS = replace(_NETWORKS, max_servers=1)
_QUEUES = Domain(max_stations=1, delays=False, visits=False, max_population=1200)
_SYMBOLS = {"service_times": "S", "servers": "c", "visits": "V", "population": "N", "arrival_rate": "λ"}


def _network(case: Case) -> tuple[Any, Any]:
    """Demands as a column, and the busy servers at each queue length."""
    demands = np.multiply(case["service_times"], case["visits"])[:, None]
    return demands, np.minimum(np.arange(1.0, case["population"] + 1), np.array(case["servers"])[:, None])


def _line_mva(case: Case) -> Any:
    demands, delay = _network(case)[0], np.isinf(case["servers"])
    queues = demands[~delay] if not delay.all() else np.zeros((1, 1))
    return pfqn.pfqn_mva(queues, np.array([case["population"]]), demands[delay].sum(axis=0))[0].item()


def _line_mvald(case: Case) -> Any:
    demands, busy = _network(case)
    return pfqn.pfqn_mvald(demands, np.array([case["population"]]), np.zeros(1), busy)[0].item()


def _line_gldsingle(case: Case) -> Any:
    (demands, busy), n = _network(case), case["population"]
    before = pfqn.pfqn_gldsingle(demands, n - 1, busy[:, :-1]).lG if n > 1 else 0
    return math.exp(before - pfqn.pfqn_gldsingle(demands, n, busy).lG)


def _line_mmck(key: str) -> Callable[[Case], Any]:
    def solve(case: Case) -> Any:
        servers, places = min(case["servers"][0], case["pallets"]), case["pallets"] + case["warehouse"]
        return qsys.qsys_mmck(case["arrival_rate"], 1 / case["service_times"][0], servers, places)[key]

    return solve


def _octave(function: str, quantity: str, domain: Domain) -> Report:
    command = ["octave-cli", "--quiet", str(Path(__file__).with_name("octave_solver.m")), function]
    with SolverCommand(command, {"quantity": quantity}, timeout=120) as solver:
        return check(solver, quantity, domain=domain)


def _reports() -> Iterator[tuple[str, Report]]:
    yield "Octave `qncsmva`, single servers", _octave("qncsmva", "shop_throughput", _SINGLE_SERVERS)
    yield "Octave `qncsmva`", _octave("qncsmva", "shop_throughput", _NETWORKS)
    yield "Octave `qncsconv`", _octave("qncsconv", "shop_throughput", _NETWORKS)
    for quantity in ("loss_probability", "empty_probability", "mean_jobs"):
        yield "Octave `qsmmmk`", _octave("qsmmmk", quantity, _QUEUES)
    yield "LINE `pfqn_mva`, single servers", check(_line_mva, domain=_SINGLE_SERVERS)
    yield "LINE `pfqn_mvald`", check(_line_mvald, domain=_NETWORKS)
    yield "LINE `pfqn_gldsingle`, from its logarithms", check(_line_gldsingle, domain=_NETWORKS)
    for quantity, key in (("loss_probability", "lossProbability"), ("empty_probability", "P0"), ("mean_jobs", "L")):
        yield "LINE `qsys_mmck`", check(_line_mmck(key), quantity, domain=_QUEUES)


def _described(failure: Failure) -> str:
    case = {key: value for key, value in failure.case.items() if key != "visits" or set(value) != {1}}
    if "pallets" in case:
        case |= {"servers": min(case["servers"][0], case["pallets"]), "K": case.pop("pallets") + case.pop("warehouse")}
    inputs = ", ".join(f"{_SYMBOLS.get(key, key)} = {value}" for key, value in case.items())
    got = failure.got if failure.kind in ("wrong", "not-finite") else failure.kind
    return f"{inputs}: got {got}, true {decimal_text(failure.expected, 12)}"


def _rows() -> Iterator[list[str]]:
    for name, report in _reports():
        if report.stopped:
            sys.exit(f"{name}: {report.stopped}")
        failed = [key.split("/")[1] for key, message in report.results if message and key != "search"]
        yield [
            name,
            f"`{report.quantity}`",
            f"{report.cases - report.failed_cases} of {report.cases}",
            ", ".join(failed[:3]) + (f" and {len(failed) - 3} more" if failed[3:] else ""),
            _described(report.failures[0])
            if report.failures
            else f"none; worst error {report.largest_passing_error:.0e}",
        ]


def main() -> None:
    warnings.simplefilter("ignore")
    print(f"Run on {machine('numpy', 'line-solver')}; {octave_versions()}.\n")
    print_table(["function", "quantity", "right", "fixed cases failed", "smallest failure found"], _rows())


if __name__ == "__main__":
    main()
