"""Audit a printed table, in three steps: bytes to a grid, the grid to claims, and the claims to verdicts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial

from fmsref.audit import diagnosis, doubts
from fmsref.audit.columns import Column, Options
from fmsref.audit.headings import corner_of, is_name
from fmsref.audit.judging import Finding, Judge
from fmsref.audit.reading import Reading, check_names, read_section
from fmsref.audit.results import Audit, Cell, Unjudged
from fmsref.audit.sections import Section, sections_of
from fmsref.errors import ModelError, at, quoted
from fmsref.formats.files import Source, name_of, read_bytes
from fmsref.formats.grids import read_grid
from fmsref.formats.model_file import Model, load_model
from fmsref.model import Shop, System
from fmsref.progress import Progress, silent
from fmsref.quantities.families import family_named

_FIRST_LINES = 40


def audit_table(
    table: Source,
    *,
    model: Model | Shop | System | Source | None = None,
    columns: Mapping[str, str] | None = None,
    settings: Mapping[str, object] | None = None,
    family: str | None = None,
    result: str | None = None,
    across: str | None = None,
    rounded: Iterable[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    progress: Progress = silent,
) -> Audit:
    """Judge every printed result in a table. Each number is used as an input, judged, or listed in `not_judged`.

    Inputs that no column gives come from `settings`, or from `model`. `columns` maps headings to meanings, or to
    "ignore". `result` names the column that was computed, or the body of a two-way table, and `across` the bare
    numbers that head one. `rounded` names input columns whose numbers are themselves rounded. `decimal` is "." or ",".

    >>> from io import StringIO
    >>> [cell.verdict for cell in audit_table(StringIO("λ,μ,c,K,loss\\n3,2,2,5,0.085113")).cells]
    ['truncated']
    """
    base = _as_model(model)
    with at(name_of(table)):
        content = read_bytes(table, "table_bytes")
        if decimal not in (None, ".", ","):
            raise ModelError('the decimal mark must be "." or ","')
        constants = {name: str(value) for name, value in (settings or {}).items()}
        listed = (rounded,) if isinstance(rounded, str) else tuple(rounded)
        options = Options(
            base, dict(columns or {}), constants, family and _family(family), result, across, listed, decimal
        )

        @cache
        def is_heading(text: str) -> bool:
            is_named = bool(options.columns) and options.explicit(text) is not None
            return is_named or (not text.replace(".", "").isdigit() and (is_name(text) or corner_of(text) is not None))

        grid = read_grid(content, is_heading, encoding)
        if not grid.rows:
            raise ModelError("it is empty")
        sections = sections_of(grid.rows, is_heading)
        if not any(section.header for section in sections):
            raise ModelError(
                "no header row was found; it needs headings such as arrival_rate, servers and throughput, "
                "or --column HEADING=MEANING"
            )
        check_names(options, sections)
        auditor = _Auditor(options, grid.delimiter, progress, [*(base.notes if base else ()), *grid.notes])
        for section in sections:
            auditor.add(section, is_alone=sum(bool(other.header) for other in sections) == 1)
        return auditor.audit()


def _as_model(model: Model | Shop | System | Source | None) -> Model | None:
    if isinstance(model, System):
        return Model(model.shop, model.arrival_rate, model.pallets, model.warehouse)
    if isinstance(model, Shop):
        return Model(model)
    loaded = model if model is None or isinstance(model, Model) else load_model(model)
    if loaded and loaded.plant and not loaded.plant.is_shared:
        raise ModelError("the model's parts have dedicated pallets, and a table is audited against one shop")
    return loaded


@dataclass
class _Auditor:
    options: Options
    delimiter: str
    progress: Progress
    notes: list[str]
    cells: list[Cell] = field(default_factory=list)
    unjudged: list[Unjudged] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)
    suggestions: list[str] = field(default_factory=list)
    table: list[tuple[str, ...]] = field(default_factory=list)
    rows: int = 0
    is_settled: bool = True

    def _read(self, section: Section, options: Options) -> tuple[Reading, Judge]:
        reading = read_section(section, options, self.delimiter, self.rows, len(self.table))
        if section.header and not any(column.role == "result" for column in reading.columns):
            unknown = [column.title for column in reading.columns if column.role == "unknown"]
            raise ModelError(
                f"no column holds a result to check{_not_understood(unknown)}; "
                "name one with --column HEADING=throughput or the like, or give a target, as in --set loss=1%"
            )
        return reading, Judge(reading.claims, reading.columns, reading.options, self.delimiter)

    def _under(self, section: Section, options: Options) -> Iterator[Finding]:
        """Another reading's findings. Most readings are given up within a few rows, so those are read first."""
        for lines in (
            (section.lines[:_FIRST_LINES], section.lines) if section.lines[_FIRST_LINES:] else (section.lines,)
        ):
            reading, judge = self._read(replace(section, lines=lines), options)
            yield from (finding for claim in reading.claims for finding in judge.findings(claim))

    def add(self, section: Section, is_alone: bool) -> None:
        try:
            self._add(section)
        except ModelError as error:
            if is_alone:
                raise
            lines = (*section.captions, *section.lines)
            self.unjudged += [Unjudged(None, None, line.text, str(error), f"line {line.row.line}") for line in lines]
            self.is_settled = False

    def _add(self, section: Section) -> None:
        reading, judge = self._read(section, self.options)
        findings = []
        for done, claim in enumerate(reading.claims, 1):
            findings += judge.findings(claim)
            self.progress("auditing cells", done, len(reading.claims))
        self._refuse_either(section, reading, findings)
        first = len(self.table)
        doubts.refuse_unknown_inputs(
            findings, reading.columns, lambda f: reading.table[f.claim.place[0] - first], judge
        )
        findings, suggestions, is_settled = diagnosis.diagnose_columns(findings, judge)
        is_explained = suggestions and not any(finding.verdict for finding in findings)
        if not is_explained and (other := diagnosis.other_reading(findings, judge, partial(self._under, section))):
            findings = [finding.set_aside(other.rstrip(".")[0].lower() + other.rstrip(".")[1:]) for finding in findings]
            suggestions, is_settled = [other], False
        weighed = doubts.weigh_doubts(doubts.rounded_load(findings, judge))
        self.is_settled &= (
            is_settled and reading.is_settled and all(a is b for a, b in zip(findings, weighed, strict=True))
        )
        self.cells += [finding.outcome for finding in weighed if isinstance(finding.outcome, Cell)]
        self.unjudged += [*(f.outcome for f in weighed if isinstance(f.outcome, Unjudged)), *reading.unjudged]
        self.suggestions += suggestions
        self.notes += doubts.remarks(weighed, judge)
        self.notes += [*reading.notes, *["Numbers were read with a decimal comma."] * (judge.notation.mark == ",")]
        self.notes += [words for name, words in judge.assumed.items() if name != "service_time"] + list(judge.notes)
        self.columns |= {
            c.title: self._words(c, judge) for c in reading.columns if c.role in ("input", "result", "label")
        }
        self.ignored += [c.title for c in reading.columns if c.role in ("unknown", "ignored") and c.title]
        self.table += reading.table
        self.rows = reading.rows

    def _refuse_either(self, section: Section, reading: Reading, findings: list[Finding]) -> None:
        """A round loss may be a result or a target. That does not matter if the table is right either way."""
        either = next((column for column in reading.columns if column.heading.role == "either"), None)
        if either is None:
            return
        answers = [column for column in reading.columns if column.meaning in ("servers", "offered_load")]
        if all(finding.verdict == "correct" for finding in findings):
            for answer in answers:
                if all(
                    finding.is_right for finding in self._under(section, replace(self.options, result=answer.title))
                ):
                    return
        choices = " or ".join(f"--result '{column.title}'" for column in (either, *answers))
        raise ModelError(
            f"{quoted(either.title)} may be a rounded result, or a target that another column answers; give {choices}"
        )

    def _words(self, column: Column, judge: Judge) -> str:
        heading, words = column.heading, "1/" * column.heading.is_reciprocal + column.meaning
        if column.station is not None:
            words += f" of station {judge.options.station_names[column.station]}"
        words += "".join(f", at {name} = {value}" for name, value in heading.settings)
        words += ", in percent" * heading.is_percent + ", rounded" * (column in judge.notation.rounded)
        is_target = column.role == "input" and column.meaning.endswith(("probability", "level", "queueing_time"))
        return (
            "1 − " * heading.is_complement
            + words
            + ", the target" * (is_target and column.meaning != "probability")
            + ", the answer" * (heading.role == "answer")
        )

    def audit(self) -> Audit:
        if not self.cells:
            first = next((item for item in self.unjudged if item.column not in (None, *self.ignored)), None)
            first = first or next((item for item in self.unjudged if "not a row" not in item.reason), None)
            if self.suggestions:
                raise ModelError(" ".join(self.suggestions))
            if first:
                unknown = [title for title in self.ignored if self.options.explicit(title) is None]
                raise ModelError(f"{first.where}: {first.reason}{_not_understood(unknown)}")
            raise ModelError("the table has no printed result to check")
        return Audit(
            cells=tuple(self.cells),
            columns=self.columns,
            ignored=tuple(dict.fromkeys(self.ignored)),
            notes=tuple(dict.fromkeys(self.notes)),
            table=tuple(self.table),
            not_judged=tuple(self.unjudged),
            suggestions=tuple(self.suggestions),
            is_settled=self.is_settled,
        )


def _not_understood(titles: list[str]) -> str:
    return f" (not understood: {', '.join(map(quoted, titles[:10]))})" if titles else ""


def _family(name: str) -> str:
    family = family_named(name)
    if not (family.is_classical or "alike" in family.traits):
        raise ModelError(f"a table of the family {family.name} cannot be audited; fmsref check takes that family")
    return family.name
