"""Saved runs. The file of a run is also its checkpoint."""

import itertools
import time
from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path
from typing import Any

from model.codes.channel import MAX_EBN0_DB, Channel
from model.errors import InputError
from model.files.atomic import is_stream, write_file
from model.files.designs import (
    architecture_from_dict,
    architecture_to_dict,
    core_from_dict,
    design_to_dict,
    read_json,
    to_json,
)
from model.notices import note
from model.nr.code import NrCode
from sim.rates.batches import BaseLink
from sim.rates.link import Link
from sim.rates.measure import NO_LIMIT, Point
from sim.rates.nr_link import NrLink
from sim.rates.run import Run, describe
from sim.rates.tally import COMMON_COUNTS, Tally

SAVE_SECONDS = 1.0
_WHAT = "a run saved by polargen fer"
_NR_DECODER = ("list_size", "llr_bits", "parallelism", "dense", "adaptive")


def run_to_dict(run: Run, others: Collection[Point] = ()) -> dict[str, Any]:
    """A saved run. That of a plain code holds a saved design's keys too, so `--code` takes it."""
    code, architecture = run.link.code, run.link.architecture
    if isinstance(run.link, NrLink):
        content = {"format": 1, "nr": _nr_fields(code), "llr_mean": run.link.llr_mean}
        content |= {key: getattr(architecture, key) for key in _NR_DECODER}
    else:
        content = design_to_dict(code) | architecture_to_dict(code, architecture)
    content |= run.link.channel.settings
    content |= {"by_esn0": True} if run.by_esn0 else {}
    content |= {"arithmetic": architecture.arithmetic, "seed": run.link.seed, "label": run.label}
    content |= {"fingerprint": run.link.fingerprint, "points": [run.figures(point) for point in run.measured]}
    return content | ({"other_points": [run.figures(point) for point in others]} if others else {})


def _nr_fields(code: NrCode) -> dict[str, Any]:
    return {name: value for name, value in asdict(code).items() if name != "dtx" or value}


def load_run(path: Path) -> Run:
    """The run in a file, to show it again."""
    content = read_json(path, _WHAT)
    if "points" not in content:
        raise InputError(f'{path} is not {_WHAT}: it has no "points"')
    try:
        channel = Channel(content.get("modulation"), content.get("fading"))
        link: BaseLink = (
            _nr_link(content, channel)
            if "nr" in content
            else Link(*core_from_dict(content), content.get("seed", 0), channel=channel)
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    label, points = str(content.get("label") or describe(link)), _points(content["points"], link, path)
    return Run(link, label, points, content.get("by_esn0") is True)


def _nr_link(content: dict[str, Any], channel: Channel) -> NrLink:
    try:
        code, architecture = NrCode(**content["nr"]), architecture_from_dict(content)
        return NrLink(code, architecture, content["seed"], content["llr_mean"], channel=channel)
    except KeyError as error:
        raise InputError(f'the key "{error.args[0]}" is missing') from None
    except TypeError:
        raise InputError('"nr" must be an object with "link", "a", "e" and "rnti"') from None


class Checkpoint:
    """Keeps `run` in the file `path`, and begins by taking up the frames that the file has of it.

    A file that holds anything else is never mixed in, and never lost: the first save renames it. With
    `adopt`, the file's other points join the run; otherwise they only stay in the file.
    """

    def __init__(self, run: Run, path: Path, *, adopt: bool = False) -> None:
        self._run, self.path = run, path
        self._others: list[Point] = []
        self._saved_at, self._foreign = time.monotonic(), False
        self.resumed_frames, self._reason = 0, ""
        if is_stream(path) or not path.exists() or not path.stat().st_size:
            return
        try:
            content = read_json(path, _WHAT)
        except InputError as error:
            if "upgrade polargen" in str(error):
                raise
            content = {}
        if content.get("fingerprint") != run.link.fingerprint:
            self._foreign = True
            settings = run_to_dict(run).items()
            if all(
                content.get(key) == value for key, value in settings if key not in ("fingerprint", "points")
            ):
                self._reason = ": this version of polargen gives other counts for the same settings"
            return
        saved = _points(content.get("other_points", []), run.link, path)
        for ebn0_db, point in (saved | _points(content.get("points"), run.link, path)).items():
            if adopt or ebn0_db in run.points:
                run.at(ebn0_db).tally = point.tally
                self.resumed_frames += point.tally.frames
            else:
                self._others.append(point)

    @property
    def has_other_points(self) -> bool:
        return bool(self._others)

    def save(self) -> None:
        text = to_json(run_to_dict(self._run, self._others))
        if self._foreign:
            names = (self.path.with_name(f"{self.path.name}.{number}") for number in itertools.count(1))
            spare = next(name for name in names if not name.exists())
            write_file(spare, self.path.read_bytes())
            note(f"{self.path} held another run, which is now in {spare.name}{self._reason}")
            self._foreign = False
        write_file(self.path, text)
        self._saved_at = time.monotonic()

    def save_now_and_then(self) -> None:
        """Save if the last save is a while ago. A pipe or a device gets the finished run only."""
        if time.monotonic() - self._saved_at >= SAVE_SECONDS and not is_stream(self.path):
            self.save()


def _points(saved: Any, link: BaseLink, path: Path) -> dict[float, Point]:
    if not isinstance(saved, list):
        raise InputError(f'{path}: "points" must be a list')
    points = {}
    for index, entry in enumerate(saved):
        try:
            ebn0_db, tally = entry["ebn0_db"], tally_from(entry, link)
            if not abs(ebn0_db) <= MAX_EBN0_DB:
                raise ValueError
        except (KeyError, TypeError, ValueError) as error:
            reason = f"it has no {error}" if isinstance(error, KeyError) else "its counts do not add up"
            raise InputError(f"{path}: point {index} is damaged: {reason}") from None
        points[float(ebn0_db)] = Point(link, float(ebn0_db), tally)
    return points


def tally_from(entry: dict[str, Any], link: BaseLink) -> Tally:
    """The counts of a saved point. Damage raises KeyError, TypeError or ValueError."""
    values: dict[str, Any] = {name: entry[name] for name in COMMON_COUNTS + link.optional_counts}
    values |= {name: tuple(value) for name, value in values.items() if "segment" in name}
    tally, segments = Tally(**values), link.segments
    stopped, resent = tally.frames_by_segments_passed, tally.retransmissions_by_segment
    counts = tally.frames, tally.frame_errors, tally.undetected_errors, *stopped, *resent
    counts += *tally.retried_by_segment, tally.noise_frames, tally.noise_passes
    counts += tally.other_rnti_frames, tally.other_rnti_passes, tally.dtx_rejections
    if not (
        all(type(count) is int and 0 <= count <= NO_LIMIT * 256 for count in counts)
        and type(tally.bit_errors) is type(tally.attempts_squared) is int
        and (len(stopped), len(resent)) == (segments + 1, segments)
        and len(tally.retried_by_segment) == segments * link.adaptive
        and 0
        < sum(stopped)
        == tally.frames
        >= max(tally.frame_errors, tally.retried, tally.other_rnti_frames)
        and tally.frame_errors == sum(stopped[:-1]) + tally.undetected_errors
        and tally.dtx_rejections <= stopped[0]
        and 0 <= tally.bit_errors <= tally.frame_errors * link.size[1]
        and tally.attempts_squared * tally.frames >= tally.attempts**2
        and tally.noise_frames >= max(tally.noise_passes, "noise_frames" in values)
    ):
        raise ValueError
    return tally
