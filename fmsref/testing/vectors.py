"""The published test vectors: reading them, and computing them afresh."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from importlib.resources import files
from typing import Any

from fmsref.arithmetic.binary import nearest_double
from fmsref.arithmetic.convert import fraction_text, height
from fmsref.arithmetic.decimals import decimal_text, rounded
from fmsref.arithmetic.enclosure import Value
from fmsref.arithmetic.inputs import count, is_infinity, nonnegative, rational, shown
from fmsref.arithmetic.records import Record
from fmsref.errors import FmsError, ModelError, TooLargeError, UndecidedError, at, suggestion
from fmsref.formats.files import Source, decodings, name_of, read_bytes
from fmsref.guards import cheap_exact_work
from fmsref.progress import Progress, silent
from fmsref.testing import hard_cases
from fmsref.testing.cases import (
    QUANTITIES,
    STATION_KEYS,
    Case,
    Domain,
    design_of,
    known_quantity,
    to_json,
    truth,
)

FORMAT_VERSION = 1
"""Rises only if a reader of the old format would misread the new."""
SUITE_VERSION = 1
"""Rises whenever cases are added."""

FILES = ("vectors.json", "vectors.csv", "vectors.schema.json")

_DIGITS = 40
_SHORT_BITS = 400


@dataclass(frozen=True)
class Vector(Record):
    """One problem with its true answer."""

    id: str
    quantity: str
    inputs: Case
    """The dict that `check` would hand to a solver."""
    double: float
    """The correctly rounded double."""
    decimal: str
    """The value correctly rounded to 40 digits."""
    exact: Fraction | None
    """The value itself, if it is a short fraction."""
    flags: tuple[str, ...]
    optima: tuple[tuple[int, ...], ...] | None = None
    """For "best_design", every optimal (pallets, warehouse); the value is then their throughput."""

    @property
    def expected(self) -> Fraction:
        """The value for `assert_close`: `exact`, or else `decimal`; 0 if it is far below every double."""
        if self.exact is not None:
            return self.exact
        return rational(self.decimal, "decimal") if self.double else Fraction(0)


def load_vectors(
    path: Source | None = None, *, quantity: str | None = None, flags: Iterable[str] = (), domain: Domain | None = None
) -> list[Vector]:
    """The shipped vectors, or those of a JSON file: all, or those of a quantity, with any of the flags, in a domain.

    >>> [vector.exact for vector in load_vectors(quantity="loss_probability", flags=["load-one"])][:2]
    [Fraction(32, 295), Fraction(1, 11)]
    """
    wanted = {flags} if isinstance(flags, str) else set(flags)
    if quantity is not None:
        known_quantity(quantity)
    with at("the shipped vectors" if path is None else name_of(path)):
        content = (
            (files("fmsref") / "data" / "vectors.json").read_bytes()
            if path is None
            else read_bytes(path, "table_bytes")
        )
        known_flags, vectors = _parsed(next(decodings(content))[0])
    for flag in wanted - known_flags:
        raise ModelError(f"there is no flag {shown(flag)}; {suggestion(str(flag), sorted(known_flags))}")
    chosen = [
        vector
        for vector in vectors
        if quantity in (None, vector.quantity)
        and (not wanted or wanted & set(vector.flags))
        and (domain is None or domain.holds(vector.inputs))
    ]
    for vector in chosen if domain and domain.rate_tables else ():
        vector.inputs.setdefault("rates", [None] * len(vector.inputs["servers"]))
    return chosen


def _parsed(text: str) -> tuple[set[str], list[Vector]]:
    try:
        document = json.loads(text)
        if count(document["format_version"], "format_version") != FORMAT_VERSION:
            raise ModelError(
                f"format_version is {shown(document['format_version'])}; this fmsref reads {FORMAT_VERSION}"
            )
        return set(document["flags"]), [_vector(case) for case in document["cases"]]
    except FmsError:
        raise
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        cause = f"{shown(error.args[0])} is missing" if isinstance(error, KeyError) else shown(error)
        raise ModelError(f"this is not a JSON file of fmsref vectors: {cause}") from None


def _input(key: str, value: Any) -> Any:
    """An input with its proper type, however the file spells it."""
    if key in STATION_KEYS:
        return [_entry(key, item) for item in value]
    return _double(value, key) if key == "arrival_rate" else count(value, key)


def _entry(key: str, item: Any) -> Any:
    if key == "rates":
        return None if item is None else [_double(rate, key) for rate in item]
    if key == "servers":
        return math.inf if is_infinity(item) else count(item, key, least=1)
    return _double(item, key)


def _double(value: object, name: str) -> float:
    return nearest_double(nonnegative(value, name))


def _vector(case: Any) -> Vector:
    with at(f"case {shown(case['id'])}"):
        keys = (*STATION_KEYS[: 4 if "rates" in case["inputs"] else 3], *QUANTITIES[known_quantity(case["quantity"])])
        inputs = {key: _input(key, case["inputs"][key]) for key in keys}
    exact = None if case["exact"] is None else rational(case["exact"], "exact")
    optima = tuple(map(tuple, case["optima"])) if "optima" in case else None
    return Vector(
        case["id"],
        case["quantity"],
        inputs,
        float(case["double"]),
        case["decimal"],
        exact,
        tuple(case["flags"]),
        optima,
    )


def _certain(quantity: str, case: Case) -> Value:
    """The value, exact if that is cheap, and otherwise precise enough to round to a double and to 40 digits."""
    if quantity != "log_normalizing_constant":
        with cheap_exact_work(50_000), suppress(TooLargeError):
            return truth(quantity, case, None)
    for digits in (60, 2000, None):
        value = truth(quantity, case, digits)
        if isinstance(value, Fraction):
            return value
        if all(f(value.lower) == f(value.upper) for f in (nearest_double, lambda end: rounded(end, _DIGITS))):
            return value
    raise UndecidedError("the value is too near a rounding boundary")


def _computed(identifier: str, quantity: str, flags: list[str], case: Case) -> dict[str, Any]:
    value = _certain(quantity, case)
    short = isinstance(value, Fraction) and height(value) <= _SHORT_BITS
    double = nearest_double(value if isinstance(value, Fraction) else value.lower)
    record = {
        "id": identifier,
        "quantity": quantity,
        "flags": flags,
        "inputs": to_json(case),
        "double": double,
        "hex": double.hex(),
        "decimal": decimal_text(value, _DIGITS),
        "exact": fraction_text(value) if isinstance(value, Fraction) and short else None,
    }
    return record | {"optima": design_of(case, 1).optima} if quantity == "best_design" else record


def _csv_cell(value: Any, separator: str = " ") -> str:
    if isinstance(value, list | tuple):
        return separator.join(_csv_cell(item, ":") or "none" for item in value)
    return "" if value is None else "inf" if value == math.inf else str(value)


def suite_files(progress: Progress = silent) -> dict[str, str]:
    """The suite's three files by name, with every value computed now."""
    entries, cases = list(hard_cases.entries()), []
    for entry in entries:
        cases.append(_computed(*entry))
        progress("computing vectors", len(cases), len(entries))
    head = {
        "$schema": "vectors.schema.json",
        "format_version": FORMAT_VERSION,
        "suite_version": SUITE_VERSION,
        "flags": hard_cases.FLAGS,
    }
    one_a_line = ",\n".join("    " + json.dumps(case, allow_nan=False) for case in cases)
    document = json.dumps(head, indent=2).removesuffix("\n}") + f',\n  "cases": [\n{one_a_line}\n  ]\n}}\n'

    keys = dict.fromkeys(key for names in (STATION_KEYS, *QUANTITIES.values()) for key in names)
    header = ["id", "quantity", "flags", *keys, "double", "hex", "decimal", "exact", "optima", "suite_version"]
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([_csv_cell((head | case | case["inputs"]).get(key)) for key in header] for case in cases)
    schema = (files("fmsref") / "data" / "vectors.schema.json").read_text(encoding="utf-8")
    return dict(zip(FILES, (document, table.getvalue(), schema), strict=True))
