"""Noisy scans of made objects, through the library's projector, on a finer grid than the image's.

Data is in units of the noise at low frequencies, and lengths are in the image's pixels.
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

import splitray
from made_objects import FINE, Array, Random, log_uniform

# In cycles a pixel. The prior is told the noise's power at the others, over that at the first.
FREQUENCIES = np.array([0.02, 0.06, 0.12, 0.25, 0.45])
LEAST_POWER = 1e-3
# The share of the squared second differences that stands for what pixels cannot fit.
EDGE_SHARE = 1 / 32


@functools.cache
def projector(size: int, views: int, bins: int, pitch: float) -> splitray.Projector:
    angles = np.arange(views) * 180 / views
    return splitray.Projector(
        angles=angles, size=size, pixel_size=1, bins=bins, detector_pitch=pitch
    )


@dataclass(frozen=True)
class Geometry:
    size: int
    views: int
    bins: int
    pitch: float

    @staticmethod
    def drawn(random: Random, size: int) -> "Geometry":
        pitch = 1.0 if random.random() < 0.85 else float(random.choice([0.5, 0.75, 1.5, 2]))
        density = log_uniform(random, 0.1, 1.6) if random.random() < 0.95 else 0.06
        return Geometry(size, 2 * round(size * density / 2), 2 * round(size / pitch / 2), pitch)

    def projector(self) -> splitray.Projector:
        return projector(self.size, self.views, self.bins, self.pitch)

    def line_integrals(self, fine: Array, rays_in_bin: int) -> Array:
        bins, pitch = rays_in_bin * self.bins, FINE * self.pitch / rays_in_bin
        finer = projector(FINE * self.size, self.views, bins, pitch)
        rays = np.stack([finer.project(part) for part in fine]) / FINE
        return np.asarray(rays.reshape(len(fine), self.views, self.bins, -1).mean(-1))


@dataclass(frozen=True)
class Detector:
    width: float  # Of its blur, in bins.
    tails: float  # From 1 for a Lorentzian gain, to far more for a Gaussian.
    floor: float  # The noise that it adds after the blur, as a share of the photons'.
    blurs_rows: bool

    @staticmethod
    def drawn(random: Random) -> "Detector":
        width = log_uniform(random, 0.3, 3.5) if random.random() < 0.45 else 0
        tails, floor = random.choice([1, 1, 2, 20]), log_uniform(random, 0.002, 0.3)
        return Detector(width, tails, floor, random.random() < 0.75)

    def gain(self, k_row: Array, k_bin: Array) -> Array:
        squared = k_bin**2 + self.blurs_rows * k_row**2
        spread = (2 * np.pi * self.width) ** 2 * squared / (2 * self.tails)
        return np.asarray((1 + spread) ** -self.tails)

    def noise_power(self, k_row: Array, k_bin: Array) -> Array:
        return np.asarray(self.gain(k_row, k_bin) ** 2 + self.floor)


@dataclass
class MadeScan:
    truth: Array  # (slice, row, column)
    data: Array  # (slice, view, bin)
    weights: Array  # 1/σ² of each ray
    conditions: Array  # What the prior is told.


def blurred(fine: Array, detector: Detector, pitch: float) -> Array:
    """The object that the detector sees. No method is asked to undo its blur."""
    depth, side, _ = fine.shape
    k_slice = np.arange(depth)[:, None, None] / (2 * depth)
    k = FINE * pitch * np.hypot(fft.fftfreq(side)[:, None], fft.rfftfreq(side))
    spectrum = fft.rfft2(fft.dct(fine, axis=0)) * detector.gain(k_slice, k).astype("f4")
    return np.asarray(np.maximum(fft.idct(fft.irfft2(spectrum), axis=0), 0))


def coloured_noise(
    random: Random, shape: tuple[int, ...], detector: Detector, pitch: float
) -> tuple[Array, Array, float]:
    """The noise, its power at FREQUENCIES, and the correlation of neighbouring rows."""
    depth, views, bins = shape
    k_row = fft.fftfreq(1 if depth == 1 else 16)[:, None]
    amplitude = np.sqrt(detector.noise_power(k_row, fft.rfftfreq(bins))).astype("f4")
    white = random.standard_normal((views, len(k_row), bins), "f4")
    noise = fft.irfft2(fft.rfft2(white) * amplitude, white.shape[1:])[:, :depth].swapaxes(0, 1)
    power = detector.noise_power(k_row, np.minimum(FREQUENCIES * pitch, 0.5))
    correlation = np.average(np.cos(2 * np.pi * k_row[:, 0]), weights=power[:, 0])
    return noise, power.mean(0), 0 if depth == 1 else correlation


def made_scan(random: Random, fine: Array, geometry: Geometry) -> MadeScan:
    detector = Detector.drawn(random)
    if detector.width > 0:
        fine = blurred(fine, detector, geometry.pitch)
    clean = geometry.line_integrals(fine, random.choice([1, FINE]))
    truth = fine.reshape(-1, geometry.size, FINE, geometry.size, FINE).mean((2, 4))

    darkest = 0 if random.random() < 0.15 else random.uniform(0.5, 3)
    photons = np.exp(-darkest * ndimage.uniform_filter1d(clean, 9) / clean.max())
    weights = photons / photons[clean > 0.05 * clean.max()].mean()
    noise, power, correlation = coloured_noise(random, clean.shape, detector, geometry.pitch)
    # Over a pixel's noise. Some scans have next to none.
    contrast = log_uniform(random, *((1.5, 80) if random.random() < 0.88 else (80, 600)))
    contrast /= 1 + detector.width
    level = truth.max() / contrast * np.sqrt(geometry.views / geometry.pitch / power[0])
    data = clean + level * noise / np.sqrt(weights)

    # The library measures the spectrum, and errs by about this much.
    edges = EDGE_SHARE * np.mean(np.diff(data, 2) ** 2 * weights[..., 1:-1]) / 6
    power = np.minimum.accumulate(level**2 * power * np.exp(random.normal(0, 0.1, 5))) + edges
    conditions = [
        1,
        np.log(np.clip(geometry.views / geometry.size, 0.06, 1.6) / 0.4),
        np.log(geometry.pitch),
        np.clip(correlation + random.normal(0, 0.03), 0, 1) * (len(fine) > 1),
        *np.log(np.maximum(power[1:] / power[0], LEAST_POWER)) / 4,
        np.log(np.clip(edges / power[-1] / EDGE_SHARE, 1, 1 / EDGE_SHARE)) / 2,
    ]
    unit = np.sqrt(power[0])
    return MadeScan(
        *(np.asarray(a, "f4") for a in (truth / unit, data / unit, weights, conditions))
    )
