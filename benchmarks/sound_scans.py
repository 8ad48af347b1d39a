"""Checks that the automatic steps do no harm, on scans that have no fault.

    sound_scans.py [COUNT [FIRST_SEED]]

Each seed draws an object, a beam, the views, the axis and the dose. The default run is compared
with one that is given the true axis and has `--corrections none`.
"""

import json
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from measuring import print_table, splitray

MOST_LOSS = 0.3  # In dB.


@dataclass
class Outcome:
    seed: int
    scan: str
    loss: float
    axis_error: float
    notes: list[str]  # Those that the run with the true geometry did not print.

    def is_harmed(self) -> bool:
        return self.loss > MOST_LOSS or bool(self.notes)


def draw_phantom(chance: np.random.Generator, solid: bool) -> str:
    """A body with inclusions and holes, which is now and then no more than a few loose grains."""
    x, y = chance.uniform(-0.12, 0.12, 2)
    a, b = chance.uniform(0.45, 0.72, 2)
    has_body = chance.random() < 0.85
    shapes: list[tuple[float, ...]] = (
        [(1.0, x, y, 0.0, a, b, chance.choice([0.6, 9]))] if has_body else []
    )
    for _ in range(chance.integers(3, 25)):
        place = 0.75 * min(a, b) * np.sqrt(chance.random()) * np.exp(2j * np.pi * chance.random())
        value = chance.uniform(-0.4 if has_body else 0.3, 1.5)
        z, sizes = chance.uniform(-0.3, 0.3), chance.uniform(0.03, 0.12, 3)
        shapes.append((value, x + place.real, y + place.imag, z, *sizes))
    lines = []
    for value, x, y, z, a, b, c in shapes:
        is_round = chance.random() < 0.75
        a, b = (a, b) if is_round else (0.75 * a, 0.75 * b)
        name = [["rectangle", "ellipse"], ["box", "ellipsoid"]][solid][is_round]
        numbers = (value, x, y, z, a, b, c) if solid else (value, x, y, a, b)
        lines.append(" ".join(map(str, (name, *numbers, chance.uniform(0, 180)))))
    return "\n".join(lines)


def draw_geometry(chance: np.random.Generator, beam: str, size: int) -> list[object]:
    span = chance.choice([180, 180, 360, 150] if beam == "parallel" else [360, 360, 220])
    flags: list[object] = ["--angles", f"0:{span}"]
    if beam == "parallel":
        return flags
    source = round(size * chance.uniform(1.5, 6))
    flags += ["--geometry", beam, "--source-to-axis", source]
    return [*flags, "--source-to-detector", 2 * source, "--detector-pitch", 2]


def judge(seed: int) -> Outcome:
    chance = np.random.default_rng(seed)
    beam, solid = [("parallel", 0), ("fan", 0), ("parallel", 0), ("cone", 1), ("parallel", 1)][
        seed % 5
    ]
    size = int(chance.integers(36, 64) if solid else chance.integers(64, 300))
    geometry = draw_geometry(chance, beam, size)
    views = round(size * chance.uniform(0.4, 1.5)) + 10
    photons = round(10 ** chance.uniform(2.7, 5))
    center = (size - 1) / 2 + chance.uniform(-0.04, 0.04) * size
    grid = ["--size", size, *(["--depth", size * 3 // 4] if solid else [])]
    with tempfile.TemporaryDirectory() as scratch:
        phantom, scan, truth, image, report = (
            Path(scratch, name) for name in ("p.txt", "s.npy", "t.npy", "x.npy", "r.json")
        )
        phantom.write_text(draw_phantom(chance, bool(solid)))
        noise = ("--views", views, "--photons", photons, "--seed", seed, "--center", center)
        splitray("simulate", phantom, *geometry, *grid, "--bins", size, *noise, "-o", scan)
        splitray("phantom", phantom, *grid, "-o", truth)
        errors, reports = [], []
        for flags in ((), ("--center", center, "--corrections", "none")):
            splitray("reconstruct", scan, *geometry, *flags, "-o", image, "--report", report)
            errors.append(np.mean((np.load(image) - np.load(truth)) ** 2))
            reports.append(json.loads(report.read_text()))
    return Outcome(
        seed,
        f"{beam}, {size}{'³' if solid else '²'}, {views} views in {geometry[1]}, {photons} photons",
        float(10 * np.log10(errors[0] / errors[1])),
        reports[0]["center"] - center,
        [note for note in reports[0]["notes"] if note not in reports[1]["notes"]],
    )


def main() -> None:
    count, first = map(int, [*sys.argv[1:], *["200", "0"][len(sys.argv) - 1 :]])
    with ThreadPoolExecutor(2) as pool:
        outcomes = list(pool.map(judge, range(first, first + count)))
    harmed = [outcome for outcome in outcomes if outcome.is_harmed()]
    print_table(
        f"{len(harmed)} of {count} sound scans are harmed",
        ["seed", "scan", "loss, dB", "error of the axis", "notes"],
        (
            [o.seed, o.scan, f"{o.loss:.2f}", f"{o.axis_error:.2f}", "; ".join(o.notes)]
            for o in harmed
        ),
    )
    losses = [outcome.loss for outcome in outcomes]
    print(f"\nThe mean loss is {np.mean(losses):.3f} dB, and the largest {max(losses):.2f} dB.")
    sys.exit(bool(harmed))


if __name__ == "__main__":
    main()
