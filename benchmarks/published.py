"""The public SMPS files, which are not part of the project, and what their index says of them."""

import argparse
import csv
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from benchmarks.harness import ROOT

VARIABLE = "STOCHSUPPLY_SMPS"
MAXIMISED = ("saphir/saphir_50",)
"""Their published figures are maxima, but the files state no sense."""


@dataclass(frozen=True)
class Published:
    name: str
    core: Path
    expect: str
    """`optimal`, `sample` or `refuse`."""
    optimum: float | None


def public_folder() -> Path:
    """Where the tests and the benchmarks look for the files."""
    return Path(os.environ.get(VARIABLE) or ROOT.parent / "shared" / "smps")


def add_files_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--files",
        type=Path,
        default=public_folder(),
        help=f"the folder of index.csv and the SMPS files (default: ${VARIABLE} or ../shared/smps)",
    )
    parser.add_argument("--only", default="", help="run the instances whose name holds this text")


def _core(folder: Path, name: str) -> Path:
    """The published core, or a copy that states its sense, which every reader then gets alike."""
    core = folder / f"{name}.cor"
    if name not in MAXIMISED:
        return core
    (copy := ROOT / "out" / "benchmarks" / core.name).parent.mkdir(parents=True, exist_ok=True)
    for suffix in (".tim", ".sto"):
        shutil.copyfile(core.with_suffix(suffix), copy.with_suffix(suffix))
    copy.write_bytes(core.read_bytes().replace(b"\nROWS", b"\nOBJSENSE\n    MAX\nROWS", 1))
    return copy


def read_index(folder: Path) -> list[Published]:
    index = folder / "index.csv"
    if not index.exists():
        raise SystemExit(f"{index} is missing: name its folder with --files or {VARIABLE}")
    with index.open(encoding="utf-8", newline="") as stream:
        return [
            Published(
                row["instance"],
                _core(folder, row["instance"]),
                row["expect"],
                float(row["optimum"]) if row["optimum"] else None,
            )
            for row in csv.DictReader(stream)
        ]
