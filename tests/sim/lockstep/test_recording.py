import json

import pytest

from model import Architecture, InputWarning, design_code
from model.errors import InputError
from model.workloads.one_code import OneCode
from sim import cosim
from sim.lockstep.recording import Answers, read_recording, recorded
from sim.lockstep.traffic import Packet, Resend, Traffic

WORKLOAD = OneCode(design_code(16, 5, crc="2,3"), Architecture(harq=1))
TEXT = recorded(Traffic([Packet([1, -128], Answers([Resend([3], wrong_tag=True)]))], script=b"\x01\x20"))


@pytest.mark.filterwarnings("ignore:no packet")
def test_traffic_comes_back_from_its_file(tmp_path):
    (tmp_path / "frames.json").write_text(TEXT)
    traffic = read_recording(tmp_path / "frames.json", WORKLOAD)
    (packet,) = traffic.packets
    assert (packet.llrs.tolist(), packet.user, traffic.script) == ([1, -128], 0, b"\x01\x20")
    first, further = packet.resend(0), packet.resend(0)
    assert (list(first.llrs), first.wrong_tag, first.declines, further.declines) == ([3], True, False, True)


def test_frames_of_another_length_get_a_warning_and_the_right_ones_none(tmp_path, recwarn):
    (path := tmp_path / "frames.json").write_text(recorded(Traffic([Packet([3] * 64)])).replace("3,", "3.0,"))
    (packet,) = read_recording(path, OneCode(design_code(64, 30, crc="8"), Architecture())).packets
    assert packet.llrs.tolist() == [3] * 64 and not recwarn.list
    with pytest.warns(InputWarning, match="none is decoded"):
        read_recording(path, WORKLOAD)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 2}, "format 1"),
        ({"events": "xy"}, "hex digits"),
        ({"packets": []}, "no packet"),
        ({"packets": [3]}, "list of objects"),
        ({"packets": [{"user": 0, "llrs": [0]}]}, '"harq" is missing'),
        ({"packets": [{"user": 1, "llrs": [0], "harq": []}]}, "s_axis_tuser has 0 bits"),
        ({"packets": [{"user": 0, "llrs": [128], "harq": []}]}, "-128 to 127"),
        ({"packets": [{"user": 0, "llrs": [0.5], "harq": []}]}, "whole numbers"),
    ],
)
def test_another_file_is_refused(tmp_path, change, cause):
    (tmp_path / "frames.json").write_text(json.dumps(json.loads(TEXT) | change))
    with pytest.raises(InputError, match=rf"frames\.json (does not hold|is damaged).*{cause}"):
        read_recording(tmp_path / "frames.json", WORKLOAD)


def test_a_replay_takes_no_other_frames(capsys):
    assert cosim.main(["-N", "16", "-K", "5", "--crc", "2,3", "--replay", "x.json", "--stalls", "0.5"]) == 2
    assert "cannot go with --stalls" in capsys.readouterr().err
