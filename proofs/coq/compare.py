"""Coq computes the definitions of Statements.v on seeded rationals, and fmsref must give the same, by ==."""

from __future__ import annotations

import random
import re
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import fmsref
from fmsref import Shop, Station, System, equations
from proofs.coq.build import RejectedError, coqc

_SEED = 1996


def _real(number: Fraction) -> str:
    return f"({number.numerator} / {number.denominator})"


def _station(visits: Fraction, rates: list[Fraction]) -> str:
    table = "; ".join(map(_real, rates))
    return f"{{| visits := {_real(visits)}; rate := fun n => nth n [0; {table}] {_real(rates[-1])} |}}"


def _questions(draw: random.Random) -> Iterator[tuple[str, dict[str, object]]]:
    """For one shop: each expression of Coq's, and what the tuned and the literal code give for it."""

    def number() -> Fraction:
        return Fraction(draw.randint(1, 30), draw.randint(1, 12))

    stations = [(number(), [number() for _ in range(draw.randint(1, 3))]) for _ in range(draw.randint(1, 3))]
    shop = Shop([Station(f"s{i}", visits=visits, rates=rates) for i, (visits, rates) in enumerate(stations)])
    lam, s, h = number(), draw.randint(1, 3), draw.randint(0, 3)
    n, system = draw.randint(0, s + h), System(shop, arrival_rate=lam, pallets=s, warehouse=h)
    literal: list[Fraction] = [equations.eq8b_shop_throughput(*equations.parameters(shop), k) for k in range(s + 2)]
    th, result = literal.__getitem__, fmsref.evaluate(system)

    listed = f"[{'; '.join(_station(*station) for station in stations)}]"
    constant = equations.eq8c_normalizing_constant(*equations.parameters(shop), s)
    yield f"G {listed} {s}", {"normalizing_constant": fmsref.normalizing_constant(shop, s), "(8c)": constant}
    for k in range(s + 2):
        yield f"TH {listed} {k}", {"shop_throughput": fmsref.shop_throughput(shop, k), "(8b)": th(k)}

    # Those lines have checked this table. Written out, it spares Coq a convolution for each use of TH.
    table = f"(fun n => nth n [{'; '.join(_real(Fraction(value)) for value in literal)}] 0)"
    sizes = f"{table} {_real(lam)} {s} {h}"
    probability = equations.eq11a_probability(th, lam, s, h, n)
    yield f"P {sizes} {n}", {"distribution": fmsref.distribution(system)[n], "(11a)": probability}
    yield f"F {sizes}", {"throughput": fmsref.throughput(system), "(12)": equations.eq12_throughput(th, lam, s, h)}
    yield f"mean_wait {sizes}", {"mean_wait": result.mean_wait}
    yield f"(1 - prompt {sizes} 0)", {"wait_probability": result.wait_probability}
    previous = lam * Fraction(draw.randint(0, 9), 10)
    for name, add, rate in (("(20)", equations.eq20_add_box, s), ("(21)", equations.eq21_add_pallet, s + 1)):
        yield f"step {_real(lam)} {_real(th(rate))} {_real(previous)}", {name: add(th, lam, s, previous)}


def compare(work: Path, shops: int) -> int:
    """The number of values compared. Statements.v and Compute.v must have been compiled in `work`."""
    draw = random.Random(_SEED)
    questions = [question for _ in range(shops) for question in _questions(draw)]
    head = "From Coq Require Import Reals List.\nFrom Fms Require Import Compute.\nImport ListNotations.\n"
    shows = "".join(f"show ({expression})%R.\n" for expression, _ in questions)
    printed = coqc(work, "Values", f"{head}Open Scope R_scope.\nGoal True.\n{shows}Abort.\n")
    values = re.findall(r"value\s+\(?(-?\d+)\)?%Z\s+(\d+)%Z", printed)
    for (expression, ours), (top, bottom) in zip(questions, values, strict=True):
        for name, value in ours.items():
            if value != Fraction(int(top), int(bottom)):
                raise RejectedError(f"fmsref's {name} is {value}, but Coq has {top}/{bottom} for {expression}.")
    return sum(len(ours) for _, ours in questions)
