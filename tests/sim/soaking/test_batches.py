"""What a batch expects of a core is what the golden model answers."""

from dataclasses import replace

import numpy as np
import pytest

from model import Architecture, design_code
from model.codes.channel import Channel
from model.timing.beats import DATA_BITS
from model.workloads.base import fitted
from model.workloads.code_set import CodeSet
from model.workloads.nr import NrLinks
from model.workloads.one_code import OneCode
from sim.soaking.batches import Recipe, make_batch
from sim.soaking.channel import SATURATED, TIED, ZERO
from sim.uneven_channels import KINDS

SMALL, LARGER = design_code(32, 12, crc="4,4"), design_code(64, 36, crc="4,4")
WORKLOADS = {
    "harq": OneCode(LARGER, Architecture(llr_bits=9, lanes=8, harq=2)),
    "codes": CodeSet([SMALL, LARGER], Architecture(dense=True, adaptive=True, list_size=4, llr_bits=5)),
    "nr": NrLinks(),
}


@pytest.mark.parametrize("name", WORKLOADS)
def test_the_expected_replies_are_the_golden_models(name):
    workload = WORKLOADS[name]
    script, covered = make_batch(Recipe(workload, 1, 450, 100), 0, 450)
    answers = [list(script.answers[row["first_answer"] :][: row["answers"]]) for row in script.packets]

    def retransmit(frame, segment):
        answer = answers[frame].pop(0)
        llrs = script.values(answer, workload.lanes)
        assert answer["segment"] == segment
        proper = len(llrs) == workload.segment_length and not answer["declines"] | answer["wrong_tag"]
        return llrs if proper else None

    packets = [script.values(row, workload.lanes) for row in script.packets]
    replies = workload.replies(script.packets["user"].tolist(), packets, retransmit)
    for row, (bits, status) in zip(script.packets, replies, strict=True):
        words = script.words[row["first_word"] :][: row["words"]]
        expected = np.unpackbits(words.view(np.uint8), bitorder="little")
        assert row["status"] == status and (expected == fitted(bits, len(words) * DATA_BITS)).all()
    assert (
        not any(answers) and min(covered["decoded/passed their CRCs"], covered["decoded/failed a CRC"]) > 15
    )
    assert (np.diff(script.packets["start"].astype(int)) < 0).mean() > 0.4


def test_the_kinds_of_llrs_are_what_they_are_counted_as():
    script, _ = make_batch(Recipe(OneCode(LARGER, Architecture(lanes=8)), 0, 2000, 100), 0, 2000)

    def of_kind(kind):
        rows = script.packets[script.packets["kind"] == kind]
        return np.array([script.values(row, 8) for row in rows], int)

    assert set(of_kind(SATURATED).ravel()) >= {-128, 127} and (abs(of_kind(SATURATED)) >= 127).mean() > 0.99
    assert (abs(of_kind(TIED)) == abs(of_kind(TIED)).max(axis=1, keepdims=True)).mean() > 0.99
    assert of_kind(ZERO).size and not of_kind(ZERO).any()


@pytest.mark.parametrize("name", ["harq", "nr"])
def test_the_mix_has_uneven_channels_and_a_given_channel_replaces_it(name):
    recipe = Recipe(WORKLOADS[name], 1, 300, 100)
    _, mixed = make_batch(recipe, 0, 300)
    assert all(mixed[f"LLRs/{kind}"] > 10 for kind in KINDS) and not mixed["LLRs/on the given channel"]
    _, given = make_batch(replace(recipe, channel=Channel("16qam", "rayleigh:4")), 0, 300)
    assert given["LLRs/on the given channel"] > 280 and given["decoded/passed their CRCs"] > 100
