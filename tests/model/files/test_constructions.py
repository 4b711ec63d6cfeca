"""Every form of a construction file gives the same information set, and says which form it was."""

import logging

import numpy as np
import pytest
from scipy.io import savemat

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
        "information-mask-reversed": mask[::-1],
        "frozen-mask-reversed": ~mask[::-1],
        "low-score-best": 3 * np.argsort(order) + 100,
        "high-score-best": -7 * np.argsort(order),
    }[form]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "construction"
        content = content if isinstance(content, str | bytes) else " ".join(str(int(v)) for v in content)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.filterwarnings("ignore:.*only as a reversed mask")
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
                if "mask" in form and count == n // 2 and (order is not nr or "reversed" in form):
                    continue  # two readings remain
                path = saved(in_form(form, order, count))
                assert read_information_set(path, n, count, 0).tolist() == sorted(order[:count])
                assert f"is read as {FORMS[form]}" in caplog.messages[-1]


@pytest.mark.filterwarnings("ignore:.*only as a reversed mask")
@pytest.mark.parametrize("form", FORMS)
def test_as_matlab_numpy_and_spreadsheets_save_it(saved, tmp_path, form):
    values = in_form(form, ORDER, 44)
    whole = values.astype(int)
    np.save(tmp_path / "a.npy", values)
    np.save(tmp_path / "b.npy", values[:, None].astype(float))
    savemat(tmp_path / "d.mat", {"N": 64, "name": "mine", "set": values}, do_compression=True)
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


