"""Judges the default method on real objects, which its prior was not fitted to.

    real_objects.py [FOLDER]

FOLDER holds reconstructions as .npy files of (slice, row, column), with air near 0. Without it, the
objects are pictures that come with Python packages. Each is scanned in three ways, and svmbir gets
the sharpness that does best by the truth.
"""

import importlib.util
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import fft, ndimage

import objects
from measuring import print_table, psnr, run_peer, run_splitray, splitray
from objects import Array

SIZE = 256
# Views, photons, and the detector's blur in bins.
KINDS = {"sparse": (64, 30000, 0), "low dose": (240, 1500, 0), "blurred": (240, 300, 1.2)}
DARKEST = 2
NOISE_FLOOR = 0.04  # What a blurring detector adds afterwards, as a share of the photons' noise.


def fitted_in_disc(picture: Array) -> Array:
    """Cropped or padded about its middle, and faded to 0 at 0.96 of the radius."""
    padded = np.pad(picture.astype(float), SIZE)
    top, left = (np.array(padded.shape) - SIZE) // 2
    radius = np.hypot(*(np.indices((SIZE, SIZE)) - (SIZE - 1) / 2)) / (SIZE / 2)
    return np.asarray(
        padded[top : top + SIZE, left : left + SIZE] * np.clip(24 - 25 * radius, 0, 1)
    )


def pictures(folder: Path | None) -> Iterator[tuple[str, Array]]:
    """Each is twice as fine as the image."""
    if folder is None:
        makers = {"skull": objects.skull, "abdomen": objects.dicom_slice("examples_overlay.dcm")}
        makers |= {"gravel": objects.photograph("gravel"), "brain": objects.brain}
        for name, make in makers.items():
            yield name, np.load(make(SIZE, np.random.default_rng(0)))
        return
    for path in sorted(folder.glob("*.npy")):
        volume = np.load(path)
        slices = volume.reshape(-1, *volume.shape[-2:])
        fine = ndimage.zoom(
            fitted_in_disc(slices[len(slices) // 2]), 2, mode="reflect", grid_mode=True
        )
        yield path.stem, np.maximum(fine, 0) / fine.max()


def gain(k: Array, blur: float) -> Array:
    return np.asarray(1 / (1 + (2 * np.pi * blur * k) ** 2 / 2))


def scan(name: str, fine: Array, views: int, photons: float, blur: float) -> None:
    """Writes NAME.npy and NAME-truth.npy. No method is asked to undo the detector's blur."""
    k = 2 * np.hypot(fft.fftfreq(2 * SIZE)[:, None], fft.rfftfreq(2 * SIZE))
    fine = np.maximum(fft.irfft2(fft.rfft2(fine) * gain(k, blur)), 0)
    np.save("object.npy", fine.astype("f4"))
    np.save(f"{name}-truth.npy", fine.reshape(SIZE, 2, SIZE, 2).mean((1, 3)))
    flags = ("--size", SIZE, "--views", views, "--photons", 0 if blur else photons)
    splitray("simulate", "object.npy", *flags, "-o", f"{name}.npy")
    if blur:
        clean = np.load(f"{name}.npy")
        mu = DARKEST / clean.max()
        power = (gain(fft.rfftfreq(SIZE), blur) ** 2 + NOISE_FLOOR) / (1 + NOISE_FLOOR)
        white = np.random.default_rng(1).normal(size=clean.shape)
        noise = fft.irfft(fft.rfft(white) * np.sqrt(power)) * np.sqrt(np.exp(mu * clean) / photons)
        np.save(f"{name}.npy", (clean + noise / mu).astype("f4"))


def best_of_svmbir(name: str) -> float:
    """Climbs in whole steps of sharpness, and then tries half a step to each side."""
    scores: dict[float, float] = {}
    best = 0.0
    for step in (1, 0.5):
        while untried := {best - step, best, best + step} - set(scores):
            for sharpness in untried:
                run_peer("svmbir", name, sharpness)
                scores[sharpness] = psnr(name)
            best = max(scores, key=lambda sharpness: scores[sharpness])
    return scores[best]


def ours(name: str, *flags: str) -> float:
    run_splitray(name, 2, *flags)
    return psnr(name)


def main() -> None:
    folder = Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else None
    if importlib.util.find_spec("svmbir") is None:
        sys.exit("svmbir is missing; scripts/benchmark installs it")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        fine = dict(pictures(folder))
        for kind, settings in KINDS.items():
            rows = {}
            for name, picture in fine.items():
                scan(name, picture, *settings)
                default, peer = ours(name), best_of_svmbir(name)
                rows[name] = [default, ours(name, "--prior", "tv"), peer, default - peer]
            rows["mean"] = np.mean(list(rows.values()), 0).tolist()
            print_table(
                kind,
                ["object", "Splitray", "with TV", "svmbir, best", "lead"],
                ([name, *(f"{score:.1f}" for score in row)] for name, row in rows.items()),
            )


if __name__ == "__main__":
    main()
