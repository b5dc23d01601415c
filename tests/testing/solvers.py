"""A sound floating-point solver, in logarithms, and ways to break it."""

import math

import numpy as np


def log_constants(case, population, skip=None):
    """ln G(0), ..., ln G(population), by a convolution that adds only positive terms."""
    logs = np.concatenate([[0.0], np.full(population, -np.inf)])
    for i in range(len(case["servers"])):
        if i != skip:
            weights, before = log_weights(case, i, population), logs.copy()
            for k in range(1, population + 1):
                logs[k:] = np.logaddexp(logs[k:], weights[k] + before[:-k])
    return logs


def log_weights(case, i, population):
    jobs, table = np.arange(1, population + 1), case.get("rates") and case["rates"][i]
    rates = (
        np.array(table)[np.minimum(jobs, len(table)) - 1]
        if table
        else np.minimum(jobs, case["servers"][i]) / case["service_times"][i]
    )
    return np.concatenate([[0.0], np.cumsum(np.log(case["visits"][i] / rates))])


def curve(case, population):
    return np.exp(-np.diff(log_constants(case, population)))


def shop_throughput(case):
    return curve(case, case["population"])[-1]


def log_normalizing_constant(case):
    return log_constants(case, case["population"])[-1]


def station_mean_jobs(case):
    n, i = case["population"], case["station"]
    logs = log_weights(case, i, n) + log_constants(case, n, skip=i)[::-1]
    return np.arange(n + 1) @ np.exp(logs - np.logaddexp.reduce(logs))


def log_chances(case, rates=None):
    if rates is None:
        rates = np.pad(curve(case, case["pallets"]), (0, case["warehouse"]), "edge")
    logs = np.concatenate([[0.0], np.cumsum(np.log(case["arrival_rate"] / rates))])
    return logs - np.logaddexp.reduce(logs)


def loss_probability(case):
    return math.exp(log_chances(case)[-1])


def throughput(case, rates=None):
    return case["arrival_rate"] * math.exp(np.logaddexp.reduce(log_chances(case, rates)[:-1]))


def empty_probability(case):
    return math.exp(log_chances(case)[0])


def mean_jobs(case):
    chances = np.exp(log_chances(case))
    return np.arange(len(chances)) @ chances


def best_design(case):
    rates = curve(case, case["budget"] // case["pallet_cost"])
    line = [(n, (case["budget"] - n * case["pallet_cost"]) // case["box_cost"]) for n in range(1, len(rates) + 1)]
    return max(line, key=lambda point: throughput(case, np.pad(rates[: point[0]], (0, point[1]), "edge")))


def unscaled_convolution(case):
    n = case["population"]
    with np.errstate(all="ignore"):
        constants = np.ones(1)
        for i in range(len(case["servers"])):
            constants = np.convolve(constants, np.exp(log_weights(case, i, n)))[: n + 1]
        return constants[-2] / constants[-1]


def load_dependent_mva(case):
    n = case["population"]
    steps = [np.exp(np.diff(log_weights(case, i, n))) for i in range(len(case["servers"]))]
    chances = [np.ones(1) for _ in steps]
    with np.errstate(all="ignore"):
        for jobs in range(1, n + 1):
            ahead = [step[:jobs] * chance for step, chance in zip(steps, chances, strict=True)]
            flow = jobs / sum(np.arange(1, jobs + 1) @ weights for weights in ahead)
            chances = [np.concatenate([[1 - flow * weights.sum()], flow * weights]) for weights in ahead]
    return flow


def textbook_mmck(case):
    load, c = (
        case["arrival_rate"] * case["service_times"][0] * case["visits"][0],
        min(case["servers"][0], case["pallets"]),
    )
    rho, spare = load / c, case["pallets"] + case["warehouse"] - c
    full = load**c / math.factorial(c)
    total = sum(load**k / math.factorial(k) for k in range(c)) + full * (1 - rho ** (spare + 1)) / (1 - rho)
    return full * rho**spare / total


def one_fast_server(case):
    servers = [1 if c != math.inf else c for c in case["servers"]]
    times = [t / c if c != math.inf else t for t, c in zip(case["service_times"], case["servers"], strict=True)]
    return shop_throughput(case | {"servers": servers, "service_times": times})


def early_asymptote(case):
    limit = min(c / t / v for c, t, v in zip(case["servers"], case["service_times"], case["visits"], strict=True))
    value = shop_throughput(case)
    return limit if value > (1 - 1e-5) * limit else value


# Each wrong solver, with its quantity and the flag that must point to its mistake.
WRONG = {
    "unstable MVA": ("shop_throughput", "unstable-mva", load_dependent_mva),
    "G overflows": ("shop_throughput", "g-overflow", unscaled_convolution),
    "G underflows": ("shop_throughput", "g-underflow", unscaled_convolution),
    "one job more": (
        "shop_throughput",
        "off-by-one-population",
        lambda c: shop_throughput(c | {"population": c["population"] + 1}),
    ),
    "visits ignored": (
        "shop_throughput",
        "visits-ignored",
        lambda c: shop_throughput(c | {"visits": [1.0] * len(c["visits"])}),
    ),
    "one fast server": ("shop_throughput", "servers-as-one", one_fast_server),
    "early asymptote": ("shop_throughput", "early-asymptote", early_asymptote),
    "single precision": ("shop_throughput", "basic", lambda c: np.float32(shop_throughput(c))),
    "one box more": ("throughput", "off-by-one-warehouse", lambda c: throughput(c | {"warehouse": c["warehouse"] + 1})),
    "one pallet more": ("throughput", "off-by-one-pallets", lambda c: throughput(c | {"pallets": c["pallets"] + 1})),
    "TH(n) not capped": (
        "throughput",
        "uncapped-throughput",
        lambda c: throughput(c, curve(c, c["pallets"] + c["warehouse"])),
    ),
    "λ(1 − B)": ("throughput", "throughput-by-subtraction", lambda c: c["arrival_rate"] * (1 - loss_probability(c))),
    "1 − TH/λ": ("loss_probability", "loss-by-subtraction", lambda c: 1 - throughput(c) / c["arrival_rate"]),
    "P(0) by subtraction": ("empty_probability", "tiny-probability", lambda c: 1 - np.exp(log_chances(c)[1:]).sum()),
    "all on pallets": ("best_design", "design-interior", lambda c: (c["budget"] // c["pallet_cost"], 0)),
}
