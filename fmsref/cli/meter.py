"""Progress on standard error: a bar on a terminal, and elsewhere a line now and then."""

from __future__ import annotations

import shutil
import sys
import time
from contextlib import suppress

_BAR = 20


class Meter:
    """Shows the latest stage, once the work has taken a moment."""

    def __init__(self) -> None:
        self.started = self.shown = time.monotonic()
        self.on_terminal = sys.stderr is not None and sys.stderr.isatty()
        self.is_drawn = self.is_hushed = False
        self.set("working", 0, 1)

    def set(self, stage: str, done: int, total: int) -> None:
        self.stage, self.done, self.total = stage, done, total

    def write(self, text: str) -> None:
        with suppress(OSError, AttributeError):  # standard error may be closed
            sys.stderr.write(text)
            sys.stderr.flush()

    def tick(self) -> None:
        now = time.monotonic()
        elapsed = now - self.started
        pause = 2 + (self.shown - self.started) / 5 if not self.on_terminal else 0.1 if self.is_drawn else 0.7
        if self.is_hushed or now - self.shown < pause:
            return
        self.shown, steps = now, f"{self.done:,} of {self.total:,}"
        if self.on_terminal:
            filled = _BAR * min(self.done, self.total) // max(self.total, 1)
            bar = f" [{'#' * filled:.<{_BAR}}] {steps}" if self.total > 1 else ""
            text = f"{self.stage}{bar}, {elapsed:.0f} s"[: shutil.get_terminal_size().columns - 1]
            self.write(f"\r{text}\x1b[K")
            self.is_drawn = True
        else:
            self.write(f"fmsref: {self.stage}, after {elapsed:.0f} s: {steps}\n")

    def clear(self) -> None:
        if self.is_drawn:
            self.write("\r\x1b[K")
            self.is_drawn, self.shown = False, time.monotonic()
