"""Polar codes with segment CRCs, and their bit-exact decoder.

The names exported here are polargen's public Python API; docs/python-api.md describes them.
"""

from model.architecture import Architecture
from model.codes.channel import noise_sigma, transmit
from model.codes.code import Code
from model.codes.crc import Crc
from model.codes.designer import design_code
from model.codes.encoder import encode_frames, encode_segment
from model.decoding.arithmetic import quantize
from model.decoding.golden import Decoded, decode_frames
from model.errors import InputError
from model.files.designs import load_design, save_design
from model.notices import InputWarning

__all__ = [
    "Architecture",
    "Code",
    "Crc",
    "Decoded",
    "InputError",
    "InputWarning",
    "decode_frames",
    "design_code",
    "encode_frames",
    "encode_segment",
    "load_design",
    "noise_sigma",
    "quantize",
    "save_design",
    "transmit",
]
