"""Mutation scores. Arguments name the groups to run; by default, the quick ones. Each works in a copy under `mutants/`.

A large group is sampled. To read a survivor, run `mutmut results` and `mutmut show NAME` in the group's folder.
mutmut passes over decorated functions, so in the copy each `@decorator` becomes a call after the definition.
"""

from __future__ import annotations

import argparse
import ast
import json
import os
import random
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import print_table

_ROOT = Path(__file__).parents[1]
_GROUPS = {
    "certificate": ("chain/certificate", "chain/test_certificate.py"),
    "assertions": ("testing/assertions", "testing/test_assertions.py"),
    "conformance": ("testing/conformance testing/judging", "testing/test_judging.py"),
    "verdicts": ("audit/verdicts", "audit/test_verdicts.py"),
    "diagnosis": (
        "audit/judging audit/inputs audit/cells",
        "audit/test_judging.py audit/test_readings.py",
    ),
    "core": (
        "equations gfunction/series gfunction/closed gfunction/stations gfunction/classes gfunction/moments "
        "gfunction/planes approximation/warehouse approximation/losses evaluation/systems design/budget design/problem",
        "test_equations.py gfunction approximation evaluation quantities/test_sweeps.py test_guards.py "
        "design/test_budget.py design/test_problem.py design/test_target.py",
    ),
}
"""The modules to mutate, and the tests that are to notice."""
_QUICK = ["certificate", "assertions", "conformance", "verdicts"]
_SAMPLE = 300
_GENERATE = "from mutmut import __main__ as m; m.copy_src_dir(); m.create_mutants(2)"
_KILLED, _TIMED_OUT = {1, 3}, {-24, 24, 36, 152, 255}  # mutmut's exit codes


class _Undecorate(ast.NodeTransformer):
    def visit_FunctionDef(self, node: ast.FunctionDef) -> list[ast.stmt]:
        decorators, node.decorator_list = node.decorator_list, []
        calls = (ast.parse(f"{node.name} = ({ast.unparse(d)})({node.name})").body[0] for d in reversed(decorators))
        return [node, *calls]


def _copy(group: str) -> Path:
    folder, (modules, tests) = _ROOT / "mutants" / group, _GROUPS[group]
    shutil.rmtree(folder, ignore_errors=True)
    for name in ("fmsref", "tests"):
        shutil.copytree(_ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    sources = [f"fmsref/{module}.py" for module in modules.split()]
    for path in (folder / source for source in sources):
        path.write_text(ast.unparse(_Undecorate().visit(ast.parse(path.read_text("utf-8")))), "utf-8")
    settings = {
        "source_paths": ["fmsref"],
        "only_mutate": sources,
        "pytest_add_cli_args_test_selection": [f"tests/{test}" for test in tests.split()],
        "timeout_multiplier": 3.0,
    }
    lines = ["", "[tool.mutmut]", *(f"{key} = {json.dumps(value)}" for key, value in settings.items())]
    (folder / "pyproject.toml").write_text((_ROOT / "pyproject.toml").read_text("utf-8") + "\n".join(lines), "utf-8")
    return folder


def _exit_codes(folder: Path) -> dict[str, int | None]:
    records = (json.loads(path.read_text("utf-8")) for path in (folder / "mutants").rglob("*.py.meta"))
    return {name: code for record in records for name, code in record["exit_code_by_key"].items()}


def _rows(groups: list[str], seed: int) -> Iterator[list[str]]:
    for group in groups:
        folder = _copy(group)
        subprocess.run([sys.executable, "-c", _GENERATE], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        names = sorted(_exit_codes(folder))
        tried = names if group in _QUICK else random.Random(seed).sample(names, min(_SAMPLE, len(names)))
        command = [str(Path(sys.executable).with_name("mutmut")), "run", *(() if tried is names else tried)]
        with (folder / "mutmut.log").open("w") as log:
            subprocess.run(command, cwd=folder, check=True, stdout=log)
        codes = list(map(_exit_codes(folder).get, tried))
        killed, late = (sum(code in kind for code in codes) for kind in (_KILLED, _TIMED_OUT))
        score = f"{killed:,} ({killed / len(tried):.1%})"
        yield [group, f"{len(names):,}", f"{len(tried):,}", score, str(late), str(len(tried) - killed - late)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", default=_QUICK, help=", ".join(_GROUPS))
    parser.add_argument("--seed", type=int, default=1, help="of the samples")
    arguments = parser.parse_args()
    os.environ["HYPOTHESIS_PROFILE"] = "mutation"  # which also caps each mutant's memory
    print_table(
        ["code", "mutants", "tried", "killed", "timed out", "survived"], _rows(arguments.groups, arguments.seed)
    )
