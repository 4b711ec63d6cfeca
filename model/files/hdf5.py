"""HDF5 files, and so MAT-files of version 7.3.

A damaged file can crash or hang the HDF5 library, so h5py runs in a process of its own: see hdf5_to_npz.py.
"""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from numpy.typing import NDArray

from model.errors import InputError, ToolError
from model.files import hdf5_to_npz
from model.files.npy import npz_arrays
from model.files.tables import MAX_ARRAY_BYTES, MAX_VALUES, check_count

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# The signature follows a block of the user's own, if there is one. MATLAB keeps its header in 512 bytes.
_SIGNATURE_OFFSETS = (0, *(512 << power for power in range(12)))
_TIMEOUT_SECONDS = 120


def is_hdf5(data: bytes) -> bool:
    return any(data.startswith(_SIGNATURE, offset) for offset in _SIGNATURE_OFFSETS)


def hdf5_arrays(data: bytes, path: Path) -> dict[str, NDArray]:
    """The numeric data sets by their paths in the file."""
    if not find_spec("h5py"):
        raise ToolError(f"{path} is an HDF5 file, and h5py is missing: pip install h5py")
    # Without -P, this folder's numbers.py would hide Python's own.
    command = [sys.executable, "-P", hdf5_to_npz.__file__, str(MAX_ARRAY_BYTES)]
    try:
        result = subprocess.run(command, input=data, capture_output=True, timeout=_TIMEOUT_SECONDS)
    except subprocess.TimeoutExpired:
        raise InputError(f"{path} could not be read in {_TIMEOUT_SECONDS} seconds; is it damaged?") from None
    if result.returncode == hdf5_to_npz.TOO_LARGE:
        check_count(MAX_VALUES + 1, path)
    if result.returncode == hdf5_to_npz.REFUSED:
        raise InputError(f"in {path}, {result.stdout.decode()}")
    if result.returncode:
        raise InputError(f"{path} is a damaged HDF5 file or MAT-file; is it cut short?")
    return npz_arrays(result.stdout, path)
