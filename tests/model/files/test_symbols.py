"""Complex symbols in text: each gives its real part, then its imaginary part."""

import io

import numpy as np
import pytest

from model import InputError, InputWarning
from model.files.llrs import read_llr_file

LLRS = np.random.default_rng(0).integers(-90, 90, (2, 16)) / 4
SYMBOLS = LLRS.view(complex)


def lines(style, header="", separator="\n"):
    """`style` gets the real part, the imaginary part, its sign, its magnitude and the symbol's number."""
    cells = (
        style.format(z.real, z.imag, "-+"[int(z.imag >= 0)], abs(z.imag), index)
        for index, z in enumerate(SYMBOLS.flat)
    )
    return header + "\n" * bool(header) + separator.join(cells) + "\n"


def savetxt(array, **keywords):
    np.savetxt(stream := io.StringIO(), array, **keywords)
    return stream.getvalue()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        "soft = [" + lines("{} + j*({})") + "];",
        "x = [" + lines("{}+1i*{}", separator="; ") + "];",
        lines("{}{:+}i", separator=","),
        lines("{0} {2} {3}i", "rx =", "   "),
        lines("{0} {2} {3}im"),
        lines("{0}{2}j{3}"),
        lines("({:e}+{:E}j)"),
        lines("{} + {}*I"),
        lines("complex({}, {})"),
        lines('"{}{:+}i"', "symbol").replace(".", ","),
        lines("{4},({0}{1:+}j)", ",0"),
        lines(" ({},{})", "# name: x\n# type: complex matrix\n# rows: 16\n# columns: 1"),
        str(SYMBOLS),
        repr(SYMBOLS.astype(np.complex64)),
        str(SYMBOLS.tolist()),
        str([list(row) for row in SYMBOLS]),
        savetxt(SYMBOLS),
        savetxt(SYMBOLS.T, delimiter=","),
        savetxt(LLRS.reshape(-1, 2), header="I Q"),
        lines("{},{}", "I,Q"),
        lines("{1},{0}", "Q,I"),
        lines("{} {}", "# I,Q"),
        lines("\x1b[32m{}\x1b[0m,{}", "I,Q"),
        lines("{0}{1:+}i,{4}", "symbol,n"),
        lines("7,3,{4},-80,{0},{1}", "frame,slot,subcarrier,power,I,Q"),
        lines("{};{}", 'Capture 7\n"re";"im"').replace(".", ","),
        lines("{}\t{}", "Real part\tImaginary part"),
        lines("{4},{0},{1}", ",real,imag"),
        lines("{4},{0},{1}", "i,rxRe,rxIm"),
        lines("{4}e-3,{0},{1},good", "Time (s),In-phase (V),Quadrature (V),note"),
        lines("{},{}", "I,Q\nV,V"),
        lines("{},{}", "I,Q\n(V),(mV)"),
        savetxt(LLRS, header=" ".join(f"I{n} Q{n}" for n in range(8)), comments=""),
        savetxt(SYMBOLS.T.copy().view(float), header="I1 Q1 I2 Q2", comments=""),
        "I " + savetxt(SYMBOLS.real.reshape(1, -1)) + "Q " + savetxt(SYMBOLS.imag.reshape(1, -1)),
    ],
    ids=lambda content: ascii(content[:24]),
)
def test_ways_to_write_symbols(saved, content):
    assert read_llr_file(saved(content), 16).llrs.tolist() == LLRS.tolist()


@pytest.mark.parametrize(
    ("content", "llrs"),
    [
        ("[2j, (3+0j), (-0-1j)]", [0, 2, 3, 0, 0, -1]),
        ("1+i\n3\n2-i", [1, 1, 3, 0, 2, -1]),
        ("Inf-Infi 1-2i 3+4i", [np.inf, -np.inf, 1, -2, 3, 4]),
        ("I,Q\n-3,5\n7,25\n1,2", [-3, 5, 7, 25, 1, 2]),
        ("i,q\n0,5\n1,-2\n2,7\n3,4\n4,-1\n5,3", [5, -2, 7, 4, -1, 3]),
        ("Sent as 1+1i and -1-1i, run 2i\n5 -2 7 4 -1 3", [5, -2, 7, 4, -1, 3]),
    ],
)
def test_short_spellings_and_lookalikes(saved, content, llrs):
    assert read_llr_file(saved(content), 6).llrs.tolist() == [llrs]


@pytest.mark.parametrize(
    ("style", "header"), [("{},", "I,Q"), ("{4};{0};", "n;re;im"), ("{4}e-3\t{0}\t", "time\tI\tQ")]
)
def test_a_missing_part_is_warned_of(saved, style, header):
    with pytest.warns(InputWarning, match="is a part missing"):
        read_llr_file(saved(lines(style, header)), 16)


def test_columns_named_by_the_alphabet_are_no_symbols(saved):
    frame = np.append(LLRS[0], [5, -5])
    content = savetxt(frame[None], header=" ".join("ABCDEFGHIJKLMNOPQR"), comments="")
    assert (read_llr_file(saved(content), 18).llrs == frame).all()


@pytest.mark.parametrize(
    "content",
    [lines("{} {}"), lines("({},{})"), lines("{4},{0},{1}"), savetxt(LLRS.reshape(-1, 2).T)],
    ids=lambda content: ascii(content[:24]),
)
def test_parts_without_names_need_a_flag(saved, content):
    assert (read_llr_file(saved(content), 16, iq=True).llrs == LLRS).all()
    with pytest.raises(InputError, match="give --iq"):
        read_llr_file(saved(content), 8)


@pytest.mark.parametrize(
    ("content", "iq", "cause"),
    [
        ("1+2i\n3+4k", False, r"line 2: '3\+4k' is not a number"),
        ("1+2i\n3+4i\n5+6i", False, "a column of 3 values, but a frame has N/2=2"),
        ("I,Q\n1,-2\n3", False, "line 2: 2 values"),
        ("1 -2 3 4", True, "--iq is for two columns or two rows"),
    ],
)
def test_refusals(saved, content, iq, cause):
    with pytest.raises(InputError, match=cause):
        read_llr_file(saved(content), 4, iq=iq)
