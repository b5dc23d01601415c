"""fmsref design"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import click

from fmsref import plots
from fmsref.arithmetic.decimals import input_text
from fmsref.arithmetic.inputs import rational, unpercent
from fmsref.chain.design import TrueCheapestDesign, TrueDesign, true_best_design, true_cheapest_design
from fmsref.cli import design_real, design_waits, display, options, outputs, plant, queues, tables
from fmsref.cli.display import counted, progress
from fmsref.cli.options import Numbers, needed, refuse_with
from fmsref.design.budget import best_design, design_frontier
from fmsref.design.machines import MachineDesign, best_machines
from fmsref.design.problem import Design
from fmsref.design.profit import ProfitDesign, most_profitable_design
from fmsref.design.target import cheapest_design, largest_arrival_rate
from fmsref.errors import ModelError
from fmsref.formats.model_file import Model
from fmsref.model import System

_QUESTIONS = ("target_throughput", "target_loss", "revenue", "machine_cost", "frontier", "true")
_OF_PARTS = ("part_cost", "weight", "at_least")
_OF_SIMULATION = ("quantile", "confidence", "replications", "seed", "jobs")


@click.command("design", short_help="The best pallets, boxes and machines.")
@options.model("arrival_rate", "budget", "pallet_cost", "box_cost")
@click.option("--target-throughput", metavar="X", help="Find the cheapest design with this throughput.")
@click.option("--target-loss", metavar="P", help="Find the cheapest design with at most this loss.")
@click.option("--target-wait", metavar="T", help="Find the fewest pallets with at most this mean wait.")
@click.option("--target-lead-time", metavar="T", help="The same, for the mean lead time.")
@click.option("--target-wait-probability", metavar="P", help="The same, for the chance of waiting.")
@click.option("--target-service-level", metavar="P", help="The same, for the share of jobs that wait at most --time.")
@click.option("--time", metavar="T", help="The time of the service level.")
@click.option("--revenue", metavar="R", help="Find the most profitable design, at R a job.")
@click.option("--machine-cost", multiple=True, metavar="STATION=COST", help="Also choose this station's machines.")
@click.option("--frontier", is_flag=True, help="List the best design for every budget up to this one.")
@click.option("--true", is_flag=True, help="Find the real system's design, for a budget or a target.")
@click.option("--buffers", metavar="B", help="Find the best split of B buffer places among the stations.")
@click.option("--population", metavar="X", help="The jobs of a closed shop, for --buffers.")
@click.option("--part-cost", multiple=True, metavar="PART=COST", help="The cost of a dedicated pallet.")
@click.option("--weight", multiple=True, metavar="PART=W", help="What a job of that part is worth.  [default: 1]")
@click.option("--at-least", metavar="N", help="The fewest dedicated pallets for each part.")
@click.option("--simulate", is_flag=True, help="Estimate the cheapest design for a target loss or lead time.")
@click.option("--quantile", metavar="P", help="With --simulate, the lead time is that of this share of the jobs.")
@click.option("--confidence", metavar="P", help="With --simulate, that the target is met.  [default: 0.95]")
@click.option("--replications", metavar="N", help="With --simulate.  [default: 20]")
@click.option("--seed", metavar="N", help="With --simulate.  [default: 0]")
@click.option("--jobs", metavar="N", help="Processes to simulate on.  [default: all cores]")
@click.option("--largest-arrival-rate", "rate_wanted", is_flag=True, help="Find the most load within --target-loss.")
@click.option("--pallets", metavar="X", help="N_S, for --largest-arrival-rate or --buffers.")
@click.option("--warehouse", metavar="X", help="N_H, for those, or for a target on the wait.")
@queues.flags
@options.plot
@options.precision
@options.common
def command(rate_wanted: bool, plot: str | None, digits: str | None, exact: bool, as_json: bool, **flags: Any) -> None:
    """Find the design of highest throughput within a budget, or answer another design question.

    \b
    Examples:
      fmsref design cell --budget 60 --pallet-cost 4
      fmsref design cell --target-loss 0.1
      fmsref design line --target-loss 0.01 --true
      fmsref design line --buffers 3 --population 6
      fmsref design cell --revenue 500
      fmsref design cell --budget 200 --machine-cost lathe=20 --machine-cost mill=30
      fmsref design cell --largest-arrival-rate --target-loss 0.01
      fmsref design cell --warehouse inf --target-wait 30
      fmsref design mmc --arrival-rate 10/3 --service-time 3 --target-service-level 80% --time 1/3
    """
    of_parts, of_simulation = ({name: flags.pop(name) for name in names} for names in (_OF_PARTS, _OF_SIMULATION))
    places, is_simulated = flags.pop("buffers"), flags.pop("simulate")
    if not is_simulated:
        refuse_with("an exact search; add --simulate", of_simulation)
    if places is None:
        refuse_with("this question; it is for --buffers", {"population": flags["population"]})
    if is_simulated or places is not None:
        unused = of_parts | {"plot": plot, "largest_arrival_rate": rate_wanted}
        if is_simulated:
            return _simulated(
                flags, of_simulation, unused | {"buffers": places, "digits": digits, "exact": exact}, as_json
            )
        return _buffers(flags, places, unused, Numbers.of(digits, exact), as_json)
    targets = {name: text for option, name in design_waits.TARGETS.items() if (text := flags.pop(option)) is not None}
    queue, numbers = queues.taken(flags), Numbers.of(digits, exact)
    if targets or (queue and not rate_wanted):
        targets |= {"loss_probability": flags.pop("target_loss")}
        unused = {name: flags.pop(name, None) for name in (*_QUESTIONS, "budget", "pallet_cost", "box_cost", "pallets")}
        refuse_with(
            "a search for the fewest pallets or servers",
            {**unused, **of_parts, "plot": plot, "largest_arrival_rate": rate_wanted},
        )
        return design_waits.run(queue, flags, targets, numbers, as_json)
    asked = {name: value for name in _QUESTIONS if (value := flags.pop(name)) not in (None, False, ())}
    if len(asked) - ("true" in asked and any(name.startswith("target") for name in asked)) > 1:
        raise ModelError(f"{' and '.join(map(options.flag, asked))} are different questions; ask one at a time")
    if queue:
        refuse_with(
            "--largest-arrival-rate",
            {
                "arrival_rate": queue[1].get("arrival_rate"),
                "load": queue[1].get("load"),
                "warehouse": flags["warehouse"],
            },
        )
        queue[1]["load" if "load" in queue[0].keys else "arrival_rate"] = 1
    model = queues.as_model(*queue) if queue else options.open_any(**flags)
    if options.is_dedicated(model):
        if "true" in asked:
            raise ModelError("the real system with several parts has no exact solution here; use fmsref simulate")
        refuse_with("dedicated pallets", {**asked, "plot": plot, "largest_arrival_rate": rate_wanted})
        return plant.design(model, *of_parts.values(), numbers=numbers, as_json=as_json)  # type: ignore[misc]
    refuse_with("pallets that are shared", of_parts)
    if rate_wanted:
        unused = {name: flags.get(name) for name in ("arrival_rate", "budget", "pallet_cost", "box_cost")}
        refuse_with("--largest-arrival-rate", {**unused, "plot": plot, "exact": exact, "true": "true" in asked})
        return _largest_rate(model, asked.get("target_loss"), numbers, as_json)
    refuse_with("this question, which chooses it", {name: flags[name] for name in ("pallets", "warehouse")})
    options.check_picture(model.shop, plot)
    outputs.check({"--plot": (plot, outputs.PICTURE)}, [flags["source"]])
    given = {
        "arrival_rate": needed(model, "arrival_rate"),
        "pallet_cost": model.pallet_cost or 1,
        "box_cost": model.box_cost or 1,
    }
    if asked.keys() & {"target_throughput", "target_loss", "revenue"}:
        refuse_with(options.flag(next(iter(asked))), {"budget": flags["budget"]})
    else:
        given["budget"] = needed(model, "budget")
    if "frontier" in asked:
        designs = numbers.compute(lambda d: design_frontier(model.shop, digits=d, **given), "searching")
        _frontier(designs, numbers, as_json)
        return plots.save(lambda axes: plots.plot_frontier(designs, ax=axes), plot) if plot else None

    solve, more = _solver(asked, progress)
    design = numbers.compute(lambda d: solve(model.shop, digits=d, **given, **more), "searching")
    shop = model.shop
    if isinstance(design, MachineDesign):
        shop = shop.with_stations(replace(s, servers=design.servers.get(s.name, s.servers)) for s in shop.stations)
    system = System(shop, arrival_rate=given["arrival_rate"], pallets=design.pallets, warehouse=design.warehouse)
    if as_json:
        numbers.emit_json(design, display.assumed(shop), approximation_is_exact=system.approximation_is_exact)
    else:
        _show(design, system, numbers)
    if plot:
        spent = given["pallet_cost"] * design.pallets + given["box_cost"] * design.warehouse
        given["budget"] = spent if isinstance(design, MachineDesign) else given.get("budget", spent)
        own = (
            None
            if model.pallets is None or math.inf in (model.pallets, model.warehouse)
            else (model.pallets, model.warehouse or 0)
        )
        target = _target_throughput(asked, system)
        plots.save(lambda axes: plots.plot_design(shop, design, **given, own=own, target=target, ax=axes), plot)
    return None


def _model_alone(flags: dict[str, Any], question: str, unused: dict[str, Any], *used: str) -> Model:
    """The model, once every flag that the question has no use for is refused."""
    kept = {name: flags.pop(name) for name in ("source", "routing", "exponential", "encoding", "arrival_rate", *used)}
    refuse_with(question, unused | flags)
    model = options.open_any(**kept)
    if options.is_dedicated(model):
        raise ModelError(f"{question} is for shared pallets; try dedicated ones with fmsref simulate")
    return model


def _simulated(flags: dict[str, Any], settings: dict[str, Any], unused: dict[str, Any], as_json: bool) -> None:
    settings |= {"loss_probability": flags.pop("target_loss"), "lead_time": flags.pop("target_lead_time")}
    settings["warehouse"] = flags["warehouse"]
    model = _model_alone(flags, "--simulate", unused, "warehouse", "pallet_cost", "box_cost")
    design_real.simulated(model, settings.pop("jobs"), settings, as_json)


def _buffers(flags: dict[str, Any], places: str, unused: dict[str, Any], numbers: Numbers, as_json: bool) -> None:
    flags.pop("true")  # it always is
    sizes = {name: flags[name] for name in ("arrival_rate", "pallets", "warehouse", "population")}
    model = _model_alone(flags, "--buffers", unused, "pallets", "warehouse", "population")
    design_real.buffers(model, places, options.is_closed(model, sizes), numbers, as_json)


def _target_throughput(asked: dict[str, Any], system: System) -> Fraction | None:
    if "target_loss" in asked:
        return system.arrival_rate * (1 - rational(unpercent(asked["target_loss"], "--target-loss"), "--target-loss"))
    return rational(asked["target_throughput"], "--target-throughput") if "target_throughput" in asked else None


def _solver(asked: dict[str, Any], progress: object) -> tuple[Any, dict[str, Any]]:
    target = {"throughput": asked.get("target_throughput"), "loss_probability": asked.get("target_loss")}
    if "true" in asked:
        return (
            (true_best_design, {"progress": progress})
            if len(asked) == 1
            else (true_cheapest_design, target | {"progress": progress})
        )
    if "machine_cost" in asked:
        return best_machines, {"machine_costs": options.pairs("--machine-cost", asked["machine_cost"])}
    if "revenue" in asked:
        return most_profitable_design, asked
    if asked:
        return cheapest_design, target
    return best_design, {}


def _show(design: Design, system: System, numbers: Numbers) -> None:
    rows = (
        [[f"machines at {name}", str(n)] for name, n in design.servers.items()]
        if isinstance(design, MachineDesign)
        else []
    )
    rows += [
        ["pallets", str(design.pallets)],
        ["boxes", str(design.warehouse)],
        ["cost", input_text(design.cost)],
        ["throughput", numbers.text(design.throughput)],
        ["loss probability", numbers.text(design.loss_probability)],
        ["lead time", numbers.text(design.mean_flow_time)],
    ]
    rows += [["profit", numbers.text(design.profit)]] if isinstance(design, ProfitDesign) else []
    display.table(rows, header=False)
    tables.show_parts(design.parts, numbers)
    display.say_ties(
        design.optima, "(pallets, boxes, machines...)" if isinstance(design, MachineDesign) else "(pallets, boxes)"
    )
    paper = "The approximation" + ", with no scv and no buffer," * (not system.shop.is_plain)
    display.say(f"{design.reason} Pallets considered: {design.searched[0]} to {design.searched[1]}.")
    if isinstance(design, TrueDesign):
        verdict = (
            "is optimal in it too"
            if design.agrees
            else f"loses {numbers.text(design.throughput_lost, 6)} of throughput"
        )
        display.say(
            f"The figures are those of the model's Markov chain. {paper} picks {_sizes(design.approximate)}, "
            f"which {verdict}."
        )
    elif isinstance(design, TrueCheapestDesign):
        verdict = "meets the target too" if design.approximate_meets_target else "misses the target"
        pick = f"picks {_sizes(design.approximate)}, which {verdict}" if design.approximate else "finds no design"
        display.say(f"The figures are those of the model's Markov chain. {paper} {pick}.")
    elif not system.approximation_is_exact:
        display.say("The figures are those of (12), which is an approximation for this design.")
        tables.say_discipline(system.shop.discipline(system.pallets))
    numbers.explain(display.assumed(system.shop))


def _sizes(design: Design) -> str:
    return f"{counted(design.pallets, 'pallet')} and {counted(design.warehouse, 'box')}"


def _frontier(designs: Sequence[Design], numbers: Numbers, as_json: bool) -> None:
    if as_json:
        return numbers.emit_json({"frontier": designs})
    if not designs:
        return display.say("No design within the budget has any throughput.")
    rows = [
        [
            input_text(d.cost),
            str(d.pallets),
            str(d.warehouse),
            numbers.text(d.throughput),
            numbers.text(d.loss_probability, 6),
            numbers.text(d.mean_flow_time, 6),
            str(len(d.optima) - 1),
        ]
        for d in designs
    ]
    display.table([["cost", "pallets", "boxes", "throughput", "loss probability", "lead time", "ties"], *rows])
    return numbers.explain()


def _largest_rate(model: Model, loss: str | None, numbers: Numbers, as_json: bool) -> None:
    if loss is None:
        raise ModelError("--largest-arrival-rate needs --target-loss")
    numbers.digits = numbers.digits or 12
    pallets, boxes = needed(model, "pallets"), model.warehouse or 0
    rate = numbers.compute(
        lambda d: largest_arrival_rate(
            model.shop, pallets=pallets, warehouse=boxes, loss_probability=loss, digits=d or 1
        )
    )
    if as_json:
        return numbers.emit_json({"arrival_rate": rate, "pallets": pallets, "warehouse": boxes})
    display.say(
        f"With {counted(pallets, 'pallet')} and {counted(boxes, 'box')}, "
        f"the loss reaches {loss} at an arrival rate of {numbers.text(rate)}."
    )
    return numbers.explain()
