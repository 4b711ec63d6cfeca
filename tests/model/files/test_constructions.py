"""Every form of a construction file gives the same information set, and says which form it was."""

import logging

import numpy as np
import pytest

from model import InputError, InputWarning, design_code
from model.codes.capacities import bec_log_odds
from model.codes.encoder import bit_reversal
from model.codes.nr_sequence import NR_SEQUENCE
from model.files.constructions import FORMS, read_information_set

ORDER = np.array([index for index in reversed(NR_SEQUENCE) if index < 64])


def in_form(form, order, count):
    mask = np.isin(np.arange(len(order)), order[:count])
    return {
        "best-first": order,
        "worst-first": order[::-1],
        "information-from-0": np.flatnonzero(mask),
        "information-from-1": np.flatnonzero(mask) + 1,
        "frozen-from-0": np.flatnonzero(~mask),
        "frozen-from-1": order[count:] + 1,
        "information-mask": mask,
        "frozen-mask": ~mask,
    }[form]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "construction"
        content = content if isinstance(content, str | bytes) else " ".join(str(int(v)) for v in content)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_the_form_is_worked_out_for_any_size(saved, caplog, form):
    """At K+m = N/2 the count cannot tell a set from its complement, so the content must."""
    rng = np.random.default_rng(0)
    caplog.set_level(logging.INFO, "polargen")
    for n in (8, 16, 64, 256, 1024):
        nr = np.array([index for index in reversed(NR_SEQUENCE) if index < n])
        for order in (nr, np.argsort(-bec_log_odds(n, rng.uniform(0.1, 0.9)))):
            for count in (1, n // 2, n - 1, *rng.integers(1, n, 4).tolist()):
                path = saved(in_form(form, order, count))
                assert read_information_set(path, n, count, 0).tolist() == sorted(order[:count])
                assert f"is read as {FORMS[form]}" in caplog.messages[-1]


@pytest.mark.parametrize("form", FORMS)
def test_as_matlab_numpy_and_spreadsheets_save_it(saved, tmp_path, form):
    values = in_form(form, ORDER, 44)
    whole = values.astype(int)
    np.save(tmp_path / "a.npy", values)
    np.save(tmp_path / "b.npy", values[:, None].astype(float))
    np.savetxt(tmp_path / "c.txt", values, header="by numpy")
    texts = [
        str(values),
        repr(values.astype(np.int16)),
        f"A = [{';'.join(map(str, whole))}];",
        "position\r\n" + "".join(f"{value},\r\n" for value in whole),
        ",0\n" + "".join(f"{row},{value}\n" for row, value in enumerate(whole)),
        ";".join(f"{value:.3E}".replace(".", ",") for value in whole),
    ]
    contents = [path.read_bytes() for path in tmp_path.iterdir()] + texts + [texts[3].encode("utf-16")]
    for content in contents:
        assert read_information_set(saved(content), 64, 36, 8).tolist() == sorted(ORDER[:44]), content


@pytest.mark.parametrize(
    "content",
    [
        "64\nawgn\n0.699842\n" + " ".join(map(str, ORDER)) + " ",
        "1024\r\nawgn\r\n*\r\n" + " ".join(map(str, reversed(NR_SEQUENCE))),
        " ".join(str(index + 1) for index in NR_SEQUENCE),
        "".join(str(int(bit)) for bit in in_form("information-mask", ORDER, 44)),
    ],
    ids=["pc", "longer pc", "longer order from 1", "string of bits"],
)
def test_a_file_gives_the_same_code_as_the_built_in_sequence(saved, content):
    shape = {"n": 64, "k": 36, "crc_bits": 8, "segments": 2}
    assert design_code(**shape, construction=saved(content)) == design_code(**shape, construction="nr")


def test_two_readings_are_both_named_and_the_flag_decides(saved):
    path = saved([2, 5, 6, 7])
    with pytest.raises(InputError, match=r"form information-from-0\) or .*form information-from-1\)"):
        read_information_set(path, 16, 4, 0)
    with pytest.warns(InputWarning, match="freezes positions that are more reliable"):
        assert read_information_set(path, 16, 4, 0, "information-from-1").tolist() == [1, 4, 5, 6]


@pytest.mark.parametrize("form", ["best-first", "frozen-mask", "information-from-1"])
def test_a_bit_reversed_set_is_warned_of(saved, form):
    path = saved(in_form(form, bit_reversal(1024)[list(reversed(NR_SEQUENCE))], 544))
    with pytest.warns(InputWarning, match="looks bit-reversed"):
        read_information_set(path, 1024, 512, 32)


@pytest.mark.parametrize(
    ("content", "form", "cause"),
    [
        (ORDER[:36], None, "must hold the m=8 CRC bits too"),
        (ORDER[:50], None, r"50 values, not 64 \(an order\), 44 \(information\) or 20 \(frozen\)"),
        (ORDER[:44] + 2, None, "values run from .* to 65"),
        ([*ORDER[:43], 63], None, "63 comes a second time at line 1, value 44"),
        (np.arange(64) % 2, None, "32 ones and 32 zeros"),
        (np.arange(128) % 2, None, "a mask of 128 positions"),
        (np.arange(64), None, "only counts from 0 to 63"),
        ("3\n0.75\n", None, r"line 2: 0\.75 is not a whole number"),
        ("3\n-1\n", None, "line 2: -1 is not a position"),
        ("64\nawgn\n*\n63 62 61", None, "announces N=64, but lists 3"),
        ("8\nawgn\n*\n7 6 5 3 4 2 1 0", None, "it has 8 values"),
        (ORDER, "frozen-mask", "is not a mask"),
        (ORDER, "descending", "one of best-first"),
        (b"1 " * (1 << 22), None, "limit of 4 MiB"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_refusals(saved, content, form, cause):
    with pytest.raises(InputError, match=cause):
        read_information_set(saved(content), 64, 36, 8, form)


@pytest.mark.filterwarnings("ignore::model.InputWarning")
@pytest.mark.filterwarnings("error")
def test_a_damaged_file_is_read_or_refused_but_never_crashes(saved, damaged):
    rng, refused = np.random.default_rng(1), 0
    for _ in range(1000):
        values = in_form(rng.choice(list(FORMS)), ORDER[ORDER < 16], 10).astype(int)
        texts = [str(values), "\n".join(map(str, values)), "16\nawgn\n*\n" + " ".join(map(str, values))]
        try:
            positions = read_information_set(saved(damaged(rng, texts[rng.integers(3)].encode())), 16, 6, 4)
        except InputError:
            refused += 1
        else:
            assert len(set(positions) & set(range(16))) == len(positions) == 10
    assert 500 < refused < 1000
