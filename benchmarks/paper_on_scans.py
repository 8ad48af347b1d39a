"""The paper's algorithms and their rivals on scans. `scripts/benchmark paper` runs this.

A pilot sizes the sets once. They are then given to each method, so no pass here is the pilot's.
"""

import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measuring import BUILD, print_table, simulate

SCANS = {"head": ("shepp-logan", 60, 1e5), "foam": ("foam", 90, 1e4)}
FEASIBILITY = ["dp", "dp-cut", "dp-deep", "cq", "cq-adaptive"]
MOST_PASSES = 300
OUT_OF_TOLERANCE = 3  # An exit status.
SHORTFALL = 2  # Decibels below the pilot's image.


def run(command: str, *flags: object) -> Any:
    scan = ("scan.npy", "--angles", "0:180", "--threads", 2, "--quiet", "--report", "report.json")
    done = subprocess.run(
        [str(word) for word in (BUILD / "splitray", command, *scan, *flags)],
        capture_output=True,
        text=True,
    )
    if done.returncode not in (0, OUT_OF_TOLERANCE):
        sys.exit(done.stderr)
    return json.loads(Path("report.json").read_text())


def compare(method: str) -> Any:
    flags = ("--truth", "scan-truth.npy", "--methods", method, "--max-passes", MOST_PASSES)
    shutil.rmtree("out", ignore_errors=True)
    return run("compare", *flags, "-o", "out")["results"][0]


def cells(method: str, goal: float) -> list[str]:
    trial = compare(method)
    with next(Path("out").glob("*.history.csv")).open() as file:
        point = next((row for row in csv.DictReader(file) if float(row["psnr"]) >= goal), None)
    first = f"{float(point['passes']):.0f}, {float(point['seconds']):.2f} s" if point else "never"
    return [first, f"{trial['psnr']:.1f} ({trial['passes']})"]


def rows(phantom: str, views: int, photons: float) -> Iterator[list[str]]:
    simulate("scan", phantom, 256, views, photons)
    goal = compare("dp-tv:prior=tv")["psnr"] - SHORTFALL
    sizes = run("reconstruct", "--method", "dp-deep", "--max-variation", "auto", "-o", "image.npy")
    sets = "max-variation={max_variation}:tolerance={tolerance}:tolerance-shape=ramp".format(
        **sizes
    )
    for method in FEASIBILITY:
        yield [f"`{method}`", "TV and ramp", *cells(f"{method}:{sets}", goal)]
    for method in ("dp", "dp-deep", "sirt", "sart", "asd-pocs", "dp-tv:prior=tv"):
        yield [f"`{method}`", "its own", *cells(method, goal)]
    yield ["the goal", "", f"{goal:.1f} dB", ""]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name, scan in SCANS.items():
            print_table(name, ["method", "sets", "to the goal", "PSNR at its end"], rows(*scan))
