"""The pytest plugin. It imports nothing of fmsref's until a test asks for the fixture `fmsref_vector`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import product
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from fmsref.testing.known_failures import KnownFailure
    from fmsref.testing.vectors import Vector

_KNOWN: pytest.StashKey[list[KnownFailure]] = pytest.StashKey()


def pytest_addoption(parser: pytest.Parser) -> None:
    purpose = "a file of fmsref vector ids that are expected to fail"
    parser.addini("fmsref_known_failures", purpose)
    parser.getgroup("fmsref").addoption("--fmsref-known-failures", metavar="FILE", help=purpose)


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "fmsref(quantity=None, flags=(), domain=Domain(), family=None, solve_for=None): "
        "choose the vectors for fmsref_vector",
    )


@pytest.fixture
def fmsref_vector(request: pytest.FixtureRequest) -> Vector:
    """Each of fmsref's test vectors in turn, as chosen by the mark `fmsref`."""
    vector: Vector = request.param
    return vector


def _known_failures(config: pytest.Config) -> list[KnownFailure]:
    from fmsref.errors import ModelError, quoted
    from fmsref.quantities.families import FAMILIES
    from fmsref.testing.known_failures import read_known_failures
    from fmsref.testing.vectors import load_vectors

    if _KNOWN not in config.stash:
        option, setting = config.getoption("fmsref_known_failures"), config.getini("fmsref_known_failures")
        path = option or (setting and config.rootpath / setting)
        entries = read_known_failures(path) if path else []
        families = {entry.vector.partition("/")[0] for entry in entries} & set(FAMILIES)
        choices = [(None, None), *product(families, (None, "servers", "load"))]
        ids = {vector.id for family, unknown in choices for vector in load_vectors(family=family, solve_for=unknown)}
        if stale := [f"line {entry.line}, {quoted(entry.vector)}" for entry in entries if entry.vector not in ids]:
            raise ModelError(f"{path}: stale entries that name no vector: {'; '.join(stale)}; remove them")
        config.stash[_KNOWN] = entries
    return config.stash[_KNOWN]


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if "fmsref_vector" not in metafunc.fixturenames:
        return
    from fmsref.errors import FmsError
    from fmsref.testing.cases import Domain
    from fmsref.testing.vectors import load_vectors

    mark = metafunc.definition.get_closest_marker("fmsref")

    usual = Domain()

    def chosen(
        quantity: str | None = None, flags: Iterable[str] = (), domain: Domain | None = usual, **more: Any
    ) -> list[Vector]:
        return load_vectors(quantity=quantity, flags=flags, domain=domain, **more)

    try:
        vectors = chosen(*mark.args, **mark.kwargs) if mark else chosen()
        known = _known_failures(metafunc.config)
        problem = None if vectors else "no vector has that quantity and those flags within the domain"
    except (FmsError, TypeError) as error:
        problem = re.sub(r"^\S*chosen\(\)", "the mark", str(error))
    if problem:
        pytest.fail(f"fmsref: {problem}", pytrace=False)

    def marks(vector: Vector) -> list[pytest.MarkDecorator]:
        # A strict xfail that passes is reported as a failure, which is how a stale entry shows.
        return [
            pytest.mark.xfail(
                strict=True, reason=f"known failure on line {entry.line}, stale if it passes: {entry.reason}"
            )
            for entry in known
            if entry.vector == vector.id and entry.test in (None, metafunc.definition.name)
        ]

    cases = [pytest.param(vector, id=vector.id, marks=marks(vector)) for vector in vectors]
    metafunc.parametrize("fmsref_vector", cases, indirect=True)
