"""Working through a large matrix in row blocks, on as many threads as BLAS is allowed."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from threadpoolctl import ThreadpoolController

Progress = Callable[[float], None]
"""Called with the share of the work that is done."""

CACHED_ELEMENTS = 1 << 18
"""A float32 block of this size stays in a core's cache over several element-wise passes."""


def row_blocks(n_rows: int, size: int) -> list[slice]:
    size = max(size, 1)
    return [slice(start, min(start + size, n_rows)) for start in range(0, n_rows, size)]


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def run_blocks(work: Callable[[slice], None], blocks: Sequence[slice]) -> None:
    """Give each thread whole blocks.

    BLAS's own threads would idle during the element-wise passes, and their rounding depends on their number.
    """
    threads = min((library["num_threads"] for library in _blas().info()), default=1)
    if threads == 1:
        for block in blocks:
            work(block)
        return
    with _blas().limit(limits=1), ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, blocks))
