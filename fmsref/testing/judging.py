"""One case: ask the solver, and judge its answer."""

from __future__ import annotations

import copy
import math
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from fmsref.arithmetic.binary import nearest_double
from fmsref.arithmetic.enclosure import Value
from fmsref.arithmetic.inputs import count, shown
from fmsref.errors import FmsError, printable
from fmsref.testing.assertions import Tolerance, expected_text, finite, tamed
from fmsref.testing.cases import Case, Skip
from fmsref.testing.command import CannotRunError, SolverCommand, SolverError, SolverGaveUpError
from fmsref.testing.report import Failure
from fmsref.testing.tasks import DESIGN, Task

DIGITS = 40


@dataclass(frozen=True)
class Outcome:
    case: Case
    got: Fraction | None = None
    """The answer, if it is a finite number."""
    error: float = 0.0
    """Relative, and signed."""
    failure: Failure | None = None
    skip: str | None = None


class Solver:
    """The user's function, asked at most once for each case, however many quantities it answers."""

    def __init__(self, function: Callable[[Case], Any]) -> None:
        self.function = function
        self._answers: dict[str, Any] = {}

    def __call__(self, case: Case) -> Any:
        """The answer; or the exception, as a value."""
        if repr(case) not in self._answers:
            try:
                got = self.function(copy.deepcopy(case))
            except (SolverGaveUpError, CannotRunError):
                raise
            except (Exception, SystemExit) as error:
                got = error.with_traceback(None)
            if isinstance(got, Mapping) and "skip" in got:
                got = Skip(got["skip"])
            self._answers[repr(case)] = got.tolist() if hasattr(got, "tolist") else got
        return self._answers[repr(case)]

    def reproduction(self, case: Case, statement: str) -> str:
        """A line that runs as it is, or says what is to be filled in. `statement` has CALL where the call belongs."""
        if isinstance(self.function, SolverCommand):
            return self.function.reproduction(case)
        name, module = (getattr(self.function, key, "") or "" for key in ("__name__", "__module__"))
        is_importable = module != "__main__" and getattr(sys.modules.get(module), name, None) is self.function
        name, inputs = name if name.isidentifier() else "solver", repr(case).replace("inf", 'float("inf")')
        line = statement.replace("CALL", f"{name}({inputs})")
        if is_importable:
            return f"import fmsref.testing; from {module} import {name}; {line}"
        return f"import fmsref.testing; {line}  # {name} is your function: define or import it first"


def raised(error: BaseException) -> tuple[str, str]:
    """The kind of an exception, and its words."""
    kind = error.kind if isinstance(error, SolverError) else type(error).__name__
    return kind, f"{kind}: {printable(str(error)[:300])}"


class Judge:
    def __init__(self, solver: Solver, task: Task, tolerance: Tolerance) -> None:
        self.solver, self.task = solver, task
        if task.solve_for == "servers":
            tolerance = Tolerance(rel=Fraction(0))
        # A logarithm near 0 has no relative accuracy to keep; an absolute error in it is a relative one in G.
        self.tolerance = replace(tolerance, floor=Fraction(1)) if task.quantity.startswith("log_") else tolerance

    def outcome(self, case: Case) -> Outcome | None:
        """None if this is no valid case, or no fair one."""
        try:
            expected = self.task.truth(case, DIGITS)
            if not self.task.is_fair(case, expected):
                return None
        except (FmsError, ZeroDivisionError):
            return None
        got, key = self.solver(case), ""
        if isinstance(got, Mapping) and self.task.quantity in got:
            got, key = got[self.task.quantity], f"[{self.task.quantity!r}]"
            got = got.tolist() if hasattr(got, "tolist") else got

        def failed(kind: str, message: str, error: float = math.inf, number: Fraction | None = None) -> Outcome:
            line = self.solver.reproduction(case, self._statement(case, expected, f"CALL{key}"))
            failure = Failure(case, kind, shown(got), expected, abs(error), message, line, quantity=self.task.quantity)
            return Outcome(case, number, error, failure)

        if isinstance(got, Skip):
            return Outcome(case, skip=printable(str(got))[:200] or "no reason given")
        if isinstance(got, BaseException):
            kind, words = raised(got)
            return failed(kind, f"{words}; expected {expected_text(expected)}")
        if isinstance(got, Mapping):
            return failed("missing", f"the answer has no key {self.task.quantity!r}")
        value, context = got, ""
        if self.task.quantity == DESIGN:
            value, context = self._achieved(case, got, expected)
            if value is None:
                return failed("wrong", context)
            if value is expected:
                return Outcome(case)
        accepted = self.tolerance.accepts(value, expected)
        if accepted is None:
            accepted = self.tolerance.accepts(value, self.task.truth(case, None))
        number, true = finite(value), tamed(expected)[0]
        error = math.inf if number is None else nearest_double(self.tolerance.errors(number, true)[1])
        error = -error if number is not None and number < true else error
        if accepted:
            is_relative = (
                self.tolerance.abs is None
                or number is None
                or replace(self.tolerance, abs=None).accepts(value, expected)
            )
            return Outcome(case, number, error if number is not None and is_relative else 0.0)
        if self.task.solve_for == "servers":
            return failed(
                "not-finite" if number is None else "wrong",
                f"got {shown(got)} servers, expected {expected}",
                error,
                number,
            )
        message = context + self.tolerance.describe(float(value) if context else value, expected)
        return failed("not-finite" if number is None else "wrong", message, error, number)

    def _statement(self, case: Case, expected: Value, call: str) -> str:
        if self.task.quantity == DESIGN:
            return f"assert tuple({call}) in {list(self.task.design(case, 1).optima[:50])}"
        text = expected_text(expected) if float(expected) else "0"
        bounds = {"rel": self.tolerance.rel, "abs": self.tolerance.abs}
        limits = ", ".join(f"{name}={float(bound)!r}" for name, bound in bounds.items() if bound is not None)
        return f'fmsref.testing.assert_close({call}, "{text}", {limits})'

    def _achieved(self, case: Case, got: Any, best: Value) -> tuple[Any, str]:
        """The throughput of a solver's design, or None; and the words that lead its message."""
        optima = self.task.design(case, 1).optima
        try:
            pallets, boxes = (count(finite(number), "a count") for number in got)
        except (FmsError, TypeError, ValueError):
            return None, f"got {shown(got)}, which is not a pair (pallets, warehouse); an optimum is {optima[0]}"
        words = f"chose {(pallets, boxes)} where an optimum is {optima[0]}"
        if pallets * case["pallet_cost"] + boxes * case["box_cost"] > case["budget"]:
            return None, f"{words}; that is over the budget"
        if (pallets, boxes) in optima:
            return best, ""
        flow = Task(None, "throughput").truth(case | {"pallets": pallets, "warehouse": boxes}, DIGITS)
        return tamed(flow)[0], f"{words}; as throughput, "
