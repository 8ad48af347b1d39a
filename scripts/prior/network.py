"""The learned prior in PyTorch. src/splitray/priors/learned/ does the same, and explains it.

Images are (scan, slice, row, column), with sides that are multiples of 2 ** LEVELS.
"""

import functools
from dataclasses import dataclass

import numpy as np
import torch
from torch.nn.functional import pad

import gates
from gates import TAPS, Tensor, cosines, mirrored

Weights = dict[str, Tensor]

LEVELS = 4
SLICE_TAPS = 4  # A patch's depth, in a block.
HIDDEN = 32
CUES = 8
CONDITIONS = 9
DUAL_STEPS = 2


def first_weights() -> Weights:
    bands = TAPS**2

    def drawn(rows: int, columns: int, spread: float) -> Tensor:
        return spread * torch.randn(rows, columns) / columns**0.5

    def bias(rows: int, value: float) -> Tensor:
        return pad(torch.full((rows, 1), value), (0, CONDITIONS - 1))

    weights = {"variation": bias(2, -3.0)}
    for level in range(LEVELS):
        layers = {
            "knee": bias(bands, np.log(0.5 * 0.6**level)),
            "sense": drawn(HIDDEN, bands, 1.5),
            "heed": drawn(HIDDEN, CUES, 0.3),
            "sense_bias": bias(HIDDEN, 0.0),
            "mix": drawn(HIDDEN, HIDDEN, 0.5),
            "mix_bias": bias(HIDDEN, 0.0),
            "gate": drawn(bands, HIDDEN, 0.2),
            "gate_bias": bias(bands, 1.0 if level == 0 else -2.0),
            "spare": bias(bands, 4.0),
            "tell": drawn(CUES, HIDDEN, 0.3),
        }
        weights |= {f"{name}.{level}": values for name, values in layers.items()}
    return weights


def deepened(flat: Weights) -> Weights:
    """Weights for a block, which at first treat each plane of a patch as those of a slice do."""
    weights = {}
    for name, values in flat.items():
        layer = name.partition(".")[0]
        if layer in ("knee", "gate", "gate_bias", "spare"):
            values = values.repeat(SLICE_TAPS, 1)
        if layer == "sense":
            values = torch.cat([values, torch.zeros_like(values).repeat(1, SLICE_TAPS - 1)], 1)
        weights[name] = values.detach().clone()
    return weights


@functools.cache
def tent(count: int, border: int) -> tuple[Tensor, Tensor]:
    """The matrices that halve and double a line, which has `border` more values at each end."""
    fine, coarse = count + 2 * border, count // 2 + 2 * border
    halve, double = torch.zeros(coarse, fine), torch.zeros(fine, coarse)
    for i in range(coarse):
        for j, share in enumerate([1, 3, 3, 1], 2 * i - 1 - border):
            halve[i, np.clip(j, 0, fine - 1)] += share / 8
    for j in range(fine):
        near = (j + border) // 2
        double[j, near] += 0.75
        double[j, np.clip(near + (1 if (j + border) % 2 else -1), 0, coarse - 1)] += 0.25
    return halve, double


def halved(planes: Tensor, border: int = 0) -> Tensor:
    matrix = tent(planes.shape[-1] - 2 * border, border)[0]
    return matrix @ (planes @ matrix.T)


def doubled(planes: Tensor, border: int = 0) -> Tensor:
    matrix = tent(2 * (planes.shape[-1] - 2 * border), border)[1]
    return (matrix @ planes) @ matrix.T


@functools.cache
def across_slices(depth: int) -> tuple[Tensor, Tensor, Tensor]:
    """The matrices from slices to the patches' planes and back, and from layers to slices."""
    if depth == 1:
        return (torch.ones(1, 1),) * 3
    layers = (depth + 1) // 2 + 1
    places = torch.arange(layers)[:, None] * 2 - 2 + torch.arange(SLICE_TAPS)
    taken = torch.eye(depth)[mirrored(places, depth)]
    given = (places[..., None] == torch.arange(depth)) / 2
    basis = cosines(SLICE_TAPS)
    return (basis @ taken).flatten(0, 1), (basis @ given).flatten(0, 1).T, given.sum(1).T


@dataclass
class Memory:
    """What one pass leaves for the next."""

    cues: Tensor = None
    dual: Tensor = None


