"""fmsref's speed beside its peers and against its targets, and its growth at ten times the usual size."""

from __future__ import annotations

import statistics
from collections.abc import Iterator

from benchmarks import workloads
from benchmarks.measure import cost_of, duration, machine, octave_versions, output_of, print_table
from fmsref.chain.census import Census
from fmsref.chain.places import places_of

_MODELS = {"TEN": "ten stations", "BALANCED": "balanced"}
_CHAIN = "import fmsref.chain.bounds, fmsref.chain.exact"


def _octave_seconds(model: str) -> float:
    stations = getattr(workloads, model).stations
    times, servers = [float(s.service_time) for s in stations], [s.servers for s in stations]
    code = (
        "pkg load queueing; qncsconv(2, 1, 1, 1);"
        f"tic; [U, R, Q, X] = qncsconv(1000, {times}, ones(1, 10), {servers}); disp(toc)"
    )
    return statistics.median(float(output_of("octave-cli", "--quiet", "--eval", code)) for _ in range(7))


def _verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def _beside_peers() -> Iterator[list[str]]:
    for model, name in _MODELS.items():
        inputs = f"demands, busy = peer_inputs({model}, 1000)"
        line = "from line_solver.api.pfqn import pfqn_gldsingle as solve; solve(demands, 2, busy[:, :2])"
        peers = {
            "Octave `qncsconv`": _octave_seconds(model),
            "LINE `pfqn_gldsingle`": cost_of("solve(demands, 1000, busy)", f"{inputs}\n{line}", runs=5).seconds,
        }
        floor = cost_of("scaled_convolution(demands, busy)", inputs).seconds
        faster = min(peers.values())
        for label, seconds in (*peers.items(), ("scaled `numpy.convolve`", floor)):
            yield [name, label, duration(seconds), f"{faster / seconds:.3g}×", ""]
        for label, function, target in (("TH(1,000)", "shop_throughput", 40), ("curve", "shop_throughputs", 2)):
            seconds = cost_of(f"{function}({model}, 1000)").seconds
            ratio = faster / seconds
            yield [
                name,
                f"**fmsref, exact {label}**",
                duration(seconds),
                f"{ratio:.3g}×",
                f"{target}×: {_verdict(ratio >= target)}",
            ]


def _relative(work: str, call: str, base: str, base_name: str, most: int) -> list[str]:
    cost = cost_of(call)
    ratio = cost.seconds / cost_of(base).seconds
    result = f"{ratio:.2g}× {base_name}; at most {most}×: {_verdict(ratio <= most)}"
    return [work, duration(cost.seconds), f"{cost.peak_megabytes:.0f} MB", result]


def _absolute(work: str, call: str, most: float, setup: str = "") -> list[str]:
    cost = cost_of(call, setup)
    return [
        work,
        duration(cost.seconds),
        f"{cost.peak_megabytes:.0f} MB",
        f"{most:g} s: {_verdict(cost.seconds <= most)}",
    ]


