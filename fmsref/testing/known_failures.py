"""The file in which a user lists the vectors that their solver is known to fail.

Each line is a vector's id, then optionally the name of the one test that it applies to, then
optionally # and the reason.
"""

from __future__ import annotations

from dataclasses import dataclass

from fmsref.errors import ModelError, at, quoted
from fmsref.formats.files import Source, decodings, name_of, read_bytes


@dataclass(frozen=True)
class KnownFailure:
    vector: str
    test: str | None
    reason: str
    line: int


def read_known_failures(path: Source) -> list[KnownFailure]:
    entries = []
    with at(name_of(path)):
        text, _ = next(decodings(read_bytes(path, "model_bytes")))
        for number, line in enumerate(text.split("\n"), 1):
            entry, _, reason = line.partition("#")
            words = entry.split()
            if len(words) > 2:
                raise ModelError(
                    f"line {number} is {quoted(line)}; it must be an id, perhaps a test's name, and # before a reason"
                )
            if words:
                entries.append(KnownFailure(words[0], words[1] if words[1:] else None, reason.strip(), number))
    return entries
