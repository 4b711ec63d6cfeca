"""One cycle of reset empties a core, whatever it is doing."""

import numpy as np

from model import Architecture, design_code
from sim.lockstep.check import Lockstep
from sim.lockstep.traffic import Traffic, noisy_packets


def test_reset_at_every_moment_of_a_frame(scheme, emit, tmp_path):
    code, architecture = design_code(16, 5, crc="2,3"), Architecture(harq=1, **scheme)
    lockstep = Lockstep(emit(code, architecture), tmp_path, simulator="icarus")
    # The gaps grow by one, so that each reset comes a cycle later in the frames that follow the last.
    resets = np.cumsum(range(1, lockstep.emitted.manifest["latency_cycles"] + 10)).tolist()
    packets = noisy_packets(
        lockstep.core.workload,
        0,
        (3 + 2 * architecture.double_frame) * len(resets) + 9,
        np.random.default_rng(0),
    )
    lockstep.run(Traffic(packets, resets=frozenset(resets)))
    outs = [packet.last_out for packet in packets if packet.last_out]
    assert max(outs) > resets[-1] and len(outs) >= 3
