"""Released solvers under `fmsref check`. Arguments name the tables to print; by default, all."""

from __future__ import annotations

import math
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any, NoReturn

from benchmarks.measure import machine, octave_versions, print_table
from benchmarks.peers import Entry, networks, queues, second_method, simulators
from fmsref.arithmetic.decimals import decimal_text
from fmsref.testing import Failure, Report, Skip, check
from fmsref.testing.cases import Case
from fmsref.testing.command import SolverCommand

_PATIENCE = 5
_LIBRARIES = {
    "pyqueueing": queues.pyqueueing,
    "most-queue": queues.most_queue,
    "erlanglib": queues.erlanglib,
    "pyworkforce": queues.pyworkforce,
    "erlang-c-js": queues.erlang_c_js,
}
_SYMBOLS = {"arrival_rate": "λ", "service_rate": "μ", "load": "a", "servers": "c", "capacity": "K", "sources": "N"}
_SYMBOLS |= {
    "service_times": "S",
    "visits": "V",
    "population": "N",
    "jobs": "n",
    "time": "t",
    "demands": "D",
    "populations": "N",
}


def _impatient(solver: Callable[[Case], Any]) -> Callable[[Case], Any]:
    """Some functions loop without end. After three such cases, the rest are skipped."""
    timeouts = []

    def give_up(*_: object) -> NoReturn:
        timeouts.append(1)
        raise TimeoutError(f"no answer in {_PATIENCE} s")

    def solve(case: Case) -> Any:
        if len(timeouts) >= 3:
            raise Skip("it has hung three times")
        signal.signal(signal.SIGALRM, give_up)
        signal.alarm(_PATIENCE)
        try:
            return solver(case)
        finally:
            signal.alarm(0)

    return solve


def _report(entry: Entry, examples: int) -> Report:
    with ExitStack() as stack:
        solver = entry.solver
        if isinstance(solver, list):
            solver = stack.enter_context(SolverCommand(solver, {"quantity": entry.quantity}, timeout=120))
        elif entry.family not in (None, "parts"):
            solver = _impatient(solver)
        asked = {"family": entry.family, "solve_for": entry.solve_for}
        report = check(solver, entry.quantity, rel=entry.rel, domain=entry.domain, examples=examples, **asked)  # type: ignore[arg-type]
    if report.stopped or not report.cases:
        sys.exit(f"{entry.function}: {report}")
    return report


def _confirm(entry: Entry, failure: Failure) -> None:
    """The expected value again, by sums in doubles that share nothing with fmsref."""
    second, case = second_method(), failure.case
    if entry.solve_for:
        value = second.inverse(entry.family, entry.quantity, entry.solve_for)(case)
    elif case["servers"] == [math.inf]:
        load = case["arrival_rate"] * case["service_times"][0]
        value = 0.0
        if "jobs" in case:
            value = math.exp(case["jobs"] * math.log(load) - load - math.lgamma(case["jobs"] + 1))
    elif entry.family == "open":
        stations = zip(case["service_times"], case["servers"], strict=True)
        one = second.solver("mmc", entry.quantity)
        value = sum(one(case | {"service_rate": 1 / time, "servers": c}) for time, c in stations)
    else:
        value = second.solver(entry.family, entry.quantity)(case)
    if not math.isclose(value, float(failure.expected), rel_tol=1e-11, abs_tol=1e-300):
        sys.exit(f"{entry.function}: a second method gives {value} for {failure}")


def _described(failure: Failure) -> str:
    case = {key: value for key, value in failure.case.items() if key != "visits" or set(value) != {1}}
    inputs = ", ".join(f"{_SYMBOLS.get(key, key)} = {value}" for key, value in case.items()).replace(".0,", ",")
    if failure.kind not in ("wrong", "not-finite"):
        return f"{inputs}: {failure.kind}"
    digits = 4 if failure.error > 1e-2 else 12
    return f"{inputs}: {float(failure.got):.{digits}g} for {decimal_text(failure.expected, digits)}"


def _library(name: str) -> None:
    """One row for the functions that fail on the same smallest input."""
    entries, faulty = list(_LIBRARIES[name]()), set()
    rows: dict[tuple[str, str], list[str]] = {}
    for entry in entries:
        causes = _report(entry, 100).causes
        for cause in causes:
            _confirm(entry, cause.smallest)
            faulty |= set() if cause.is_convention else {entry.function}
        for cause in [c for c in causes if c.is_convention] + [c for c in causes if not c.is_convention][:1]:
            finding = (
                ("convention", cause.summary.partition(" (")[0])
                if cause.is_convention
                else ("fault", _described(cause.smallest))
            )
            rows.setdefault(finding, []).append(f"`{entry.function}`")
    functions = dict.fromkeys(entry.function for entry in entries)
    print(f"{name}: {len(functions)} functions were judged, and {len(faulty)} have a fault.\n{' '.join(functions)}\n")
    print_table(
        ["functions", "kind", "the worst cause, at its smallest"],
        ([", ".join(dict.fromkeys(names)), *key] for key, names in sorted(rows.items())),
    )


def _network_rows() -> Iterator[list[str]]:
    for entry in networks.entries():
        report = _report(entry, 200)
        worst = (
            _described(report.failures[0])
            if report.failures
            else f"none; worst error {report.largest_passing_error:.0e}"
        )
        yield [
            entry.function,
            f"`{report.quantity}`" + " of a part" * (entry.family == "parts"),
            f"{report.cases - report.failed_cases} of {report.cases}",
            worst,
        ]


def main(tables: list[str]) -> None:
    warnings.simplefilter("ignore")
    print(f"Run on {machine('numpy', 'line-solver', *list(_LIBRARIES)[:-1], 'ciw')}; {octave_versions()}.\n")
    for table in tables or ["networks", *_LIBRARIES, "ciw", "error-rates"]:
        if table == "networks":
            print_table(["function", "quantity", "right", "smallest failure found"], _network_rows())
        elif table == "ciw":
            print_table(["quantity", "Ciw", "with one waiting place too many"], simulators.ciw_rows())
        elif table == "error-rates":
            print_table(["simulator", "checks failed"], simulators.error_rate_rows())
        else:
            _library(table)


if __name__ == "__main__":
    main(sys.argv[1:])