class Prior:
    """The weights for each layer of some scans' patches, under the conditions of those scans."""

    def __init__(self, weights: Weights, conditions: Tensor, depth: int) -> None:
        self.variation = (conditions @ weights["variation"].T)[:, :, None, None]
        conditions = conditions.repeat_interleave(across_slices(depth)[2].shape[1], 0)
        # A patch's mean is neither looked at nor changed.
        mean = torch.eye(len(weights["knee.0"]), 1)
        self.levels = []
        for level in range(LEVELS):
            w = {name: weights[f"{name}.{level}"] for name in gates.MATRICES + gates.COLUMNS}
            w["sense"] = w["sense"] * (1 - mean.T)
            w |= {name: w[name].expand(len(conditions), -1, -1) for name in gates.MATRICES}
            w |= {name: (conditions @ w[name].T)[..., None] for name in gates.COLUMNS}
            w |= {"knee": w["knee"].exp(), "gate_bias": w["gate_bias"] - 100 * mean}
            self.levels.append(w)
        self.packed = [gates.packed(w) for w in self.levels]

    def removed(self, level: int, image: Tensor, cues: Tensor) -> tuple[Tensor, Tensor]:
        """What one level takes from the image, and the cues that it adds."""
        scans, depth, side, _ = image.shape
        into_planes, into_slices, _ = across_slices(depth)
        frame = gates.Frame(side)
        planes = pad(into_planes @ image.flatten(2), (0, 1))
        given = pad(cues.flatten(0, 1).flatten(2), (0, frame.idle))
        removed, told = gates.Fast.apply(
            frame, planes.view(len(given), -1, side**2 + 1), given, self.packed[level]
        )
        slices = into_slices @ removed.view(planes.shape)[..., :-1]
        return slices.view(image.shape), told[..., : frame.across**2].reshape(cues.shape)

    def __call__(self, v: Tensor, memory: Memory) -> tuple[Tensor, Memory]:
        scans, depth, side, _ = v.shape
        to_slices = across_slices(depth)[2]
        images = [v]
        for _ in range(1, LEVELS):
            images.append(halved(images[-1]))
        cues = memory.cues
        if cues is None:
            cues = v.new_zeros(scans, to_slices.shape[1], CUES, *[side // 2**LEVELS + 2] * 2)
        removed = torch.zeros_like(images[-1])
        for level in reversed(range(LEVELS)):
            more, told = self.removed(level, images[level] - removed, cues)
            removed, cues = removed + more, cues + told
            if level > 0:
                removed, cues = doubled(removed), doubled(cues, border=1)

        limit = torch.sigmoid(cues[:, :, 0, 1:-1, 1:-1] + self.variation[:, :1]) / 2
        limit = doubled((to_slices @ limit.flatten(2)).view(scans, depth, side // 2, -1))
        x, dual = flattened(v - removed, limit, self.variation[:, 1:].exp(), memory.dual)
        for _ in range(1, LEVELS):
            cues = halved(cues, border=1)
        return x, Memory(cues / (1 + cues.abs()), dual)


def flattened(z: Tensor, limit: Tensor, easing: Tensor, dual: Tensor) -> tuple[Tensor, Tensor]:
    """Dual steps of total variation, whose weight falls at an edge. The result is nonnegative."""
    axes = [3, 2, 1] if z.shape[1] > 1 else [3, 2]
    step = 0.4 / len(axes)

    def recovered(field: Tensor) -> Tensor:
        return torch.relu(z + sum(p - p.roll(1, axis) for p, axis in zip(field, axes, strict=True)))

    def slopes(x: Tensor) -> Tensor:
        ends = [x.narrow(axis, x.shape[axis] - 1, 1) for axis in axes]
        return torch.stack([x.diff(1, a, append=end) for a, end in zip(axes, ends, strict=True)])

    def length(field: Tensor) -> Tensor:
        return ((field * field).sum(0) + 1e-12).sqrt()

    if dual is None:
        dual = z.new_zeros(len(axes), *z.shape)
    for _ in range(DUAL_STEPS):
        gradient = slopes(recovered(dual))
        dual = dual + step * gradient
        dual = dual * (limit / (length(dual) * (1 + easing * length(gradient)))).clamp(max=1)
    return recovered(dual), dual
