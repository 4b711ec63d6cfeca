"""An output's name promises a format. What polargen cannot write is refused, not written as text."""

from pathlib import Path

from model.errors import InputError

_FORMATS = frozenset(
    """
    .xlsx .xlsm .xlsb .xls .ods .numbers .doc .docx .odt .rtf .pdf .ppt .pptx
    .npy .npz .mat .h5 .hdf .hdf5 .nc .fits .pkl .pickle .pt .pth .parquet .feather .arrow
    .db .sqlite .rds .rdata .csv .tsv .json .jsonl .xml .yaml .yml .toml .html .htm
    .bin .raw .f32 .float32 .int8 .u8 .wav .coe .mif .hex .src .vcd
    .v .vh .sv .svh .vhd .vhdl .c .h .cpp .m .py .ipynb
    .zip .gz .bz2 .xz .zst .7z .tar .tgz .rar
    .png .jpg .jpeg .gif .bmp .tif .tiff .svg .eps
    """.split()
)


def check_name(path: Path | None, writes: str, *suffixes: str) -> None:
    """Refuse a name that stands for a known format other than `suffixes`. `writes` says what is written."""
    if path is not None and path.suffix.lower() in _FORMATS.difference(suffixes):
        raise InputError(f"cannot write {path}: this output is {writes}, not {path.suffix.lower()}")
