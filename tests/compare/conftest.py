import numpy as np
import pytest


@pytest.fixture
def rng():
    return np.random.default_rng(11)


@pytest.fixture
def module(rng):
    """Draws samples x genes with variance 1 and one correlation between all genes."""

    def draw(n, d=12, r=0.5):
        return np.sqrt(r) * rng.normal(size=(n, 1)) + np.sqrt(1 - r) * rng.normal(size=(n, d))

    return draw
