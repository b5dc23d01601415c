"""What one heading says, before the others are looked at."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeAlias

from fmsref.formats.numerals import is_numeric
from fmsref.formats.units import Unit, read_unit
from fmsref.quantities.catalogue import QUANTITIES

INPUTS = {
    "arrival_rate": "λ, lambda, lam, arrivals, calls, call volume",
    "offered_load": "A, load, erlangs, erlang, erl, traffic, offered traffic",
    "offered_utilisation": "ρ, rho",
    "service_time": "1/μ, 1/mu, service times, E[S], Ts, AHT, handle time, handling time, holding time, D, demand, "
    "service demand",
    "service_rate": "μ, mu, service rates",
    "servers": "c, s, m, machines, trunks, channels, lines, circuits, agents, server, repairmen",
    "visits": "V, visit ratios, visit ratio",
    "think_time": "Z",
    "pallets": "N_S",
    "warehouse": "N_H, boxes, waiting room, waiting places, waiting spaces, queue capacity",
    "capacity": "K, system capacity",
    "population": "N, customers, users, terminals",
    "sources": "finite sources, source size",
    "time": "t, target time, answer time, target answer time",
    "probability": "",
    "jobs": "state",
}
"""Each input, with other headings for it. The results are the quantities of the catalogue."""
LABELS = {
    "station": "node, device, resource, centre, center, service center",
    "part": "class, JobClass",
    "queue": "model, system, Kendall",
}
STATION_INPUTS = ("service_time", "service_rate", "servers", "visits")
IGNORE = "ignore"

Setting: TypeAlias = tuple[str, str]
"""A name as it is written, which may be empty, and a value."""

_MORE = {"mean_queueing_time": "wait, waiting time, E[W], delay", "mean_waiting": "queue length"}
_FILLER = re.compile(
    r"^(?:(?:the|mean|average|avg\.?|expected|total|exact|number of|no\.? of|num|# ?of|#)[ _]+)+", re.IGNORECASE
)
_ROLE = re.compile(r"\b(target|goal)\b|\b(required|needed|minimum|maximum|(?:min|max)\.?(?= ))(?= |$)", re.IGNORECASE)
_HARMLESS = (
    "exact theory theoretical analytic analytical formula true inputs input parameters results result "
    "outputs output measures"
)
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_TAIL = re.compile(r"(.+?)(?:\s*(%)|[\s,_]+((?:in |per[ _]).*)|\s*(/[^\W\d]+)|,\s*([^=]+)|[\s,;:]+([^\s=]+\s*=.*))")
_WAIT = re.compile(r"p(?:r|rob)?[(\[](?:w|wq|wait|tq)(<=|≤|<|>)(.+)[)\]]")
_ASSIGNED = re.compile(
    r"([^=:,;]{1,30}?)\s*[=:]\s*(\S(?:[^=,;]|[,;](?=[0-9]))*?)\s*(?:[,;](?![0-9])\s*|\s+and\s+|\s+(?=\S+\s*=)|\.?$)"
)
KENDALL = re.compile(r"\b([A-Z]\w{0,2})/([A-Z]\w{0,2})/([0-9]+|∞|inf|[a-zA-Z])(?:/([0-9]+|∞|inf|[a-zA-Z]))?(?![\w/])")


def key_of(text: str) -> str:
    return re.sub(r"[\s_{}$\\.\-\u200b]", "", unicodedata.normalize("NFKC", text).casefold())


def _names() -> dict[str, str]:
    results = {name: f"{quantity.headings}, {_MORE.get(name, '')}" for name, quantity in QUANTITIES.items()}
    tables = (*results.items(), *INPUTS.items(), *LABELS.items())
    meanings = {
        key_of(name): meaning for meaning, names in tables for name in (meaning, *names.split(",")) if name.strip()
    }
    return meanings | {key_of(f"station_{name}"): name for name, quantity in QUANTITIES.items() if quantity.at_station}


MEANINGS = _names()


@dataclass(frozen=True)
class Heading:
    symbol: str = ""
    """The name in it, as written."""
    meaning: str | None = None
    """The usual one; None if it holds only settings."""
    settings: tuple[Setting, ...] = ()
    unit: Unit | None = None
    is_percent: bool = False
    is_complement: bool = False
    role: str = ""
    """Whether it says that it is a "target", or the "answer" to one."""
    qualifier: str = ""
    """What else stood in brackets: a station, or something that is not understood."""


def _named(text: str) -> Heading | None:
    for name in (text, _FILLER.sub("", text)):
        if meaning := MEANINGS.get(key_of(name)):
            return Heading(name.strip(), meaning)
    key = key_of(text)
    if state := re.fullmatch(r"(?:p|π|pi)(?:([0-9]+)|\((?:n=)?([0-9]+)\))", key):
        return Heading(text, "state_probability", (("jobs", state[1] or state[2]),))
    if wait := _WAIT.fullmatch(text.casefold().replace(" ", "").replace("_", "")):
        settings = () if wait[2] == "t" else (("time", wait[2]),)
        return (
            Heading(text, "service_level", settings, is_complement=wait[1] == ">")
            if wait[2] == "t" or is_numeric(wait[2])
            else None
        )
    if (role := _ROLE.search(text)) and (rest := _named(_ROLE.sub("", text).strip())):
        is_limit = role[1] or rest.meaning not in INPUTS
        return replace(rest, role="target" if is_limit else "answer")
    return None


def assignments(text: str) -> list[Setting] | None:
    """The settings of a text such as "λ = 3, K = 6", if that is all that it holds."""
    found, done = [], 0
    while done < len(text) < 300 and (match := _ASSIGNED.match(text, done)):
        found.append((match[1].strip(), match[2]))
        done = match.end()
    return found if found and done == len(text) and all(is_numeric(value) for _, value in found) else None


def settings_in(text: str) -> list[Setting] | None:
    """The same, where every name is known; also for "2% block", "4 servers" and "M/M/2/5"."""
    if (queue := KENDALL.fullmatch(text)) and queue[1] == queue[2] == "M":
        sizes = zip(("servers", "capacity"), queue.groups("")[2:], strict=True)
        return [(name, size) for name, size in sizes if is_numeric(size)]
    if counted := re.fullmatch(r"([0-9][0-9.,]* ?%?) ?([^\W\d]{3}[\w ]*)", text):
        named = _named(counted[2])
        fits = named and ("%" in counted[1]) == (named.meaning not in INPUTS)
        return [(counted[2], counted[1].strip())] if fits else None
    found = assignments(text)
    return found if found and all((heading := read_heading(name)) and heading.meaning for name, _ in found) else None


def _qualified(heading: Heading, text: str) -> Heading:
    text = text.strip()
    if key_of(text) in ("%", "in%", "percent", "pct"):
        return replace(heading, is_percent=True)
    if text in ("", "-", "–") or text.casefold() in _HARMLESS.split() or re.fullmatch("<[a-z]+>", text):
        return heading
    if (same := _named(text)) and same.meaning == heading.meaning:
        return heading
    if "=" in text and (settings := settings_in(text)):
        return replace(heading, settings=(*heading.settings, *settings))
    if unit := read_unit(text.replace("_", " ")):
        return replace(
            heading, unit=unit, qualifier=text if not heading.qualifier and len(text) < 2 else heading.qualifier
        )
    if settings := settings_in(text):
        return replace(heading, settings=(*heading.settings, *settings))
    return replace(heading, qualifier=f"{heading.qualifier} {text}".strip())


@lru_cache(maxsize=4096)
def read_heading(text: str) -> Heading | None:
    """None if it is not known. A bare number, as across a two-way table, is a setting with no name."""
    text = text.strip().rstrip(":*†‡").replace("\\%", "%")
    if not text or len(text) > 120:
        return None
    if named := _named(text):
        return named
    if settings := settings_in(text):
        return Heading(settings=tuple(settings))
    if is_numeric(text):
        return Heading(settings=(("", text),))
    if (found := list(_BRACKETS.finditer(text))) and found[-1].end() == len(text):
        before, inside = text[: found[-1].start()].strip(), found[-1][1] or found[-1][2] or ""
        if (
            len(inside) == 1
            and inside.isalpha()
            and text[len(before)] != " "
            and (subscripted := _named(before + inside))
        ):
            return subscripted
        if heading := read_heading(before):
            return _qualified(heading, inside)
        # Words of any language, and then the symbol: "Verlust (B)".
        is_prose = re.fullmatch(r"[^\W\d]{2,}(?: [^\W\d]{2,})* ", text[: found[-1].start()]) and not read_unit(inside)
        is_other = re.search("sim|err|approx|diff", before.casefold()) or is_name(before.partition(" ")[0])
        return _named(inside) if is_prose and not is_other else None
    if (tail := _TAIL.fullmatch(text)) and (heading := read_heading(tail[1])) and heading.meaning:
        qualified = _qualified(heading, next(filter(None, tail.groups()[1:])))
        return qualified if qualified.qualifier in (heading.qualifier, "s", "h", "d") else None
    return None


def corner_of(text: str) -> tuple[str, str] | None:
    """The headings of the rows and of the columns, from a corner such as "A \\ N"."""
    parts = re.split(r"\s*[\\∖/]\s*", text.replace("↓", "").replace("→", "").strip())
    known = len(parts) == 2 and read_heading(text) is None and all(map(is_name, parts))
    return (parts[0], parts[1]) if known else None


def is_name(text: str) -> bool:
    """Whether the text is a heading, and not just a number."""
    heading = read_heading(text) if re.search(r"[^\W\d]", text) else None
    return heading is not None and (heading.meaning is not None or any(name for name, _ in heading.settings))
