"""What binning and the cache cost on large scans, and Paganin's filter beside Algotom's.

`scripts/benchmark frames` runs this. Arguments pick sections. It needs 6 GB of disk.
"""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator

import h5py
import numpy as np
from numpy.typing import NDArray

from measuring import BUILD, Run, measure, print_table

PHOTONS = 5000
READ = "import h5py\nfor frame in h5py.File('scan.h5')['exchange/data'].astype('f4'): pass"


def frames_of_counts(views: int, rows: int, bins: int) -> Iterator[NDArray[np.uint16]]:
    """Two rods in a half turn. One frame of noise serves all, since drawing more takes minutes."""
    noise = np.random.default_rng(1).standard_normal((rows + views, bins), np.float32)
    place = np.linspace(-1, 1, bins)
    for view, theta in enumerate(np.linspace(0, np.pi, views, endpoint=False)):
        rods = ((0.7, 0.1 * np.cos(theta)), (0.1, 0.4 * np.sin(theta)))
        path = sum(
            np.sqrt(np.maximum(radius**2 - (place - middle) ** 2, 0)) for radius, middle in rods
        )
        light = (PHOTONS * np.exp(-2 * path)).astype(np.float32)
        yield (light + np.sqrt(light) * noise[view : view + rows]).astype(np.uint16)


def write_scan(views: int, rows: int, bins: int, compressed: bool) -> float:
    """Writes scan.h5, and returns the bytes of its counts."""
    with h5py.File("scan.h5", "w") as file:
        how = {"chunks": (1, rows, bins), "compression": 1} if compressed else {}
        data = file.create_dataset("exchange/data", (views, rows, bins), "u2", **how)
        for view, frame in enumerate(frames_of_counts(views, rows, bins)):
            data[view] = frame
        file.create_dataset(
            "exchange/data_white", data=np.full((4, rows, bins), PHOTONS, "u2"), **how
        )
        file["exchange/theta"] = np.arange(views) * 180 / views
    return 2.0 * views * rows * bins


def run(*arguments: object) -> Run:
    return measure(BUILD / "splitray", *arguments, "--threads", 2, "--quiet")


def forget_scan() -> None:
    """Has the system drop the file from its memory."""
    with open("scan.h5", "rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def binning() -> None:
    write_scan(900, 1024, 1024, compressed=False)
    commands: dict[str, Callable[[], Run]] = {
        "reading the counts as floats, by h5py": lambda: measure(sys.executable, "-c", READ),
        "`export --projections --bin 4`": lambda: run(
            "export", "scan.h5", "--projections", "--bin", 4, "-o", "x.npy"
        ),
        "`reconstruct --bin 4 --method fbp`": lambda: run(
            "reconstruct", "scan.h5", "--bin", 4, "--method", "fbp", "-o", "x.npy"
        ),
    }
    rows = []
    for name, command in commands.items():
        forget_scan()
        rows.append([name, *(f"{command().seconds:.1f}" for _ in range(2))])
    print_table("1024 × 1024 × 900 counts, in seconds", ["run", "from disk", "from memory"], rows)


def cache() -> None:
    tenth = round(write_scan(600, 2048, 512, compressed=True) / 10)
    rows = []
    for name, flags in (("all", ()), ("a tenth", ("--memory", tenth))):
        done = run("reconstruct", "scan.h5", "--method", "fbp", *flags, "-o", "x.npy")
        rows.append([name, f"{done.seconds:.1f}", f"{done.megabytes:.0f}"])
    print_table(
        "2048 × 512 × 600 counts, compressed by frame", ["memory", "seconds", "peak, MB"], rows
    )


def phase() -> None:
    from algotom.prep.filtering import fresnel_filter

    run(
        "simulate",
        "balls",
        "--size",
        160,
        "--depth",
        160,
        "--views",
        12,
        "--fringes",
        3,
        "-o",
        "scan.npy",
    )
    length = np.sqrt(100 * 6.1992e-5 * 2e4 / (4 * np.pi))
    ratio = (2 * np.pi * length) ** 2
    # Algotom's own padding stretches its window, and so shortens the filter.
    padded = np.pad(np.exp(-np.load("scan.npy")), ((0, 0), (160, 160), (160, 160)), "edge")
    filtered = [fresnel_filter(frame, ratio, dim=2, pad=0, apply_log=False) for frame in padded]
    theirs = -np.log(filtered)[:, 160:-160, 160:-160]
    numbers = ("--detector-pitch", 1, "--length-unit", "um", "--energy", 20, "--propagation", 2e4)
    scan = (
        "scan.npy",
        "--angles",
        "0:180",
        "--center",
        79.5,
        "--corrections",
        "none",
        "--delta-beta",
        100,
        *numbers,
    )
    rows = []
    for first, end in ((0, 160), (30, 46), (80, 82), (120, 160)):
        run("export", *scan, "--projections", "--slices", f"{first}:{end}", "-o", "x.npy")
        expected = theirs[:, first:end]
        difference = np.linalg.norm(np.load("x.npy") - expected) / np.linalg.norm(expected)
        rows.append([f"{first}:{end}", f"{100 * difference:.4f}"])
    print_table("Paganin's filter", ["rows", "difference from Algotom, %"], rows)


def main() -> None:
    sections = {"binning": binning, "cache": cache, "phase": phase}
    with tempfile.TemporaryDirectory(dir=BUILD) as scratch:
        os.chdir(scratch)
        for name in sys.argv[1:] or sections:
            sections[name]()


if __name__ == "__main__":
    main()
