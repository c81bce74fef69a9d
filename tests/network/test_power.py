import pandas as pd
import pytest

from lcsm.network.power import choose_power


def fits_at(*powers):
    return pd.DataFrame({"power": range(1, 21), "signed_r2": [0.9 if p in powers else 0.5 for p in range(1, 21)]})


def test_the_lowest_power_that_fits_in_every_group_is_chosen():
    assert choose_power({"a": fits_at(2, 5, 6), "b": fits_at(4, 5, 6)}, 50, "unsigned").power == 5


@pytest.mark.parametrize(
    ("samples", "kind", "cap"),
    [
        (19, "unsigned", 9),
        (20, "signed_hybrid", 8),
        (39, "unsigned", 7),
        (40, "unsigned", 6),
        (12, "signed", 18),
    ],
)
def test_the_sample_size_caps_the_power(samples, kind, cap):
    choice = choose_power({"a": fits_at(19)}, samples, kind)
    assert (choice.power, choice.fits) == (cap, True)
    assert "would take power 19" in choice.reason


def test_when_no_power_fits_the_group_and_the_likely_cause_are_named():
    choice = choose_power({"a": fits_at(3), "b": fits_at()}, 50, "unsigned")
    assert (choice.power, choice.fits) == (6, False)
    assert "in 'b'" in choice.reason
    assert "batch" in choice.reason
