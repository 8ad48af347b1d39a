"""Puts into a wheel the libraries that it needs, HDF5's filters, and their licences.

Usage: bundle_wheel.py WHEEL FOLDER. It needs Debian or Ubuntu, which say what each library is.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

MANUAL = Path(__file__).resolve().parent.parent / "docs" / "wheel.md"
FILTERS = ("libH5Zblosc.so", "libh5LZF.so", "libh5bshuf.so", "libh5lz4.so")
CARRIED_X11 = "libX11_carried.so.6"


def run(*command: str | Path, **environment: str) -> str:
    return subprocess.check_output(command, text=True, env=os.environ | environment)


def unpack(wheel: Path, into: Path) -> Path:
    run("wheel", "unpack", wheel, "--dest", into)
    return next(into.iterdir())


def pack(tree: Path, into: Path) -> None:
    into.mkdir(parents=True, exist_ok=True)
    run("wheel", "pack", tree, "--dest-dir", into)


def libraries_of(binaries: list[Path]) -> dict[str, Path]:
    """By the names that the binaries ask for."""
    listed = re.findall(r"(\S+) => (/\S+)", run("ldd", *binaries))
    return {name: Path(path).resolve() for name, path in listed}


def carry_x11(libraries: dict[str, Path], folder: Path) -> None:
    """OpenCV links GLX, and that X11, which auditwheel expects of every system. Servers lack it,
    so auditwheel is shown a GLX that asks for it by another name."""
    folder.mkdir()
    if "libGLX.so.0" not in libraries:
        return
    glx = shutil.copy(libraries["libGLX.so.0"], folder / "libGLX.so.0")
    x11 = shutil.copy(libraries["libX11.so.6"], folder / CARRIED_X11)
    run("patchelf", "--replace-needed", "libX11.so.6", CARRIED_X11, glx)
    run("patchelf", "--set-soname", CARRIED_X11, x11)


def package_of(file: Path) -> str:
    # The package may list it under /lib, which is a link to /usr/lib.
    owners = run("dpkg-query", "--search", f"*{str(file).removeprefix('/usr')}")
    return owners.split(": ")[0]


def stem_of(library: str) -> str:
    """Without its version, and the mark that auditwheel or carry_x11 adds."""
    return re.sub(r"_carried|-[0-9a-f]{8}(?=\.)|\.so.*", "", library)


def add_licences(tree: Path, origins: list[Path]) -> None:
    by_stem = {stem_of(origin.name): origin for origin in origins}
    folder = next(tree.glob("*.dist-info")) / "licenses"
    shutil.copytree("/usr/share/common-licenses", folder / "common-licenses")
    shutil.copy(MANUAL, folder / "README.md")
    lines = ["library\tDebian's source package\tversion"]
    for library in sorted([*tree.glob("*.libs/*"), *tree.glob("splitray/hdf5-filters/*")]):
        package = package_of(by_stem[stem_of(library.name)])
        fields = "${source:Package} ${source:Version}"
        source, version = run("dpkg-query", "--show", "--showformat", fields, package).split()
        shutil.copy(f"/usr/share/doc/{package.split(':')[0]}/copyright", folder / f"{source}.txt")
        lines.append(f"{library.name}\t{source}\t{version}")
        if f"`{source}`" not in MANUAL.read_text():
            print(f"{MANUAL.name} does not list {source}; read its licence.", file=sys.stderr)
    (folder / "libraries.tsv").write_text("\n".join(lines) + "\n")


def bundle(wheel: Path, output: Path, work: Path) -> None:
    tree = unpack(wheel, work / "thin")
    filters = [
        path.resolve() for name in FILTERS for path in Path("/usr/lib").glob(f"*/hdf5/**/{name}")
    ]
    if len(filters) < len(FILTERS):
        print(
            "Some of HDF5's filters are not installed, and the wheel lacks them.", file=sys.stderr
        )
    (tree / "splitray/hdf5-filters").mkdir()
    for path in filters:
        shutil.copy(path, tree / "splitray/hdf5-filters")
    libraries = libraries_of(
        [*tree.glob("splitray/*.so"), tree / "splitray/bin/splitray", *filters]
    )
    carry_x11(libraries, work / "renamed")
    pack(tree, work / "with-filters")

    # MPI must be the cluster's own.
    repair = ("auditwheel", "repair", "--exclude", "libmpi*", "--wheel-dir", work / "repaired")
    run(*repair, *work.glob("with-filters/*.whl"), LD_LIBRARY_PATH=str(work / "renamed"))
    tree = unpack(next(work.glob("repaired/*.whl")), work / "whole")
    add_licences(tree, [*libraries.values(), *filters])
    pack(tree, output)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        bundle(Path(sys.argv[1]), Path(sys.argv[2]), Path(temporary))
