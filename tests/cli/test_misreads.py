"""A sound file is read whole. Any other is refused by its true cause, or what it lacks is named."""

import fcntl
import os
import resource
import shutil
import struct
from pathlib import Path

import h5py
import hdf5plugin
import mrcfile
import numpy as np
import pytest
import scipy.io
import tifffile

import splitray as sr

ANGLES = np.arange(30) * 6.0
GREY = {"photometric": "minisblack"}


@pytest.fixture
def counts(sinogram):
    """(view, row, bin). Air is 220."""
    rows = [np.exp(-np.maximum(sinogram - 0.5, 0) / scale) for scale in (15, 20)]
    return np.round(220 * np.stack(rows, axis=1)).astype("u2")


def read(path):
    return sr.load(path).sinogram


def notes(splitray, path):
    done = splitray("info", path, "--angles", "0:180")
    return done.stdout + done.stderr


def save(path, values, name="data", **storage):
    with h5py.File(path, "w") as file:
        file.create_dataset(name, data=values, **storage)


def save_virtual(path, shape, sources):
    """The sources share the views equally, in order. None leaves its share unmapped."""
    layout = h5py.VirtualLayout(shape, "u2")
    each = shape[0] // len(sources)
    for i, source in enumerate(sources):
        if source:
            layout[i * each : (i + 1) * each] = h5py.VirtualSource(
                source, "data", (each, *shape[1:])
            )
    with h5py.File(path, "w") as file:
        file.create_virtual_dataset("data", layout)


@pytest.fixture
def halves(counts):
    save("a.h5", counts[:15])
    save("b.h5", counts[15:])
    save_virtual("whole.h5", counts.shape, ["a.h5", "b.h5"])


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda _: os.truncate("b.h5", 2500), "b.h5, which is damaged or cut off"),
        (lambda half: save("b.h5", half, "other"), "data in b.h5, which is missing"),
        (lambda half: save("b.h5", half[:5]), "b.h5, which holds fewer values"),
        (lambda half: save_virtual("b.h5", half.shape, ["gone.h5"]), "'gone.h5', which is missing"),
    ],
)
def test_a_source_that_gives_no_frames_is_refused(splitray, counts, halves, spoil, cause):
    spoil(counts[15:])
    assert cause in splitray.refusal("info", "whole.h5", "--angles", "0:180")


def test_locked_sources_and_linked_names_are_read(splitray, counts, halves):
    Path("elsewhere").mkdir()
    Path("elsewhere/link.h5").symlink_to("../whole.h5")
    with open("b.h5") as source:
        fcntl.flock(source, fcntl.LOCK_EX)
        done = splitray("info", "link.h5", "--angles", "0:180", cwd="elsewhere")
    assert " 0 rays masked" in done.stdout


def test_more_sources_than_may_be_open_are_read_or_refused(splitray, counts):
    for view, frame in enumerate(counts):
        save(f"{view}.h5", frame[None])
    save_virtual("whole.h5", counts.shape, [f"{view}.h5" for view in range(30)])

    def limited(hard):
        return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (24, hard))}

    info = ("info", "whole.h5", "--angles", "0:180")
    assert " 0 rays masked" in splitray(*info, **limited(200)).stdout
    assert "ulimit -n" in splitray.refusal(*info, **limited(24))


def test_frames_that_were_never_written_are_named(splitray, counts, halves):
    with h5py.File("aborted.h5", "w") as file:
        file.create_dataset("data", counts.shape, "u2", chunks=(1, 2, 40))[:20] = counts[:20]
    assert "10 of the 30 frames of /data in aborted.h5 were never" in notes(splitray, "aborted.h5")
    save_virtual("half.h5", counts.shape, ["a.h5", None])
    assert "15 of the 30 frames" in notes(splitray, "half.h5")
    assert "never written" not in notes(splitray, "whole.h5")


