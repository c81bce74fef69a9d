"""Doing the same for each module, on the threads that BLAS is allowed."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from lcsm.covariance.bases import EXACT_GENES
from lcsm.data.gene_lists import GeneSets
from lcsm.data.journal import Journal
from lcsm.numerics.blocks import INTERPRETED_THREADS, one_thread, row_blocks, run_blocks

Outcome = TypeVar("Outcome")


def each_module(
    work: Callable[[list[str]], Outcome], batch: GeneSets, task: str, journal: Journal
) -> dict[str, Outcome]:
    """A module has one thread, so no result depends on their number. Large ones go one by one, to bound the memory."""
    done: dict[str, Outcome] = {}

    def run(names: list[str], part: slice) -> None:
        for name in names[part]:
            journal.progress(task, len(done) / len(batch))
            done[name] = work(batch[name])

    with one_thread():
        run([name for name, genes in batch.items() if len(genes) > EXACT_GENES], slice(None))
    small = [name for name in batch if name not in done]
    run_blocks(partial(run, small), row_blocks(len(small), 1), INTERPRETED_THREADS)
    return {name: done[name] for name in batch}
