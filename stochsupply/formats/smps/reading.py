"""From three files to a program."""

from dataclasses import replace
from pathlib import Path

from stochsupply.formats.smps.assembly import assemble
from stochsupply.formats.smps.core import Core, read_core
from stochsupply.formats.smps.files import FilePath, smps_files, unzipped
from stochsupply.formats.smps.lp_core import is_lp, read_lp_core
from stochsupply.formats.smps.periods import read_periods
from stochsupply.formats.smps.records import MOST_BYTES, parse_file
from stochsupply.formats.smps.stoch import read_stoch
from stochsupply.formats.text import read_text
from stochsupply.program import TwoStageProgram


def read_smps(
    core: FilePath,
    time_file: FilePath | None = None,
    stoch_file: FilePath | None = None,
    *,
    maximise: bool | None = None,
) -> TwoStageProgram:
    """Read a two-stage program from SMPS files. Warnings go through `logging`.

    Args:
        core: The core file, in MPS or LP format, or a `.smps` file that lists all three.
        time_file: The time file. By default it is looked for beside the core, under its name.
        stoch_file: The stoch file, likewise.
        maximise: Whether to maximise, whatever the core says. By default the core decides, and
            a core that states no sense is minimised.

    Returns:
        The program.

    Raises:
        InputError: A file is missing or damaged.
        UnsupportedError: The files hold another kind of program, such as one with three stages.
    """
    core_path, time_path, stoch_path = smps_files(core, time_file, stoch_file)
    model = _core(core_path, maximise)
    periods = parse_file(time_path, lambda records: read_periods(records, model))
    stoch = parse_file(stoch_path, lambda records: read_stoch(records, model, periods))
    # Sets that share a core differ in their stoch file.
    return replace(assemble(model, periods, stoch), name=unzipped(stoch_path).stem)


def _core(path: Path, maximise: bool | None) -> Core:
    text = read_text(path, MOST_BYTES)
    if is_lp(text):
        return read_lp_core(text, str(path), maximise)
    return parse_file(path, lambda records: read_core(records, maximise), text)
