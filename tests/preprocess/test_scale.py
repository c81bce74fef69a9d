import numpy as np
import pytest

from lcsm.errors import InputError
from lcsm.preprocess.scale import detect_scale
from tests.preprocess.studies import normal_logs, rna_counts

COUNTS = rna_counts()
RNG = np.random.default_rng(1)
PER_LENGTH = COUNTS / RNG.uniform(0.5, 5, COUNTS.shape[1])
TPM = PER_LENGTH / PER_LENGTH.sum(axis=1, keepdims=True) * 1e6
FPKM = PER_LENGTH / COUNTS.sum(axis=1, keepdims=True) * 1e6
SALMON = np.round(COUNTS * np.where(np.arange(COUNTS.shape[1]) % 3, RNG.uniform(0.9, 1, COUNTS.shape), 1), 3)

CASES = {
    "counts": (COUNTS, "counts"),
    "counts with gaps": (np.where(RNG.random(COUNTS.shape) < 0.01, np.nan, COUNTS), "counts"),
    "Salmon": (SALMON, "counts"),
    "a few genes of Salmon": (SALMON[:, :100], "counts"),
    "length-scaled counts": (COUNTS * RNG.uniform(0.9, 1.1, COUNTS.shape), "counts"),
    "TPM": (TPM, "linear"),
    "whole TPM": (TPM.round(), "linear"),
    "some genes of TPM, to one decimal": (TPM[:, :1000].round(1), "linear"),
    "FPKM": (FPKM.round(2), "linear"),
    "intensities": (2 ** normal_logs(), "linear"),
    "intensities less background": (2 ** normal_logs() - 30, "linear"),
    "logs": (normal_logs(), "log"),
    "logs to one decimal": (normal_logs().round(1), "log"),
    "log ratios": (normal_logs() - normal_logs().mean(axis=0), "log"),
    "log TPM": (np.log2(TPM + 1), "log"),
    "log TPM, mostly silent genes": (
        np.log2(np.hstack([TPM[:, :600], RNG.poisson(0.05, TPM.shape) / 9]) + 1),
        "log",
    ),
    "a few genes of log TPM": (np.log2(TPM[:, :30] + 1), "log"),
    "log10": (np.log10(COUNTS + 1), "log"),
}

UNCLEAR = {
    "rounded logs": normal_logs().round(),
    "proportions": TPM / 1e6,
    "a code for missing among logs": np.where(np.eye(12, 400), -999, normal_logs(12, 400)),
    "many codes for missing": np.where(np.eye(12, 40), -99, normal_logs()),
    "centred linear values": COUNTS - COUNTS.mean(axis=0),
}


@pytest.mark.parametrize("case", CASES)
def test_detection(case):
    values, expected = CASES[case]
    assert detect_scale(values).name == expected


@pytest.mark.parametrize("case", UNCLEAR)
def test_unclear_values_are_asked_about(case):
    with pytest.raises(InputError, match=r"preprocess\.values"):
        detect_scale(UNCLEAR[case])
