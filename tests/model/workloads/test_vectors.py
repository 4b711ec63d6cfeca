"""The benches' frames: they show what they claim to, and replaying them gives what they expect."""

import numpy as np
import pytest

from model import Architecture, decode_frames, design_code
from model.workloads.vectors import FRAMING_ERROR, decoder_frames

pytestmark = pytest.mark.filterwarnings("ignore::model.InputWarning")


def test_the_papers_code_fails_in_its_first_and_last_segments_and_is_saved_by_harq():
    frames = decoder_frames(design_code(1024, 512), Architecture(harq=2))
    assert {0x401, 0x300, 0x000, FRAMING_ERROR} <= {frame.status for frame in frames}
    assert {len(frame.sent) // 16 for frame in frames} == {32, 64, 65}
    answers = {(bool(frame.status & 1), *(e.values is not None for e in frame.exchanges)) for frame in frames}
    assert {(True,), (True, True), (False, False), (False, True, True)} <= answers


def test_no_frame_fails_without_crcs():
    frames = decoder_frames(design_code(32, 16, crc_bits=0, segments=2), Architecture(harq=1))
    assert {frame.status for frame in frames} == {0x201, FRAMING_ERROR}
    assert not any(frame.exchanges for frame in frames)


@pytest.mark.parametrize("seed", range(12))
def test_odd_codes_have_failing_frames_that_replay(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([32, 64, 128]))
    code = design_code(n, int(rng.integers(1, n - 11)), crc_bits=12, segments=int(rng.choice([1, 2, 4])))
    architecture = Architecture(
        list_size=int(rng.choice([1, 2, 8])), llr_bits=int(rng.integers(4, 13)), harq=seed % 3, fast=seed > 5
    )
    frames = [frame for frame in decoder_frames(code, architecture) if frame.status != FRAMING_ERROR]
    assert {bool(frame.status & 1) for frame in frames} == {False, True}
    for frame in frames:
        script = list(frame.exchanges)

        def retransmit(_, segment, script=script):
            assert script[0].segment == segment
            return script.pop(0).values

        decoded = decode_frames(code, frame.sent, architecture, raw=True, retransmit=retransmit)
        assert not script
        assert decoded.data[0].tolist() == frame.bits.tolist()
        assert frame.status == 256 * decoded.segments_passed[0] + decoded.passed[0]
