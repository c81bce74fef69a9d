"""One group's topological overlap, streamed to disk."""

import numpy as np

from lcsm.io.store.atomic import atomic
from lcsm.io.store.condensed_file import CondensedFile
from lcsm.network.adjacency import adjacency_matrix
from lcsm.network.consensus import calibration_level
from lcsm.network.overlap import stream_overlap
from lcsm.numerics.condensed import n_pairs
from lcsm.steps.job import Job
from lcsm.workflow.resources import machine_memory_mb, network_need, require_memory


def run(job: Job) -> None:
    network, genes = job.settings["network"], job.shape.genes
    require_memory(network_need(job.shape, job.threads), machine_memory_mb(), genes, "A group's network")
    group, block = list(job.detecting.items())[job.index]
    path = job.layout.overlap(job.index)
    with atomic(path) as draft, CondensedFile(draft, n_pairs(genes)) as overlap:
        stream_overlap(
            adjacency_matrix(block, job.powers[group], network["type"], network["correlation"]),
            overlap.write,
            job.progress(f"Network of {group!r}"),
        )
    position = job.study.file_position.to_numpy()
    job.results["level"] = calibration_level(np.load(path, mmap_mode="r"), network["calibration"], position)
