"""What workloads with a code for each frame expect of a core."""

import numpy as np
import pytest

from model import Architecture, design_code
from model.workloads.code_set import CodeSet
from model.workloads.nr import NrLinks

CODES = [design_code(128, 60, crc="4,8"), design_code(32, 5, crc="6"), design_code(64, 33, crc="8")]
WORKLOADS = [CodeSet(CODES, Architecture(dense=True)), NrLinks(), NrLinks(["bch", "dci"])]


@pytest.mark.parametrize("workload", WORKLOADS, ids=lambda workload: workload.stem)
def test_clean_misframed_and_unknown_packets_in_one_batch(workload):
    rng = np.random.default_rng(0)
    cases = [workload.draw(rng) for _ in range(8)]
    data = [rng.integers(0, 2, (1, case.k), dtype=np.uint8) for case in cases]
    llrs = [
        20 - 40 * workload.encode(case.user, bits)[0].astype(int)
        for case, bits in zip(cases, data, strict=True)
    ]
    llrs[3] = np.append(llrs[3], [1] * workload.lanes)
    unknown = list(workload.unknown_users)
    replies = workload.replies([case.user for case in cases] + unknown, llrs + llrs[:1] * len(unknown))

    assert len(set(cases)) > 2
    assert [reply.status & 7 for reply in replies] == [1, 1, 1, 2, 1, 1, 1, 1] + [4] * len(unknown)
    data[3] *= 0
    assert [reply.bits.tolist() for reply in replies] == [bits[0].tolist() for bits in data] + [[]] * len(
        unknown
    )


@pytest.mark.parametrize("workload", WORKLOADS[:2], ids=lambda workload: workload.stem)
def test_a_bench_passes_every_case_and_has_every_kind_of_failure(workload):
    frames = workload.bench_frames()
    assert {frame.user for frame in frames if frame.status & 1} >= {case.user for case in workload.cases}
    assert {frame.status & 7 for frame in frames} == {0, 1, 2, 4}


def test_a_dci_reports_its_rnti_and_its_block():
    links, user = NrLinks(), 1 << 48 | 0xBEEF << 32 | 20 << 16 | 108
    llrs = 9 - 18 * links.encode(user, np.ones((1, 20), np.uint8))[0].astype(int)
    assert links.reply(user, llrs).status == 0xBEEF0101
