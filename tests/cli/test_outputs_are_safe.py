"""No run replaces what a scan draws on, or what another run is writing."""

import os
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
import tifffile

HALF_TURN = ("--angles", "0:180")


@pytest.fixture
def views(splitray):
    splitray("simulate", "balls", "--size", 16, "--depth", 3, "--views", 10, "-o", "views.npy")
    with h5py.File("raw.h5", "w") as raw:
        raw["data"] = np.load("views.npy")
    return np.load("views.npy")


def by_link(master, views):
    master["exchange/data"] = h5py.ExternalLink("raw.h5", "data")


def by_two_links(master, views):
    with h5py.File("between.h5", "w") as between:
        between["entry/data"] = h5py.ExternalLink("raw.h5", "data")
    master["exchange"] = h5py.ExternalLink("between.h5", "entry")


def by_virtual_dataset(master, views):
    layout = h5py.VirtualLayout(views.shape, views.dtype)
    layout[:] = h5py.VirtualSource("raw.h5", "data", views.shape)
    master.create_virtual_dataset("exchange/data", layout)


def by_raw_storage(master, views):
    views.tofile("raw.h5")
    master.create_dataset("exchange/data", views.shape, "f4", external="raw.h5")


def as_flats(master, views):
    master["exchange/data"] = views
    master["exchange/data_white"] = h5py.ExternalLink("raw.h5", "data")


@pytest.mark.parametrize(
    "draw_on", [by_link, by_two_links, by_virtual_dataset, by_raw_storage, as_flats]
)
def test_a_file_that_an_hdf5_scan_draws_on_is_kept(splitray, views, draw_on):
    with h5py.File("master.h5", "w") as master:
        draw_on(master, views)
    for command in (("reconstruct", "master.h5", *HALF_TURN), ("export", "master.h5")):
        assert "master.h5 draws on raw.h5" in splitray.refusal(*command, "-o", "raw.h5")
    for _ in range(2):  # An earlier result may be replaced.
        splitray("reconstruct", "master.h5", *HALF_TURN, "--method", "fbp", "-o", "image.h5")


def test_a_frame_that_a_folder_links_to_is_kept(splitray, views):
    os.mkdir("frames")
    for number, view in enumerate(views):
        tifffile.imwrite(f"raw{number}.tif", view)
        Path(f"frames/view{number}.tif").symlink_to(f"../raw{number}.tif")
    said = splitray.refusal("reconstruct", "frames", *HALF_TURN, "-o", "raw7.tif")
    assert "frames draws on raw7.tif" in said


def test_runs_whose_first_outputs_have_one_name_may_share_a_folder(splitray):
    os.mkdir("all")
    commands = []
    for seed, name in enumerate("ab"):
        os.mkdir(name)
        scan = ("--size", 128, "--depth", 200, "--views", 8, "--seed", seed)
        splitray("simulate", "foam", *scan, "-o", f"{name}.npy")
        outputs = ("-o", f"{name}/volume.npy", "-o", f"all/{name}.npy", "-o", f"all/{name}.tif")
        commands.append(("reconstruct", f"{name}.npy", *HALF_TURN, "--method", "fbp", *outputs))
    with subprocess.Popen([splitray.program, *commands[0]]) as first:
        while first.poll() is None and not os.listdir("all"):
            time.sleep(0.0005)
        first.send_signal(signal.SIGSTOP)
        try:
            splitray(*commands[1])
        finally:
            first.send_signal(signal.SIGCONT)
    assert first.returncode == 0
    for name in "ab":
        np.testing.assert_array_equal(np.load(f"all/{name}.npy"), np.load(f"{name}/volume.npy"))


@pytest.mark.parametrize(
    "second",
    [
        ("-o", "volume.tif"),
        ("--slices", 0, "-o", "volume.tif"),
        ("-o", "other.npy", "-o", "link.npy"),
    ],
    ids=["the same", "one slice", "through a link"],
)
def test_a_second_run_is_kept_out_before_the_first_has_saved_anything(splitray, views, second):
    Path("link.npy").symlink_to("volume.npy")
    Path("volume.npy").write_bytes(b"an earlier result")
    scan = ("reconstruct", "views.npy", "--angles", "0:3")  # Its note shows that the run has begun.
    endless = ("--passes", "1000000000", "--threads", "1", "-o", "volume.tif", "-o", "volume.npy")
    with subprocess.Popen([splitray.program, *scan, *endless], stderr=subprocess.PIPE) as first:
        try:
            assert first.stderr.readline().startswith(b"note")
            assert "another run is writing" in splitray.refusal(*scan, *second)
            splitray(*scan, "--method", "fbp", "-o", "beside.tif")
        finally:
            first.kill()
    splitray(*scan, "--method", "fbp", *second)
