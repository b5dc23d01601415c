"""F(s, h) is concave in s, for every s and h. The paper expects this to fail.

T(n) is nondecreasing and concave, with T(0) = 0 (`coq/`). Fix s ≥ 1, and put σ = T(s), d = σ − T(s − 1) and
δ = d/σ. F(s + 1, h) rises with T(s + 1) (`theorem_2`), so the worst case is T(s + 1) = σ + d. Follow the systems with
the rates σ − d, σ and σ + d as boxes are added. Their throughputs are x − α, x and x + β, with α, β ≥ 0 by
Theorem 2 (iii). Write a = α − d, b = β − d, u = σ − x > 0 and K = 1/u + 1/(λ − x). At every h, one of these holds:

    (E)  b ≤ 0 and b ≤ a;
    (H)  a > 0, b > 0 and (1 − δ)/b − (1 + δ)/a ≥ K.

Each gives β ≤ α, which is the claim.
"""

from __future__ import annotations

from typing import NamedTuple

from proofs.checkers import Expression, Relation, identical, lemma, reals, step

lam, sigma, d, x, a, b = reals("lambda sigma d x a b")


class Three(NamedTuple):
    """The three systems at one h, in any kind of number."""

    lam: Expression
    sigma: Expression
    d: Expression
    x: Expression
    a: Expression
    b: Expression

    @classmethod
    def of(cls, lam: Expression, sigma: Expression, d: Expression, flows: list[Expression]) -> Three:
        low, middle, high = flows
        return cls(lam, sigma, d, middle, middle - low - d, high - middle - d)

    def with_a_box(self) -> Three:
        lam, sigma, d, x, a, b = self
        flows = [step(sigma - d, lam, x - a - d), step(sigma, lam, x), step(sigma + d, lam, x + b + d)]
        return Three.of(lam, sigma, d, flows)

    @property
    def k(self) -> Expression:
        return 1 / (self.sigma - self.x) + 1 / (self.lam - self.x)

    def easy(self) -> list[Relation]:
        return [self.b <= 0, self.b <= self.a]

    def margin(self) -> Expression:
        """For a, b > 0, the last part of (H) says that this is at least 0."""
        delta = self.d / self.sigma
        return (1 - delta) * self.a - (1 + delta) * self.b - self.a * self.b * self.k

    def hard(self) -> list[Relation]:
        return [self.a > 0, self.b > 0, self.margin() >= 0]


NOW = Three(lam, sigma, d, x, a, b)
RUNNING = [x > 0, x < lam, x < sigma, d >= 0]


def _room(flow: Expression, rate: Expression, gain: Expression) -> Expression:
    """W, for a system with no boxes."""
    idle = rate - flow
    return idle * (idle + lam - flow) - gain * (flow - idle)


def _without_boxes(p: Expression) -> Three:
    """From p = F(s − 1, 0)."""
    middle = step(sigma, lam, p)
    return Three.of(lam, sigma, d, [p, middle, step(sigma + d, lam, middle)])


def prove_that_h_gives_the_claim() -> None:
    lemma([*RUNNING, *NOW.hard()], [b <= a])


def prove_1_with_no_boxes_it_is_concave() -> None:
    """W ≥ 0 holds for F(0, 0) = T(0) = 0. It passes to the next pallet, and then to any smaller d. It gives b ≤ a."""
    rate, smaller = reals("T smaller")
    base, room = [x >= 0, x < lam, x <= rate], _room(x, rate, d)
    identical(_room(0, 0, d), 0)
    lemma([*base, d >= 0, rate + d > 0, room >= 0], [_room(step(rate + d, lam, x), rate + d, d) >= 0])
    lemma([*base, smaller >= 0, smaller <= d, room >= 0], [_room(x, rate, smaller) >= 0])
    three = _without_boxes(reals("p"))
    identical(three.a - three.b, (lam - three.x) * _room(three.x, sigma, d) / (three.x * (lam + sigma - three.x + d)))


def prove_2_with_no_boxes_b_above_0_gives_h() -> None:
    three = _without_boxes(p := reals("p"))
    case, m = [p >= 0, p < lam, p < sigma, d >= 0], lam + sigma - three.x
    lemma([*case, three.b > 0], [three.a > 0], [case], less=(m / three.x, three.b > 0))
    epsilon = lam * (lam - three.x) / (m * (m + d))
    factor = d * (three.k * (1 - epsilon) - (1 + three.x / m) / sigma)
    lemma([*case, three.a > 0], [three.margin() >= 0], [case], less=(factor, three.a > 0))


def prove_3_a_box_takes_e_to_e() -> None:
    alpha, beta = a + d, b + d
    base = [x - alpha >= 0, x + beta < lam, beta >= 0]
    lemma(
        [*base, x - alpha <= sigma - d, x < sigma, *NOW.easy()],
        NOW.with_a_box().easy(),
        [[*base, b <= a, a <= 0, x - alpha <= sigma - d], [*base, b <= 0, a >= 0, x <= sigma]],
    )


def prove_4_a_box_takes_h_to_e_or_h() -> None:
    """Let m = λ + u, and y, z and κ be as below. Then (H) says z − y ≥ κ ≥ 1, and the box acts simply on y and z."""
    u, m, delta, after = sigma - x, lam + sigma - x, d / sigma, NOW.with_a_box()
    y, z = (1 + delta) * u * (m + a) / (lam * a), (1 - delta) * u * (m - b) / (lam * b)
    kappa, idle = 1 + u * sigma / (lam * (lam - x)), sigma - after.x
    identical(z - y - kappa, u * m * NOW.margin() / (lam * a * b))
    identical(after.a, idle * ((1 - delta**2) / y - delta))
    identical(after.b, idle * ((1 - delta**2) / z - delta))
    identical(after.k * idle, kappa)
    lemma([*RUNNING, a > 0], [y > 0, kappa >= 1, idle > 0, u * m > 0], [[*RUNNING, a > 0]])
    lemma([*RUNNING, *NOW.hard()], [delta < 1])

    # The same, with a′ and b′ in units of `idle`.
    y, z, delta, kappa = reals("y z delta kappa")
    new_a, new_b = (1 - delta**2) / y - delta, (1 - delta**2) / z - delta
    given = [delta >= 0, delta < 1, y > 0, kappa >= 1, z - y >= kappa]
    lemma(given, [new_a > new_b])
    lemma([*given, new_b > 0], [(1 - delta) * new_a - (1 + delta) * new_b >= new_a * new_b * kappa])
