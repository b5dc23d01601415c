"""fmsref vectors"""

from __future__ import annotations

from pathlib import Path

import click

from fmsref.cli import display, options
from fmsref.cli.display import progress
from fmsref.errors import ModelError
from fmsref.formats.files import check_writable, name_of, write_file
from fmsref.formats.json_output import json_text
from fmsref.testing.vectors import FILES, SUITE_VERSION, suite_files


@click.command("vectors", short_help="Write the test vectors as JSON and CSV.")
@click.argument("folder", required=False)
@options.common
def command(folder: str | None, as_json: bool) -> None:
    """Compute the test vectors, and write vectors.json, vectors.schema.json and vectors.csv into FOLDER.

    FOLDER is fmsref-vectors by default. With --json and no FOLDER, the suite goes to standard output.

    \b
    Example:
      fmsref vectors fixtures
    """
    if as_json and folder is None:
        return display.emit(suite_files(progress)["vectors.json"])
    target = Path(folder or "fmsref-vectors")
    try:
        target.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ModelError(f"{name_of(target)}: cannot make this folder: {error.strerror}") from None
    for name in FILES:
        check_writable(target / name)
    files = suite_files(progress)
    for name, text in files.items():
        write_file(target / name, text)
    cases = files["vectors.csv"].count("\n") - 1
    if as_json:
        return display.emit(
            json_text({"suite_version": SUITE_VERSION, "cases": cases, "files": [str(target / name) for name in files]})
        )
    return display.say(
        f"Wrote {cases} cases of suite {SUITE_VERSION} to {name_of(target)}, as JSON with its schema and as CSV."
    )