@pytest.mark.parametrize("n", [64, 256, 1024])
@pytest.mark.parametrize("marks", ["frozen", "information"])
def test_a_reversed_mask_at_half_rate_names_both_readings(saved, recwarn, n, marks):
    order = np.array([index for index in reversed(NR_SEQUENCE) if index < n])
    path, form = saved(in_form(f"{marks}-mask-reversed", order, n // 2)), f"{marks}-mask-reversed"
    with pytest.warns(InputWarning, match=f"two readings: .* 5G sequence.* --construction-form {form}"):
        assert read_information_set(path, n, n // 2, 0).tolist() == sorted(n - 1 - order[n // 2 :])
    with pytest.warns(InputWarning, match=f"try --construction-form {form}"):
        read_information_set(path, n, n // 2, 0, f"{marks}-mask")
    assert read_information_set(path, n, n // 2, 0, form).tolist() == sorted(order[: n // 2]) and not recwarn


def hardware_files(mask):
    """The mask in each form that an FPGA project keeps it in. Bit i of a word is its i-th position."""
    n, bits = len(mask), "".join(str(int(bit)) for bit in mask)
    value, little = int(bits[::-1], 2), np.packbits(mask, bitorder="little")
    half = n // 2
    high, low = divmod(value, 1 << half)

    def intel(data, size):
        records = [bytes([size, 0, at, 0, *data[at : at + size]]) for at in range(0, len(data), size)]
        return "".join(f":{r.hex()}{-sum(r) % 256:02x}\n" for r in records).upper() + ":00000001FF\n"

    def mif(width, radix, entries):
        head = f"-- a mask\nDEPTH = {n // width};\nWIDTH = {width};\nDATA_RADIX = {radix};\n"
        return f"{head}CONTENT\nBEGIN\n{entries}END;"

    return {
        "verilog hex": f"localparam [7:0] P = 8'hA6;\nparameter [N-1:0] F = {n}'h{value:_x};",
        "verilog rising": f"wire [0:{n - 1}] f = {n}'b{bits}; /* 2'b01 */",
        "verilog decimal": f"`define MASK {n}'d{value}\n",
        "verilog parts": f"localparam F = {{{half}'h{high:x},\n  {half}'h{low:x}}};",
        "verilog array": f"localparam bit F [{n}] = '{{" + ", ".join(f"1'b{bit}" for bit in bits) + "};",
        "vhdl": f'constant F : std_logic_vector({n - 1} downto 0) := x"{value:0{n // 4}X}"; -- frozen',
        "vhdl rising": f'constant F : bit_vector(0 to {n - 1}) := "{bits}";',
        "c": "const uint8_t f[] = {" + ", ".join(f"0x{byte:02x}" for byte in little) + "};",
        "one hex word": f"{value:0{n // 4}x}\n",
        "hex bytes": "\n".join(f"{byte:02x}" for byte in little),
        "packbits": " ".join(f"{byte:02x}" for byte in np.packbits(mask)),
        "binary bytes": "\n".join(f"{byte:08b}" for byte in little),
        "a byte a position": "@0\n" + "\n".join(f"{int(bit):08b}" for bit in mask),
        "intel hex": intel(mask.astype(int).tolist(), 16),
        "packed intel hex": intel(little.tolist(), 2),
        "mif": mif(
            1, "BIN", f"[0..{n - 1:x}] : 0;\n" + "".join(f"{i:X} : 1;\n" for i in np.flatnonzero(mask))
        ),
        "packed mif": mif(8, "UNS", "0 : " + " ".join(map(str, little)) + ";\n"),
        "coe": "memory_initialization_radix=2;\nmemory_initialization_vector=" + ",".join(bits) + ";",
    }


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("n", "count"), [(16, 11), (64, 44), (64, 32), (256, 70)])
@pytest.mark.parametrize("form", ["frozen-mask", "information-mask"])
def test_masks_as_hardware_projects_keep_them(saved, n, count, form):
    order = np.array([index for index in reversed(NR_SEQUENCE) if index < n])
    for kind, text in hardware_files(in_form(form, order, count)).items():
        assert read_information_set(saved(text), n, count, 0).tolist() == sorted(order[:count]), kind


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "header", ["64", "64\n0\n0", "64 36 8", "64\nawgn", "N 64\n2.5\nGA", "64\nrayleigh\n0.5"]
)
@pytest.mark.parametrize("separator", [" ", "\n"])
def test_any_header_above_an_order(saved, header, separator):
    for order in ORDER, ORDER[::-1] + 1:
        path = saved(f"{header}\n{separator.join(map(str, order))}\n")
        assert read_information_set(path, 64, 36, 8).tolist() == sorted(ORDER[:44])


@pytest.mark.filterwarnings("error")
def test_scores_of_any_kind(saved):
    erasures = np.array([0.4])
    while len(erasures) < 256:
        erasures = np.stack([2 * erasures - erasures**2, erasures**2], axis=1).ravel()
    best, ranks = sorted(np.argsort(erasures)[:100]), np.argsort(np.argsort(erasures))
    with np.errstate(divide="ignore"):
        kinds = erasures, 1 - erasures, np.log(erasures), 1 / (1 - erasures), np.round(1e6 * erasures)
    for scores in kinds:
        column = "\n".join(map(str, scores))
        rows = "i,z\n" + "\n".join(f"{index},{score}" for index, score in enumerate(scores))
        ranked = "\n".join(f"{scores[index]} {index + 1}" for index in np.argsort(erasures))
        for text in column, column.replace(".", ","), f"256\n{column}", rows, ranked:
            assert read_information_set(saved(text), 256, 100, 0).tolist() == best
    with pytest.warns(InputWarning, match="only as a score"):
        assert read_information_set(saved(ranks), 256, 100, 0).tolist() == best


def test_equal_scores_at_the_border_are_warned_of(saved):
    weights = [position.bit_count() for position in range(16)]
    with pytest.warns(InputWarning, match="6 positions .* share the score 2"):
        assert read_information_set(saved(weights), 16, 6, 0).tolist() == [7, 11, 12, 13, 14, 15]


def test_two_variables_must_agree(tmp_path):
    savemat(path := tmp_path / "a.mat", {"order": ORDER, "frozen": in_form("frozen-mask", ORDER, 32)})
    assert read_information_set(path, 64, 32, 0).tolist() == sorted(ORDER[:32])
    savemat(path, {"nr": ORDER, "bec": np.argsort(bec_log_odds(64, 0.5))})
    with pytest.raises(InputError, match=r"'nr' and .* 'bec' give different codes"):
        read_information_set(path, 64, 32, 0)


def test_widths_that_come_from_the_stand_in_are_noted(saved, caplog):
    caplog.set_level(logging.INFO, "polargen")
    made = design_code(64, 24, crc_bits=8, segments=2)
    path = saved(made.information_mask)
    assert design_code(64, 24, crc=[3, 5], construction=path) == made and "stand-in" not in caplog.text
    assert design_code(64, 24, crc_bits=8, segments=2, construction=path) != made
    assert all(word in caplog.messages[-1] for word in ("stand-in", "--crc", "--code"))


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
        ([*ORDER[:20], 630, *ORDER[21:]], None, "values run from 0 to 630"),
        ([*ORDER[:20], 63, *ORDER[21:]], None, "63 comes a second time"),
        ([*in_form("frozen-mask", ORDER, 44)[:-1], 2], None, "second time"),
        (" ".join(map(str, np.random.default_rng(0).random(64))), None, "give no polar code"),
        (" ".join(map(str, np.linspace(0, 1, 64))), None, "not a whole number"),
        ("0.5 0.25\n0.75\n0.1 0.2", None, "like scores, but 5 values, and line 2 has another length"),
        ("localparam [31:0] F = 32'h0001_17FF;", None, "no constant of N=64 bits"),
        ("localparam [63:0] F = 64'h7011717FF << 1;", None, "no constant of N=64 bits"),
        ("\nlocalparam F = 64'h7011717xF;", None, "line 2: .* is not a number of 64 bits"),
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
        texts.append(rng.choice(list(hardware_files(in_form("frozen-mask", ORDER[ORDER < 16], 10)).values())))
        try:
            positions = read_information_set(saved(damaged(rng, texts[rng.integers(4)].encode())), 16, 6, 4)
        except InputError:
            refused += 1
        else:
            assert len(set(positions) & set(range(16))) == len(positions) == 10
    assert 500 < refused < 1000
