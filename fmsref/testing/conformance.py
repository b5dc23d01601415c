"""Check a solver: the fixed hard cases, then a search for large errors, then shrinking."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from random import Random
from typing import Any
from xml.etree import ElementTree

from fmsref.arithmetic.binary import nearest_double
from fmsref.arithmetic.enclosure import Value
from fmsref.arithmetic.inputs import Number, count, nonnegative, shown, unpercent
from fmsref.arithmetic.records import Record
from fmsref.errors import FmsError, ModelError, printable
from fmsref.model import expect
from fmsref.progress import Progress, silent
from fmsref.testing import search
from fmsref.testing.assertions import Tolerance, expected_text, finite, tamed
from fmsref.testing.cases import Case, Domain, design_of, known_quantity, truth
from fmsref.testing.command import CannotRunError, SolverCommand, SolverError, SolverGaveUpError
from fmsref.testing.vectors import load_vectors

_DIGITS = 40
_TRIES_FOR_ONE_FAILURE = 400
_TRIES_FOR_ALL_FAILURES = 3000


@dataclass(frozen=True)
class Failure(Record):
    """A case that the solver gets wrong."""

    case: Case
    kind: str
    """One of "wrong", "not-finite", an exception's name, or a command's "error", "crash", "timeout", "rubbish"."""
    got: str
    expected: Value
    error: float
    """The relative error; infinite if there was no number to compare."""
    message: str
    reproduce: str
    """A line that shows the failure again."""
    origin: str = ""
    """The id of the vector that it was shrunk from, or "search"."""
    flags: tuple[str, ...] = ()

    def __str__(self) -> str:
        hint = f" [{', '.join(self.flags)}]" if self.flags else ""
        return f"{self.message}\n  found from {self.origin}{hint}\n  {self.reproduce}"


@dataclass(frozen=True)
class Report(Record):
    """The outcome of `check`."""

    quantity: str
    seed: int
    cases: int
    """Fixed and searched cases that were run; shrinking is not counted."""
    failed_cases: int
    largest_passing_error: float
    failures: tuple[Failure, ...]
    """The distinct failures after shrinking, the smallest first."""
    stopped: str | None
    """Why the check ended early, if it did."""
    results: tuple[tuple[str, str | None], ...] = field(repr=False)
    """Each fixed case's id, and then "search", with the message of its failure or None."""
    domain: Domain | None = None
    """The inputs that were checked."""

    @property
    def passed(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        if self.passed:
            worst = f"the largest relative error was {self.largest_passing_error:.1e}"
            return f"{self.quantity}: all {self.cases} cases passed; {worst}.\nChecked: {self.domain}."
        lines = [
            f"{self.quantity}: {self.failed_cases} of {self.cases} cases failed.",
            f"Checked: {self.domain}.",
            *([self.stopped] if self.stopped else []),
        ]
        lines += [f"\n{number}. {failure}" for number, failure in enumerate(self.failures[:5], 1)]
        return "\n".join(lines + ([f"\n... and {len(self.failures) - 5} more."] if self.failures[5:] else []))

    def to_junit(self) -> str:
        """JUnit XML, with a test for each fixed case and one for the search."""
        failed = sum(message is not None for _, message in self.results)
        suite = ElementTree.Element(
            "testsuite", name=f"fmsref {self.quantity}", tests=str(len(self.results)), failures=str(failed), errors="0"
        )
        smallest = {failure.origin: failure for failure in reversed(self.failures)}
        for name, message in self.results:
            test = ElementTree.SubElement(suite, "testcase", classname=f"fmsref.{self.quantity}", name=name)
            if message is not None:
                ElementTree.SubElement(test, "failure", message=message).text = str(smallest.get(name, message))
        ElementTree.indent(suite)
        return ElementTree.tostring(suite, encoding="unicode", xml_declaration=False) + "\n"


class _Check:
    def __init__(self, function: Callable[[Case], Any], quantity: str, rel: Fraction, domain: Domain) -> None:
        self.function, self.quantity, self.domain = function, quantity, domain
        # A logarithm near 0 has no relative accuracy to keep; an absolute error in it is a relative one in G.
        self.tolerance = Tolerance(rel=rel, floor=Fraction(1)) if quantity.startswith("log_") else Tolerance(rel=rel)
        self.outcomes: dict[str, Failure | float] = {}
        self.found: list[Failure] = []
        self.passing: list[tuple[float, Case]] = []
        self.results: list[tuple[str, str | None]] = []
        self.shrunk: dict[int, Failure] = {}

    def outcome(self, case: Case) -> Failure | float | None:
        """A Failure, or the relative error of a pass; None if this is no valid case of the domain."""
        if not self.domain.holds(case):
            return None
        if repr(case) not in self.outcomes:
            try:
                expected = truth(self.quantity, case, _DIGITS)
            except FmsError:
                return None
            self.outcomes[repr(case)] = self._run(case, expected)
        return self.outcomes[repr(case)]

    def _run(self, case: Case, expected: Value) -> Failure | float:
        def failure(kind: str, got: object, error: float, message: str) -> Failure:
            return Failure(case, kind, shown(got), expected, error, message, self._reproduction(case, expected))

        try:
            got = self.function(copy.deepcopy(case))
        except (SolverGaveUpError, CannotRunError):
            raise
        except (Exception, SystemExit) as error:
            kind = error.kind if isinstance(error, SolverError) else type(error).__name__
            return failure(
                kind, error, math.inf, f"{kind}: {printable(str(error)[:300])}; expected {expected_text(expected)}"
            )
        got = got.tolist() if hasattr(got, "tolist") else got
        value, context = got, ""
        if self.quantity == "best_design":
            value, context = _achieved(case, got, expected)
            if value is None:
                return failure("wrong", got, math.inf, context)
            if value is expected:
                return 0.0
        accepted = self.tolerance.accepts(value, expected)
        if accepted is None:
            accepted = self.tolerance.accepts(value, truth(self.quantity, case, None))
        number = finite(value)
        relative = math.inf if number is None else nearest_double(self.tolerance.errors(number, tamed(expected)[0])[1])
        if accepted:
            return 0.0 if number is None else relative
        message = context + self.tolerance.describe(float(value) if context else value, expected)
        return failure("not-finite" if number is None else "wrong", got, relative, message)

    def _reproduction(self, case: Case, expected: Value) -> str:
        if isinstance(self.function, SolverCommand):
            return self.function.reproduction(case)
        name = getattr(self.function, "__name__", "")
        inputs = repr(case).replace("inf", 'float("inf")')
        call = f"{name if name.isidentifier() else 'solver'}({inputs})"
        if self.quantity == "best_design":
            return f"assert tuple({call}) in {list(design_of(case, 1).optima[:50])}"
        text = expected_text(expected) if float(expected) else "0"
        return f'fmsref.testing.assert_close({call}, "{text}", rel={float(self.tolerance.rel or 0)!r})'

    def record(self, case: Case, origin: str, flags: tuple[str, ...] = ()) -> Failure | None:
        outcome = self.outcome(case)
        if isinstance(outcome, Failure):
            self.found.append(replace(outcome, origin=origin, flags=flags))
            return outcome
        if outcome is not None:
            self.passing.append((outcome, case))
        return None

    def explore(self, random: Random, examples: int, progress: Progress) -> None:
        """Half of the cases are fresh. The rest change one of the passes with the largest errors so far."""
        goal = len(self.outcomes) + examples
        for _ in range(10 * examples):
            if self.passing and random.random() < 0.5:
                worst = sorted(self.passing, key=lambda entry: -entry[0])[:8]
                case = search.mutated(random, random.choice(worst)[1])
            else:
                case = search.random_case(random, self.quantity, self.domain)
            if repr(case) not in self.outcomes:
                self.record(case, "search")
            progress("searching", examples + len(self.outcomes) - goal, examples)
            if len(self.outcomes) >= goal:
                return

    def shrink_all(self, progress: Progress) -> None:
        """Shrink one failure of each sort first, and then the others while the budget lasts."""
        ordered = sorted(enumerate(self.found), key=lambda entry: search.bulk(entry[1].case))
        firsts = {(failure.kind, failure.flags): index for index, failure in reversed(ordered)}.values()
        budget = len(self.outcomes) + _TRIES_FOR_ALL_FAILURES
        for index, failure in sorted(ordered, key=lambda entry: entry[0] not in firsts):
            self.shrunk[index] = failure
            self._shrink(index, min(budget, len(self.outcomes) + _TRIES_FOR_ONE_FAILURE))
            progress("shrinking", len(self.shrunk), len(self.found))

    def _shrink(self, index: int, budget: int) -> None:
        while True:
            failure = self.shrunk[index]
            for case in search.simpler(failure.case):
                outcome = self.outcome(case) if len(self.outcomes) < budget else self.outcomes.get(repr(case))
                if isinstance(outcome, Failure) and outcome.kind == failure.kind:
                    self.shrunk[index] = replace(outcome, origin=failure.origin, flags=failure.flags)
                    break
            else:
                return


def _achieved(case: Case, got: Any, best: Value) -> tuple[Any, str]:
    """The throughput of a solver's design, or None; and the words that lead its message."""
    optima = design_of(case, 1).optima
    try:
        pallets, boxes = (count(finite(number), "a count") for number in got)
    except (FmsError, TypeError, ValueError):
        return None, f"got {shown(got)}, which is not a pair (pallets, warehouse); an optimum is {optima[0]}"
    words = f"chose {(pallets, boxes)} where an optimum is {optima[0]}"
    if pallets * case["pallet_cost"] + boxes * case["box_cost"] > case["budget"]:
        return None, f"{words}; that is over the budget"
    if (pallets, boxes) in optima:
        return best, ""
    return tamed(truth("throughput", case | {"pallets": pallets, "warehouse": boxes}, _DIGITS))[
        0
    ], f"{words}; as throughput, "


def check(
    function: Callable[[Case], Any],
    quantity: str = "shop_throughput",
    *,
    rel: Number = 1e-9,
    domain: Domain | None = None,
    seed: int = 0,
    examples: int = 200,
    progress: Progress = silent,
) -> Report:
    """Compare a solver with the truth, for exactly the doubles that it is handed.

    The function takes one dict and returns a float; for "best_design" it returns (pallets, warehouse), which
    passes if its throughput is within `rel` of the optimum. An exception fails that case.

    >>> def one_fast_server(case):
    ...     return case["servers"][0] / case["service_times"][0] / case["visits"][0]
    >>> report = check(one_fast_server, "shop_throughput", domain=Domain(max_stations=1, delays=False))
    >>> report.passed, report.failures[0].case
    (False, {'service_times': [1.0], 'servers': [2], 'visits': [1.0], 'population': 1})
    """
    if not callable(function):
        raise ModelError("check needs a function that takes one dict")
    domain = Domain() if domain is None else expect(domain, Domain, "domain")
    run = _Check(function, known_quantity(quantity), nonnegative(unpercent(rel, "rel"), "rel"), domain)
    vectors, seed, stopped = load_vectors(quantity=quantity, domain=domain), count(seed, "seed"), None
    examples = count(examples, "examples")
    try:
        for vector in vectors:
            failure = run.record(vector.inputs, vector.id, vector.flags)
            run.results.append((vector.id, failure.message if failure else None))
            progress("fixed cases", len(run.results), len(vectors))
        run.explore(Random(seed), examples, progress)
        run.shrink_all(progress)
    except SolverGaveUpError as error:
        stopped = str(error)
    if not run.outcomes:
        raise ModelError("no case lies in this domain, so nothing was checked; widen it")
    searched = [failure.message for failure in run.found if failure.origin == "search"]
    if examples and (searched or not stopped):
        run.results.append(("search", searched[0] if searched else None))
    failures = (run.shrunk.get(index, failure) for index, failure in enumerate(run.found))
    distinct = {repr(failure.case): failure for failure in reversed(list(failures))}
    return Report(
        quantity=quantity,
        seed=seed,
        cases=len(run.found) + len(run.passing),
        failed_cases=len(run.found),
        largest_passing_error=max((error for error, _ in run.passing), default=0.0),
        failures=tuple(sorted(distinct.values(), key=lambda failure: search.bulk(failure.case))),
        stopped=stopped,
        results=tuple(run.results),
        domain=domain,
    )
