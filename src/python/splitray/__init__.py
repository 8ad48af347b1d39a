"""CT reconstruction of noisy, sparse or limited-angle scans on a CPU.

    result = splitray.reconstruct(sinogram, angles)
    result.image

Keywords are the command line's options, with `_` for `-`. Angles are in degrees.
"""

from ._call import Progress
from ._compare import Comparison, Scores, compare, score
from ._errors import InputError, SplitrayWarning, ToleranceWarning
from ._library import native
from ._options import CompareOptions, ReconstructOptions, ScanOptions, SimulateOptions, SolveOptions
from ._projector import Projector
from ._reconstruct import Reconstruction, line_integrals, reconstruct
from ._scan import Scan
from ._solve import LevelSet, Solution, solve
from ._sources import load, simulate

__version__: str = native.version

__all__ = [
    "CompareOptions",
    "Comparison",
    "InputError",
    "LevelSet",
    "Progress",
    "Projector",
    "ReconstructOptions",
    "Reconstruction",
    "Scan",
    "ScanOptions",
    "Scores",
    "SimulateOptions",
    "Solution",
    "SolveOptions",
    "SplitrayWarning",
    "ToleranceWarning",
    "compare",
    "line_integrals",
    "load",
    "reconstruct",
    "score",
    "simulate",
    "solve",
]
