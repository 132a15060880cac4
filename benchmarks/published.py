"""The public SMPS files beside the checkout, and what their index says of them."""

import argparse
import csv
from dataclasses import dataclass
from pathlib import Path

from benchmarks.harness import ROOT


@dataclass(frozen=True)
class Published:
    name: str
    core: Path
    expect: str
    """`optimal`, `sample` or `refuse`."""
    optimum: float | None


def add_files_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--files",
        type=Path,
        default=ROOT.parent / "shared" / "smps",
        help="the folder with index.csv and the SMPS files that it lists",
    )
    parser.add_argument("--only", default="", help="run the instances whose name holds this text")


def read_index(folder: Path) -> list[Published]:
    index = folder / "index.csv"
    if not index.exists():
        raise SystemExit(f"{index} is missing: give the folder of the SMPS files with --files")
    with index.open(encoding="utf-8", newline="") as stream:
        return [
            Published(
                row["instance"],
                folder / f"{row['instance']}.cor",
                row["expect"],
                float(row["optimum"]) if row["optimum"] else None,
            )
            for row in csv.DictReader(stream)
        ]
