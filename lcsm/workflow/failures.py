"""Plain words for the ways in which a run can fail."""

import errno
import os

from lcsm.errors import InputError

RESUME = "Finished steps and earlier results are kept, and the same command resumes."
_NO_SPACE = [os.strerror(number) for number in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)]


def explain(error: BaseException) -> str:
    """Empty for an error that nobody has foreseen."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "A step ran out of memory. Lower preprocess.max_genes, or run on a larger machine."
    if full := explain_full_disk(f"{error} {error.__context__}"):
        return full
    if isinstance(error, OSError):
        return f"{error}. Check the path, its permissions and the free disk space, then run the same command."
    return ""


def explain_full_disk(text: str) -> str:
    """HDF5 and Snakemake pass on only the system's words for it."""
    cause = next((words for words in _NO_SPACE if words in text), "")
    return cause and f"The disk is full ({cause}). Free some space, or choose another outdir. {RESUME}"
