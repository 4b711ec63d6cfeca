"""Real and complex arrays in .npy, .npz, MAT and HDF5 files."""

import io
import subprocess
import sys

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from model import InputError
from model.files.constructions import read_information_set
from model.files.frames import read_bits
from model.files.llrs import read_llr_file

LLRS = np.random.default_rng(0).integers(-90, 90, (3, 16)) * 1.0
SYMBOLS = LLRS.view(complex)
BITS = (LLRS < 0).astype(np.uint8)


def written(save, *content, **named):
    save(stream := io.BytesIO(), *content, **named)
    return stream.getvalue()


def hdf5(stream, arrays):
    with h5py.File(stream, "w") as file:
        file.update(arrays)


def mat73(stream, arrays):
    """MATLAB's layout: its header in a user block, transposed arrays, a class each, and real/imag records."""
    with h5py.File(stream, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            array, kind = np.atleast_2d(array).T, "double"
            if array.dtype.kind == "U":
                array, kind = np.array([list(array.item().encode())], np.uint16), "char"
            stored = records(array, "real", "imag") if array.dtype.kind == "c" else array
            file.create_dataset(name, data=stored, compression="gzip").attrs["MATLAB_class"] = np.bytes_(kind)
    stream.seek(0)
    stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def records(symbols, real, imaginary, kind="f8"):
    array = np.empty(symbols.shape, [(name, kind) for name in sorted((real, imaginary))])
    array[real], array[imaginary] = symbols.real, symbols.imag
    return array


CONTAINERS = {
    "npz": lambda arrays: written(np.savez, **arrays),
    "compressed npz": lambda arrays: written(np.savez_compressed, **arrays),
    "mat": lambda arrays: written(savemat, arrays, do_compression=True),
    "hdf5": lambda arrays: written(hdf5, arrays),
    "mat 7.3": lambda arrays: written(mat73, arrays),
}
WORKSPACES = {
    "rows": {"llr": LLRS},
    "columns": {"llr": LLRS.T.astype(np.int16)},
    "beside bits and symbols": {"n": 16, "bits": BITS, "rx": 2 * SYMBOLS, "llr": LLRS},
    "beside an index": {"i": np.arange(48.0), "r": LLRS.ravel()},
    "beside bits named like a part": {"i": BITS, "r": LLRS},
    "beside an interleaver named like a part": {"I": LLRS, "Q": LLRS.argsort()},
    "symbols in rows": {"rx": SYMBOLS.astype(np.complex64)},
    "symbols in columns": {"rx": SYMBOLS.T},
    "symbols back to back": {"rx": SYMBOLS.ravel()},
    "symbols beside bits": {"bits": BITS, "snr": -2.0, "rx": SYMBOLS},
    "parts in two arrays": {"rx_Q": SYMBOLS.imag, "rx_I": SYMBOLS.real},
    "parts in a third dimension": {"rx": LLRS.reshape(3, 8, 2)},
    "no imaginary parts": {"rx": LLRS.astype(complex)},
}


@pytest.mark.parametrize("workspace", WORKSPACES)
@pytest.mark.parametrize("container", CONTAINERS)
def test_each_container_gives_its_llrs(saved, container, workspace):
    path = saved(CONTAINERS[container](WORKSPACES[workspace]))
    assert read_llr_file(path, 16).llrs.tolist() == LLRS.tolist()


@pytest.mark.parametrize("container", CONTAINERS)
def test_each_container_gives_bits_and_constructions(saved, container):
    assert (read_bits(saved(CONTAINERS[container]({"bits": BITS, "llr": LLRS})), 16) == BITS).all()
    path = saved(CONTAINERS[container]({"I": np.array([3, 5, 6, 7]), "rx": SYMBOLS}))
    assert read_information_set(path, 8, 4, 0).tolist() == [3, 5, 6, 7]
    with pytest.raises(InputError, match="no real matrix"):
        read_bits(saved(CONTAINERS[container]({"rx": SYMBOLS})), 16)


@pytest.mark.parametrize(
    "array",
    [
        SYMBOLS,
        np.asfortranarray(SYMBOLS.T.astype(">c8")),
        LLRS.reshape(3, 8, 2),
        records(SYMBOLS, "r", "i"),
        records(SYMBOLS, "real", "imag", "f4"),
        records(SYMBOLS, "re", "im", ">i2"),
        records(SYMBOLS.ravel(), "I", "Q", "i1"),
    ],
    ids=lambda array: str(array.dtype),
)
def test_symbols_as_complex_numbers_or_records(saved, array):
    for content in written(np.save, array), written(hdf5, {"capture/slot0": array}):
        file = read_llr_file(saved(content), 16)
        assert file.from_symbols and file.llrs.tolist() == LLRS.tolist()


def test_a_square_matrix_of_matlab_is_read_by_its_rows_and_text_is_no_number(saved):
    square = LLRS[:, :3]
    assert (read_llr_file(saved(written(mat73, {"llr": square})), 3).llrs == square).all()
    assert (read_bits(saved(written(mat73, {"b": BITS, "name": "\1" * 16})), 16) == BITS).all()


def test_too_long_a_waveform_does_not_hide_the_llrs(saved, monkeypatch):
    for module in "arrays", "tables":
        monkeypatch.setattr(f"model.files.{module}.MAX_VALUES", 100)
    waveform = np.ones(64, np.complex64)
    assert (read_llr_file(saved(written(savemat, {"rx": waveform, "llr": LLRS})), 16).llrs == LLRS).all()
    with pytest.raises(InputError, match="more than the limit"):
        read_llr_file(saved(written(savemat, {"rx": waveform})), 16)


def test_an_archives_other_members_are_passed_over(saved):
    content = written(np.savez, title="run 7", settings=np.array([{}]), none=[], llr=LLRS)
    assert (read_llr_file(saved(content), 16).llrs == LLRS).all()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (written(hdf5, {"a": LLRS, "b/c": LLRS}), "'a' and the data set 'b/c' could each be"),
        (written(np.savez, a=SYMBOLS, b=SYMBOLS), "'a' and the array 'b' could each be"),
        (written(hdf5, {"title": "run 7"}), "no real matrix and no complex one"),
        (written(hdf5, {"llr": LLRS})[:-9], "damaged HDF5"),
        (written(np.savez, llr=LLRS)[:-9], "damaged .npz"),
        (written(np.save, SYMBOLS[:, :7]), "7 values, but a frame has N/2=8 .*two LLRs"),
        (written(np.save, records(SYMBOLS, "a", "b")), "not real or complex numbers"),
        (written(np.save, np.append(SYMBOLS[0, :7], complex(1, np.nan))), "value 16: NaN"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_refusals(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_llr_file(saved(content), 16)


def test_symbols_are_no_bits_and_fill_no_odd_frame(saved):
    with pytest.raises(InputError, match="complex128, not real numbers"):
        read_bits(saved(written(np.save, SYMBOLS)), 16)
    with pytest.raises(InputError, match="odd length N=15"):
        read_llr_file(saved(written(np.save, SYMBOLS)), 15)


def test_hdf5_reads_no_other_file_and_nothing_huge(saved, tmp_path):
    LLRS.tofile(samples := tmp_path / "samples")
    hdf5(other := tmp_path / "other.h5", {"llr": LLRS})
    with pytest.raises(InputError, match="links to other files"):
        read_llr_file(saved(written(hdf5, {"llr": h5py.ExternalLink(other, "llr")})), 16)
    for cause, settings in {
        "values in other files": {"shape": LLRS.shape, "external": [(samples, 0, LLRS.nbytes)]},
        "more than the limit": {"shape": (1 << 40, 16), "chunks": (1, 16)},
        "plug-in": {"shape": LLRS.shape, "compression": 32015, "allow_unknown_filter": True},
    }.items():
        with h5py.File(path := tmp_path / "llrs.h5", "w") as file:
            file.create_dataset("llr", dtype="f8", **settings)
        with pytest.raises(InputError, match=cause):
            read_llr_file(path, 16)


@pytest.mark.parametrize("container", ["npz", "mat", "mat 7.3"])
def test_a_damaged_container_is_read_or_refused(saved, damaged, container):
    rng, refused, whole = np.random.default_rng(1), 0, CONTAINERS[container]({"rx": SYMBOLS})
    for _ in range(30):
        try:
            assert read_llr_file(saved(damaged(rng, whole)), 16).llrs.shape[1] == 16
        except InputError:
            refused += 1
    assert refused > 6


def test_an_hdf5_reader_that_does_not_finish_is_stopped(saved, monkeypatch):
    monkeypatch.setattr("model.files.hdf5._TIMEOUT_SECONDS", 0.001)
    with pytest.raises(InputError, match=r"could not be read in 0\.001 seconds"):
        read_llr_file(saved(written(hdf5, {"llr": LLRS})), 16)


def test_h5py_is_imported_only_for_hdf5():
    script = "import sys, model.decode, model.encode; sys.exit('h5py' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
