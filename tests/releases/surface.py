"""All that a program can rely on: names, parameters, fields, flags and JSON keys.

`python -m tests.releases.surface > tests/releases/release_N.json` records a release. Such a file is never edited.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import shlex
import sys
import tempfile
import warnings
from importlib import import_module
from pathlib import Path

import fmsref
from fmsref import cli, examples
from fmsref.audit import audit_paper

MODULES = ("fmsref", "fmsref.testing", "fmsref.testing.strategies", "fmsref.audit", "fmsref.plots")
COMMANDS = [
    "evaluate line --true --distribution",
    "evaluate line --digits 5",
    "evaluate cell --population 3",
    "design line --budget 4",
    "design line --budget 4 --true",
    "design line --budget 4 --frontier",
    "design line --budget 9 --machine-cost saw=2",
    "design line --revenue 50",
    "design line --target-loss 0.2",
    "design line --target-loss 0.2 --largest-arrival-rate",
    "sweep line --pallets 1:2",
    "simulate line --replications 2 --measured-jobs 50 --jobs 1",
    "audit",
    "audit table.csv",
    f"check --max-population 2 --examples 1 -- {shlex.quote(sys.executable)} -S solver.py",
    "vectors",
    "examples",
]


def parameters(function):
    return [
        [p.name, p.kind is p.KEYWORD_ONLY, p.default is p.empty and p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
        for p in inspect.signature(function).parameters.values()
    ]


def members(kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return sorted({*fields, *(name for name in dir(kind) if name[0] != "_")})


def records():
    """The classes that functions return but that no module exports."""
    model = examples.load("line")
    money, result = {"arrival_rate": 1, "budget": 4}, fmsref.evaluate(model.system)
    truth, paper = fmsref.true_evaluate(model.system), audit_paper()
    found = [
        *(model, result.bottleneck, result.stations["saw"], result.bounds, result.limits),
        *(truth, truth.stations["saw"], paper, paper.claims[0]),
        fmsref.most_profitable_design(model.shop, arrival_rate=1, revenue=1),
        fmsref.best_machines(model.shop, machine_costs={"saw": 1}, **money),
        fmsref.true_best_design(model.shop, **money),
        *fmsref.sweep(model.shop, arrival_rate=1, pallets=1),
        fmsref.simulate(model.system, replications=2, measured_jobs=50),
    ]
    return {type(record).__name__: members(type(record)) for record in found}


def keys(item, path=""):
    if isinstance(item, list):
        return {key for entry in item for key in keys(entry, path + "[]")}
    if isinstance(item, dict):
        return {key for name, entry in item.items() for key in {f"{path}.{name}", *keys(entry, f"{path}.{name}")}}
    return set()


def json_keys(line):
    command, *rest = shlex.split(line)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("table.csv").write_text("lambda,mu,c,K,loss,source\n3,2,2,5,0.085113,x\n")
        Path("solver.py").write_text("import sys\nfor line in sys.stdin: print(7, flush=True)")
        with contextlib.redirect_stdout(io.StringIO()) as output:
            cli.run([command, "--json", *rest])
    return sorted(keys(json.loads(output.getvalue())))


def surface():
    names = {f"{m}.{name}": getattr(import_module(m), name) for m in MODULES for name in import_module(m).__all__}
    literal = inspect.getmembers(fmsref.equations, inspect.isfunction)
    names |= {f"equations.{n}": f for n, f in literal if f.__module__ == "fmsref.equations" and n[0] != "_"}
    classes = {name: item for name, item in names.items() if inspect.isclass(item)}
    with warnings.catch_warnings(action="ignore"):
        return {
            "names": {"all": sorted(names)},
            "members": {name: members(kind) for name, kind in classes.items()} | records(),
            "flags": {
                name: sorted(
                    flag
                    for option in cli.fmsref.get_command(None, name).params
                    for flag in option.opts
                    if flag[0] == "-"
                )
                for name in cli.fmsref.list_commands(None)
            },
            "json": {line.partition(" -- ")[0]: json_keys(line) for line in COMMANDS},
            "parameters": {
                name: parameters(item)
                for name, item in names.items()
                if callable(item) and not (name in classes and issubclass(item, Exception))
            },
        }


if __name__ == "__main__":
    parts = (
        f' "{part}": {{\n' + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items()) + "\n }"
        for part, entries in surface().items()
    )
    print("{\n" + ",\n".join(parts) + "\n}")
