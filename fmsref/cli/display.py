"""What reaches the terminal. A user's text is never read as markup, and no digit is ever cut off."""

from __future__ import annotations

import os
import shutil
import sys
import textwrap
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from fmsref.errors import ModelError, printable
from fmsref.progress import Progress

_CLOSED_PIPE = 141  # as a shell reports SIGPIPE


def emit(text: str) -> None:
    """Write results to standard output."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again at exit
        if isinstance(error, BrokenPipeError):
            sys.exit(_CLOSED_PIPE)
        raise ModelError(f"cannot write the output: {error.strerror}") from None


def note(text: str) -> None:
    """Write a remark to standard error."""
    print(f"fmsref: {printable(text)}", file=sys.stderr)


def say(text: str = "", indent: str = "") -> None:
    """A paragraph, wrapped to the terminal."""
    width = min(shutil.get_terminal_size((100, 24)).columns, 100)
    lines = textwrap.wrap(
        printable(text),
        max(width, 40),
        initial_indent=indent,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    emit("\n".join(lines) + "\n")


def table(rows: Sequence[Sequence[str]], header: bool = True) -> None:
    """Aligned columns, followed by an empty line."""
    from rich.cells import cell_len

    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    if header:
        cells.insert(1, ["-" * min(width, 60) for width in widths])
    lines = (
        "  ".join(cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        for row in cells
    )
    emit("".join(line.rstrip() + "\n" for line in lines) + "\n")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "es" if noun.endswith("x") else "s")


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Shows a bar on standard error once the work has taken a moment; off a terminal, a line now and then."""
    started = shown = time.monotonic()
    bars: list[Any] = []
    with ExitStack() as stack:

        def report(stage: str, done: int, total: int) -> None:
            nonlocal shown
            now = time.monotonic()
            if not sys.stderr.isatty():
                if now - shown > 2 + (now - started) / 5:
                    shown = now
                    note(f"{stage}: {done:,} of {total:,}")
            elif total == 1 or now - shown > (0.05 if bars else 0.3):  # a single step may be a long one
                shown = now
                if not bars:
                    bars.append(stack.enter_context(_rich_bar()))
                bars[0].update(bars[0].task_ids[0], description=stage, completed=done, total=total, refresh=True)

        yield report


@contextmanager
def _rich_bar() -> Iterator[Any]:
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
    )
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        console.show_cursor()  # a signal may end the process before rich can put it back
        bar.add_task("")
        yield bar
