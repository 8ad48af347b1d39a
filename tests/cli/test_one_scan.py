"""One scan of counts, saved by the ordinary Python writers in every layout, gives one image."""

import struct
from pathlib import Path

import h5py
import mrcfile
import numpy as np
import pytest
import scipy.io
import tifffile
from PIL import Image

ANGLES = np.arange(30) * 6.0
RANGE = ("--angles", "0:180")
FBP = ("--method", "fbp")
GREY = {"photometric": "minisblack"}


@pytest.fixture
def counts(splitray, sinogram):
    """(view, row, bin), in a range that every type holds. Air is 120."""
    rows = [np.exp(-np.maximum(sinogram - 0.5, 0) / scale) for scale in (15, 20)]
    return np.round(120 * np.stack(rows, axis=1)).astype("u2")


@pytest.fixture
def check(splitray, counts):
    np.save("counts.npy", counts)
    expected, _ = splitray.reconstruct("counts.npy", *RANGE, *FBP, "--slices", "1:")
    assert expected.max() > 0.03

    def check(*arguments, rows=2, scale=1):
        image, report = splitray.reconstruct(*arguments, *FBP, "--slices", f"{rows - 1}:")
        np.testing.assert_allclose(image * scale, expected, atol=1e-6)
        return report

    return check


@pytest.mark.parametrize(
    "options",
    [
        {"compression": "lzw", "predictor": True},
        {"imagej": True},
        {"imagej": True, "truncate": True, "byteorder": ">"},
        {"truncate": True},
    ],
)
def test_tiff_stack(check, counts, options):
    tifffile.imwrite("in.tif", counts, **options)
    check("in.tif", *RANGE)


def test_a_stack_of_sinograms(check, counts):
    tifffile.imwrite("in.tif", counts.swapaxes(0, 1))
    np.savetxt("angles.txt", ANGLES)
    check("in.tif", *RANGE, "--layout", "sinograms")
    assert "(row, view, bin)" in check("in.tif", "--angles", "angles.txt")["notes"][0]


def test_flats_that_tifffile_saved_as_colour_planes(check, counts):
    flats = np.stack([np.full((2, 40), level, "u2") for level in (100, 125, 135)])
    tifffile.imwrite("flats.tif", flats, photometric="rgb", planarconfig="separate")
    check("counts.npy", *RANGE, "--flats", "flats.tif")


def test_folder(check, counts):
    Path("in").mkdir()
    for view, frame in enumerate(counts):
        tifffile.imwrite(
            f"in/{'Proj' if view % 2 else 'proj'}_{view}.{('TIF', 'tiff')[view % 3 > 0]}", frame + 7
        )
    Path("in/._proj_0.tif").write_text("macOS")
    Path("in/notes.txt").write_text("mine")
    tifffile.imwrite("in/flat_1.tif", np.full((2, 40), 127, "u2"))
    tifffile.imwrite("in/Dark_1.tif", np.full((2, 40), 7, "u2"))
    assert check("in", *RANGE)["notes"] == []


def test_a_folder_named_by_signed_decimal_angles(splitray, check, counts):
    Path("in").mkdir()
    for view, frame in enumerate(counts):
        np.save(f"in/tilt_{(view - 15) / 4:g}.npy", frame)
    check("in", *RANGE)
    assert "folder of input" in splitray.refusal("reconstruct", "in", *RANGE, "-o", "in/x.tif")


def test_an_object_that_few_rows_see(splitray, counts):
    stack = np.random.default_rng(1).poisson(12000, (30, 100, 40))
    stack[:, 50] = 0
    stack[:, 38:46] = 100 * counts[:, 1:]
    np.save("in.npy", stack)
    _, report = splitray.reconstruct("in.npy", *RANGE, "--slices", "42:43", "--max", "auto")
    assert report["input"] == "counts"
    assert report["max"] == pytest.approx(1 / 20, rel=0.15)


@pytest.mark.parametrize(
    "rotation",
    [
        {"rotation_start": [0.0], "rotation_step": [6.0], "num_angles": [30]},
        {"start": 0, "step": 6},
        {"range": [174.0], "num_angles": [30]},
    ],
)
def test_data_exchange_with_no_theta_and_blank_flats(check, counts, rotation):
    with h5py.File("in.h5", "w") as file:
        file["exchange/data"] = counts
        file.create_dataset("exchange/data_white", (1, 2, 40), "u2")
        file.create_dataset("exchange/data_dark", (1, 2, 40), "u2")
        for name, value in rotation.items():
            file[f"process/acquisition/rotation/{name}"] = value
    check("in.h5")


def test_angle_unit_overrides_the_file(check, counts):
    with h5py.File("in.h5", "w") as file:
        file["exchange/data"] = counts
        file["exchange/theta"] = np.radians(ANGLES)
    check("in.h5", "--angle-unit", "rad")


