"""Files of each released format open, whole. The folders beside this file are never edited."""

from fractions import Fraction
from pathlib import Path

from fmsref import Shop, Station, load_model
from fmsref.testing import Vector, load_vectors
from fmsref.testing.known_failures import KnownFailure, read_known_failures

VERSION_1 = Path(__file__).parent / "version_1"


def test_models():
    stations = [
        Station("cart", service_rate=2, servers="inf"),
        Station("load", service_time=0),
        Station("mill", service_time="2.5", servers=2),
        Station("cell", rates=[1, "1.8", "7/3"]),
    ]
    routing = {"load": {"mill": "0.7", "cell": "0.3"}, "mill": {"exit": 1}, "cell": {"exit": 1}}
    expected = {
        "shop": Shop(stations, routing=routing, entry="load", transport="cart"),
        "arrival_rate": Fraction(2, 5),
        "pallets": 4,
        "warehouse": 3,
        "population": 6,
        "budget": 30,
        "pallet_cost": Fraction(5, 2),
        "box_cost": 1,
    }
    for name in ("model.toml", "model.json"):
        assert {key: getattr(load_model(VERSION_1 / name), key) for key in expected} == expected


def test_vectors():
    loss, design, table, delay = load_vectors(VERSION_1 / "vectors.json")
    inputs = {
        "service_times": [1.0],
        "servers": [4],
        "visits": [1.0],
        "arrival_rate": 4.0,
        "pallets": 4,
        "warehouse": 6,
    }
    decimal = "0.1084745762711864406779661016949152542373"
    assert loss == Vector(
        "loss_probability/m-m-4-10", "loss_probability", inputs, 32 / 295, decimal, Fraction(32, 295), ("load-one",)
    )
    assert (design.optima, design.exact) == (((1, 1),), Fraction(6, 7))
    assert (table.inputs["rates"], delay.inputs["servers"]) == ([[1, 1.75, 2.25], None], [float("inf"), 1])


def test_a_released_vector_never_changes():
    shipped = {vector.id: vector for vector in load_vectors()}
    assert all(shipped[vector.id] == vector for vector in load_vectors(VERSION_1 / "vectors.json"))


def test_known_failures():
    assert read_known_failures(VERSION_1 / "known-failures.txt") == [
        KnownFailure("shop_throughput/slow-pair-n200", None, "G overflows", 2),
        KnownFailure("loss_probability/m-m-4-10", "test_loss", "", 4),
    ]
