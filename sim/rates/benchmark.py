"""Time the compiled kernel beside the golden model: frames a second of one core, with encoding and noise."""

import platform
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numba
import numpy as np
from llvmlite.binding import get_host_cpu_name

from model import Architecture, decode_frames, design_code, encode_frames, encode_segment
from model.cli.runner import Parser, run
from model.codes.channel import noise_sigma, transmit
from model.nr.code import NrCode
from model.nr.decoder import DEFAULT_ARCHITECTURE
from sim.rates.batches import BaseLink, simulate
from sim.rates.link import Link
from sim.rates.nr_link import NrLink
from sim.rates.tables import aligned

EBN0_DB, SECONDS = 2.5, 1.0
DECODERS = {
    "-L 2": Architecture(),
    "-L 2 --fast": Architecture(fast=True),
    "-L 2 --harq 3": Architecture(harq=3),
    "-L 8": Architecture(list_size=8),
    "-L 32": Architecture(list_size=32),
    "-L 8 --dense": Architecture(list_size=8, dense=True),
    "-L 32 --dense": Architecture(list_size=32, dense=True),
    "-L 2 --arithmetic minsum": Architecture(arithmetic="minsum"),
    "-L 2 --arithmetic exact": Architecture(arithmetic="exact"),
}
NR_CODES = NrCode("dci", 40, 108), NrCode("dci", 40, 1728), NrCode("bch"), NrCode("uci", 200, 1024)


def frames_per_second(simulate_frames: Callable[[int], object], frames: int) -> float:
    """By processor time, which other programs disturb least. The frames double until they take a second."""
    while True:
        start = time.process_time()
        simulate_frames(frames)
        if (seconds := time.process_time() - start) >= SECONDS:
            return frames / seconds
        frames *= 2


def _kernel(link: BaseLink) -> float:
    simulate(link, EBN0_DB, 0, 1)  # compiles
    return frames_per_second(partial(simulate, link, EBN0_DB, 0), link.batch_frames)


def _pairs() -> Iterator[tuple[str, BaseLink, Link]]:
    """An adaptive decoder and the list alone; 5G and a plain code of its N and K, which -L 8 decodes."""
    listed = Link(design_code(crc=[16], construction="nr"), Architecture(list_size=8, llr_bits=6, dense=True))
    yield "--adaptive", replace(listed, architecture=replace(listed.architecture, adaptive=True)), listed
    for code in NR_CODES:
        block, width = code.block, code.crc.width
        plain = design_code(block.n, block.k - width, crc=[width], construction="nr")
        yield str(code), NrLink(code, DEFAULT_ARCHITECTURE), Link(plain, Architecture(list_size=8))


def _golden(link: Link, frames: int) -> None:
    code, rng, sigma = link.code, np.random.default_rng(link.seed), noise_sigma(link.code, EBN0_DB)
    data = rng.integers(0, 2, (frames, code.k))
    decode_frames(
        code,
        transmit(encode_frames(code, data), sigma, rng),
        link.architecture,
        retransmit=lambda frame, segment: transmit(encode_segment(code, data[frame], segment), sigma, rng),
    )


def _main(argv: list[str] | None) -> None:
    Parser(prog="python -m sim.rates.benchmark", description=__doc__).parse_args(argv)
    versions = f"Python {platform.python_version()}, NumPy {np.__version__}, Numba {numba.__version__}"
    print(f"The paper's code at {EBN0_DB} dB; processor {get_host_cpu_name()}, {versions}")
    rows, paper = [["decoder", "kernel", "golden model", "ratio"]], Link(design_code(), Architecture())
    for name, architecture in DECODERS.items():
        print(f"timing {name}", file=sys.stderr)
        link = replace(paper, architecture=architecture)
        kernel = _kernel(link)
        golden = frames_per_second(partial(_golden, link), 256)
        rows.append([name, f"{kernel:,.0f}", f"{golden:,.0f}", f"{kernel / golden:.0f}"])
    pairs = [["link", "kernel", "plain", "ratio"]]
    for name, *links in _pairs():
        print(f"timing {name}", file=sys.stderr)
        own, plain = map(_kernel, links)
        pairs.append([name, f"{own:,.0f}", f"{plain:,.0f}", f"{own / plain:.2f}"])
    print(f"{aligned(rows)}\n\n{aligned(pairs)}")


def main(argv: list[str] | None = None) -> int:
    return run(_main, argv)


if __name__ == "__main__":
    sys.exit(main())
