"""Each way of writing a core's integers gives those integers."""

import io

import numpy as np
import pytest
from scipy.io import savemat

from model import InputError, InputWarning
from model.files.llrs import read_llr_file

LLRS = np.random.default_rng(0).integers(-32, 32, (3, 16))
FLAT = LLRS.ravel().tolist()


def words(style, bits=8, separator="\n"):
    return separator.join(style.format(value % (1 << bits)) for value in FLAT)


def coe(radix, vector):
    return f"; by hand\nMEMORY_INITIALIZATION_RADIX = {radix};\nmemory_initialization_vector =\n{vector};\n"


def mif(radix, values):
    entries = "".join(f"  {address} : {value};\n" for address, value in enumerate(values))
    head = f"WIDTH=6; DEPTH=48; % a note %\nADDRESS_RADIX=UNS;\nDATA_RADIX={radix};"
    return f"{head}\nCONTENT BEGIN\n{entries}END;\n"


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content, llr_format=None, **keywords):
        (path := tmp_path / "llrs").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_llr_file(path, 16, llr_format=llr_format, **keywords)

    return read


FILES = [
    (LLRS.astype(np.int8).tobytes(), "int8", 8),
    (LLRS.astype(np.uint8).tobytes(), "uint8", 8),
    ((LLRS + 128).astype(np.uint8).tobytes(), "offset", 8),
    (" ".join(map(str, FLAT)), "int8", 8),
    (npy(LLRS.astype(np.uint8)), "uint8", 6),
    ("llr\n" + words("{}"), "uint8", 8),
    (",".join(str(value + 128) for value in FLAT).encode("utf-16"), "offset", 8),
    (words("{:02x}"), "hex", 8),
    (words("{:02x}"), "hex", 6),
    (words("{:02x}"), "hex", 12),
    (words("{:02x}", 6), "hex", 6),
    (words("{:X}", 10, " "), "hex", 10),
    (words("{:04x}", 16), "hex", 8),
    (words("{:08x}", 32), "hex", 8),
    ("// 0x00000000\n@10 /* one\nframe */ " + words("0x{:02X}", 8, ", "), "hex", 8),
    ("soft bits\n" + words("8'h{:02x}"), "hex", 8),
    (words("{:09_b}"), "binary", 8),
    (words("{:b}"), "binary", 8),
    (words("{:06b}", 6), "binary", 8),
    (coe(16, words("{:02X}", 8, ",\n")), None, 8),
    (coe(2, words("{:06b}", 6, " ")), None, 8),
    (coe(10, words("{}", 8, ",")), "uint8", 8),
    (coe(10, ", ".join(map(str, FLAT))), "int8", 8),
    (coe(16, " ".join(f"{value + 128:x}" for value in FLAT)), "offset", 8),
    (mif("DEC", FLAT), None, 8),
    (mif("HEX", words("{:x}", 6).split()), None, 6),
]


@pytest.mark.parametrize(("content", "llr_format", "word_bits"), FILES, ids=lambda value: ascii(value)[:20])
def test_integer_formats_imply_raw(read, content, llr_format, word_bits):
    file = read(content, llr_format, word_bits=word_bits)
    assert file.raw and file.llrs.tolist() == LLRS.tolist()


def test_float32_is_real_and_warns_of_other_floats(read):
    file = read((LLRS / 4).astype("<f4").tobytes(), "float32")
    assert not file.raw and file.llrs.tolist() == (LLRS / 4).tolist()
    with pytest.warns(InputWarning, match="little-endian"):
        read((LLRS / 4).astype(">f4").tobytes(), "float32")


@pytest.mark.parametrize("start", [b"\xff\xfe", b"\0\1", b"\x1f\x8b", b"\x80\x04", b"12 3", b"\n\n", b"# "])
@pytest.mark.parametrize("size", [9, 10, 32, 49])
def test_raw_bytes_are_never_taken_for_something_else(read, start, size):
    for rest in np.full(32, size), size * np.sign(LLRS.ravel()[:32]), size + LLRS.ravel()[:32] // 4:
        content = (start + rest.astype(np.int8).tobytes())[:32]
        assert read(content, "int8").llrs.astype(np.int8).tobytes() == content


