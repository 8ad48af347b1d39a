"""dp-tv against a general convex solver (scripts/make_tv_reference.py)."""

import json
from pathlib import Path

import numpy as np
import pytest

DATA = Path(__file__).resolve().parents[1] / "data"
REFERENCE = json.loads((DATA / "tv-reference.json").read_text())
OPTIMA = np.load(DATA / "tv-optima.npz")
SCAN = (
    DATA / "tv-sinogram.npy",
    "--angles",
    "0:180",
    "--center",
    15.5,
    "--noise",
    REFERENCE["sigma"],
)


@pytest.mark.parametrize(
    "case", REFERENCE["cases"], ids=lambda case: f"{case['shape']}-{case['tolerance']}"
)
def test_total_variation_is_the_least(splitray, case):
    image, _ = splitray.reconstruct(
        *SCAN,
        *["--tolerance", case["tolerance"], "--tolerance-shape", case["shape"]],
    )
    right = np.diff(image, axis=1, append=image[:, -1:])
    down = np.diff(image, axis=0, append=image[-1:])
    assert np.hypot(right, down).sum() == pytest.approx(case["tv"], rel=0.01)


@pytest.mark.parametrize("case", OPTIMA.files)
def test_the_default_objective_is_minimised(splitray, case):
    prior, strength = case.split()
    for passes, error in ((["--passes", 2000], 1e-3), ([], 0.02)):
        image, _ = splitray.reconstruct(*SCAN, "--prior", prior, "--strength", strength, *passes)
        assert np.linalg.norm(image - OPTIMA[case]) < error * np.linalg.norm(OPTIMA[case])
