"""Fails if a folder of the library includes one that comes after it in its CMakeLists.txt."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent / "src"


def upward_includes() -> Iterator[str]:
    layers = re.findall(
        r"set\(layers ([^)]*)\)", (SOURCE / "splitray" / "CMakeLists.txt").read_text()
    )[0].split()
    for depth, layer in enumerate(layers):
        for path in sorted((SOURCE / "splitray" / layer).rglob("*.*")):
            for included in re.findall(r'#include "(?:splitray/)?(\w+)/', path.read_text()):
                if included not in layers[: depth + 1]:
                    yield f"{path.relative_to(SOURCE.parent)} includes {included}/, a later layer"


if __name__ == "__main__":
    sys.exit("\n".join(upward_includes()) or 0)
