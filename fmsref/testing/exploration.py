"""The check of one quantity: the fixed hard cases, a search for large errors, and shrinking."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from random import Random

from fmsref.errors import FmsError
from fmsref.progress import Progress
from fmsref.testing import conventions, family_search
from fmsref.testing.cases import Case, Domain
from fmsref.testing.family_cases import hard_cases_of
from fmsref.testing.family_search import bulk
from fmsref.testing.judging import Judge, Outcome
from fmsref.testing.report import Cause, Errors, Failure

_TRIES_FOR_ONE_FAILURE = 400
_TRIES_FOR_ALL_FAILURES = 3000
_FAR_OFF = 1e-3
_LOOSE = Fraction(1, 10**4)  # a tolerance this wide is meant for an approximation
_INEXACT = 1e-6  # and an error this large shows one
_CLIMBS, _STEPS_PER_EXAMPLE = 6, 8
_QUANTILES = {"lowest": 0, "5%": 0.05, "median": 0.5, "95%": 0.95, "highest": 1}


class Exploration:
    def __init__(self, judge: Judge, domain: Domain, progress: Progress) -> None:
        self.judge, self.task, self.domain, self.progress = judge, judge.task, domain, progress
        self.outcomes: dict[str, Outcome] = {}
        self.found: list[Outcome] = []
        self.passing: list[Outcome] = []
        self.unsteered: list[Outcome] = []
        self.skips: Counter[str] = Counter()
        self.skipped_ids: list[str] = []
        self.results: list[tuple[str, str | None]] = []
        self.shrunk: dict[int, Failure] = {}
        self.reading: tuple[str, conventions.Reading] | None = None
        self._causes: dict[str, str] = {}

    def outcome(self, case: Case) -> Outcome | None:
        """None if this is no valid case of the domain."""
        if repr(case) not in self.outcomes and self.domain.holds(case) and (outcome := self.judge.outcome(case)):
            self.outcomes[repr(case)] = outcome
        return self.outcomes.get(repr(case))

    def record(self, case: Case, origin: str, flags: tuple[str, ...] = ()) -> Outcome | None:
        outcome = self.outcome(case)
        if outcome is None:
            return None
        if outcome.skip:
            self.skips[outcome.skip] += 1
        elif outcome.failure:
            self.found.append(replace(outcome, failure=replace(outcome.failure, origin=origin, flags=flags)))
        else:
            self.passing.append(outcome)
        return outcome

    def run_fixed(self) -> None:
        cases = hard_cases_of(self.task)
        for done, (name, flags, case) in enumerate(cases, 1):
            if outcome := self.record(self.domain.completed(case), name, flags):
                self.unsteered.append(outcome)
                if outcome.skip:
                    self.skipped_ids.append(name)
                else:
                    self.results.append((name, outcome.failure.message if outcome.failure else None))
            self.progress("fixed cases", done, len(cases))

    def explore(self, random: Random, examples: int) -> None:
        """Half of the cases are fresh. The rest change one of the passes with the largest errors so far."""
        goal = len(self.outcomes) + examples
        for _ in range(10 * examples):
            with suppress(FmsError):
                is_fresh = not (self.passing and random.random() < 0.5)
                if is_fresh:
                    case = family_search.random_case(random, self.task, self.domain)
                else:
                    worst = sorted(self.passing, key=lambda outcome: -abs(outcome.error))[:8]
                    case = family_search.mutated(random, self.task, random.choice(worst).case)
                if repr(case) not in self.outcomes and (outcome := self.record(case, "search")) and is_fresh:
                    self.unsteered.append(outcome)
            self.progress("searching", examples + len(self.outcomes) - goal, examples)
            if len(self.outcomes) >= goal:
                return

    # An approximation

    def _numeric(self) -> list[Outcome]:
        return [outcome for outcome in (*self.passing, *self.found) if math.isfinite(outcome.error)]

    @property
    def is_approximate(self) -> bool:
        tolerance = self.judge.tolerance
        loose = max(tolerance.rel or 0, tolerance.abs or 0) >= _LOOSE
        return loose and any(abs(outcome.error) > _INEXACT for outcome in self._numeric())

    def climb(self, examples: int) -> None:
        """From the worst cases of each sign and of each size, take any small step that makes the error larger."""
        ranked = sorted(self._numeric(), key=lambda outcome: -abs(outcome.error))
        kinds = {(outcome.error > 0, bulk(outcome.case)[0]): outcome for outcome in reversed(ranked)}
        starts = sorted(kinds.values(), key=lambda outcome: -abs(outcome.error))[:_CLIMBS]
        goal = len(self.outcomes) + _STEPS_PER_EXAMPLE * examples
        for done, start in enumerate(starts):
            self._climb_from(start, len(self.outcomes) + (goal - len(self.outcomes)) // min(len(starts) - done, 3))
            self.progress("searching near the worst cases", done + 1, len(starts))

    def _climb_from(self, best: Outcome, budget: int) -> None:
        for factor in (2, 1.3, 2, 1.3, 1.1, 1.03):
            start = None
            while start is not best and len(self.outcomes) < budget:
                start = best
                for case in family_search.neighbours(start.case, factor):
                    outcome = self.outcomes.get(repr(case)) or self.record(case, "search")
                    if outcome and abs(best.error) * 1.001 < abs(outcome.error) < math.inf:
                        best = outcome

    def errors(self) -> Errors | None:
        samples = sorted(o.error for o in self.unsteered if math.isfinite(o.error) and not o.skip)
        if not (samples and self.is_approximate):
            return None
        worst = max(self._numeric(), key=lambda outcome: abs(outcome.error))
        quantiles = {name: samples[round(share * (len(samples) - 1))] for name, share in _QUANTILES.items()}
        return Errors(quantiles, worst.error, worst.case, tuple(samples))

    # The failures

    def diagnose(self) -> None:
        def small_first(outcomes: list[Outcome]) -> list[tuple[Case, Fraction]]:
            return sorted(((o.case, o.got) for o in outcomes if o.got is not None), key=lambda pair: bulk(pair[0]))

        if not self.is_approximate:
            self.reading = conventions.best_reading(
                self.task, small_first(self.found), small_first(self.passing), self.judge.tolerance
            )

    def cause(self, outcome: Outcome) -> str:
        assert outcome.failure is not None
        if repr(outcome.case) not in self._causes:
            if outcome.failure.kind != "wrong":
                cause = outcome.failure.kind.replace("not-finite", "an answer that is no finite number")
            elif (
                self.reading
                and outcome.got is not None
                and conventions.fits(self.reading[1], outcome.case, outcome.got, self.judge.tolerance)
            ):
                cause = self.reading[0]
            elif self.is_approximate:
                cause = "beyond the tolerance"
            else:
                cause = "a wrong value" if abs(outcome.error) > _FAR_OFF else "lost digits"
            self._causes[repr(outcome.case)] = cause
        return self._causes[repr(outcome.case)]

    def shrink_all(self) -> None:
        """Shrink one failure of each sort first, and then the others while the budget lasts."""
        ordered = sorted(enumerate(self._failures()), key=lambda entry: bulk(entry[1].case))
        firsts = {(self.cause(self.found[i]), failure.flags): i for i, failure in reversed(ordered)}.values()
        budget = len(self.outcomes) + _TRIES_FOR_ALL_FAILURES
        for index, failure in sorted(ordered, key=lambda entry: entry[0] not in firsts):
            self.shrunk[index] = failure
            if index in firsts or self.task.family is None:
                self._shrink(index, min(budget, len(self.outcomes) + _TRIES_FOR_ONE_FAILURE))
            self.progress("shrinking", len(self.shrunk), len(self.found))

    def _shrink(self, index: int, budget: int) -> None:
        cause = self.cause(self.found[index])
        while True:
            failure = self.shrunk[index]
            for case in family_search.simpler(self.task, failure.case):
                outcome = self.outcome(case) if len(self.outcomes) < budget else self.outcomes.get(repr(case))
                if outcome and outcome.failure and self.cause(outcome) == cause:
                    self.shrunk[index] = replace(outcome.failure, origin=failure.origin, flags=failure.flags)
                    break
            else:
                return

    def _failures(self) -> list[Failure]:
        return [self.shrunk.get(i, outcome.failure) for i, outcome in enumerate(self.found) if outcome.failure]

    def failures(self) -> list[Failure]:
        """The distinct ones."""
        return list({repr(failure.case): failure for failure in reversed(self._failures())}.values())

    def causes(self, label: str) -> Iterator[Cause]:
        groups: dict[str, list[tuple[Outcome, Failure]]] = {}
        for outcome, failure in zip(self.found, self._failures(), strict=True):
            groups.setdefault(self.cause(outcome), []).append((outcome, failure))
        for cause, members in groups.items():
            is_convention = self.reading is not None and cause == self.reading[0]
            errors = [
                abs(outcome.error) for outcome, _ in members if math.isfinite(outcome.error) and not is_convention
            ]
            smallest = min((failure for _, failure in members), key=lambda failure: bulk(failure.case))
            yield Cause(label + cause, len(members), is_convention, max(errors, default=None), smallest)