def test_a_raw_file_that_is_cut_off_is_refused(splitray, counts):
    save("in.h5", counts, external=[("raw.bin", 0, counts.nbytes)])
    np.testing.assert_array_equal(read("in.h5"), counts)
    os.truncate("raw.bin", counts.nbytes // 2)
    assert "'raw.bin', which is cut off" in splitray.refusal("info", "in.h5")


@pytest.mark.parametrize(
    "filter_",
    [{"compression": "lzf"}, hdf5plugin.Bitshuffle(), hdf5plugin.Blosc(), hdf5plugin.LZ4()],
)
def test_compressed_frames_need_no_variable(splitray, counts, filter_):
    save("packed.h5", counts, **filter_)
    save_virtual("whole.h5", counts.shape, ["packed.h5"])
    np.save("plain.npy", counts)
    flags = ("--angles", "0:180", "--method", "fbp")
    np.testing.assert_array_equal(
        *(splitray.reconstruct(f, *flags)[0] for f in ("whole.h5", "plain.npy"))
    )


def test_a_file_that_is_being_written_and_an_array_of_bools_are_read(counts):
    with h5py.File("live.h5", "w", libver=("v110", "v110")) as file:
        file["data"] = counts
        file.swmr_mode = True
        shutil.copy("live.h5", "copy.h5")
    np.testing.assert_array_equal(read("copy.h5"), counts)
    save("mask.h5", counts > 100)
    np.testing.assert_array_equal(read("mask.h5"), counts > 100)


def test_a_dark_level_stands_for_a_blank_dark(splitray, counts):
    with h5py.File("in.h5", "w") as file:
        file["exchange/data"], file["exchange/data_dark"] = counts + 50, 0 * counts[:1]
        file["exchange/data_white"] = 0 * counts[:2] + 270
        file["process/acquisition/dark_fields/dark_field_value"] = [50.0]
    assert np.all(sr.load("in.h5").darks == 50)


@pytest.mark.filterwarnings("ignore:the file says")
@pytest.mark.parametrize(
    ("field", "value", "axes"),
    [
        ("transformations/ry", 180, 2),
        ("transformations/rz", 180, (1, 2)),
        ("y_flipped", True, 1),
        ("transformations/rx", 0, ()),
    ],
)
def test_nxtomos_flips_and_its_pixel_size_at_the_sample(splitray, counts, field, value, axes):
    with h5py.File("in.nx", "w") as file:
        file["entry/definition"], file["entry/sample/x_pixel_size"] = "NXtomo", 0.65
        detector = file.create_group("entry/instrument/detector")
        detector["data"], detector["x_pixel_size"] = np.flip(counts, axes), 6.5
        detector[field] = value
    np.testing.assert_array_equal(read("in.nx"), counts)
    assert "pitch 0.65" in notes(splitray, "in.nx")


@pytest.mark.parametrize("imod", [False, True])
def test_mrc_bytes_above_127(counts, imod):
    with mrcfile.new("in.mrc", (counts - 128 * imod).astype("u1").view("i1")) as file:
        file.header.dmin, file.header.dmax = counts.min(), counts.max()
    if imod:
        with open("in.mrc", "r+b") as file:
            file.seek(152)
            file.write(struct.pack("<ii", 1146047817, 1))
    np.testing.assert_array_equal(read("in.mrc"), counts)


def test_tiffs_with_harmless_oddities_are_read(counts):
    tifffile.imwrite("bad.tif", counts, extratags=[(274, "H", 1, 0, False)], **GREY)
    tifffile.imwrite("headed.tif", counts[:, None], truncate=True, **GREY)
    with tifffile.TiffWriter("thumbnail.tif") as file:
        file.write(counts[0, :1, ::4], subfiletype=1, metadata=None)
        file.write(counts, metadata=None, **GREY)
    for name in ("bad", "headed", "thumbnail"):
        np.testing.assert_array_equal(read(f"{name}.tif"), counts)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"photometric": "miniswhite"}, "WhiteIsZero"),
        ({"extratags": [(274, "H", 1, 2, False)], **GREY}, "Orientation 2"),
        ({"imagej": True, "metadata": {"axes": "TZYX"}}, "several stacks"),
        ({"ome": True, "metadata": {"axes": "TZYX"}, **GREY}, "several stacks"),
    ],
)
def test_what_a_tiff_says_and_is_not_done_is_named(splitray, counts, options, named):
    tifffile.imwrite("in.tif", counts.reshape(2, 15, 2, 40), **options)
    assert named in notes(splitray, "in.tif")


def test_a_volume_in_one_tiff_page_is_refused(splitray):
    tifffile.imwrite(
        "in.tif", np.ones((20, 16, 32), "u2"), volumetric=True, tile=(16, 16, 16), **GREY
    )
    assert "ImageDepth" in splitray.refusal("info", "in.tif")


@pytest.mark.parametrize("separator", [",", ";", " ", "\t"])
@pytest.mark.parametrize("cell", ["#DIV/0!", "approx 0.1"])
def test_a_spoilt_first_cell_is_refused(splitray, sinogram, separator, cell):
    rows = sinogram.astype(str).tolist()
    rows[0][0] = cell
    Path("in.csv").write_text("\n".join(map(separator.join, rows)))
    assert cell.split()[0] in splitray.refusal("info", "in.csv", "--angles", "0:180")


