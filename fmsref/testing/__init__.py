"""Test your own solver against fmsref: assertions, a conformance check, vectors and strategies."""

from typing import TYPE_CHECKING

from fmsref import lazy

if TYPE_CHECKING:
    from fmsref.testing.assertions import assert_close
    from fmsref.testing.cases import Domain, Skip
    from fmsref.testing.conformance import check
    from fmsref.testing.report import Failure, Report
    from fmsref.testing.simulators import check_simulator
    from fmsref.testing.vectors import Vector, load_vectors
else:
    __getattr__ = lazy.exports(
        __name__,
        {
            "assertions": "assert_close",
            "cases": "Domain Skip",
            "conformance": "check",
            "report": "Report Failure",
            "simulators": "check_simulator",
            "vectors": "load_vectors Vector",
        },
    )

__all__ = ["Domain", "Failure", "Report", "Skip", "Vector", "assert_close", "check", "check_simulator", "load_vectors"]


def __dir__() -> list[str]:
    return __all__
