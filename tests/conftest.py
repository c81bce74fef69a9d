import os
from pathlib import Path

import pytest

# Test workers run side by side; BLAS threads on top of them only slow things down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference results, which is not part of the repository."""
    folder = os.environ.get("LCSM_SHARED")
    if folder and (Path(folder) / "data").is_dir():
        return Path(folder).resolve()
    reason = "LCSM_SHARED does not name the folder of real data (see docs/contributing.md)"
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)
