"""A classical queue on the command line: a family's name as MODEL, and its inputs as flags."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from fmsref.arithmetic.inputs import positive
from fmsref.cli.options import flag, refuse_with, stacked
from fmsref.errors import ModelError
from fmsref.formats.model_file import Model
from fmsref.quantities.families import FAMILIES, Family, family_named

_HELP = {
    "load": "Erlangs offered to erlang_b or erlang_c.",
    "service_rate": "μ, for a classical queue.",
    "service_time": "1/μ, in its place.",
    "servers": "c, for a classical queue.",
    "capacity": "K, which counts the jobs in service too.",
    "sources": "The sources of finite_source; λ is then that of one.",
}
NAMES = [name for name, family in FAMILIES.items() if family.is_classical]
flags = stacked(*(click.option(flag(name), metavar="X", help=text) for name, text in _HELP.items()))


def taken(given: dict[str, Any]) -> tuple[Family, dict[str, Any]] | None:
    """Take the queue's flags out of `given`. If MODEL is a family, return it with the texts of its inputs."""
    inputs = {name: text for name in _HELP if (text := given.pop(name)) is not None}
    name = given["source"].replace("-", "_")
    if name not in NAMES or Path(given["source"]).is_file() or (name == "mmck" and not inputs):  # also an example
        refuse_with(f"a model; it is for a classical queue: {', '.join(NAMES)}", inputs)
        return None
    family = family_named(name)
    inputs |= {key: text for key in ("arrival_rate",) if (text := given.pop(key)) is not None}
    allowed = {*family.keys, *["service_time"] * ("service_rate" in family.keys and "service_rate" not in inputs)}
    unused = {key: given.get(key) for key in ("pallets", "population", "routing", "encoding")}
    refuse_with(name, {key: text for key, text in inputs.items() if key not in allowed} | unused)
    return family, inputs


def complete(family: Family, inputs: Mapping[str, Any], optional: tuple[str, ...] = ()) -> dict[str, Any]:
    """The family's own keys."""
    result = dict(inputs)
    if "service_time" in result:
        result["service_rate"] = 1 / positive(result.pop("service_time"), "--service-time")
    if "sources" in result:
        result.setdefault("capacity", result["sources"])
    if missing := [flag(key) for key in family.keys if key not in (*result, *optional)]:
        raise ModelError(f"{family.name} also needs {' and '.join(missing)}")
    return result


def as_model(family: Family, inputs: Mapping[str, Any]) -> Model:
    system = family.subject(complete(family, inputs)).system
    if system is None:
        raise ModelError(f"{family.name} can be evaluated and swept, but it has no pallets and boxes for this command")
    return Model(system.shop, system.arrival_rate, system.pallets, system.warehouse)
