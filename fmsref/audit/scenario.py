"""From a row's inputs to a model, and from that model to the true value of a result column."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from fmsref.approximation.values import loss_probability, throughput
from fmsref.arithmetic.enclosure import Value, ends
from fmsref.arithmetic.inputs import count, nonnegative
from fmsref.arithmetic.precision import enclose_between
from fmsref.audit.columns import STATION_INPUTS
from fmsref.errors import ModelError, quoted
from fmsref.evaluation import Evaluation, ShopEvaluation, evaluate, evaluate_shop
from fmsref.formats.model_file import Model
from fmsref.gfunction.closed import normalizing_constant, shop_throughput
from fmsref.model import Shop, Station, System

Key: TypeAlias = tuple[str, int | None]
"""An input's meaning and its station; None for all stations, or for an input that is not a station's."""
Inputs: TypeAlias = Mapping[Key, Any]

_STATION_FIELDS = (*STATION_INPUTS, "rates")
_AT_A_STATION = {
    "throughput": "throughput",
    "mean_jobs": "mean_jobs",
    "mean_waiting": "mean_waiting",
    "mean_flow_time": "mean_time",
    "residence_time": "residence_time",
    "utilisation": "utilisation",
    "busy_probability": "busy_probability",
}
STATION_RESULTS = (*_AT_A_STATION, "mean_queueing_time")


def _shop(inputs: Inputs, model: Model | None) -> Shop:
    given = [key for key in inputs if key[0] in _STATION_FIELDS]
    if model and not given:
        return model.shop
    size = len(model.shop.stations) if model else 1 + max((i or 0 for _, i in given), default=0)
    stations = []
    for i in range(size):
        fields: dict[str, Any] = dict(vars(model.shop.stations[i])) if model else {"name": str(i + 1)}
        row = {name: inputs[name, j] for j in (None, i) for name in _STATION_FIELDS if (name, j) in inputs}
        if row.keys() & {"service_time", "service_rate", "rates"}:
            fields.update(service_time=None, rates=None)
        elif not model and ("offered_load", None) in inputs:
            row["service_time"] = 1
        elif not model:
            raise ModelError("the service time is missing; add a service_time or service_rate column, or give --model")
        stations.append(Station(**(fields | row)))
    return Shop(stations)


@dataclass
class Scenario:
    """The closed shop or the system of one row."""

    shop: Shop
    population: int
    """The jobs in a closed shop, or the pallets of a system."""
    system: System | None

    def __post_init__(self) -> None:
        self._evaluations: dict[int | None, Evaluation | ShopEvaluation] = {}

    @classmethod
    def of(cls, inputs: Inputs, model: Model | None) -> Scenario:
        shop = _shop(inputs, model)
        row = {name: value for (name, _), value in inputs.items() if name not in _STATION_FIELDS}
        rate = row.get("arrival_rate", model.arrival_rate if model else None)
        if "offered_load" in row:
            rate = nonnegative(row["offered_load"], "the offered load") / _service_time(shop)
        if "population" in row and len(row) > 1:
            raise ModelError(
                "population describes a closed shop, so it cannot go with an arrival rate, pallets or boxes"
            )
        population = row.get("population", model.population if model and rate is None and not row else None)
        if population is not None:
            return cls(shop, count(population, "population"), None)
        if rate is None:
            raise ModelError("it needs an arrival_rate, or a population for a closed shop, in a column or in the model")
        pallets, boxes = _sizes(
            {name: count(row[name], name) for name in ("pallets", "warehouse", "capacity") if name in row}, shop, model
        )
        return cls(shop, pallets, System(shop, arrival_rate=rate, pallets=pallets, warehouse=boxes))

    def _evaluation(self, digits: int | None) -> Evaluation | ShopEvaluation:
        if digits not in self._evaluations:
            self._evaluations[digits] = (
                evaluate(self.system, digits=digits)
                if self.system
                else evaluate_shop(self.shop, self.population, digits=digits)
            )
        return self._evaluations[digits]

    def value(self, meaning: str, station: int | None, digits: int | None) -> Value:
        """The true value of a result, for the whole model or for one station."""
        result = self._whole(meaning, digits) if station is None else self._at(meaning, station, digits)
        if result is None:
            raise ModelError(f"{meaning} is not defined for this row's model")
        return result

    def _whole(self, meaning: str, digits: int | None) -> Value | None:
        if meaning == "normalizing_constant":
            return normalizing_constant(self.shop, self.population, digits=digits)
        if meaning == "shop_throughput" or (meaning == "throughput" and not self.system):
            return shop_throughput(self.shop, self.population, digits=digits)
        if self.system and meaning in ("throughput", "loss_probability"):
            return (throughput if meaning == "throughput" else loss_probability)(self.system, digits=digits)
        if meaning in ("utilisation", "busy_probability", "residence_time"):
            working = [i for i, station in enumerate(self.shop.stations) if station.has_work]
            if len(working) > 1:
                raise ModelError(
                    f"{meaning} is a station's; list one for each, or head the column {quoted(meaning + '[NAME]')}"
                )
            return self._at(meaning, working[0], digits)
        if meaning in ("mean_waiting", "mean_queueing_time"):
            result = self._evaluation(digits and digits + 1)
            waiting = [station.mean_waiting for station in result.stations.values()]
            waiting += [result.mean_jobs_in_warehouse] if isinstance(result, Evaluation) else []
            return _sum_over(waiting, result.throughput if meaning == "mean_queueing_time" else Fraction(1), digits)
        if not self.system and meaning in ("mean_jobs", "mean_jobs_in_shop"):
            return Fraction(self.population)
        return getattr(self._evaluation(digits), meaning, None)

    def _at(self, meaning: str, station: int, digits: int | None) -> Value | None:
        at = self._evaluation(digits and digits + 1).stations[self.shop.stations[station].name]
        if meaning == "mean_in_service":
            return at.throughput * (self.shop.stations[station].service_time or 0)
        if meaning == "mean_queueing_time":
            return _sum_over([at.mean_waiting], at.throughput, digits)
        return getattr(at, _AT_A_STATION[meaning]) if meaning in _AT_A_STATION else None


def _sum_over(terms: list[Value], divisor: Value, digits: int | None) -> Value | None:
    least, most = ends(divisor)
    if not least:
        return None
    low, high = (sum(side, Fraction(0)) for side in zip(*map(ends, terms), strict=True))
    return low / most if digits is None else enclose_between(low / most, high / least, digits)


def _service_time(shop: Shop) -> Fraction:
    station, *others = shop.working_stations
    if others or station.service_time is None:
        raise ModelError("an offered load needs a single station with one service time; give arrival_rate instead")
    return station.service_time * station.visits


def _sizes(row: dict[str, int], shop: Shop, model: Model | None) -> tuple[int, int]:
    """(pallets, warehouse) from whichever of them and their sum are known."""
    station, *others = shop.working_stations
    if "capacity" in row:
        total = row["capacity"]
        if len(row) > 1:
            pallets = row.get("pallets", total - row.get("warehouse", 0))
        elif others and model and model.warehouse:
            raise ModelError("the capacity does not say how many of its places are pallets; add a pallets column")
        else:
            pallets = total if others or station.rates or station.visits < 1 else int(min(total, station.servers))
        if not 0 <= pallets <= total or row.get("warehouse", total - pallets) != total - pallets:
            raise ModelError(f"the capacity is {total}; it must be the pallets plus the warehouse")
        return pallets, total - pallets
    known = row.get("pallets", model.pallets if model else None)
    if known is None and (others or not isinstance(station.servers, int)):
        raise ModelError("the number of pallets is missing; add a pallets or capacity column, or give it in the model")
    return int(station.servers) if known is None else known, row.get("warehouse", (model and model.warehouse) or 0)
