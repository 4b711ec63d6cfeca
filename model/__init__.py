"""Polar codes with segment CRCs, those of 5G NR, and their bit-exact decoder.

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
from model.nr.code import NrCode
from model.nr.decoder import NrDecoded
from model.nr.decoder import decode as decode_nr
from model.nr.encoder import encode as encode_nr
from model.nr.scaling import quantize as quantize_nr
from model.nr.words import descriptor as nr_descriptor

__all__ = [
    "Architecture",
    "Code",
    "Crc",
    "Decoded",
    "InputError",
    "InputWarning",
    "NrCode",
    "NrDecoded",
    "decode_frames",
    "decode_nr",
    "design_code",
    "encode_frames",
    "encode_nr",
    "encode_segment",
    "load_design",
    "noise_sigma",
    "nr_descriptor",
    "quantize",
    "quantize_nr",
    "save_design",
    "transmit",
]
