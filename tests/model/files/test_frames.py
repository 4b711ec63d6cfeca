"""LLR and message files, as other tools write them and as they get damaged."""

import io
import json
import pickle

import numpy as np
import pytest
from scipy.io import loadmat

from model import InputError, InputWarning
from model.files.frames import read_bits, write_bits
from model.files.llrs import read_llr_file

FRAMES = [[1.5, -2, 12, 0.25], [-4, 0, 3.5, -0.5]]


def read_llrs(path, n, **keywords):
    return read_llr_file(path, n, **keywords).llrs


def npy(array, **keywords):
    np.save(stream := io.BytesIO(), array, **keywords)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        "1.5 -2 12 .25\n-4 0 3.5 -.5",
        "# made today\n\n +1.5e+00\t-2\t1.2E+01\t2.5e-1 % first\n\n-4.\t0\t3.5\t−0.5\n\n",
        "Run 7\na,b,c,d\n1.5,-2,12,0.25,\n,,,,\n-4,0,3.5,-0.5,\n",
        "llr[0],llr[1],llr[2],llr[3]\n1.5,-2,12,0.25\n-4,0,3.5,-0.5\n",
        "llr(1),llr(2),llr(3),llr(4)\n1.5,-2,12,0.25\n-4,0,3.5,-0.5\n",
        "llr =\n\n  Columns 1 through 3\n\n  1.5 -2 12\n  -4 0 3.5\n\n  Column 4\n\n  0.25\n  -0.5\n",
        "sep=;\n1,5;-2;12;0,25\n-4;0;3,5;-0,5\n",
        '"1,5","-2","12","0,25"\n"-4","0","3,5","-0,5"\n',
        ",0,1,2,3\n0,1.5,-2,12,0.25\n1,-4,0,3.5,-0.5\n",
        "0,1,2,3\n1.5,-2,12,0.25\n-4,0,3.5,-0.5\n",
        "frame,a,b,c,d\n1,1.5,-2,12,0.25\n2,-4,0,3.5,-0.5\n",
        "a,b,c,d,note\n1.5,-2,12,0.25,good\n-4,0,3.5,-0.5,bad\n",
        "first,1.5,-2,12,0.25\nsecond,-4,0,3.5,-0.5\n",
        "llr = [1.5 -2 ...\n 12 0.25; -4 0 3.5 -0.5];\n",
        "llr = [\n1.5, -2, 12, 0.25\n-4, 0, 3.5, -0.5\n];\n",
        "llr =\n\n    1.5000   -2.0000   12.0000    0.2500\n   -4.0000         0    3.5000   -0.5000\n",
        "[[ 1.5  -2.\n  12.    0.25]\n [-4.    0.\n   3.5  -0.5 ]]",
        "[1.5, -2, 12, 0.25]\n[-4, 0, 3.5, -0.5]\n",
        "float llr[2][4] = {{1.5, -2, 12, 0.25},\n {-4, 0, 3.5, -0.5}};",
        "1.5,-4\n-2,0\n12,3.5\n0.25,-0.5\n",
        repr(np.array(FRAMES, dtype=np.float32)),
        repr([list(row) for row in np.array(FRAMES)]),
        json.dumps(FRAMES, indent=1),
        npy(np.array(FRAMES)),
        npy(np.asfortranarray(np.array(FRAMES, dtype=">f2"))),
        npy(np.array(FRAMES)[:, None]),
        npy(np.array(FRAMES).T),
    ],
    ids=lambda content: ascii(content[:24]),
)
def test_ways_to_write_two_frames(saved, content):
    assert read_llrs(saved(content), 4).tolist() == FRAMES


@pytest.mark.parametrize(
    "content",
    [
        "1.5 -2 12 0.25",
        "1.5\n-2\n12\n0.25\n",
        "LLR (dB)\n1,5\n-2\n12\n0,25\n",
        "0\n1.5\n-2\n12\n0.25\n",
        ",0\n0,1.5\n1,-2\n2,12\n3,0.25\n",
        "[1.5 -2 12\n 0.25]",
        "[1.5; -2; 12; 0.25]'",
        npy(np.array(FRAMES[0])),
        npy(np.array(FRAMES[0])[:, None]),
    ],
    ids=lambda content: ascii(content[:24]),
)
def test_one_frame_as_a_row_or_a_column(saved, content):
    assert read_llrs(saved(content), 4).tolist() == FRAMES[:1]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(saved, encoding, newline):
    text = newline.join(["Größe", *(",".join(map(str, row)) for row in FRAMES), ""])
    assert read_llrs(saved(text.encode(encoding)), 4).tolist() == FRAMES


def test_infinite_llrs_are_kept_for_the_decoder_to_saturate(saved):
    assert read_llrs(saved("Inf,-inf,1e999,-∞"), 4, raw=True).tolist() == [[np.inf, -np.inf] * 2]