def write_nxtomo(counts, link, units="degree"):
    level = np.ones((1, 2, 40), "u2")
    frames = [7 * level, 117 * level, counts[:11] + 7, 0 * level, counts[11:] + 7, 137 * level]
    with h5py.File("frames.h5", "w") as file:
        file["frames"] = np.concatenate(frames)
    with h5py.File("in.nxs", "w") as file:
        entry = file.create_group("any name")
        entry["definition"] = "NXtomo"
        detector = entry.create_group("instrument/detector")
        if link == "virtual":
            layout = h5py.VirtualLayout((34, 2, 40), "u2")
            layout[:] = h5py.VirtualSource("frames.h5", "frames", (34, 2, 40))
            detector.create_virtual_dataset("data", layout)
        else:
            inside = np.concatenate(frames)
            detector["data"] = h5py.ExternalLink("frames.h5", "frames") if link else inside
        detector["image_key"] = [2, 1, *[0] * 11, 3, *[0] * 19, 1]
        detector["x_pixel_size"] = 0.5
        angles = np.array([0, 0, *ANGLES[:11], 63, *ANGLES[11:], 180])
        entry["sample/rotation_angle"] = np.radians(angles) if units == "rad" else angles
        entry["sample/rotation_angle"].attrs["units"] = units


@pytest.mark.parametrize(
    ("link", "units"), [("", "degree"), ("external", "rad"), ("virtual", "deg")]
)
def test_nxtomo(splitray, check, counts, link, units):
    write_nxtomo(counts, link, units)
    check("in.nxs", scale=0.5)
    if link:
        Path("frames.h5").unlink()
        assert "copy" in splitray.refusal("info", "in.nxs")


def test_a_plain_hdf5_dataset(splitray, check, counts):
    with h5py.File("in.h5", "w") as file:
        file["a/b"] = counts
    check("in.h5", *RANGE)
    with h5py.File("in.h5", "a") as file:
        file["other"] = np.ones((3, 3))
    assert "'/a/b'" in splitray.refusal("info", "in.h5")
    check("in.h5", *RANGE, "--variable", "a/b")


@pytest.mark.parametrize("dtype", ["i1", "i2", ">i2", "f4", "u2", "f2"])
def test_mrc(check, counts, dtype):
    with mrcfile.new("in.mrc") as file:
        file.set_data(counts.astype(dtype))
        file.set_extended_header(np.zeros(77, "i4"))
        file.voxel_size = 4
    np.savetxt("in.rawtlt", ANGLES + 50)
    np.savetxt("in.tlt", ANGLES, "%8.2f")
    assert check("in.mrc", scale=4)["length_unit"] == "angstrom"


def test_mrc_bytes_are_unsigned_where_imod_says_so(check, counts):
    mrcfile.write("in.st", (2 * counts).astype("u1").view("i1"))
    with open("in.st", "r+b") as file:
        file.seek(152)
        file.write(struct.pack("<ii", 1146047817, 0))
    check("in.st", *RANGE)


def test_matlab_stack(check, counts):
    scipy.io.savemat("in.mat", {"g": counts, "angles": ANGLES})
    check("in.mat")


@pytest.mark.parametrize(("mode", "gain"), [("L", 1), ("RGB", 1), ("I;16", 500)])
def test_png(check, counts, mode, gain):
    values = gain * counts[:, 1]
    picture = Image.fromarray(values if gain > 1 else values.astype("u1"))
    picture.convert(mode).save("in.png")
    check("in.png", *RANGE, rows=1)


@pytest.mark.parametrize(
    ("separator", "point", "title", "encoding", "newline"),
    [
        (" ", ".", "", "ascii", "\n"),
        (",", ".", "my scan\n\n", "utf-8-sig", "\r\n"),
        (";", ",", "sep=;\n", "cp1252", "\r\n"),
        ("\t", ",", "Sinogramm für µCT\n", "utf-16", "\r\n"),
    ],
)
def test_text(check, counts, separator, point, title, encoding, newline):
    lines = [separator.join(f"{value}{point}0" for value in view) for view in counts[:, 1]]
    Path("in.csv").write_text(title + "\n".join(lines) + "\n\n", encoding, newline=newline)
    check("in.csv", *RANGE, rows=1)


def test_a_tables_own_numbering_is_not_taken_for_data(splitray, counts):
    np.savetxt("in.csv", np.vstack([np.arange(40), counts[:, 1]]), delimiter=",")
    assert "header=False" in splitray.refusal("info", "in.csv")


@pytest.mark.parametrize(
    "text",
    [
        "[splitray]\r\n; mine\r\nAngles = 0:180\r\nuse_views: ::1\r\n",
        'angles\t"0:180"  # half a turn\r\n',
        "--angles 0:180\n--use-views ::1\n",
        "angles;0:180\r\n",
    ],
)
def test_config(check, text):
    Path("run.ini").write_bytes(text.encode("utf-16"))
    check("counts.npy", "--config", "run.ini")
