"""Test your own solver against fmsref: assertions, a conformance check, vectors and strategies."""

from typing import TYPE_CHECKING

from fmsref import lazy

if TYPE_CHECKING:
    from fmsref.testing.assertions import assert_close
    from fmsref.testing.cases import Domain
    from fmsref.testing.conformance import Failure, Report, check
    from fmsref.testing.vectors import Vector, load_vectors
else:
    __getattr__ = lazy.exports(
        __name__,
        {
            "assertions": "assert_close",
            "cases": "Domain",
            "conformance": "check Report Failure",
            "vectors": "load_vectors Vector",
        },
    )

__all__ = ["Domain", "Failure", "Report", "Vector", "assert_close", "check", "load_vectors"]


def __dir__() -> list[str]:
    return __all__
