"""Find the three files of an SMPS program."""

from os import PathLike
from pathlib import Path

from stochsupply.errors import InputError
from stochsupply.formats.text import read_text

FilePath = str | PathLike[str]

MPS_SUFFIXES = (".cor", ".core", ".mps")
CORE_SUFFIXES = (*MPS_SUFFIXES, ".lp")
TIME_SUFFIXES = (".tim", ".time")
STOCH_SUFFIXES = (".sto", ".stoch")
_LIST_SUFFIX = ".smps"


def unzipped(path: Path) -> Path:
    """The name of a file without a final `.gz`."""
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def is_smps(path: FilePath) -> bool:
    """Whether the name ends like that of a core, time or stoch file, or of a list of the three."""
    suffixes = (*CORE_SUFFIXES, *TIME_SUFFIXES, *STOCH_SUFFIXES, _LIST_SUFFIX)
    return unzipped(Path(path)).suffix.lower() in suffixes


def smps_files(
    core: FilePath, time_file: FilePath | None = None, stoch_file: FilePath | None = None
) -> tuple[Path, Path, Path]:
    """Find the three files of an SMPS program.

    Args:
        core: The core file, or a `.smps` file that lists all three.
        time_file: The time file. By default it is looked for beside the core, under its name.
        stoch_file: The stoch file, likewise.

    Returns:
        The core, time and stoch files.

    Raises:
        InputError: A file is missing, or two could be meant.
    """
    core = Path(core)
    if unzipped(core).suffix.lower() == _LIST_SUFFIX:
        core, listed_time, listed_stoch = _listed(core)
        time_file, stoch_file = time_file or listed_time, stoch_file or listed_stoch
    if unzipped(core).suffix.lower() in TIME_SUFFIXES + STOCH_SUFFIXES:
        raise InputError(
            f"{core} is not a core file: give the one that ends in {' or '.join(CORE_SUFFIXES)}"
        )
    for given in (core, time_file, stoch_file):
        if given is not None and not Path(given).exists():
            raise InputError(f"{given}: no such file")
    return (
        core,
        Path(time_file) if time_file else _beside(core, "time", TIME_SUFFIXES),
        Path(stoch_file) if stoch_file else _beside(core, "stoch", STOCH_SUFFIXES),
    )


def _listed(path: Path) -> list[Path]:
    """The core, time and stoch files. Their endings tell them apart or, failing that, the order."""
    lines = [line.strip() for line in read_text(path).split("\n")]
    names = [line for line in lines if line and line[0] not in "*#"]
    if len(names) != 3:
        raise InputError(
            f"{path}: expected the names of a core, a time and a stoch file, one in each line, "
            f"but found {len(names)} lines"
        )
    files = [path.parent / name for name in names]
    kinds = [
        [file for file in files if unzipped(file).suffix.lower() in suffixes]
        for suffixes in (CORE_SUFFIXES, TIME_SUFFIXES, STOCH_SUFFIXES)
    ]
    return [found[0] for found in kinds] if all(kinds) else files


def _beside(core: Path, kind: str, suffixes: tuple[str, ...]) -> Path:
    stem = unzipped(core).stem
    try:
        files = sorted(p for p in core.parent.iterdir() if unzipped(p).suffix.lower() in suffixes)
    except OSError as error:
        raise InputError(f"{core.parent}: {error.strerror}") from error
    found = [path for path in files if unzipped(path).stem == stem] or [
        path for path in files if unzipped(path).stem.lower() == stem.lower()
    ]
    if len({unzipped(path) for path in found}) > 1:
        names = " and ".join(path.name for path in found)
        raise InputError(f"{core}: {names} could each be its {kind} file; give --{kind}-file")
    if found:
        # Of a file and its compressed copy, the one that is stored like the core.
        return found[0] if core == unzipped(core) else found[-1]
    others = ", ".join(path.name for path in files[:5]) + (", ..." if len(files) > 5 else "")
    raise InputError(
        f"{core}: no {kind} file {stem}{' or '.join(suffixes)} is beside it; "
        f"name one with --{kind}-file" + (f" (the folder has {others})" if others else "")
    )
