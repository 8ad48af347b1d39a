"""One level of the learned prior: in PyTorch, and the same several times as fast in gates.cc.

Both take (layer, plane, pixel), (layer, cue, patch) and each layer's weights, and give what is
removed from the planes and the cues that are added. See Frame for the pixels and the patches.
"""

import ctypes
import functools
import os
from typing import Any

import numpy as np
import torch
from scipy import fft

Tensor = Any

TAPS = 6  # A patch's side. Patches lie 2 pixels apart.
TAPER = torch.tensor([3, 6, 7, 7, 6, 3]) / 16
BATCH = 64
# In the order of gates.cc's.
MATRICES = ("sense", "heed", "mix", "gate", "tell")
COLUMNS = ("knee", "spare", "gate_bias", "sense_bias", "mix_bias")


def cosines(count: int) -> Tensor:
    return torch.tensor(fft.dct(np.eye(count), axis=0, norm="ortho"), dtype=torch.float32)


def mirrored(places: Tensor, count: int) -> Tensor:
    folded = places % (2 * count)
    return torch.minimum(folded, 2 * count - 1 - folded)


@functools.cache
class Frame:
    """The patches of a plane, with idle ones up to a whole batch. One more pixel than the plane
    has stands for all that lie outside it."""

    def __init__(self, side: int) -> None:
        self.across = side // 2 + 2
        self.idle = -(self.across**2) % BATCH
        places = torch.arange(TAPS)[:, None] + 2 * torch.arange(self.across) - 4

        def pixels(line: Tensor) -> Tensor:
            square = (line[:, None, :, None] * side + line[None, :, None, :]).clamp(max=side**2)
            return torch.nn.functional.pad(square.view(TAPS**2, -1), (0, self.idle), value=side**2)

        self.taken = pixels(mirrored(places, side))
        self.given = pixels(torch.where((places >= 0) & (places < side), places, side**2))
        self.analysis = torch.kron(cosines(TAPS), cosines(TAPS))
        self.synthesis = (torch.kron(TAPER, TAPER)[:, None] * self.analysis.T).contiguous()
        arrays = (self.taken, self.given, self.analysis, self.synthesis)
        self.fields = words(self.taken.shape[1], side**2, *(a.data_ptr() for a in arrays))


def plain(frame: Frame, planes: Tensor, cues: Tensor, w: dict[str, Tensor]) -> Any:
    c = (frame.analysis @ planes[..., frame.taken]).flatten(1, 2)
    a = c.abs() / (c.abs() + w["knee"])
    h = torch.relu(w["sense"] @ a + w["heed"] @ cues + w["sense_bias"])
    h = h + torch.relu(w["mix"] @ h + w["mix_bias"])
    odds = torch.relu(1 + (w["gate"] @ h + w["gate_bias"] - w["spare"] * a) / 8) ** 8
    cut = odds / (1 + odds)
    patches = (frame.synthesis @ (cut * c).unflatten(1, (-1, TAPS**2))).flatten(2)
    return torch.zeros_like(planes).index_add(2, frame.given.flatten(), patches), w["tell"] @ h


def packed(w: dict[str, Tensor]) -> Tensor:
    return torch.cat([w[name].flatten(1) for name in MATRICES + COLUMNS], 1)


def words(*values: int) -> Any:
    return (ctypes.c_int64 * len(values))(*values)


@functools.cache
def library() -> ctypes.CDLL:
    return ctypes.CDLL(os.environ["GATES_LIBRARY"])


def run(frame: Frame, values: list[Tensor], gradients: list[Tensor]) -> None:
    def fields(arrays: list[Tensor], layer: int) -> Any:
        return words(*(a.data_ptr() + 4 * layer * a.stride(0) for a in arrays)) if arrays else None

    layers, planes, _ = values[0].shape
    for i in range(layers):
        library().RunGates(planes, frame.fields, fields(values, i), fields(gradients, i))


class Fast(torch.autograd.Function):  # type: ignore[misc]  # PyTorch need not be installed.
    @staticmethod
    def forward(context: Any, frame: Frame, planes: Tensor, cues: Tensor, weights: Tensor) -> Any:
        context.frame = frame
        context.save_for_backward(planes, cues, weights)
        results = torch.zeros_like(planes), torch.empty_like(cues)
        run(frame, [planes, cues, weights, *results], [])
        return results

    @staticmethod
    def backward(context: Any, d_removed: Tensor, d_told: Tensor) -> Any:
        inputs = context.saved_tensors
        gradients = [torch.zeros_like(values) for values in inputs]
        given = [d_removed.contiguous(), d_told.contiguous()]
        run(context.frame, [*inputs, *given], gradients + given)
        return None, *gradients


def check(w: dict[str, Tensor]) -> None:
    """That the two agree, in their results and in their gradients."""
    frame = Frame(12)
    w = {name: values.detach().requires_grad_() for name, values in w.items()}
    layers, _, bands = w["sense"].shape
    planes = torch.randn(layers, bands // TAPS**2, 12**2 + 1, requires_grad=True)
    cues = torch.randn(layers, w["heed"].shape[2], BATCH, requires_grad=True)
    found = []
    for results in plain(frame, planes, cues, w), Fast.apply(frame, planes, cues, packed(w)):
        loss = sum(result.sin().sum() for result in results)
        found.append([*results, *torch.autograd.grad(loss, [planes, cues, *w.values()])])
    torch.testing.assert_close(*found, rtol=1e-3, atol=1e-2)
