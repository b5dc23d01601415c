"""fmsref audit"""

from __future__ import annotations

import io
from itertools import groupby
from typing import Any

import click

from fmsref.arithmetic.inputs import count
from fmsref.audit.results import Audit, Unjudged
from fmsref.audit.stored import audit_jmva
from fmsref.audit.tables import audit_table
from fmsref.cli import display, options, outputs
from fmsref.cli.display import progress
from fmsref.cli.options import refuse_with
from fmsref.errors import at, quoted
from fmsref.formats.files import decodings, name_of, read_bytes, write_file
from fmsref.formats.grids import is_html
from fmsref.formats.json_output import json_text, plain
from fmsref.paper.tables import PaperAudit, SimanRow, audit_paper, audit_siman
from fmsref.progress import Progress

_CELLS_SHOWN = 40
_REASONS_SHOWN = 12


@click.command("audit", short_help="Judge a printed table, a JMVA file or the paper.")
@click.argument("source", metavar="[TABLE]", required=False)
@click.option("--model", metavar="MODEL", help="Where the inputs that no column gives come from.")
@click.option("--column", multiple=True, metavar="HEADING=MEANING", help="Say what a column means, or HEADING=ignore.")
@click.option("--set", "settings", multiple=True, metavar="MEANING=VALUE", help="An input that a caption gives.")
@click.option("--family", metavar="NAME", help="The kind of model, such as finite_source or erlang_c.")
@click.option("--result", metavar="HEADING", help="The column that was computed, or the body of a two-way table.")
@click.option("--across", metavar="MEANING", help="What the bare numbers that head a two-way table are.")
@click.option("--strict", is_flag=True, help="Exit with status 2 if anything was not judged.")
@click.option(
    "--rounded", multiple=True, metavar="COLUMN", help="An input column whose numbers are themselves rounded."
)
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if the table does not show it.")
@options.encoding
@click.option("--tolerance", metavar="REL", help="For a JMVA file, the relative error allowed.  [default: 1e-9]")
@click.option(
    "--output",
    "-o",
    metavar="FILE",
    help="Write the table back with its verdicts: Markdown if FILE ends in .md, else CSV.",
)
@click.option("--siman", is_flag=True, help="Also simulate the paper's protocol for all 108 rows, which takes minutes.")
@options.workers
@options.common
def command(
    source: str | None,
    output: str | None,
    siman: bool,
    strict: bool,
    replications: str,
    seed: str,
    jobs: Any,
    as_json: bool,
    **flags: Any,
) -> int:
    """Judge every result in TABLE: CSV, text, Markdown, LaTeX, HTML, .xlsx, JMVA, or - for standard input.

    With no TABLE, recompute the paper's Tables 1 to 3 and list its claims. Exit status 1 if a cell is wrong,
    and 2 if that depends on how the table is read.

    \b
    Examples:
      fmsref audit
      fmsref audit erlang.csv --rounded load --output verdicts.md
    """
    as_markdown = (output or "").lower().endswith((".md", ".markdown"))
    outputs.check({"--output": (output, "Markdown" if as_markdown else "CSV")}, [source, flags["model"]])
    simulated: list[SimanRow] = []
    refuse_with("a TABLE; it is about the paper's own tables", {"siman": siman and source})
    if source is None:
        refuse_with(
            "the paper's own tables; name a TABLE",
            {"set" if name == "settings" else name: value for name, value in flags.items()},
        )
    audit = audit_paper() if source is None else _audit_file(source, flags, progress)
    if siman:
        from fmsref.simulation.workers import pool

        with pool(jobs) as executor:
            simulated = audit_siman(count(replications, "--replications", 2), count(seed, "--seed"), executor, progress)
    if as_json:
        display.emit(
            json_text(
                {
                    "passed": audit.passed,
                    "counts": audit.counts,
                    **plain(audit),
                    "assumes": display.ASSUMED,
                    **({"siman": simulated} if siman else {}),
                }
            )
        )
    else:
        _show_paper(audit) if isinstance(audit, PaperAudit) else _show(audit)
        if siman:
            _show_siman(simulated)
    if output:
        write_file(output, audit.to_markdown() if as_markdown else audit.to_csv())
    if audit.counts["wrong"] or (audit.is_settled and not audit.passed):
        return 1
    return 2 if not audit.is_settled or (strict and audit.not_judged) else 0


