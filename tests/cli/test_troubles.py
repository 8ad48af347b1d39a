"""Each usual trouble gives the right values. The scans are chords of discs, worked out here."""

import struct

import h5py
import numpy as np
import pytest

HALF = np.arange(120) * 1.5
FULL = np.arange(480) * 0.75
# (value, x, y, radius)
OBJECT = [(0.02, 3, -2, 40), (0.01, 15, 10, 9), (-0.02, -18, 4, 6)]


def scan(discs=OBJECT, angles=HALF, bins=128, center=63.5, noise=0.004):
    theta = np.radians(angles)[:, None, None]
    t = np.arange(bins)[:, None] - center + np.linspace(-0.4, 0.4, 5)
    total = sum(
        2 * value * np.sqrt(np.maximum(r**2 - (t - x * np.cos(theta) - y * np.sin(theta)) ** 2, 0))
        for value, x, y, r in discs
    )
    return total.mean(axis=2) + np.random.default_rng(1).normal(0, noise, (len(angles), bins))


def radii(size, x=0, y=0):
    rows, columns = np.indices((size, size)) - (size - 1) / 2
    return np.hypot(columns - x, rows + y)


def error(image, discs=OBJECT):
    """The RMS error away from the edges, as a share of 0.02."""
    distances = [radii(len(image), x, y) - r for _, x, y, r in discs]
    truth = sum(disc[0] * (distance < 0) for disc, distance in zip(discs, distances, strict=True))
    clear = np.all(np.abs(distances) > 2.5, axis=0) & (distances[0] < 0)
    return np.sqrt(np.mean((image - truth)[clear] ** 2)) / 0.02


@pytest.fixture
def run(splitray):
    def run(sinogram, *flags, angles=HALF):
        np.save("in.npy", sinogram)
        np.savetxt("angles.txt", angles)
        return splitray.reconstruct("in.npy", "--angles", "angles.txt", *flags)

    return run


@pytest.mark.parametrize("angles", [HALF, FULL])
def test_axis_off_centre(run, angles):
    image, report = run(scan(angles=angles, center=66.8), angles=angles)
    assert report["center"] == pytest.approx(66.8, abs=0.25)
    assert error(image) < 0.01


@pytest.mark.parametrize("method", ["dp-tv", "fbp", "sirt"])
def test_scale_and_units(run, method):
    image, _ = run(scan(), "--method", method)
    np.testing.assert_allclose(run(1000 * scan(), "--method", method)[0], 1000 * image, atol=0.02)
    flags = ("--method", method, "--detector-pitch", 0.5, "--pixel-size", 1, "--size", 64)
    assert run(scan(), *flags)[0][40:46, 28:38].mean() == pytest.approx(0.04, rel=0.01)


@pytest.mark.parametrize("size", [32, 33])
def test_the_image_is_not_mirrored(run, size):
    image, _ = run(scan([(0.1, 7, 4, 3)], bins=size, center=(size - 1) / 2, noise=0))
    rows, columns = np.indices(image.shape) - (size - 1) / 2
    assert np.average(columns, weights=image) == pytest.approx(7, abs=0.05)
    assert np.average(rows, weights=image) == pytest.approx(-4, abs=0.05)


def test_what_lies_under_the_mask_changes_nothing(run):
    np.save("flats.npy", np.where(np.arange(128) == 50, 100, 40100))
    np.save("darks.npy", np.full(128, 100))
    images = []
    for bad in (np.nan, np.inf, 100, -5):
        counts = 100 + 40000 * np.exp(-scan())
        counts[[3, 40, 41], [70, 30, 30]] = bad
        image, report = run(counts, "--flats", "flats.npy", "--darks", "darks.npy")
        assert report["masked_rays"] == 3 + 120
        images.append(image)
    assert error(images[0]) < 0.01
    assert all(np.array_equal(image, images[0]) for image in images)


@pytest.mark.parametrize("method", ["dp-tv", "fbp"])
def test_stray_rays_and_a_dead_column_are_masked(run, method):
    sinogram = scan()
    sinogram[[5, 50, 90], [60, 20, 85]] = [-3, 1e6, 0]
    sinogram[:, 47] = 0
    image, report = run(sinogram, "--method", method)
    assert report["masked_rays"] == 3 + 120
    assert error(image) < 0.015


@pytest.mark.parametrize(
    "discs",
    [[(1, 20, 11, 0.5)], [(0.02, 0, 0, 40), (1, 0, 0, 0.7)], [(0.3, 0, 0, 40), (-0.3, 0, 0, 39)]],
    ids=["speck", "centred wire", "thin tube"],
)
@pytest.mark.parametrize("center", [63.5, 64, 63.8])
def test_thin_features_are_not_taken_for_faults(run, discs, center):
    assert run(scan(discs, center=center))[1]["masked_rays"] == 0


def test_a_wall_seen_edge_on_is_not_taken_for_a_fault(splitray):
    with open("wall.txt", "w") as file:
        file.write("ellipse 1 0 0 0.8 0.8\nrectangle 2 0.2 0 0.008 0.5")
    assert (
        splitray.reconstruct("--phantom", "wall.txt", "--size", 128, "--views", 30)[1][
            "masked_rays"
        ]
        == 0
    )


def test_radians(run):
    _, report = run(scan(), "--method", "fbp", angles=np.radians(HALF))
    assert any("--angle-unit rad" in note for note in report["notes"])
    assert error(run(scan(), "--angle-unit", "rad", angles=np.radians(HALF))[0]) < 0.01


