"""CT reconstruction of noisy, sparse or limited-angle scans on a CPU.

    result = splitray.reconstruct(sinogram, angles)
    result.image

Keywords are the command line's options, with `_` for `-`. Angles are in degrees.
"""

from ._call import Progress
from ._compare import Comparison, Scores, compare, score
from ._errors import InputError, SplitrayWarning, ToleranceWarning
from ._library import native
from ._options import (
    CompareOptions,
    ReconstructOptions,
    ResumableOptions,
    ScanOptions,
    SimulateOptions,
    SolveOptions,
    ViewOptions,
)
from ._projector import Projector
from ._reconstruct import Reconstruction, line_integrals, reconstruct, reconstruct_to_file
from ._scan import Scan
from ._solve import LevelSet, Solution, solve
from ._sources import load, simulate
from ._view import Page, view

__version__: str = native.version

__all__ = [
    "CompareOptions",
    "Comparison",
    "InputError",
    "LevelSet",
    "Page",
    "Progress",
    "Projector",
    "ReconstructOptions",
    "Reconstruction",
    "ResumableOptions",
    "Scan",
    "ScanOptions",
    "Scores",
    "SimulateOptions",
    "Solution",
    "SolveOptions",
    "SplitrayWarning",
    "ToleranceWarning",
    "ViewOptions",
    "compare",
    "line_integrals",
    "load",
    "reconstruct",
    "reconstruct_to_file",
    "score",
    "simulate",
    "solve",
    "view",
]
