"""Numbers as tables print them, each with the rounding interval that it stands for."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from fmsref.arithmetic.inputs import decimal_parts, rational, scaled_by_ten
from fmsref.errors import ModelError, quoted

_PLAIN = str.maketrans("−–‒⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "----+0123456789", "\u200b\u200e\u200f\ufeff")
_TIMES_TEN = re.compile(r"\s?[×x·*⋅]\s?10(?:(?:\^|\*\*)[{(]?([-+−]?\d+)[})]?|([⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+))")
_SPACES = " \u00a0\u202f\u2009'’"
_ABSENT = {"", "-", "--", "—", "–", "n/a", "na", "#n/a", "null", "none"}


@dataclass(frozen=True)
class Printed:
    """A printed number."""

    value: Fraction
    unit: Fraction
    """One in its last place; 0 for a fraction such as 1/3, which is exact."""

    def scaled(self, factor: Fraction) -> Printed:
        return Printed(self.value * factor, self.unit * factor)


def is_absent(cell: str) -> bool:
    """Whether the cell is empty, or holds a dash or the like."""
    return cell.lower() in _ABSENT


def split_list(cell: str) -> list[str]:
    """The numbers in a cell that may hold one for each station."""
    text = re.sub(r" ?([/%]) ?", lambda m: m[1] if m[1] == "/" else "% ", _TIMES_TEN.sub(_exponent, cell))
    if text[:1] + text[-1:] in ("[]", "{}"):
        text = text[1:-1]
    items = re.sub(r"(?<![0-9])\u00a0|\u00a0(?![0-9]{3}(?![0-9]))", " ", text).split(" ")
    items = [item for item in items if item]
    if any(re.match(r"0[0-9]", item) for item in items[1:]):
        raise ModelError(
            f"{quoted(cell)} may be a list or one number with its digits in groups; remove the spaces in a number"
        )
    return items


def _exponent(match: re.Match[str]) -> str:
    return "e" + (match[1] or match[2])


def _in_groups(whole: str, marks: str) -> bool:
    return re.fullmatch(rf"[+-]?[1-9][0-9]{{0,2}}([{marks}])[0-9]{{3}}(?:\1[0-9]{{3}})*", whole) is not None


def _evidence(item: str) -> str | None:
    """The decimal mark that this number must be using, if it shows."""
    marks = re.findall("[.,]", item)
    if len(set(marks)) == 2:
        return str(marks[-1])
    if len(marks) == 1 and not _in_groups(item.translate(_PLAIN), ".,"):
        return str(marks[0])
    return None


def decimal_mark(cells: Iterable[tuple[str, str]], delimiter: str) -> str:
    """Whether a table's numbers use "." or ",". Each cell comes with its place, for the message."""
    shown: dict[str, str] = {}
    unclear: dict[str, str] = {}
    for place, cell in cells:
        for item in re.split("[ :]", cell) if "," in cell or "." in cell else ():
            if mark := _evidence(item):
                shown.setdefault(mark, f"{place} has {quoted(item)}")
            elif marks := re.findall("[.,]", item):
                unclear.setdefault(marks[0], f"{place} has {quoted(item)}")
    if len(shown) == 2:
        raise ModelError(
            f"{shown['.']} but {shown[',']}; use one decimal mark, and spaces between the numbers of a list"
        )
    if shown:
        mark = next(iter(shown))
        doubtful = unclear.get(".") if mark == "," else None
    else:
        mark = "," if delimiter == ";" and "," in unclear else "."
        doubtful = unclear.get("." if mark == "," else ",")
    if doubtful:
        raise ModelError(
            f"{doubtful}, which may be a decimal or a number in thousands; give --decimal . or --decimal ,"
        )
    return mark


@lru_cache(maxsize=1024)  # a table's inputs repeat
def read_printed(cell: str, mark: str = ".") -> Printed:
    """One number, where `mark` is the decimal mark.

    >>> read_printed("0.350").unit, read_printed("35%").unit, read_printed("3,5×10⁻³", ",").unit
    (Fraction(1, 1000), Fraction(1, 100), Fraction(1, 10000))
    """
    text = _TIMES_TEN.sub(_exponent, cell).translate(_PLAIN)
    percent = text.endswith("%")
    text = text.removesuffix("%").strip()
    head = re.match(rf"[^{mark}eE]*", text)
    whole = head[0] if head else ""
    separators = _SPACES + ("," if mark == "." else ".")
    if _in_groups(whole, separators):
        text = re.sub(f"[{separators}]", "", whole) + text[len(whole) :]
    if mark == ",":
        text = text.translate(str.maketrans(",.", ".,"))
    if parts := decimal_parts(text, "the number"):
        number = Printed(scaled_by_ten(*parts, "the number"), scaled_by_ten(1, parts[1], "the number"))
    elif re.fullmatch(r"[+-]?[0-9]+ ?/ ?[0-9]+", text):
        number = Printed(rational(text, "the fraction"), Fraction(0))
    else:
        raise ModelError(f"{quoted(cell)} is not a number")
    return number.scaled(Fraction(1, 100)) if percent else number
