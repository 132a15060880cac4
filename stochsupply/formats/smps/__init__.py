"""SMPS, the exchange format of stochastic programs: a core, a time and a stoch file."""

from stochsupply.formats.mps import write_extensive_mps
from stochsupply.formats.smps.files import is_smps, smps_files
from stochsupply.formats.smps.reading import read_smps
from stochsupply.formats.smps.writing import write_smps

__all__ = ["is_smps", "read_smps", "smps_files", "write_extensive_mps", "write_smps"]