def _against_targets() -> Iterator[list[str]]:
    for model, name in _MODELS.items():
        limit = {"TEN": "200/113", "BALANCED": "2"}[model]
        yield _relative(
            f"exact TH(100,000), {name}",
            f"shop_throughput({model}, 10**5)",
            f"shop_throughput({model}, 10**4)",
            "TH(10,000)",
            30,
        )
        for rate, label in (("1.5", "1.5"), (limit, "λ*")):
            work = f"30-digit throughput and loss at (10^12, 10^18), λ = {label}, {name}"
            calls = (f"both({model}, {rate!r}, {sizes})" for sizes in ("10**12, 10**18", "1000, 1000"))
            yield _relative(work, next(calls), next(calls), "(1,000, 1,000)", 5)
        for rate, load in (("0.5", "light"), ("1.76", "critical"), ("5", "heavy")):
            call = f"best_design({model}, arrival_rate={rate!r}, budget=2000, pallet_cost=2)"
            work = f"exact `best_design`, room for 1,000 pallets, {load} load, {name}"
            yield _relative(work, call, f"shop_throughputs({model}, 1000)", "the curve", 10)
        call = f"evaluate(System({model}, arrival_rate='1.5', pallets=100, warehouse=100)).distribution"
        yield _absolute(f"exact `evaluate` with P(n) at (100, 100), {name}", call, 1)
    yield _absolute("30-digit TH(10^6), ten stations and a delay", "shop_throughput(DELAYED, 10**6, digits=30)", 1)
    yield _absolute("30-digit Erlang B, c = 10^5", "erlang_b(99_000, 10**5, digits=30)", 1)
    queue = "mmck(arrival_rate=99_000, service_rate=1, servers=10**5, capacity=2 * 10**5)"
    yield _absolute("30-digit M/M/c/K loss, c = 10^5", f"loss_probability({queue}, digits=30)", 1)
    yield _absolute(
        "30-digit TH(10,000), 100 stations of up to 20 servers", "shop_throughput(many(100, 20), 10**4, digits=30)", 1
    )
    costs = "dict(s0=10, s1=12, s2=8, s3=15, s4=9)"
    machines = f"best_machines(FIVE, arrival_rate=3, budget=520, machine_costs={costs}, pallet_cost=2)"
    yield _absolute("`best_machines`, five stations, about 40 machines", machines, 10)
    whole = "subprocess.run([sys.executable, '-m', 'fmsref', 'audit'], check=True, capture_output=True)"
    work, seconds, _, result = _absolute("`fmsref audit`, as a whole process", whole, 1, "import subprocess, sys")
    yield [work, seconds, "", result]
    for sizes, digits, most in (((3, 9, 24), None, 60), ((6, 14, 6), 10, 15), ((6, 22, 9), 10, 300)):
        system = workloads.flow_line(*sizes)
        states = Census.of(places_of(system.shop), system.pallets).states(system.warehouse)
        work = f"real system, {f'{digits} digits' if digits else 'exact'}, {states:,} states"
        yield _absolute(work, f"true_throughput(flow_line{sizes}, digits={digits})", most, _CHAIN)


def _growth() -> Iterator[list[str]]:
    directions = [
        ("population, exact TH", 1000, "shop_throughput(TEN, {})"),
        ("population, exact curve", 300, "shop_throughputs(TEN, {})"),
        ("population, 30-digit curve", 1000, "shop_throughputs(TEN, {}, digits=30)"),
        ("stations, exact TH(1,000)", 10, "shop_throughput(many({}, 8), 1000)"),
        (
            "stations, 30-digit `evaluate` at (100, 100)",
            10,
            "evaluate(System(many({}, 8), arrival_rate='0.4', pallets=100, warehouse=100), digits=30)",
        ),
        ("servers, exact TH(1,000)", 8, "shop_throughput(many(10, {}), 1000)"),
        ("servers, 30-digit Erlang B", 10**5, "erlang_b({0}, {0}, digits=30)"),
        ("digits, TH(10^6)", 300, "shop_throughput(TEN, 10**6, digits={})"),
        ("rows of an audited M/M/c/K table", 1000, "audit_table(mmck_table({}))"),
    ]
    for name, size, call in directions:
        small, large = (cost_of(call.format(n)) for n in (size, 10 * size))
        yield [
            name,
            f"{size:,} → {10 * size:,}",
            f"{duration(small.seconds)} → {duration(large.seconds)}",
            f"{large.seconds / small.seconds:.3g}×",
            f"{small.added_megabytes:.0f} → {large.added_megabytes:.0f} MB",
        ]


def main() -> None:
    print(f"Measured on {machine('numpy', 'scipy', 'line-solver')}; {octave_versions()}.\n")
    print_table(["model", "solver, at N = 1,000", "time", "speed over the faster peer", "target"], _beside_peers())
    print_table(["work", "time", "peak memory", "target"], _against_targets())
    print_table(["what grows", "size", "time", "ratio", "memory added"], _growth())


if __name__ == "__main__":
    main()
