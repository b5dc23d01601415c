"""Writes the pages that come from the code, the families' vectors and the README's picture.

A test fails if one is out of date.
"""

from __future__ import annotations

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from importlib import import_module
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

import fmsref
from fmsref import examples, plots
from fmsref.paper.claims import ledger
from fmsref.quantities.catalogue import QUANTITIES
from fmsref.quantities.families import FAMILIES
from fmsref.quantities.questions import names_in
from fmsref.testing.suites import suite_files

FOLDER = Path(__file__).parent
_GENERATED = "<!-- Written by docs/generate.py; run `tox -e docs` after a change to the code. -->"

_CLAIMS = """
`fmsref audit` prints this ledger for Nagasawa (1996), and recomputes each counterexample as it does.

| status | meaning |
|---|---|
| proved | For all sizes and all rates that meet the hypothesis. A file in `proofs/` gives the argument, as lemmas that sympy and z3 check on the shipped equations. That they chain together is for the reader to check. |
| proved up to a size | The same, within the range stated. |
| tested | Holds on every case that Hypothesis has tried, in exact arithmetic or by enclosure. |
| false | A counterexample is given, or for a slip, what is meant. |
| open | Neither a proof nor a counterexample is known to us. |

The proofs borrow two things: the product form (3) of Gordon and Newell (1967), and that a finite irreducible chain's
long-run rates are its stationary ones.
"""  # noqa: E501

_API = """
These are the names that later releases keep. `help(name)` adds a worked example. A `Value` is a `Fraction`, or an
`Enclosure` under `digits=`. `progress` is a function that is called with a stage, the steps done and the steps in all.
"""
_MODULES = ("fmsref", "fmsref.testing", "fmsref.testing.strategies", "fmsref.audit", "fmsref.plots")
_RECORDS = {
    "formats.model_file": "Model",
    "gfunction.closed": "Bottleneck",
    "gfunction.stations": "StationMeasures",
    "evaluation": "Bounds Limits SourceEvaluation",
    "design.waits": "WaitDesign",
    "design.profit": "ProfitDesign",
    "design.machines": "MachineDesign",
    "sweeps": "SweepPoint ShopPoint",
    "chain.measures": "TrueEvaluation TrueShopEvaluation TrueStation",
    "chain.design": "TrueDesign TrueCheapestDesign",
    "chain.buffers": "BufferDesign",
    "gfunction.mix": "PartFlow",
    "plant_evaluation": "PlantEvaluation PartEvaluation PartAtStation StationTotal",
    "design.pallets": "PalletDesign",
    "simulation.design": "SimulatedDesign",
    "simulation.experiment": "Simulation PartSimulation",
    "testing.report": "Cause Errors",
    "audit.results": "Unjudged",
    "paper.tables": "PaperAudit",
    "paper.claims": "Claim",
}


def _escaped(text: str) -> str:
    return " ".join(text.replace("*", r"\*").replace("|", r"\|").split())


def _claims_page() -> Iterator[str]:
    yield f"# The paper's claims\n\n{_GENERATED}\n{_CLAIMS}"
    for section, claims in groupby(ledger(), lambda claim: claim.section):
        yield f"## {section}\n\n| claim | status | how we know |\n|---|---|---|"
        for claim in claims:
            links = ", ".join(f"[{path.split('/')[0].rstrip('s')}](../{path})" for path in claim.evidence)
            how = f"{_escaped(claim.remark)} {_escaped(claim.counterexample or '')} {links}"
            yield f"| {_escaped(claim.statement)} | {claim.status} | {' '.join(how.split())} |"
        yield ""


def _prose(docstring: str | None) -> str:
    """A docstring up to its example, without the clause that leads into it."""
    text = re.sub(r"(?:(?<=\.)\s+[^.\n]*:)?\s*>>>.*", "", docstring or "", flags=re.DOTALL)
    return "\n\n".join(textwrap.fill(_escaped(part), 120, break_on_hyphens=False) for part in text.split("\n\n"))


def _signature(function: ast.FunctionDef) -> str:
    arguments = function.args
    arguments.args = [argument for argument in arguments.args if argument.arg not in ("self", "draw")]
    for argument in (*arguments.args, *arguments.kwonlyargs):
        argument.annotation = None
    return f"({ast.unparse(arguments)})"


