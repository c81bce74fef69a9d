"""The numbers that R's ``set.seed(seed); sample(n, size)`` draws, from R 3.6 on."""

from collections.abc import Iterator

import numpy as np

_DRAWS_WITH_REPLACEMENT_ABOVE = 10**7


def r_sample(n: int, size: int, seed: int) -> np.ndarray:
    """``size`` different numbers below ``n``, counted from 0."""
    words = _words(seed)
    if n > _DRAWS_WITH_REPLACEMENT_ABOVE and size <= n / 2:
        seen: dict[int, None] = {}
        while len(seen) < size:
            seen[_below(n, words)] = None
        return np.fromiter(seen, dtype=np.int64)
    # A partial shuffle, in which the last number left fills each hole. Only the moves are stored.
    moved: dict[int, int] = {}
    drawn = []
    for left in range(n, n - size, -1):
        place = _below(left, words)
        drawn.append(moved.get(place, place))
        moved[place] = moved.get(left - 1, left - 1)
    return np.array(drawn, dtype=np.int64)


def _words(seed: int) -> Iterator[int]:
    """The top 16 bits of each Mersenne Twister output. R fills the state from a congruential generator."""
    stream = [seed]
    for _ in range(51 + 624):
        stream.append((69069 * stream[-1] + 1) % 2**32)
    twister = np.random.MT19937()
    key = np.array(stream[-624:], dtype=np.uint32)
    twister.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": 624}}
    while True:
        yield from (twister.random_raw(4096) >> np.uint64(16)).tolist()


def _below(n: int, words: Iterator[int]) -> int:
    bits = (n - 1).bit_length()
    while True:
        value = 0
        for _ in range(bits // 16 + 1):
            value = value << 16 | next(words)
        value %= 1 << bits
        if value < n:
            return value
