"""The model files that ship with fmsref."""

from __future__ import annotations

import io
from importlib.resources import files

from fmsref.errors import ModelError, quoted, suggestion
from fmsref.formats.model_file import Model, load_model


def names() -> list[str]:
    return sorted(file.name.removesuffix(".toml") for file in files(__name__).iterdir() if file.name.endswith(".toml"))


def text(name: str) -> str:
    if name not in names():
        raise ModelError(f"there is no example {quoted(name)}; {suggestion(name, names())}")
    return (files(__name__) / f"{name}.toml").read_text(encoding="utf-8")


def load(name: str) -> Model:
    return load_model(io.StringIO(text(name)))
