"""A script that turns the HDF5 file on standard input into a .npz file on standard output.

Its one argument is the most bytes of data that it may load. It takes the numeric data sets, and follows no
link to another file. It imports nothing of polargen's, so that it starts quickly.
"""

import io
import sys
import zipfile
from typing import Any, NoReturn

import numpy as np
from numpy.lib import format as npy

TOO_LARGE, REFUSED = 10, 11
"""Exit statuses. After REFUSED, standard output holds the reason."""

_MATLAB_NUMBERS = {"double", "single", "logical"} | {f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)}


def _convert(data: bytes, most_bytes: int) -> bytes:
    import h5py

    stream, names = io.BytesIO(), list[str]()
    with h5py.File(io.BytesIO(data), "r") as file, zipfile.ZipFile(stream, "w") as archive:
        file.visit(names.append)
        names = [name for name in names if isinstance(file[name], h5py.Dataset) and _is_numeric(file[name])]
        if sum(file[name].nbytes for name in names) > most_bytes:
            sys.exit(TOO_LARGE)
        for name in names:
            with archive.open(f"{name}.npy", "w") as member:
                npy.write_array(member, _load(file[name]), allow_pickle=False)
    return stream.getvalue()


def _is_numeric(dataset: Any) -> bool:
    """MATLAB also stores text, objects, cells and the indices of sparse matrices as numbers."""
    if not dataset.size or dataset.dtype.hasobject or dataset.name.startswith(("/#refs#", "/#subsystem#")):
        return False
    if "MATLAB_empty" in dataset.attrs or "MATLAB_sparse" in dataset.parent.attrs:
        return False
    kind = dataset.attrs.get("MATLAB_class", "double")
    return (kind.decode() if isinstance(kind, bytes) else kind) in _MATLAB_NUMBERS


def _load(dataset: Any) -> np.ndarray:
    from h5py import h5z

    if dataset.external or dataset.is_virtual:
        _refuse(dataset, "keeps its values in other files; save it with its values")
    settings = dataset.id.get_create_plist()
    if not all(h5z.filter_avail(settings.get_filter(index)[0]) for index in range(settings.get_nfilters())):
        _refuse(dataset, "is compressed by a plug-in; save it with gzip or without compression")
    array = np.asarray(dataset[()])
    # MATLAB stores columns first, so HDF5 sees its arrays transposed.
    return array.T if "MATLAB_class" in dataset.attrs else array


def _refuse(dataset: Any, reason: str) -> NoReturn:
    sys.stdout.buffer.write(f"the data set {dataset.name!r} {reason}".encode())
    sys.exit(REFUSED)


if __name__ == "__main__":
    sys.stdout.buffer.write(_convert(sys.stdin.buffer.read(), int(sys.argv[1])))
