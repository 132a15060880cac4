"""SMPS, the exchange format of stochastic programs: a core, a time and a stoch file."""

from stochsupply.formats.smps.files import is_smps, smps_files
from stochsupply.formats.smps.reading import read_smps

__all__ = ["is_smps", "read_smps", "smps_files"]
