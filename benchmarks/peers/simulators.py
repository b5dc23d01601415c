"""Ciw under `check_simulator`, and that check's own false alarms and power."""

from __future__ import annotations

import random
import statistics
from collections.abc import Iterator
from functools import cache, partial

from benchmarks.peers import second_method
from fmsref import true_value
from fmsref.testing import check_simulator
from fmsref.testing.cases import Case

_HORIZON = 1000


def _ciw(case: Case, extra_places: int = 0) -> dict[str, float]:
    import ciw

    ciw.seed(case["seed"])
    run = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(case["arrival_rate"])],
            service_distributions=[ciw.dists.Exponential(case["service_rate"])],
            number_of_servers=[case["servers"]],
            queue_capacities=[case["capacity"] - case["servers"] + extra_places],
        ),
        tracker=ciw.trackers.SystemPopulation(),
    )
    run.simulate_until_max_time(_HORIZON)
    served, lost = (run.get_all_records(only=[kind]) for kind in ("service", "rejection"))
    return {
        "mean_jobs": sum(n * p for n, p in run.statetracker.state_probabilities().items()),
        "mean_queueing_time": statistics.fmean(record.waiting_time for record in served),
        "loss_probability": len(lost) / (len(lost) + len(served)),
        "utilisation": run.transitive_nodes[0].server_utilisation,
    }


def ciw_rows() -> Iterator[list[str]]:
    for quantity in ("mean_jobs", "mean_queueing_time", "loss_probability", "utilisation"):
        reports = (check_simulator(partial(_ciw, extra_places=n), quantity, family="mmck") for n in (0, 1))
        yield [
            f"`{quantity}`",
            *("passes" if r.passed else f"fails {r.failed_cases} of {r.cases} cases" for r in reports),
        ]


@cache
def _true_mean(*inputs: tuple[str, float]) -> float:
    return float(true_value("mmck", "mean_jobs", digits=15, **dict(inputs)))


def _at_the_allowance(case: Case) -> float:
    """The hardest sound simulator: biased by the whole 2%, and with skewed noise of 25%."""
    truth = _true_mean(*((key, value) for key, value in case.items() if key != "seed"))
    return 0.98 * truth * random.Random(case["seed"]).gammavariate(16, 1 / 16)


def error_rate_rows() -> Iterator[list[str]]:
    sound = second_method().simulated_mean_jobs
    for name, run, checks in (
        ("sound", sound, 300),
        ("2% low, with skewed noise of 25%", _at_the_allowance, 3000),
        ("3% high", lambda case: 1.03 * sound(case), 50),
        ("5% high", lambda case: 1.05 * sound(case), 50),
        ("one waiting place too many", partial(sound, extra_places=1), 50),
    ):
        failed = sum(
            bool(check_simulator(run, "mean_jobs", family="mmck", seed=seed).failures) for seed in range(checks)
        )
        yield [name, f"{failed} of {checks:,}"]
