"""Polar codes with segment CRCs, and their bit-exact decoder.

The names exported here are polargen's public Python API; docs/python-api.md describes them.
"""

from model.architecture import Architecture
from model.codes.code import Code
from model.codes.crc import Crc
from model.codes.encoder import encode_frames, encode_segment
from model.decoding.arithmetic import quantize
from model.decoding.golden import Decoded, decode_frames
from model.errors import InputError

__all__ = [
    "Architecture",
    "Code",
    "Crc",
    "Decoded",
    "InputError",
    "decode_frames",
    "encode_frames",
    "encode_segment",
    "quantize",
]