def _audit_file(source: str, flags: dict[str, Any], progress: Progress) -> Audit:
    given = options.opened(source)
    with at(name_of(source)):
        file = io.BytesIO(read_bytes(given, "table_bytes"))
        text = "" if file.getvalue().startswith(b"PK") else next(decodings(file.getvalue(), flags["encoding"]))[0]
    file.name = name_of(source)
    if text.lstrip().startswith("<") and not is_html(text):
        refuse_with(
            "a JMVA file",
            {name: flags[name] for name in ("model", "column", "rounded", "decimal", "family", "result", "across")}
            | {"set": flags["settings"]},
        )
        return audit_jmva(file, tolerance=flags["tolerance"] or "1e-9", encoding=flags["encoding"], progress=progress)
    refuse_with("a table, whose numbers stand for their rounding intervals", {"tolerance": flags["tolerance"]})
    return audit_table(
        file,
        model=None if flags["model"] is None else options.open_model(flags["model"]),
        columns=options.pairs("--column", flags["column"]),
        settings=options.pairs("--set", flags["settings"]),
        family=flags["family"],
        result=flags["result"],
        across=flags["across"],
        rounded=flags["rounded"],
        decimal=flags["decimal"],
        encoding=flags["encoding"],
        progress=progress,
    )


def _show_cells(audit: Audit, limit: int) -> None:
    order = list(audit.counts)[::-1]
    cells = audit.cells if len(audit.cells) <= limit else [cell for cell in audit.cells if cell.verdict != "correct"]
    worst = sorted(range(len(cells)), key=lambda i: order.index(cells[i].verdict))[:_CELLS_SHOWN]
    rows = [
        [
            str(c.row),
            c.column + (f" at {c.station}" if c.station else ""),
            c.printed,
            c.true_text,
            c.verdict,
            c.distance or "",
        ]
        for c in (cells[i] for i in sorted(worst))
    ]
    if rows:
        display.table(
            [["row" if audit.table else "step", "column", "printed", "true value", "verdict", "distance"], *rows]
        )
    if len(cells) > len(rows):
        display.say(f"{len(cells) - len(rows):,} more cells are not correct; --output or --json gives them all.")


def _tally(audit: Audit) -> str:
    others = "".join(
        f", {number:,} {verdict}" for verdict, number in audit.counts.items() if number and verdict != "correct"
    )
    unjudged = f"; {len(audit.not_judged):,} not judged" * bool(audit.not_judged)
    return f"{audit.counts['correct']:,} of {len(audit.cells):,} correct{others}{unjudged}."


def _show_unjudged(audit: Audit) -> None:
    reasons: dict[tuple[str | None, str], list[Unjudged]] = {}
    for item in audit.not_judged:
        reasons.setdefault((item.column, item.reason), []).append(item)
    for (column, reason), (first, *more) in list(reasons.items())[:_REASONS_SHOWN]:
        what = quoted(first.printed) + (f" under {quoted(column)}" if column is not None else "")
        display.say(f"Not judged: {what} in {first.where}{f', and {len(more):,} more' * bool(more)}: {reason}.")
    if len(reasons) > _REASONS_SHOWN:
        display.say("More was not judged, for other reasons; --json has all of it.")
    for suggestion in audit.suggestions:
        display.say(suggestion)


def _show(audit: Audit) -> None:
    readings = [*audit.columns.items(), *((heading, "ignored") for heading in audit.ignored)]
    display.table([["column", "read as"], *map(list, readings)])
    for remark in audit.notes[:10]:
        display.say(remark)
    if audit.notes:
        display.say("And more; --json has all the notes." if audit.notes[10:] else "")
    _show_cells(audit, _CELLS_SHOWN)
    _show_unjudged(audit)
    display.say(display.ASSUMED)
    display.emit(_tally(audit) + "\n")


def _show_paper(audit: PaperAudit) -> None:
    for section, claims in groupby(audit.claims, lambda claim: claim.section):
        display.say(section)
        for claim in claims:
            display.say(f"[{claim.status}] {claim.statement}", "  ")
            if claim.status != "proved" and (details := f"{claim.remark} {claim.counterexample or ''}".strip()):
                display.say(
                    details + (" THIS COUNTEREXAMPLE NO LONGER HOLDS." if claim.confirmed is False else ""), "      "
                )
        display.say()
    _show_cells(audit, 0)
    display.say(display.ASSUMED)
    display.say(f"Tables 1 to 3 of Nagasawa (1996), column CQN, recomputed: {_tally(audit)}")


def _show_siman(rows: list[SimanRow]) -> None:
    display.say()
    outside = [
        [str(r.row), r.printed, f"{r.mean:.3f}", f"{r.lower:.3f} to {r.upper:.3f}"] for r in rows if not r.consistent
    ]
    if outside:
        display.table([["row", "SIMAN", "simulated mean", "95% of single runs"], *outside])
    display.say(
        f"{len(rows) - len(outside)} of {len(rows)} SIMAN values are consistent with the spread of "
        "the paper's protocol. By chance alone about 5% would fall outside."
    )
