"""Careful solvers in doubles for the single queues, and a simulator. They share nothing with fmsref."""

import math
import random


def measures(case):
    """The weights of the birth-death chain, from its likeliest state outward so that nothing overflows."""
    lam, mu, c = case.get("arrival_rate", case.get("load")), case.get("service_rate", 1.0), case["servers"]
    last = case.get("capacity", c)
    unbounded = case.get("unbounded", False)

    def birth(n):
        return lam * (case["sources"] - n) if "sources" in case else lam

    ratios = [birth(n) / (mu * min(n + 1, c)) for n in range(last)]
    mode = sum(ratio >= 1 for ratio in ratios)
    w = [1.0] * (last + 1)
    for n in range(mode, last):
        w[n + 1] = w[n] * ratios[n]
    for n in range(mode - 1, -1, -1):
        w[n] = w[n + 1] / ratios[n]
    spare = c * mu - lam
    tail = w[c] * lam / spare if unbounded else 0
    total = math.fsum(w) + tail
    p = [x / total for x in w]
    found = [x * birth(n) for n, x in enumerate(p)]
    delayed = (p[c] + tail / total) * lam if unbounded else math.fsum(found[c:last])
    flow = math.fsum(found[: min(c, last)]) + delayed
    waiting = delayed / spare if unbounded else math.fsum((n - c) * p[n] for n in range(c, last + 1))
    offered = flow + (0 if unbounded else found[last])

    def late(time):
        if unbounded or not time:
            return delayed / flow * (math.exp(-spare * time) if time else 1)
        x, below, result = c * mu * time, 0.0, 0.0
        for j in range(last - c):
            below += math.exp(j * math.log(x) - x - math.lgamma(j + 1))
            result += found[c + j] * below
        return result / flow

    def quantile(probability):
        low, high = 0.0, (last + 50) * 4 / (spare if unbounded else c * mu)
        for _ in range(70 if late(0) > 1 - probability else 0):
            middle = (low + high) / 2
            low, high = (middle, high) if late(middle) > 1 - probability else (low, middle)
        return low

    return {
        "throughput": lambda: flow,
        "loss_probability": lambda: found[last] / offered,
        "full_probability": lambda: p[last],
        "empty_probability": lambda: p[0],
        "state_probability": lambda: (
            p[case["jobs"]] if case["jobs"] <= last else unbounded * p[c] * (lam / (c * mu)) ** (case["jobs"] - c)
        ),
        "mean_jobs": lambda: waiting + flow / mu,
        "mean_waiting": lambda: waiting,
        "mean_in_service": lambda: flow / mu,
        "mean_flow_time": lambda: waiting / flow + 1 / mu,
        "mean_queueing_time": lambda: waiting / flow,
        "wait_probability": lambda: delayed / flow,
        "all_busy_probability": lambda: math.fsum(p[c:]) + tail / total,
        "service_level": lambda: 1 - late(case["time"]),
        "wait_quantile": lambda: quantile(case["probability"]),
        "utilisation": lambda: flow / (c * mu),
        "offered_utilisation": lambda: offered / (c * mu),
        "offered_load": lambda: offered / mu,
        "busy_probability": lambda: math.fsum(p[1:]) + tail / total,
    }


def solver(family, quantity):
    return lambda case: measures(case | {"unbounded": family in ("mmc", "erlang_c")})[quantity]()


def inverse(family, quantity, unknown):
    forward, key = solver(family, quantity), "load" if family.startswith("erlang") else "arrival_rate"

    def misses(case):
        if family in ("mmc", "erlang_c") and case[key] >= case["servers"] * case.get("service_rate", 1):
            return True
        return forward(case) < case["target"] if quantity == "service_level" else forward(case) > case["target"]

    def servers(case):
        return next(c for c in range(1, 10**4) if not misses(case | {"servers": c}))

    def load(case):
        low, high = 1e-30, 1e30
        for _ in range(64):
            middle = math.sqrt(low * high)
            low, high = (low, middle) if misses(case | {key: middle}) else (middle, high)
        return low

    return servers if unknown == "servers" else load


def schweitzer(case):
    demands = [time * visits for time, visits in zip(case["service_times"], case["visits"], strict=True)]
    n, delays = case["population"], [servers == math.inf for servers in case["servers"]]
    queues = [n / len(demands)] * len(demands)
    for _ in range(3000):
        times = [d if delay else d * (1 + q * (n - 1) / n) for d, q, delay in zip(demands, queues, delays, strict=True)]
        before, queues = queues, [n * time / sum(times) for time in times]
        if max(abs(a - b) for a, b in zip(before, queues, strict=True)) < 1e-7:
            break
    return n / sum(times)


def simulated_mean_jobs(case, extra_places=0, horizon=500):
    draw, jobs, clock, area = random.Random(case["seed"]), 0, 0.0, 0.0
    while clock < horizon:
        up = case["arrival_rate"] * (jobs < case["capacity"] + extra_places)
        rate = up + min(jobs, case["servers"]) * case["service_rate"]
        stay = min(draw.expovariate(rate), horizon - clock + 1e-9)
        clock, area = clock + stay, area + jobs * stay
        jobs += 1 if draw.random() * rate < up else -1
    return area / clock
