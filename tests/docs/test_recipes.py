"""Other programs' sinograms come back upright and to scale, by the manual's recipes."""

import json

import numpy as np
import pytest
from skimage.transform import radon, rescale

# These scans have no noise, and were projected from the image's own grid. The learned prior expects
# neither, and errs on them by 5%, which would hide a small shift.
PLAIN = {"prior": "tv"}


@pytest.fixture(scope="module")
def recipes(blocks):
    names = {}
    exec("\n".join(blocks("docs/coming-from.md", "python")), names)
    return names


def assert_lies_on(image, truth):
    """A shift of half a pixel would give an error of 10%."""
    assert np.linalg.norm(image - truth) < 0.04 * np.linalg.norm(truth)
    assert image.sum() == pytest.approx(truth.sum(), rel=0.01)


@pytest.mark.parametrize("circle", [True, False])
@pytest.mark.parametrize("size", [48, 49])
def test_scikit_image(recipes, root, size, circle):
    truth = rescale(np.load(root / "tests/data/astra.npz")["truth"], size / 48, order=3)
    truth *= truth > 1e-3
    theta = np.linspace(0, 180, 60, endpoint=False)
    sinogram = radon(truth, theta, circle=circle)
    assert_lies_on(recipes["from_radon"](sinogram, theta, size, **PLAIN), truth)


@pytest.mark.parametrize("beam", ["parallel", "fanflat"])
def test_astra(recipes, root, beam):
    stored = np.load(root / "tests/data/astra.npz")
    geometries = json.loads(str(stored[f"{beam}_geometries"]))
    assert_lies_on(recipes["from_astra"](stored[beam], *geometries, **PLAIN), stored["truth"])


def test_tomopys_recipe_takes_a_centre_that_counts_from_the_first_bins_middle(recipes):
    theta = np.arange(90) * np.pi / 90
    offsets = np.arange(64) - 34 - 9 * np.cos(theta)[:, None]
    counts = 1e4 * np.exp(-0.1 * np.sqrt(np.maximum(36 - offsets**2, 0)))[:, None]
    flat = np.full((2, 1, 64), 1e4)
    image = recipes["from_tomopy"](counts, flat, 0 * flat, theta, center=34)[0]
    # Over half a turn, a centre that is half a bin off moves the disc by 0.6 of a pixel.
    centroid = (np.indices(image.shape) * image).sum((1, 2)) / image.sum()
    np.testing.assert_allclose(centroid, [31.5, 40.5], atol=0.1)
