"""JMVA documents, written here. The stored values are those of the literal equations, rounded to doubles."""

import math
from fractions import Fraction

from fmsref import Shop, Station, equations

CLOSED = '<closedclass name="Parts" population="3"/>'
STATIONS = "".join(
    f'<{kind} name="{name}"><servicetimes><{tag} customerclass="Parts">{times}</{tag}></servicetimes>'
    f'<visits><visit customerclass="Parts">{visits}</visit></visits></{kind}>'
    for kind, name, tag, times, visits in [
        ("delaystation", "Oven", "servicetime", "4.0", "1.0"),
        ("listation", "Saw", "servicetime", "0.5", "2.0"),
        ("ldstation", "Cell", "servicetimes", "1.0;0.5;0.25;0.25;0.25;0.25", "0.5"),
    ]
)


def shop(saw_time="0.5"):
    oven, saw = Station("Oven", service_time=4, servers=math.inf), Station("Saw", service_time=saw_time, visits=2)
    return Shop([oven, saw, Station("Cell", rates=[1, 2, 4, 4, 4, 4], visits="0.5")])


def solution(model, population, attributes="", algorithm=False, scale=1):
    network, body = (*equations.parameters(model), population), ""
    flow = equations.eq8b_shop_throughput(*network)
    for position, station in enumerate(model.stations):
        marginal = equations.marginal(*network, position)
        jobs = sum(k * p for k, p in enumerate(marginal))
        values = {
            "Number of Customers": jobs,
            "Throughput": flow * station.visits * Fraction(scale),
            "Residence time": jobs / flow,
            "Utilization": sum(min(k, station.servers) * p for k, p in enumerate(marginal)),
        }
        measures = "".join(
            f'<measure meanValue="{float(value)}" measureType="{kind}" successful="true"/>'
            for kind, value in values.items()
        )
        body += f'<stationresults station="{station.name}"><classresults>{measures}</classresults></stationresults>'
    body = f'<algorithm name="MVA">{body}</algorithm>' if algorithm else body
    return f'<solutions ok="true" {attributes}>{body}</solutions>'


def document(rest="", classes=CLOSED, stations=STATIONS, prologue=""):
    parameters = f"<parameters><classes>{classes}</classes><stations>{stations}</stations></parameters>"
    return f'<?xml version="1.0" encoding="UTF-8"?>{prologue}<model>{parameters}{rest}</model>'
