"""Small pieces of English."""

from collections.abc import Sequence


def join(words: Sequence[str]) -> str:
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def resting(samples: str) -> str:
    """The end of a clause, from the column ``rests_on``."""
    return f", but only with the outlying {samples}" if samples else ""
