"""How often the simulation's 95% intervals hold the true value, with the start and the length left to it."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from benchmarks.measure import print_table
from fmsref import System, examples, mmck, simulate, true_evaluate
from fmsref.simulation.workers import pool

_SEEDS = 20
_REPLICATIONS = 10
_MEASURES = ("throughput", "loss_probability", "mean_wait", "mean_flow_time")


def _systems() -> Iterator[tuple[str, System]]:
    for load, boxes in (("0.5", 10), ("0.9", 50), ("1", 30), ("1.1", 1000)):
        system = mmck(arrival_rate=4 * Fraction(load), service_rate=1, servers=4, capacity=4 + boxes)
        yield f"M/M/4, load {load}, {boxes:,} boxes", system
    line = examples.load("line").system
    assert line is not None
    for load, boxes in (("0.5", 20), ("1", 20), ("1.2", 200)):
        yield f"`line`, load {load}, {boxes} boxes", replace(line, arrival_rate=Fraction(load) / 2, warehouse=boxes)


def _rows() -> Iterator[list[str]]:
    with pool(0) as executor:
        for name, system in _systems():
            truth = true_evaluate(system, digits=8)
            runs = [
                simulate(system, seed=seed, replications=_REPLICATIONS, executor=executor) for seed in range(_SEEDS)
            ]
            held = (sum(getattr(truth, measure) in getattr(run, measure) for run in runs) for measure in _MEASURES)
            yield [name, *map(str, held), str(sum(not run.settled for run in runs))]


def main() -> None:
    warnings.simplefilter("ignore")
    print_table(["system", "throughput", "loss", "wait", "flow time", "said to be unsettled"], _rows())


if __name__ == "__main__":
    main()
