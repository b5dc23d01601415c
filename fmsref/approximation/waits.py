"""The wait for a pallet under (11).

An admitted job that finds j others in the warehouse waits for j + 1 completions at the rate TH(N_S). The chances of
j = 0, ..., N_H − 1 are in the ratio ρ = λ/TH(N_S). With K the completions within a time t, a Poisson number of mean
x = TH(N_S)·t, the jobs that wait no longer than t therefore have the weight

    Σ_j ρ^j P(K > j) = E[1 + ρ + ... + ρ^(min(K, N_H) − 1)] = (E[ρ^min(K, N_H)] − 1)/(ρ − 1).
"""

from __future__ import annotations

from fmsref.arithmetic.rings import Balls, Scalar
from fmsref.arithmetic.tails import Poisson


def weight_served(ring: Balls, load: Scalar, boxes: int, completions: Scalar) -> Scalar:
    """The sum above, for ρ = `load`, N_H = `boxes` ≥ 1 and x = `completions` > 0."""
    terms, none = Poisson(ring, completions), (-completions).exp()
    reaches_all, power = none * terms.between(boxes, None), ring.power(load, boxes)
    if abs(load - 1) * boxes * 2 ** (ring.precision // 2) > 1:
        return (none * Poisson(ring, load * completions).between(0, boxes - 1) + power * reaches_all - 1) / (load - 1)
    # ρ is 1, or so near it that every ρ^j lies in a narrow ball, and what is left is E[min(K, N_H)].
    return power.union(ring.number(1)) * (completions * none * terms.between(0, boxes - 2) + boxes * reaches_all)
