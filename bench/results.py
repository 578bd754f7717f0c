"""Speeds, taken in rounds, and their ratios."""
import statistics
import sys
from typing import Generic, TypeVar

Key = TypeVar("Key")


class Rates(Generic[Key]):
    def __init__(self) -> None:
        self.rounds: dict[Key, list[float]] = {}

    def add(self, key: Key, rate: float) -> None:
        self.rounds.setdefault(key, []).append(rate)

    def median(self, key: Key) -> float:
        return statistics.median(self.rounds[key])

    def ratios(self, key: Key, peer: Key) -> list[float]:
        """One for each round, so that a slow spell of the machine hits both sides."""
        return [a / b for a, b in zip(self.rounds[key], self.rounds[peer], strict=True)]

    def ratio(self, key: Key, peer: Key) -> float:
        return statistics.median(self.ratios(key, peer))

    def ratio_at_best(self, key: Key, peer: Key) -> float:
        """Of the 95th percentiles: the speeds while other machines leave the core alone."""
        ours, theirs = (statistics.quantiles(self.rounds[k], n=20, method="inclusive")[-1]
                        for k in (key, peer))
        return ours / theirs


def progress(what: str, number: int, rounds: int) -> None:
    if sys.stderr.isatty():
        print(f"\r{what}: round {number} of {rounds}", end="\n" if number == rounds else "",
              file=sys.stderr, flush=True)
    elif number == 1:
        print(f"{what}: {rounds} rounds", file=sys.stderr, flush=True)
