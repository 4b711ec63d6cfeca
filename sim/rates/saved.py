"""Saved runs. The file of a run is also its checkpoint."""

import itertools
import time
from collections.abc import Collection
from dataclasses import fields
from pathlib import Path
from typing import Any

from model.codes.channel import MAX_EBN0_DB
from model.errors import InputError
from model.files.atomic import is_stream, write_file
from model.files.designs import architecture_to_dict, design_to_dict, load_core, read_json, to_json
from model.notices import note
from sim.rates.link import Link
from sim.rates.measure import NO_LIMIT, Point
from sim.rates.run import Run, describe
from sim.rates.tally import Tally

SAVE_SECONDS = 1.0
_WHAT = "a run saved by sim.fer"


def run_to_dict(run: Run, others: Collection[Point] = ()) -> dict[str, Any]:
    """A saved run. It holds a saved design's keys too, so `--code` takes it."""
    code, architecture = run.link.code, run.link.architecture
    content = design_to_dict(code) | architecture_to_dict(code, architecture)
    content |= {"arithmetic": architecture.arithmetic, "seed": run.link.seed, "label": run.label}
    content |= {"fingerprint": run.link.fingerprint, "points": [run.figures(point) for point in run.measured]}
    return content | ({"other_points": [run.figures(point) for point in others]} if others else {})


def load_run(path: Path) -> Run:
    """The run in a file, to show it again."""
    content = read_json(path, _WHAT)
    if "points" not in content:
        raise InputError(f'{path} is not {_WHAT}: it has no "points"')
    code, architecture = load_core(path)
    try:
        link = Link(code, architecture, content.get("seed", 0))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Run(link, str(content.get("label") or describe(link)), _points(content["points"], link, path))


class Checkpoint:
    """Keeps `run` in the file `path`, and begins by taking up the frames that the file has of it.

    A file that holds anything else is never mixed in, and never lost: the first save renames it. With
    `adopt`, the file's other points join the run; otherwise they only stay in the file.
    """

    def __init__(self, run: Run, path: Path, *, adopt: bool = False) -> None:
        self._run, self.path = run, path
        self._others: list[Point] = []
        self._saved_at, self._foreign = time.monotonic(), False
        self.resumed_frames = 0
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
            note(f"{self.path} held another run, which is now in {spare.name}")
            self._foreign = False
        write_file(self.path, text)
        self._saved_at = time.monotonic()

    def save_now_and_then(self) -> None:
        """Save if the last save is a while ago. A pipe or a device gets the finished run only."""
        if time.monotonic() - self._saved_at >= SAVE_SECONDS and not is_stream(self.path):
            self.save()


def _points(saved: Any, link: Link, path: Path) -> dict[float, Point]:
    if not isinstance(saved, list):
        raise InputError(f'{path}: "points" must be a list')
    points = {}
    for index, entry in enumerate(saved):
        try:
            ebn0_db, tally = _point(entry, link)
        except (KeyError, TypeError, ValueError) as error:
            reason = f"it has no {error}" if isinstance(error, KeyError) else "its counts do not add up"
            raise InputError(f"{path}: point {index} is damaged: {reason}") from None
        points[ebn0_db] = Point(link, ebn0_db, tally)
    return points


def _point(entry: dict[str, Any], link: Link) -> tuple[float, Tally]:
    adaptive = link.architecture.first_try != link.architecture
    names = [field.name for field in fields(Tally) if adaptive or field.name != "retried_by_segment"]
    values: list[Any] = [entry[name] for name in names]
    tally = Tally(*(tuple(value) if isinstance(value, list) else value for value in values))  # type: ignore[arg-type]
    stopped, resent = tally.frames_by_segments_passed, tally.retransmissions_by_segment
    counts = tally.frames, tally.frame_errors, tally.undetected_errors, *stopped, *resent
    counts += tally.retried_by_segment
    if not (
        all(type(count) is int and 0 <= count <= NO_LIMIT * 256 for count in counts)
        and type(tally.bit_errors) is type(tally.attempts_squared) is int
        and (len(stopped), len(resent)) == (link.code.p + 1, link.code.p)
        and len(tally.retried_by_segment) == link.code.p * adaptive
        and tally.retried <= tally.frames
        and 0 < sum(stopped) == tally.frames >= tally.frame_errors
        and tally.frame_errors == sum(stopped[:-1]) + tally.undetected_errors
        and 0 <= tally.bit_errors <= tally.frame_errors * link.code.k
        and tally.attempts_squared * tally.frames >= tally.attempts**2
        and abs(entry["ebn0_db"]) <= MAX_EBN0_DB
    ):
        raise ValueError
    return float(entry["ebn0_db"]), tally
