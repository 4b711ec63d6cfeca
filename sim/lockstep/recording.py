"""Traffic in a file, exact to the clock: a soak writes it, and a co-simulation replays it."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from model.errors import InputError
from model.files.designs import read_json
from model.notices import quoted, warn
from model.timing.beats import beats_for
from model.workloads.base import Workload
from sim.lockstep.traffic import Packet, Resend, Traffic

FORMAT = 1
_MOST_BYTES = 1 << 28


class Answers:
    """Answers one packet's HARQ requests from a list, and declines any further one."""

    def __init__(self, resends: Sequence[Resend]) -> None:
        self.resends, self._left = resends, list(resends)

    def __call__(self, segment: int) -> Resend:
        return self._left.pop(0) if self._left else Resend([0], declines=True)


def recorded(traffic: Traffic) -> str:
    """JSON with a packet a line. `events` has two hex digits for each cycle."""

    def line(packet: Packet) -> str:
        resends = packet.resend.resends if isinstance(packet.resend, Answers) else ()
        answers = [vars(each) | {"llrs": np.asarray(each.llrs).tolist()} for each in resends]
        return json.dumps({"user": packet.user, "llrs": np.asarray(packet.llrs).tolist(), "harq": answers})

    packets = ",\n".join(map(line, traffic.packets))
    return f'{{"format": {FORMAT},\n"packets": [\n{packets}\n],\n"events": "{traffic.script.hex()}"}}\n'


def read_recording(path: Path, workload: Workload) -> Traffic:
    content = read_json(path, "the frames of a soak", _MOST_BYTES)
    if content.get("format") != FORMAT or "events" not in content:
        raise InputError(f"{path} does not hold the frames of a soak, in the format {FORMAT}")

    try:
        packets = [_packet(saved, workload) for saved in content["packets"]]
        script = _script(content["events"])
    except InputError as error:
        raise InputError(f"{path} is damaged, or holds the frames of another core: {error}") from None
    except KeyError as error:
        raise InputError(f'{path} is damaged: the key "{error.args[0]}" is missing') from None
    except (TypeError, ValueError):
        raise InputError(
            f'{path} is damaged: "packets" must be a list of objects with lists of LLRs'
        ) from None
    if not packets:
        raise InputError(f"{path} is damaged: it holds no packet")
    if not any(_is_frame(packet, workload) for packet in packets):
        warn(f"no packet in {path} fits this core, so none is decoded: is --code the soak's manifest?")
    return Traffic(packets, script=script)


def _packet(saved: Any, workload: Workload) -> Packet:
    if type(saved["user"]) is not int or saved["user"] >> workload.user_bits:
        raise InputError(f"s_axis_tuser has {workload.user_bits} bits, and cannot be {quoted(saved['user'])}")
    resends = [
        Resend(_llrs(each["llrs"], workload), bool(each["declines"]), bool(each["wrong_tag"]))
        for each in saved["harq"]
    ]
    return Packet(_llrs(saved["llrs"], workload), Answers(resends), saved["user"])


def _llrs(values: Any, workload: Workload) -> NDArray:
    array, half = np.array(values), 1 << workload.lane_bits - 1
    if array.ndim != 1 or array.dtype.kind != "i" or not -half <= array.min() <= array.max() < half:
        raise InputError(f"a packet's LLRs must be whole numbers from {-half} to {half - 1}")
    return array


def _script(events: Any) -> bytes:
    try:
        return bytes.fromhex(events)
    except (TypeError, ValueError):
        raise InputError('"events" must be pairs of hex digits') from None


def _is_frame(packet: Packet, workload: Workload) -> bool:
    case = workload.case(packet.user)
    return case is not None and beats_for(len(packet.llrs), workload.lanes) == beats_for(
        case.n, workload.lanes
    )
