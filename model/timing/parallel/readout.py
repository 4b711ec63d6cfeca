"""The tables that turn survivor records back into CRC syndromes and output beats."""

from dataclasses import dataclass, replace

from model.timing.beats import DATA_BITS, log2
from model.timing.parallel.schedule import Part, Schedule


@dataclass(frozen=True)
class Move:
    """One cycle of the tracer, which walks a segment's records from the last to the first."""

    record: int
    offset: int
    """The first of the node's bits to take."""
    count: int
    position: int
    """Where they go in the piece."""
    piece: int
    flush: bool
    """The piece is complete."""
    advance: bool
    """The record is used up: follow the path to its parent."""


@dataclass(frozen=True)
class Piece:
    """One segment's bits in one output beat. A beat is the OR of its pieces."""

    segment: int
    beat: int
    closes: bool
    """It is the beat's last piece."""


def list_pieces(schedule: Schedule) -> list[Piece]:
    """A frame's pieces, in the order they are sent."""
    pieces = []
    for index, segment in enumerate(schedule.code.segments):
        start, stop = segment.data.start, segment.data.stop
        for beat in range(start // DATA_BITS, (stop - 1) // DATA_BITS + 1 if stop > start else 0):
            pieces.append(Piece(index, beat, stop >= min((beat + 1) * DATA_BITS, schedule.code.k)))
    return pieces


def list_moves(schedule: Schedule, part: Part) -> list[Move]:
    """The tracer's moves through one segment. A node that spans two beats takes two."""
    data = schedule.code.segments[part.segment].data
    pieces = {p.beat: i for i, p in enumerate(list_pieces(schedule)) if p.segment == part.segment}
    moves, bit = [], data.start
    for index in part.records:
        record = schedule.records[index]
        offset, stop = record.size - record.bits, min(bit + record.bits, data.stop)
        own = []
        while bit < stop:
            beat, position = divmod(bit, DATA_BITS)
            count = min(stop - bit, DATA_BITS - position)
            own.append(
                Move(index, offset, count, position, pieces[beat], bit == data.start or not position, False)
            )
            bit, offset = bit + count, offset + count
        own = own or [Move(index, 0, 0, 0, 0, False, False)]  # a node of CRC bits only
        moves += [replace(own[0], advance=True), *own[1:]]
    return moves[::-1]


def list_syndromes(schedule: Schedule) -> list[list[int]]:
    """For each record, what each bit of the node's codeword adds to its segment's CRC syndrome."""
    table = []
    for part in schedule.parts:
        segment = schedule.code.segments[part.segment]
        powers = segment.crc.powers(len(segment.positions))
        for index in part.records:
            record = schedule.records[index]
            columns = [0] * (record.size - record.bits) + [powers.pop() for _ in range(record.bits)]
            # u = x·F, so bit i of the codeword enters every u_j whose index j is a subset of i's bits.
            for level in range(log2(record.size)):
                for i in range(record.size):
                    if i >> level & 1:
                        columns[i] ^= columns[i ^ 1 << level]
            table.append(columns)
    return table
