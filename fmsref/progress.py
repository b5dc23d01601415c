"""How long computations report their progress."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, int, int], None]
"""Called with what is being done, the steps done, and the steps in all."""


def silent(stage: str, done: int, total: int) -> None:
    """The default Progress, which shows nothing."""