@pytest.mark.parametrize(
    "content",
    [
        "\n".join(map(str, FLAT)),
        ",".join(map(str, FLAT)),
        "i,llr\n" + "\n".join(f"{index},{value}" for index, value in enumerate(FLAT)),
        str(LLRS.ravel()),
        npy(LLRS.ravel()),
        npy(LLRS.reshape(-1, 1)),
        "3\n16\n" + " ".join(map(str, FLAT)),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_frames_back_to_back(read, content):
    assert read(content).llrs.tolist() == LLRS.tolist()


@pytest.mark.parametrize(
    ("content", "llr_format", "cause"),
    [
        (LLRS.astype(np.int8).tobytes(), None, "--llr-format float32, .* int16 or int8"),
        (bytes(range(65, 97)), None, "--llr-format int8"),
        (words("{:02x}"), None, "--llr-format hex"),
        (words("{:02x}", 8, " "), None, "--llr-format hex"),
        (bytes(65), "float32", "65 bytes"),
        (bytes(17), "int8", "17 values, but a frame has N=16"),
        (words("{}"), "int8", "not from -128 to 127; .* uint8"),
        (" ".join(map(str, FLAT)), "offset", "not from 0 to 255"),
        ("1.5 " * 16, "uint8", "whole number, as --llr-format uint8"),
        (npy(LLRS), "hex", "words in text"),
        ("0a\nxx\n", "hex", "line 2: 'xx' is not a hex word"),
        (words("{:02x}"), "binary", "not a binary word"),
        ("0a\n@5\n0b", "hex", "line 3: the address 0x1 has no word"),
        ("0a\n@0 0b", "hex", "has two words"),
        ("0af3057c\n" * 16, "hex", "one LLR a word"),
        ("0af3057c0af3057c\n" * 16, "hex", "a word of 60 bits"),
        (coe(7, "1,2"), None, "radix of 2, 10 or 16"),
        (coe(2, "01,\n02"), None, "line 5: '02' is not a binary word"),
        (coe(16, "01;\n02"), None, "more words follow"),
        (mif("UNS", [64]), None, "line 5: this does not fit"),
        (mif("UNS", [1])[:-5], None, "cut short"),
        (mif("UNS", [1]).replace("DEPTH=48", "DEPTH=999999999"), None, "more than the limit"),
        (":0100000001FF\n:00000001FF", None, "line 1: .* checksum"),
        (":0100000001FE\n", None, "cut short"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_refusals(read, content, llr_format, cause):
    with pytest.raises(InputError, match=cause):
        read(content, llr_format)


def mat(variables, **keywords):
    savemat(stream := io.BytesIO(), variables, **keywords)
    return stream.getvalue()


@pytest.mark.parametrize("compressed", [False, True])
def test_a_workspace_gives_its_llrs(read, compressed):
    others = {"N": 16, "x": LLRS < 0, "name": "run", "cfg": {"a": 1}, "rx": LLRS * 1j}
    for llrs in LLRS * 1.0, LLRS.T.astype(np.int8), LLRS.ravel().astype(np.float32), LLRS[:, None]:
        assert read(mat(others | {"llr": llrs}, do_compression=compressed)).llrs.tolist() == LLRS.tolist()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (mat({"y": LLRS, "llr": 2 * LLRS}), "'y' and the variable 'llr' could each be"),
        (mat({"s": {"llr": LLRS}}), "no real matrix"),
        (mat({"llr": LLRS[:, :15]}), "15 values, but a frame has N=16 .*'llr'"),
        (mat({"llr": LLRS})[:-9], "cut short"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(400), "-v7"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_mat_files_that_are_refused(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.filterwarnings("ignore::model.InputWarning")
@pytest.mark.filterwarnings("error")
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, damaged):
    rng, refused, whole = np.random.default_rng(1), 0, mat({"N": 16, "llr": LLRS.astype(np.int8)})
    for trial in range(900):
        content, llr_format, _ = FILES[trial % len(FILES)]
        content = damaged(rng, content.encode() if isinstance(content, str) else content)
        if trial % 3 == 0:
            content, llr_format = bytearray(whole), None
            content[rng.integers(124, len(whole))] = rng.integers(256)
        try:
            assert read(bytes(content), llr_format).llrs.shape[1] == 16
        except InputError:
            refused += 1
    assert 300 < refused < 850


@pytest.mark.long
def test_32768_frames_of_float64_fit(tmp_path):
    np.save(path := tmp_path / "many.npy", np.zeros((32768, 1024)))
    assert read_llr_file(path, 1024).llrs.shape == (32768, 1024)


def noisy(count, level, sigma=0.5, seed=1):
    rng = np.random.default_rng(seed)
    return level * rng.normal(rng.choice([-1, 1], count), sigma)


@pytest.mark.parametrize(
    ("samples", "llr_format", "cause"),
    [
        (noisy(64, 20).astype("<i2"), "int8", "16-bit integers"),
        (noisy(64, 1000).astype("<i2"), "offset", "16-bit integers"),
        (noisy(32, 5).astype("<f4"), "int8", "give --llr-format float32"),
        (noisy(4096, 5).astype("<f8"), "float32", "floats of 4 bytes"),
    ],
)
def test_samples_of_another_width_are_named(read, samples, llr_format, cause):
    with pytest.raises(InputError, match=cause):
        read(samples.tobytes(), llr_format)


@pytest.mark.parametrize("level", [1, 8, 56, 64, 127])
@pytest.mark.parametrize("sigma", [0, 0.1, 0.7])
@pytest.mark.parametrize("gains", [(1, 1), (1, 0), (1, 0.4)])
def test_true_bytes_are_not_taken_for_wider_samples(read, level, sigma, gains):
    llrs = (noisy(128, level, sigma) * np.tile(gains, 64)).round().clip(-128, 127)
    assert (read(llrs.astype(np.int8).tobytes(), "int8").llrs.ravel() == llrs).all()
