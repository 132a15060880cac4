"""From three files to a program."""

from dataclasses import replace

from stochsupply.formats.smps.assembly import assemble
from stochsupply.formats.smps.core import read_core
from stochsupply.formats.smps.files import FilePath, smps_files, unzipped
from stochsupply.formats.smps.periods import read_periods
from stochsupply.formats.smps.records import parse_file
from stochsupply.formats.smps.stoch import read_stoch
from stochsupply.program import TwoStageProgram


def read_smps(
    core: FilePath, time_file: FilePath | None = None, stoch_file: FilePath | None = None
) -> TwoStageProgram:
    """Read a two-stage program. Files that are not given are looked for beside the core.

    Raises `InputError` for a damaged file and `UnsupportedError` for another kind of program.
    Warnings go through `logging`.
    """
    core_path, time_path, stoch_path = smps_files(core, time_file, stoch_file)
    model = parse_file(core_path, read_core)
    periods = parse_file(time_path, lambda records: read_periods(records, model))
    stoch = parse_file(stoch_path, lambda records: read_stoch(records, model, periods))
    # Sets that share a core differ in their stoch file.
    return replace(assemble(model, periods, stoch), name=unzipped(stoch_path).stem)