def test_a_blank_last_column_is_named(splitray, sinogram):
    np.savetxt("in.csv", sinogram, delimiter=",", newline=",\n")
    assert "blank cell" in notes(splitray, "in.csv")


@pytest.mark.parametrize(
    ("header", "separator", "unit"),
    [
        ("view,Angle (deg),time", ",", 1),
        ("n theta [rad] t", " ", np.pi / 180),
        ("no;Tilt angle;s", ";", 1),
    ],
)
def test_a_heading_picks_the_column_of_angles(splitray, sinogram, header, separator, unit):
    table = np.c_[np.arange(30), ANGLES * unit, np.ones(30)]
    np.savetxt("angles.csv", table, delimiter=separator, header=header, comments="")
    images = [
        splitray.reconstruct("scan.npy", "--angles", a, "--method", "FBP")
        for a in ("angles.csv", "0:180")
    ]
    np.testing.assert_allclose(images[0][0], images[1][0], atol=1e-4)
    assert images[0][1]["method"] == "fbp"


@pytest.mark.parametrize(
    ("header", "row", "flags"),
    [
        ("file,angle,note", "view {n}.tif,{deg},checked", ()),
        ("file\tRadiograph angle\tclock", "angle {n}.tif\t{deg}\t12:00:{n:02}", ()),
        ("n,angle,time,", "{n},{deg},1,", ()),
        ("n,angle,note", "{n},{deg},", ()),
        (",theta", "{n},{deg}", ()),
        ("# n theta", "{n} {deg}", ()),
        ("theta (rad)", "{rad}", ()),
        ("theta (rad)", "{rad}", ("--angle-unit", "rad")),
        ("n,theta_rad", "{n},{rad}", ("--angle-unit", "rad")),
    ],
)
def test_angles_are_found_in_a_log_of_the_scan(splitray, sinogram, header, row, flags):
    rows = [row.format(n=n, deg=a, rad=np.radians(a)) for n, a in enumerate(ANGLES)]
    Path("log.txt").write_text("\n".join([header, *rows]))
    images = [
        splitray.reconstruct("scan.npy", "--method", "fbp", "--angles", *angles)[0]
        for angles in (["log.txt", *flags], ["0:180"])
    ]
    np.testing.assert_allclose(*images, atol=1e-4)


@pytest.mark.parametrize("bad_row", [0, 5])
@pytest.mark.parametrize(("cell", "cause"), [("about 3", "'about 3'"), ("", "empty")])
def test_a_bad_angle_in_a_log_is_named(splitray, sinogram, bad_row, cell, cause):
    rows = [f"{n},{n}.tif,{cell if n == bad_row else a},1" for n, a in enumerate(ANGLES)]
    Path("log.txt").write_text("\n".join(["n,file,angle,time", *rows]))
    message = splitray.refusal("info", "scan.npy", "--angles", "log.txt")
    assert f"line {bad_row + 2}" in message
    assert cause in message


@pytest.mark.parametrize("header", ["Angles, in degrees", "n,angle"])
def test_decimal_commas_are_not_taken_for_columns(splitray, sinogram, header):
    first = "{}," if header == "n,angle" else ""
    rows = [f"{first.format(n)}{a:.0f},5" for n, a in enumerate(ANGLES)]
    Path("log.txt").write_text("\n".join([header, *rows]))
    assert "decimal" in splitray.refusal("info", "scan.npy", "--angles", "log.txt")


@pytest.mark.parametrize(("name", "unit"), [("anglesRad", np.pi / 180), ("Theta_deg", 1)])
def test_matlabs_angles_under_other_names(sinogram, name, unit):
    scipy.io.savemat("in.mat", {"sino": sinogram, name: ANGLES * unit})
    np.testing.assert_allclose(sr.load("in.mat").angles, ANGLES)


def test_srun_without_mpi_is_not_silent(splitray, sinogram):
    slurm = {**os.environ, "SLURM_STEP_NUM_TASKS": "4"}
    run = ("reconstruct", "scan.h5", "-o", "out.npy")
    assert "4 tasks without MPI" in splitray(*run, env=slurm).stderr
    assert "tasks" not in splitray(*run, env={**slurm, "SPLITRAY_MPI": "0"}).stderr
