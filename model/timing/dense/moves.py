"""The table that turns a frame's records into output beats."""

from dataclasses import dataclass, replace

from model.codes.code import Code
from model.timing.beats import DATA_BITS
from model.timing.dense.steps import Program


@dataclass(frozen=True)
class Move:
    """One cycle of the sender: a run of data bits goes from a record to bits `low` to `high` of a beat."""

    record: int
    part: int
    """Which 32 bits of a wider record."""
    rotation: int
    """To the right."""
    low: int
    high: int
    segment: int
    closes: bool
    """The beat is complete."""


def list_moves(code: Code, program: Program, width: int) -> list[Move]:
    records = {(record.word, record.segment): index for index, record in enumerate(program.records)}
    moves: list[Move] = []
    for number, segment in enumerate(code.segments):
        for bit, position in enumerate(segment.positions[: segment.data_bits], segment.first_data_bit):
            word, place = divmod(position, width)
            low, closes = bit % DATA_BITS, (bit + 1) % DATA_BITS == 0 or bit + 1 == code.k
            rotation = (place - low) % min(width, DATA_BITS)
            move = Move(records[word, number], place // DATA_BITS, rotation, low, low, number, closes)
            if low and replace(moves[-1], low=low, high=low, closes=closes) == move:
                move = replace(move, low=moves.pop().low)
            moves.append(move)
    return moves
