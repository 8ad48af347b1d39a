"""The iteration of solvers/primal_dual.h, on several scans at once, with gradients."""

from typing import Any

import numpy as np
import torch

from gates import Tensor
from made_scans import Geometry, MadeScan
from network import Memory, Prior

RELAXATION = 1.5


class Product(torch.autograd.Function):  # type: ignore[misc]  # PyTorch need not be installed.
    @staticmethod
    def forward(context: Any, values: Tensor, apply: Any, transpose: Any) -> Tensor:
        context.transposed = transpose, apply
        results = np.stack([apply(part) for part in values.detach().flatten(0, 1).numpy()])
        return torch.from_numpy(results).unflatten(0, values.shape[:2])

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor, None, None]:
        return Product.apply(gradient.contiguous(), *context.transposed), None, None


def filtered(rays: Tensor, gains: Tensor) -> Tensor:
    length = 2 * (len(gains) - 1)
    return torch.fft.irfft(torch.fft.rfft(rays, length) * gains)[..., : rays.shape[-1]]


class Run:
    """Scans that share a geometry, and the state of their iteration."""

    def __init__(self, geometry: Geometry, scans: list[MadeScan]) -> None:
        self.truth, self.data, self.weights, self.conditions = (
            torch.from_numpy(np.stack([getattr(scan, name) for scan in scans]))
            for name in ("truth", "data", "weights", "conditions")
        )
        self.projector = geometry.projector()

        # As in model/ramp_metric.h.
        extent = geometry.size / geometry.pitch
        plateau = min(2 * geometry.views / (np.pi * extent), 0.5)
        scale = 1.4 * max(0.5 / plateau, 5 / geometry.pitch)
        ramp = torch.fft.rfftfreq(geometry.bins).clamp(0.5 / extent, plateau)
        self.metric = 1 / (1 / (scale * ramp) + 1)
        self.step = np.pi / (2.8 * scale * geometry.views)
        self.unit = 6 * self.step * (geometry.views / geometry.pitch) ** 0.5

        self.x = self.descent = self.start(geometry)
        self.u, self.w = self.data, torch.zeros_like(self.data)
        self.gap = self.project(self.x) - self.u
        self.memory = Memory()
        self.passes = 0

    def project(self, image: Tensor) -> Tensor:
        return Product.apply(image, self.projector.project, self.projector.backproject)

    def backproject(self, rays: Tensor) -> Tensor:
        return Product.apply(rays, self.projector.backproject, self.projector.project)

    def start(self, geometry: Geometry) -> Tensor:
        """FBP with a Hann window."""
        lags = torch.fft.fftfreq(2 * geometry.bins, 0.5 / geometry.bins).round()
        ramp = torch.where(lags == 0, 0.25, -(lags % 2) / (np.pi * lags) ** 2)
        window = torch.cos(np.pi * torch.fft.rfftfreq(2 * geometry.bins)) ** 2
        image = self.backproject(filtered(self.data, torch.fft.rfft(ramp).real * window))
        side = torch.arange(geometry.size) - (geometry.size - 1) / 2
        seen = torch.hypot(side[:, None], side) <= geometry.size / 2
        return torch.relu(image) * seen * np.pi / geometry.views

    def advance(self, prior: Prior) -> Tensor:
        """Takes a pass, and returns its image."""
        image, self.memory = prior(self.descent / self.unit, self.memory)
        image = image * self.unit
        u = (self.u + self.w + self.weights * self.data) / (1 + self.weights)
        gap_change = self.project(image) - u - self.gap
        self.w = self.w + RELAXATION * filtered(self.gap + 2 * gap_change, self.metric)
        self.gap = self.gap + RELAXATION * gap_change
        self.u = torch.lerp(self.u, u, RELAXATION)
        self.x = torch.lerp(self.x, image, RELAXATION)
        self.descent = self.x - self.step * self.backproject(self.w)
        self.passes += 1
        return image

    def decibels(self, image: Tensor) -> Tensor:
        """Each scan's PSNR, which levels off at 55 dB."""
        error = (image - self.truth).square().flatten(1).mean(1)
        return -10 * torch.log10(error / self.truth.flatten(1).amax(1) ** 2 + 3e-6)

    def forget_gradients(self) -> None:
        for name in ("x", "descent", "u", "w", "gap"):
            setattr(self, name, getattr(self, name).detach())
        self.memory = Memory(self.memory.cues.detach(), self.memory.dual.detach())
