"""The true value of every quantity in Nagasawa's (1996) model of a flexible manufacturing system.

Results are Fractions, or guaranteed Enclosures under `digits=`. The names below are imported on first
use, because pytest loads this package for its plugin in every project that has fmsref installed.
"""

from typing import TYPE_CHECKING

from fmsref import lazy

__version__ = "0.1.0"

if TYPE_CHECKING:
    from fmsref import equations
    from fmsref.approximation.marginals import station_distribution
    from fmsref.approximation.values import (
        distribution,
        erlang_b,
        erlang_c,
        loss_probability,
        service_level,
        throughput,
        wait_quantile,
    )
    from fmsref.arithmetic.enclosure import Enclosure
    from fmsref.arithmetic.records import float_rows
    from fmsref.chain.buffers import best_buffers
    from fmsref.chain.design import true_best_design, true_cheapest_design
    from fmsref.chain.measures import (
        true_evaluate,
        true_evaluate_shop,
        true_loss_probability,
        true_shop_throughput,
        true_throughput,
    )
    from fmsref.design.budget import Design, best_design, design_frontier
    from fmsref.design.machines import best_machines
    from fmsref.design.pallets import best_pallets
    from fmsref.design.profit import most_profitable_design
    from fmsref.design.target import cheapest_design, largest_arrival_rate
    from fmsref.design.waits import fewest_pallets
    from fmsref.errors import FmsError, ModelError, TooLargeError, UndecidedError
    from fmsref.evaluation import Evaluation, ShopEvaluation, evaluate, evaluate_shop, finite_source
    from fmsref.formats.model_file import load_model
    from fmsref.gfunction.closed import bottleneck, normalizing_constant, shop_throughput, shop_throughputs
    from fmsref.guards import SizeLimits, size_limits
    from fmsref.model import Shop, Station, System, mmck
    from fmsref.part import Part
    from fmsref.plant import Plant
    from fmsref.plant_evaluation import evaluate_plant, part_throughputs
    from fmsref.quantities.questions import true_value
    from fmsref.simulation.design import simulated_design
    from fmsref.simulation.estimates import Estimate
    from fmsref.simulation.experiment import simulate
    from fmsref.sweeps import sweep, sweep_shop
else:
    __getattr__ = lazy.exports(
        __name__,
        {
            "errors": "FmsError ModelError TooLargeError UndecidedError",
            "guards": "SizeLimits size_limits",
            "arithmetic.enclosure": "Enclosure",
            "arithmetic.records": "float_rows",
            "model": "Station Shop System mmck",
            "equations": "equations",
            "gfunction.closed": "normalizing_constant shop_throughput shop_throughputs bottleneck",
            "approximation.values": "throughput loss_probability distribution erlang_b erlang_c "
            "service_level wait_quantile",
            "approximation.marginals": "station_distribution",
            "evaluation": "evaluate evaluate_shop finite_source Evaluation ShopEvaluation",
            "design.budget": "Design best_design design_frontier",
            "design.target": "cheapest_design largest_arrival_rate",
            "design.profit": "most_profitable_design",
            "design.machines": "best_machines",
            "design.waits": "fewest_pallets",
            "quantities.questions": "true_value",
            "sweeps": "sweep sweep_shop",
            "chain.measures": (
                "true_throughput true_loss_probability true_evaluate true_shop_throughput true_evaluate_shop"
            ),
            "chain.design": "true_best_design true_cheapest_design",
            "chain.buffers": "best_buffers",
            "part": "Part",
            "plant": "Plant",
            "plant_evaluation": "part_throughputs evaluate_plant",
            "design.pallets": "best_pallets",
            "simulation.design": "simulated_design",
            "simulation.estimates": "Estimate",
            "simulation.experiment": "simulate",
            "formats.model_file": "load_model",
        },
    )

__all__ = [
    "Design",
    "Enclosure",
    "Estimate",
    "Evaluation",
    "FmsError",
    "ModelError",
    "Part",
    "Plant",
    "Shop",
    "ShopEvaluation",
    "SizeLimits",
    "Station",
    "System",
    "TooLargeError",
    "UndecidedError",
    "best_buffers",
    "best_design",
    "best_machines",
    "best_pallets",
    "bottleneck",
    "cheapest_design",
    "design_frontier",
    "distribution",
    "equations",
    "erlang_b",
    "erlang_c",
    "evaluate",
    "evaluate_plant",
    "evaluate_shop",
    "fewest_pallets",
    "finite_source",
    "float_rows",
    "largest_arrival_rate",
    "load_model",
    "loss_probability",
    "mmck",
    "most_profitable_design",
    "normalizing_constant",
    "part_throughputs",
    "service_level",
    "shop_throughput",
    "shop_throughputs",
    "simulate",
    "simulated_design",
    "size_limits",
    "station_distribution",
    "sweep",
    "sweep_shop",
    "throughput",
    "true_best_design",
    "true_cheapest_design",
    "true_evaluate",
    "true_evaluate_shop",
    "true_loss_probability",
    "true_shop_throughput",
    "true_throughput",
    "true_value",
    "wait_quantile",
]


def __dir__() -> list[str]:
    return __all__