@pytest.mark.parametrize("method", ["dp-tv", "fbp"])
@pytest.mark.parametrize(
    "angles",
    [
        np.arange(144) * 180 / (1 + 5**0.5) * 2,
        HALF[::-1],
        np.concatenate([HALF, HALF[:50]]),
        np.linspace(0, 360, 241),
        np.concatenate([np.arange(0, 60, 0.5), np.arange(60, 180, 2)]),
    ],
    ids=["golden", "descending", "repeated", "0 to 360", "uneven"],
)
def test_odd_angle_lists(run, angles, method):
    assert error(run(scan(angles=angles), "--method", method, angles=angles)[0]) < 0.015


def test_transposed_sinogram(run):
    image, report = run(scan().T)
    assert "(bin, view)" in report["notes"][0]
    np.testing.assert_array_equal(image, run(scan())[0])


def test_counts_given_as_line_integrals(run):
    image, report = run(40000 * np.exp(-scan()))
    assert report["input"] == "counts"
    assert error(image) < 0.01


@pytest.mark.parametrize("method", ["dp-tv", "fbp"])
@pytest.mark.parametrize("center", [20, 105.3])
def test_full_turn_with_the_axis_near_the_edge(run, method, center):
    discs = [(0.02, 3, -2, 95), (0.01, 40, 30, 20), (-0.02, -10, 4, 6)]
    image, report = run(scan(discs, FULL, center=center), "--method", method, angles=FULL)
    assert report["center"] == pytest.approx(center, abs=0.25)
    assert len(image) >= 210
    assert error(image, discs) < 0.015


@pytest.mark.parametrize("method", ["dp-tv", "fbp", "sirt"])
def test_object_wider_than_the_detector(run, method):
    discs = [(0.02, 4, -3, 96), (0.01, 15, 10, 9), (-0.02, -18, 4, 6)]
    image, report = run(scan(discs), "--method", method)
    assert image.shape == (128, 128)
    assert "wider than the detector" in " ".join(report["notes"])
    assert error(image[20:-20, 20:-20], discs) < 0.03


def test_object_wider_than_the_image(run):
    image, _ = run(scan(), "--size", 50)
    assert image.shape == (50, 50)
    assert error(image) < 0.01


@pytest.mark.parametrize("method", ["dp-tv", "fbp"])
@pytest.mark.parametrize("center", [63.5, 65.2])
def test_rings_go_and_a_centred_annulus_stays(splitray, run, method, center):
    discs = [(0.02, 0, 0, 50), (0.01, 0, 0, 28), (-0.01, 0, 0, 24), (0.01, 15, 10, 4)]
    sinogram = scan(discs, center=center) + np.random.default_rng(2).normal(0, 0.02, 128)
    sinogram[:, 47] = 0
    ringed, _ = run(sinogram, "--method", method, "--corrections", "none")
    assert "--rings" in splitray("info", "in.npy").stderr
    image, _ = run(sinogram, "--method", method, "--rings")
    assert error(image, discs) < 0.5 * error(ringed, discs)
    assert image[np.abs(radii(128) - 26) < 0.7].mean() == pytest.approx(0.03, rel=0.04)


def test_ring_removal_leaves_a_clean_scan_alone(splitray, run):
    assert error(run(scan(), "--rings")[0]) < 0.01
    assert "--rings" not in splitray("info", "in.npy").stderr


@pytest.mark.parametrize("correction", ["auto", "0.09,0.045"])
def test_beam_hardening(run, correction):
    disc = OBJECT[:1]
    hardened = scan(disc) - 0.1 * scan(disc) ** 2
    assert error(run(hardened)[0], disc) > 0.1
    assert error(run(hardened, "--beam-hardening", correction)[0], disc) < 0.03


@pytest.mark.parametrize("flags", ["", "--rings --support auto --max auto --beam-hardening auto"])
def test_nothing_there(run, flags):
    assert not run(np.zeros((120, 64)), *flags.split())[0].any()
    image, _ = run(scan(angles=HALF[:1]), *flags.split(), angles=HALF[:1])
    assert image.sum() == pytest.approx(scan()[0].sum(), rel=0.03)


def write_npy(path):
    with open(path, "wb") as file:
        header = {"descr": "<f4", "fortran_order": False, "shape": (10000, 5000, 5000)}
        np.lib.format.write_array_header_1_0(file, header)


def write_mrc(path):
    path.write_bytes(struct.pack("<4i192x4s812x", 5000, 5000, 10000, 2, b"MAP "))


def write_tiff(path):
    tags = {256: 500000, 257: 500000, 258: 32, 262: 1, 273: 8, 279: 4, 339: 3}
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    path.write_bytes(struct.pack("<2sHIH", b"II", 42, 8, len(tags)) + entries + bytes(4))


def write_matlab(path):
    matrix = struct.pack("<8IHH4s2I", 6, 8, 6, 0, 5, 8, 400000, 400000, 1, 1, b"g", 9, 0)
    header = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
    path.write_bytes(header + struct.pack("<2I", 14, len(matrix)) + matrix)


def write_hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("exchange/data", (10000, 5000, 5000), "f4", chunks=(1, 100, 100))


@pytest.mark.parametrize("write", [write_npy, write_mrc, write_tiff, write_matlab, write_hdf5])
def test_a_small_file_that_claims_a_terabyte(splitray, tmp_path, write):
    write(tmp_path / "claim")
    command = ("reconstruct", "claim", "--angles", "0:180", "-o", "out.npy")
    message = splitray.refusal_in_a_gigabyte(*command)
    assert "cut" in message or "promises" in message


def test_the_neutron_scan(splitray, data):
    scan = (data("scans/neutron-360.tif"), "--angles", "0:360", "--endpoint")
    image, report = splitray.reconstruct(*scan)
    assert report["center"] == pytest.approx(244.8, abs=0.3)
    assert report["input"] == "counts"
    assert report["masked_rays"] >= 2 * 459
    assert image.max() < 1.5 * np.percentile(image, 99.5)
