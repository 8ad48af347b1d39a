"""Records what a release wrote and offered, for tests/releases to hold later releases to.

    pin_release.py PROGRAM FOLDER

PROGRAM is a build of the release. Run this once, when the release is made, and never again.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

# Git keeps no times of change, and a resume folder records that of its input. The tests restore it.
INPUT_TIME_NS = 1_700_000_000 * 10**9

PHANTOM = """splitray-phantom 1
ellipse    0.02  0     0    0.8   0.7  15
ellipse   -0.02  0.3   0.2  0.2   0.2
rectangle  0.01 -0.3  -0.2  0.15  0.1  30
gaussian   0.01  0    -0.4  0.1   0.1
"""

SOLID = """splitray-phantom 2
ellipsoid  0.02  0     0     0    0.8   0.7   1.5  15
ball      -0.02  0.3   0.2   0.5  0.25
box        0.01 -0.3  -0.2  -0.6  0.15  0.1   0.3  30
cylinder   0.01  0    -0.4   0.2  0.12  0.12  0.6
"""

PROBLEM = {
    "format": "splitray-problem",
    "format_version": 1,
    "description": "A box and a quadratic.",
    "A": [[2, -1, 3], [4, 2, 5]],
    "C": {"type": "quadratic", "P": np.eye(3).tolist(), "q": 0, "r": -4, "projection": "exact"},
    "Q": {"type": "box", "lower": [1, None], "upper": 6},
    "start": [3, -2, 5],
}

FAN = "--source-to-axis 60 --source-to-detector 90 --detector-pitch 0.5 --length-unit mm"
CONE = f"--geometry cone {FAN}"
COMMANDS = [
    "phantom phantom.txt --size 24 -o phantom.npy",
    "simulate phantom.txt --size 24 --views 20 -o parallel.h5 -o parallel.npy",
    f"simulate phantom.txt --size 24 --views 20 {FAN} -o fan.h5",
    "simulate solid.txt --size 24 --depth 40 --views 16 -o rows.h5",
    f"simulate solid.txt --size 24 --depth 40 --views 20 {CONE} -o cone.h5 -o cone.npy",
    "reconstruct fan.h5 -o image.h5 -o image.tif -o image.npy -o image.png",
    "reconstruct cone.h5 --slices 19:22 -o slices.npy -o slices.zarr -o slices.nrrd -o slices.mrc "
    "--report cone.json",
    "reconstruct cone.h5 --slices 19:22 --dtype uint16 -o sixteen.h5 --report sixteen.json",
    "reconstruct --phantom phantom.txt --size 96 --support auto --beam-hardening 0.01 "
    "--spots 0.002 -o unkept.npy --report reconstruction.json",
    "score image.npy fan.h5 --segment --report scores.json",
    "solve problem.json --report solution.json",
    "paper --seeds 1 --large-seeds 0 --report paper.json",
    "compare parallel.h5 --methods fbp,dp-tv --sweep views=10,20 -o unkept "
    "--report comparison.json",
    "matrix --size 6 --views 4 -o matrix.mtx",
]
# So many passes that each run can be killed halfway, and for the cone, memory for only a slab.
VOLUMES = [
    "reconstruct rows.h5 --passes 2000 -o resumed.npy",
    "reconstruct rows.h5 --passes 2000 -o resumed.zarr",
    "reconstruct cone.h5 --passes 2000 --memory 97.5M -o resumed-cone.npy",
]


def write_files(program: Path) -> None:
    Path("phantom.txt").write_text(PHANTOM)
    Path("solid.txt").write_text(SOLID)
    Path("problem.json").write_text(json.dumps(PROBLEM, indent=2) + "\n")
    for command in COMMANDS:
        subprocess.run([program, *command.split(), "--quiet"], check=True)
    Path("unkept.npy").unlink()
    shutil.rmtree("unkept")


def finished_slices(folder: Path) -> list[int]:
    slabs = sorted(folder.glob("slab-*.json"))
    return [each["slice"] for slab in slabs for each in json.loads(slab.read_text())]


def leave_half_finished(program: Path, volume: str) -> float:
    """Returns the PSNR of the same run when it is left to finish."""
    _, scan, *_, output = volume.split()
    os.utime(scan, ns=(INPUT_TIME_NS, INPUT_TIME_NS))
    command = [str(program), *volume.split(), "--threads", "1"]
    subprocess.run([*command, "--quiet", "--report", "unkept.json"], check=True)
    psnr = float(json.loads(Path("unkept.json").read_text())["psnr"])
    subprocess.run(["rm", "-r", output, "unkept.json"], check=True)

    with subprocess.Popen(command) as process:
        while len(finished_slices(Path(f"{output}.partial"))) < 10:
            if process.poll() is not None:
                sys.exit("the volume was finished before it could be killed; raise its passes")
            time.sleep(0.001)
        process.kill()
    return psnr


def flags_of(program: Path) -> dict[str, dict[str, str]]:
    """Each command's flags, with what each takes."""

    def help_of(*command: str) -> str:
        return subprocess.check_output([program, *command, "--help"], text=True)

    listing = help_of().split("Commands:\n")[1].split("\n\n")[0]
    flag = re.compile(r"^  ((?:-., )?--[\w-]+)(?: (\S+))?", re.MULTILINE)
    commands = [line.split()[0] for line in listing.splitlines()]
    return {command: dict(flag.findall(help_of(command))) for command in commands}


def fields_in(value: object, path: str = "") -> Iterator[str]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield path + name
            yield from fields_in(inner, f"{path}{name}.")
    elif isinstance(value, list):
        for inner in value:
            yield from fields_in(inner, path)


def write_interface(program: Path) -> None:
    reports = {
        command: list(dict.fromkeys(fields_in(json.loads(Path(command.split()[-1]).read_text()))))
        for command in COMMANDS
        if "--report" in command
    }
    volumes = {volume: leave_half_finished(program, volume) for volume in VOLUMES}
    interface = {"flags": flags_of(program), "report_fields": reports, "half_finished": volumes}
    Path("interface.json").write_text(json.dumps(interface, indent=1) + "\n")


def main(program: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    write_files(program)
    write_interface(program)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]))
