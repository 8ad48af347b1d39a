"""Objects to scan: pictures that come with Python packages, and random ones.

Each function writes a file that `splitray simulate` takes, for an image of this size, and returns
its name. Pictures are twice as fine as the image, so that it cannot hold all of their detail.
"""

import importlib.util
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]
Random = np.random.Generator
Maker = Callable[[int, Random], str]


def package_file(package: str, name: str) -> Path:
    spec = importlib.util.find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"{package} is missing; scripts/benchmark installs it")
    return Path(spec.origin).parent / name


def save_in_disc(picture: Array, size: int) -> str:
    from skimage.transform import resize

    side, fine = min(picture.shape), 2 * size
    square = np.maximum(resize(picture[:side, :side].astype(float), (fine, fine), order=3), 0)
    inside = np.hypot(*(np.indices(square.shape) - (fine - 1) / 2)) < 0.47 * fine
    np.save("object.npy", (square * inside / square.max()).astype("f4"))
    return "object.npy"


def photograph(name: str) -> Maker:
    """One of scikit-image's."""

    def make(size: int, _: Random) -> str:
        from skimage import data

        picture = getattr(data, name)()
        return save_in_disc(picture.mean(2) if picture.ndim == 3 else picture, size)

    return make


def dicom_slice(name: str) -> Maker:
    """One of pydicom's test files."""

    def make(size: int, _: Random) -> str:
        import pydicom

        picture = pydicom.dcmread(package_file("pydicom", f"data/test_files/{name}")).pixel_array
        return save_in_disc(picture - picture.min(), size)

    return make


def skull(size: int, _: Random) -> str:
    """A CT slice among pydicom's test files, in Hounsfield units above those of air."""
    import pydicom

    file = pydicom.dcmread(package_file("pydicom", "data/test_files/J2K_pixelrep_mismatch.dcm"))
    return save_in_disc(np.maximum(file.pixel_array + float(file.RescaleIntercept) + 1000, 0), size)


def head_volume(_size: int, _random: Random) -> str:
    """An MR scan of 24 slices, among nibabel's test files."""
    import nibabel

    scan = nibabel.load(package_file("nibabel", "tests/data/example4d.nii.gz"))
    np.save("object.npy", scan.get_fdata()[16:112, :, :, 0].T.astype("f4"))
    return "object.npy"


def brain_volume() -> Array:
    """The ICBM 152 template of the Montreal Neurological Institute, as nilearn has it."""
    import nibabel

    name = "datasets/data/mni_icbm152_t1_tal_nlin_sym_09a_converted.nii.gz"
    volume = nibabel.load(package_file("nilearn", name)).get_fdata().T
    return np.pad(volume / volume.max(), ((0, 0), (3, 4), (21, 22)))


def brain(size: int, random: Random) -> str:
    return save_in_disc(brain_volume()[random.integers(60, 110)], size)


def whole_brain(_size: int, _random: Random) -> str:
    np.save("object.npy", brain_volume().astype("f4"))
    return "object.npy"


def solid_rock(size: int, random: Random) -> str:
    from scipy.ndimage import gaussian_filter

    field = gaussian_filter(random.normal(size=(size // 2, 2 * size, 2 * size)), 5)
    inside = np.hypot(*(np.indices(field.shape[1:]) - size + 0.5)) < 0.94 * size
    np.save("object.npy", gaussian_filter((inside & (field > -0.4 * field.std())).astype("f4"), 2))
    return "object.npy"


def random_field(size: int, width: float, random: Random) -> Array:
    """Its variance is 1, and its features are about `width` of an image's pixels across."""
    from scipy.ndimage import gaussian_filter

    field = gaussian_filter(random.normal(size=(2 * size, 2 * size)), width)
    return np.asarray(field / field.std())


def pores(size: int, random: Random) -> str:
    return save_in_disc(random_field(size, random.uniform(5, 12), random) > -0.2, size)


def rock(size: int, random: Random) -> str:
    """With grain, and with edges as blurred as a detector leaves them."""
    from scipy.ndimage import gaussian_filter

    solid = random_field(size, 7, random) + 0.4 * random_field(size, 2.5, random) > -0.5
    grainy = solid * (1 + 0.08 * random_field(size, 2, random))
    return save_in_disc(gaussian_filter(grainy, random.uniform(1.2, 3)), size)


def blurred_grains(size: int, random: Random) -> str:
    from scipy.ndimage import gaussian_filter

    levels = 1.0 + np.digitize(random_field(size, 16, random), [-0.8, 0.2, 1])
    sharp = np.load(save_in_disc(levels, size))
    np.save("object.npy", gaussian_filter(sharp, random.uniform(1.5, 4)))
    return "object.npy"


def save_shapes(shapes: list[tuple[object, ...]]) -> str:
    Path("object.txt").write_text("".join(f"{' '.join(map(str, row))}\n" for row in shapes))
    return "object.txt"


def scattered(
    kind: str, count: int, values: tuple[float, float], widest: float, random: Random
) -> list[tuple[object, ...]]:
    return [
        (
            kind,
            random.uniform(*values),
            *random.uniform(-0.45, 0.45, 2),
            *random.uniform(widest / 6, widest, 2),
            random.uniform(0, 180),
        )
        for _ in range(count)
    ]


def parts(_: int, random: Random) -> str:
    ellipses = scattered("ellipse", 12, (0.1, 0.6), 0.2, random)
    boxes = scattered("rectangle", 8, (0.1, 0.6), 0.15, random)
    return save_shapes([("ellipse", 0.3, 0, 0, 0.9, 0.85), *ellipses, *boxes])


def shell(_: int, random: Random) -> str:
    """A thin, dense wall about faint parts."""
    a, b = random.uniform(0.72, 0.92, 2)
    wall = random.uniform(0.02, 0.07)
    outline = [("ellipse", 1, 0, 0, a, b), ("ellipse", -0.75, 0, 0.01, a - wall, b - wall)]
    return save_shapes([*outline, *scattered("ellipse", 9, (-0.1, 0.15), 0.22, random)])


def holes(_: int, random: Random) -> str:
    found: list[tuple[float, float, float]] = []
    widest = random.uniform(0.06, 0.2)
    for x, y in random.uniform(-0.9, 0.9, (500, 2)):
        room = min([0.88 - np.hypot(x, y)] + [np.hypot(x - u, y - v) - r for u, v, r in found])
        if room > 0.025:
            found.append((x, y, min(room - 0.01, widest)))
    bores = [("ellipse", -1, x, y, r, r) for x, y, r in found]
    return save_shapes([("ellipse", 1, 0, 0, 0.9, 0.9), *bores])


def blobs(_: int, random: Random) -> str:
    return save_shapes(scattered("gaussian", 10, (0.2, 1), random.uniform(0.1, 0.2), random))


def built_in(name: str) -> Maker:
    return lambda _size, _random: name
