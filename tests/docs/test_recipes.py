"""Other programs' sinograms come back upright and to scale, by the manual's recipes."""

import json

import numpy as np
import pytest
from skimage.transform import radon, rescale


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
    assert_lies_on(recipes["from_radon"](radon(truth, theta, circle=circle), theta, size), truth)


@pytest.mark.parametrize("beam", ["parallel", "fanflat"])
def test_astra(recipes, root, beam):
    stored = np.load(root / "tests/data/astra.npz")
    geometries = json.loads(str(stored[f"{beam}_geometries"]))
    assert_lies_on(recipes["from_astra"](stored[beam], *geometries), stored["truth"])


def test_tomopys_recipe_takes_its_arrays(recipes, splitray, root):
    path = root / "data" / "sample.h5"
    scan = recipes["splitray"].load(path)
    frames = [each[:, None] for each in (scan.sinogram, scan.flats, scan.darks)]
    image = recipes["from_tomopy"](*frames, np.radians(scan.angles), center=99.25)
    np.testing.assert_allclose(
        image[0], splitray.reconstruct(path, "--center", 98.75)[0], atol=1e-5
    )
