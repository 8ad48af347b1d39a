"""Scores limited-angle runs on simulated discs that are crowded with thin-walled holes.

    drilled_discs.py [FIRST_SEED]

The discs are scanned as in the Helsinki Tomography Challenge 2022. The constants of the push and
of the solid rim were settled on the seeds from 0, so judge by others.
"""

import os
import sys
import tempfile
from multiprocessing import Pool

import numpy as np
from scipy.ndimage import binary_opening, distance_transform_edt, gaussian_filter
from skimage.filters import threshold_otsu

from measuring import print_table, splitray
from objects import Array, Random

SIZE, FINE = 512, 1024
SCANNER = (
    *("--source-to-axis", 410.66, "--source-to-detector", 553.74, "--detector-pitch", 0.2),
    *("--size", SIZE, "--pixel-size", 0.1483),
)
KNOWN = ("--support", "auto", "--max", "auto")
SPANS = (40, 30)
DISCS = 6


def cells(places: Array, random: Random) -> Array:
    """Those of a stretched Voronoi diagram, with walls between them."""
    turn = random.uniform(0, np.pi)
    axes = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    axes[0] *= random.uniform(0.5, 1)
    seeds = random.uniform(-0.7, 0.7, (random.integers(9, 18), 2))
    nearest = np.argmin(
        [np.linalg.norm((places - seed) @ axes.T, axis=2) for seed in seeds], axis=0
    )
    borders = (nearest != np.roll(nearest, 1, 0)) | (nearest != np.roll(nearest, 1, 1))
    return np.asarray(distance_transform_edt(~borders) > random.uniform(6, 12))


def slots(random: Random) -> Array:
    """Winding ones, which lie along the rows or the columns."""
    field = gaussian_filter(random.normal(size=(FINE, FINE)), random.permutation([17, 34]))
    return np.asarray(field > 0.1 * field.std())


def disc(seed: int) -> Array:
    random = np.random.default_rng(seed)
    places = np.moveaxis(np.indices((FINE, FINE)) / (FINE / 2) - 1, 0, 2)
    radii = np.linalg.norm(places - random.uniform(-0.02, 0.02, 2), axis=2)
    drilled = np.linalg.norm(places - random.uniform(-0.07, 0.07, 2), axis=2) < 0.74
    holes = drilled & (slots(random) if seed % 2 else cells(places, random))
    return np.asarray((radii < 0.92) & ~binary_opening(holes, iterations=6))


def matthews_correlation(seed: int, span: int) -> float:
    solid = disc(seed)
    angles = ("--angles", f"{37 * seed}:{37 * seed + span}", "--endpoint", "--views", 2 * span + 1)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        np.save("disc.npy", (0.046 * solid).astype("f4"))
        noise = ("--gaussian-noise", 0.01, "--seed", seed)
        splitray("simulate", "disc.npy", *SCANNER, "--bins", 560, *angles, *noise, "-o", "scan.h5")
        splitray("reconstruct", "scan.h5", *KNOWN, "-o", "image.npy")
        image = np.load("image.npy")
        os.chdir("..")
    truth = solid.reshape(SIZE, 2, SIZE, 2).mean((1, 3)) > 0.5
    return float(np.corrcoef((image > threshold_otsu(image)).ravel(), truth.ravel())[0, 1])


def main(first_seed: int) -> None:
    seeds = range(first_seed, first_seed + DISCS)
    rows = []
    with Pool() as pool:
        for span in SPANS:
            scores = pool.starmap(matthews_correlation, [(seed, span) for seed in seeds])
            rows.append([f"{span}°", *(f"{score:.3f}" for score in (*scores, np.mean(scores)))])
    print_table("MCC", ["span", *(f"disc {seed}" for seed in seeds), "mean"], rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