@pytest.mark.parametrize(
    "content",
    ["0 1 1 0", "0110", "bits\n01 10", "FALSE,TRUE,TRUE,FALSE", "0.0\n1.0\n1.0\n0.0", npy([0, 1, 1, 0])],
)
def test_ways_to_write_a_message(saved, content):
    assert read_bits(saved(content), 4).tolist() == [[0, 1, 1, 0]]


def test_a_column_of_bits_with_decimal_commas(saved):
    assert read_bits(saved("0,00\n1,00\n1,00\n0,00\n"), 4).tolist() == [[0, 1, 1, 0]]


@pytest.mark.parametrize("first", [0, 1])
def test_numberings_that_pass_ten_are_not_split_into_bits(saved, first):
    frames = np.random.default_rng(first).integers(0, 2, (12, 120)).tolist()
    header = ",".join(map(str, range(first, first + 120)))
    rows = [",".join(map(str, frame)) for frame in frames]
    numbered = [f"{number},{row}" for number, row in enumerate(rows, first)]
    words = [f"{number} {row.replace(',', '')}" for number, row in enumerate(rows, first)]
    for lines in [header, *rows], [f",{header}", *numbered], numbered, words:
        assert read_bits(saved("\n".join(lines)), 120).tolist() == frames
    column = ["index,bit", *(f"{number},{bit}" for number, bit in enumerate(frames[0], first))]
    assert read_bits(saved("\n".join(column)), 120).tolist() == frames[:1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("0 1 1 0\n0 2 1 0", "line 2, value 2: 2 is not a bit"),
        ("Columns 1 and 2\n0 1\n1 1\nColumns 3 and 4\n1 0", "line 4: this block of columns"),
        ("2\n4\n0 1 1 0\n", "announces 2 frames of 4 bits, and 4 bits follow"),
        ("1\n8\n0 1 1 0 0 1 1 0\n", "announces 1 frames of 8 bits"),
        ("01x0\n0110", "line 1: '01x0' is not a number"),
        ("0\n1\n1\n0\n1", "a column of 5 values, but a frame has K=4"),
        ("0 1 1 0 1\n1 0 0 1 1", "line 1: 5 values"),
    ],
)
def test_wrong_messages(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_bits(saved(content), 4)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("# c\n5 2 3 4\n\n1 NaN 3 4", "line 4, value 2: NaN is not an LLR"),
        ("[[5 2\n 3 4]\n [5 2\n 3]]", "line 3: 3 values"),
        (npy([[1, 2, 3, 4], [1, 2, np.nan, 4]]), "row 2, value 3: NaN"),
        ("5 2 3 4\n1 2 3\n1 2 3 4", "line 2: 3 values, but a frame has N=4"),
        ("5 2\n3 4", "line 1: 2 values"),
        ("5\n2\n3 3\n4", "line 3: 2 values, but the other rows have 1"),
        ("5\n2\n3\n" * 3, "a column of 9 values"),
        ("5,2,,3,4", "line 1: a cell is empty"),
        ("x,2,3,4\n5,2,3,4", "line 1: 'x' is not a number"),
        ("n/a,n/a,n/a,n/a\n5,2,3,4", "line 1: 'n/a' is not a number"),
        ("5,2,3,4\n#DIV/0!,2,3,4", "line 2: '#DIV/0!' is not a number"),
        ("5 2 3 1_0", "'1_0' is not a number"),
        ("[5 2 ... 3 4]", "left out"),
        ("[[5 2 3 4]\n ...\n [5 2 3 4]]", "left out"),
        ("[[5 2 3 4], [5 2", "cut short"),
        ("a = [5 2 3 4]\nb = [5 2 3 4]", "line 2: there is more here than one array"),
        ("x =\n  1.0e+03 *\n 0.5 0.2 0.3 0.4", "line 2: MATLAB scaled"),
        ("", "holds no numbers"),
        ("words\n" * 200, "no numbers in its first 100 lines"),
        (b"PK\x03\x04...", "xlsx"),
        (b"MATLAB 5.0 MAT-file", "MAT-file"),
        (np.arange(4.0).tobytes(), "binary data"),
        (npy(np.array(["a", "b"])), "type <U1, not numbers"),
        (npy(np.ones((2, 2, 4))), "at most two dimensions"),
        (npy(np.ones((0, 4))), "holds no numbers"),
        (npy(np.ones(4))[:-1], "cut short"),
        (npy(np.ones(4)) * 2, "more after its first array"),
        (npy(np.ones(4))[:30], "damaged header"),
        (npy(np.ones(4)).replace(b"(4,), }" + b" " * 11, b"(400000000000,), }"), "more than the limit"),
        (b"\n" * (1 << 21), "limit of 1048576 lines; .* .npy"),
    ],
    ids=lambda value: ascii(value[:24]),
)
def test_wrong_llr_files(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_llrs(saved(content), 4)


def test_raw_llrs_are_whole(saved):
    with pytest.raises(InputError, match=r"line 1, value 1: 1\.5 is not a whole number"):
        read_llrs(saved("1.5 2 3 4"), 4, raw=True)


def test_a_huge_or_missing_file_is_refused_unread(saved, tmp_path):
    with (path := saved("")).open("wb") as stream:
        stream.truncate(1 << 33)
    with pytest.raises(InputError, match="limit of 257 MiB"):
        read_llrs(path, 4)
    with pytest.raises(InputError, match="No such file"):
        read_llrs(tmp_path / "absent", 4)


def test_nothing_is_unpickled(saved, tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    for content in (pickle.dumps(Trap()), npy(np.array([Trap()]), allow_pickle=True)):
        with pytest.raises(InputError, match="never loaded"):
            read_llrs(saved(content), 4)
    assert not (tmp_path / "sprung").exists()


def test_columns_that_count_down_are_warned_of(saved):
    with pytest.warns(InputWarning, match="from left to right"):
        read_llrs(saved("d3,d2,d1,d0\n5,2,3,4"), 4)


@pytest.mark.parametrize(
    ("name", "delimiter"), [("a.txt", " "), ("a.csv", ","), ("a.tsv", "\t"), ("a.npy", None)]
)
def test_numpy_reads_what_is_written(tmp_path, name, delimiter):
    frames = np.random.default_rng(0).integers(0, 2, (3, 9), dtype=np.uint8)
    write_bits(path := tmp_path / name, frames)
    assert ((np.loadtxt(path, delimiter=delimiter) if delimiter else np.load(path)) == frames).all()


def test_scipy_reads_what_is_written_and_so_do_we(tmp_path):
    frames = np.random.default_rng(0).integers(0, 2, (3, 9), dtype=np.uint8)
    write_bits(path := tmp_path / "a.MAT", frames)
    assert loadmat(path)["bits"].tolist() == read_bits(path, 9).tolist() == frames.tolist()


@pytest.mark.parametrize(("count", "k"), [(2, 2), (3, 36), (10, 100), (11, 10), (1, 12)])
@pytest.mark.parametrize("separator", [" ", "\n"])
def test_aff3cts_source_files(saved, count, k, separator):
    frames = np.random.default_rng(k).integers(0, 2, (count, k)).tolist()
    text = f"{count}\n{k}\n" + "\n".join(separator.join(map(str, frame)) for frame in frames) + " \n"
    assert read_bits(saved(text), k).tolist() == frames


def random_file(rng, frames):
    """`frames` in a layout drawn at random."""
    if rng.random() < 0.15:
        return npy(frames.astype(rng.choice(["<f4", ">f8"])))
    style = str(rng.choice(["{}", "{:.18e}", "{:+9.3f}", "{:g}"]))
    cells = [[style.format(value) for value in row] for row in frames.tolist()]
    separator = str(rng.choice([" ", ",", ", ", "\t", ";"]))
    if rng.random() < 0.3 and separator != ";":
        rows = ["[" + separator.join(row) + "]" for row in cells]
        text = "[" + ",\n".join(rows) + "]"
    else:
        text = "\n".join(separator.join(row) for row in cells) + "\n" * int(rng.integers(3))
        text = text.replace(".", ",") if separator in "\t;" and rng.random() < 0.5 else text
    text = str(rng.choice(["", "# note\n", "my frames\n"])) + text
    return text.replace("\n", str(rng.choice(["\n", "\r\n"]))).encode(
        rng.choice(["utf-8", "utf-8-sig", "utf-16"])
    )


def test_any_layout_gives_the_same_frames(saved):
    rng = np.random.default_rng(1)
    for _ in range(400):
        frames = rng.integers(-80, 80, (rng.integers(1, 5), 8)) / 8
        content = random_file(rng, frames.T if rng.random() < 0.3 else frames)
        assert read_llrs(saved(content), 8).tolist() == frames.tolist(), content


@pytest.mark.filterwarnings("ignore::model.InputWarning")
@pytest.mark.filterwarnings("error")
def test_a_damaged_file_is_read_or_refused_but_never_crashes(saved, damaged):
    rng, refused = np.random.default_rng(2), 0
    for trial in range(2000):
        path = saved(damaged(rng, random_file(rng, rng.integers(0, 2, (rng.integers(1, 4), 4)) * 1.0)))
        try:
            frames = (read_llrs if trial % 2 else read_bits)(path, 4)
        except InputError as error:
            assert str(path) in str(error)
            refused += 1
        else:
            assert frames.shape[1:] == (4,) and len(frames) and not np.isnan(frames).any()
    assert 500 < refused < 1950