def _members(record: ast.ClassDef) -> Iterator[str]:
    for node, following in pairwise([*record.body, None]):
        if isinstance(node, ast.AnnAssign) and "repr=False" not in ast.unparse(node):
            about = ast.literal_eval(following.value) if isinstance(following, ast.Expr) else ""
            yield f"- `{ast.unparse(node.target)}: {ast.unparse(node.annotation)}` {_escaped(about)}".rstrip()
        elif isinstance(node, ast.FunctionDef) and node.name[0] != "_" and "@classmethod" not in ast.unparse(node):
            call = "" if node.decorator_list else _signature(node)
            yield f"- `{node.name}{call}` {' '.join(_prose(ast.get_docstring(node)).split())}"


def _entry(module: Any, name: str) -> str:
    item = getattr(module, name)
    if inspect.ismodule(item):
        functions = (f"`{f.name}`" for f in ast.parse(inspect.getsource(item)).body if isinstance(f, ast.FunctionDef))
        names = textwrap.fill(", ".join(name for name in functions if name[1] != "_"), 120)
        return f"### `{name}`\n\n{_prose(item.__doc__).split(chr(10) * 2)[0]}\n\n{names}\n"
    if not callable(item):
        return f"### `{name}`\n\n`{item!r}`\n"
    home = ast.parse(inspect.getsource(import_module(item.__module__)))
    node = next(n for n in home.body if isinstance(n, ast.FunctionDef | ast.ClassDef) and n.name == name)
    if isinstance(node, ast.FunctionDef):
        return f"### `{name}{_signature(node)}`\n\n{_prose(ast.get_docstring(node))}\n"
    call = "".join(_signature(f) for f in node.body if isinstance(f, ast.FunctionDef) and f.name == "__init__")
    members = "See [Limits](limits.md)." if item is fmsref.SizeLimits else "\n".join(_members(node))
    return f"### `{name}{call}`\n\n{_prose(ast.get_docstring(node))}\n\n{members}".rstrip() + "\n"


def _api_page() -> Iterator[str]:
    yield f"# API reference\n\n{_GENERATED}\n{_API}"
    for module in map(import_module, _MODULES):
        yield f"## {module.__name__}\n"
        yield from (_entry(module, name) for name in module.__all__)
    yield "## Other records\n\nFunctions return these. Their fields are kept, but not the modules that define them.\n"
    for home, names in _RECORDS.items():
        yield from (_entry(import_module(f"fmsref.{home}"), name) for name in names.split())


def _glossary_page() -> Iterator[str]:
    """Its first part is written by hand."""
    yield (FOLDER / "glossary.md").read_text(encoding="utf-8").partition("## Quantities")[
        0
    ] + f"## Quantities\n\n{_GENERATED}\n"
    yield "One marked * also has a value at each station of a network, as `station_NAME` or `NAME[station]`.\n"
    yield "| name | meaning | families | headings that the auditor reads |\n|---|---|---|---|"
    for name, quantity in QUANTITIES.items():
        families = [family.name for family in FAMILIES.values() if name in names_in(family)]
        where = "all" if len(families) == len(FAMILIES) else ", ".join(families)
        star = "*" if quantity.at_station else ""
        yield f"| `{name}`{star} | {_escaped(quantity.meaning)} | {where} | {quantity.headings} |"
    yield "\n## Families\n\n| family | model | keys |\n|---|---|---|"
    for family in FAMILIES.values():
        yield f"| `{family.name}` | {family.title} | {', '.join(f'`{key}`' for key in family.keys)} |"
    yield ""


def pages() -> dict[str, str]:
    return {
        "claims.md": "\n".join(_claims_page()),
        "api.md": "\n".join(_api_page()),
        "glossary.md": "\n".join(_glossary_page()),
    }


def main() -> None:
    for name, text in pages().items():
        (FOLDER / name).write_text(text, encoding="utf-8")
    shipped = FOLDER.parent / "fmsref" / "data" / "families"
    for family in FAMILIES:
        for name, text in suite_files(family=family).items():
            if name.endswith(".json"):
                (shipped / name).write_text(text, encoding="utf-8")
    system = fmsref.System(examples.load("cell").shop, arrival_rate="0.45", pallets=10, warehouse=5)
    plots.save(lambda axes: plots.plot_throughput(system, ax=axes), str(FOLDER / "throughput.png"))


if __name__ == "__main__":
    main()
