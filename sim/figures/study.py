"""The runs behind the paper's figures. Each is a saved run, so an interrupted study resumes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from model import Architecture, Code, design_code
from sim.rates.crossing import Estimate, bracket, interpolate
from sim.rates.link import Link
from sim.rates.measure import Goal, Point, measure
from sim.rates.run import Run
from sim.rates.saved import Checkpoint
from sim.rates.workers import Workers

FER, WORK_EBN0_DB, HARQ = 1e-2, 1.5, 3
LIST_SIZES = 2, 8
SCHEMES = {
    "PSCL": ("uniform", 0),
    "TCA-SCL": ("tailored", 0),
    "HARQ-PSCL": ("uniform", HARQ),
    "HARQ-TCA-SCL": ("tailored", HARQ),
}
# From aff3ct/error_rate_references: Eb/N0 in dB, and FER.
AFF3CT_SC = {2.0: 1.02e-1, 2.5: 1.57e-2, 3.0: 1.54e-3}
AFF3CT_LIST = {2.0: 2.00e-2, 2.5: 1.04e-3}

_CURVE_ERRORS, _STEP_DB = 300, 0.5


@dataclass(frozen=True)
class Example:
    """One of the paper's two codes, and what the paper says of it."""

    n: int
    k: int
    m: int
    p: int
    tailoring_gain_db: float
    harq_gain_db: float
    extra_work_percent: float

    def code(self, crc: str) -> Code:
        return design_code(self.n, self.k, crc_bits=self.m, segments=self.p, crc=crc)

    def __str__(self) -> str:
        return f"({self.n}, {self.k})"


EXAMPLES = Example(64, 36, 8, 2, 0.1, 0.25, 50.3), Example(1024, 512, 32, 4, 0.1, 0.13, 38.5)


@dataclass(frozen=True)
class Curve:
    run: Run
    bracket: tuple[Point, Point]
    """The points on either side of FER 1e-2."""

    @property
    def crossing(self) -> Estimate:
        return interpolate(*self.bracket, FER)


@dataclass(frozen=True)
class Results:
    schemes: dict[tuple[Example, int], dict[str, Curve]]
    """By code and list size, and then by scheme."""
    arithmetics: dict[str, dict[str, Curve]]
    """By decoder, and then by arithmetic."""
    published: list[tuple[str, Point, float]]
    """A description, our point, and AFF3CT's FER."""


class Study:
    """Measures into `folder`. The points that a claim rests on get `frames` frames."""

    CURVES = len(EXAMPLES) * len(LIST_SIZES) * len(SCHEMES) + 5

    def __init__(
        self, folder: Path, frames: int, seed: int, workers: Workers, advance: Callable[[int], None]
    ) -> None:
        self._folder, self._frames, self._seed = folder, frames, seed
        self._workers, self._advance = workers, advance

    def results(self) -> Results:
        schemes = {
            (example, size): self._schemes(example, size) for example in EXAMPLES for size in LIST_SIZES
        }
        return Results(schemes, self._arithmetics(), self._published())

    def _schemes(self, example: Example, list_size: int) -> dict[str, Curve]:
        # A short frame is cheap, and its flatter curve needs more errors for the same precision in dB.
        frames = self._frames * (4 if example.n < 256 else 1)
        return {
            scheme: self._curve(
                f"{example.n}-L{list_size}-{scheme}",
                scheme,
                example.code(crc),
                Architecture(list_size=list_size, harq=harq),
                frames,
            )
            for scheme, (crc, harq) in SCHEMES.items()
        }

    def _arithmetics(self) -> dict[str, dict[str, Curve]]:
        """The paper compares arithmetics on plain SC; the list decoder is the one that is built."""
        decoders = {
            "SC": (design_code(crc_bits=0, segments=1), 1, ("fixed", "minsum", "exact")),
            "TCA-SCL L=2": (design_code(), 2, ("fixed", "minsum")),
        }
        labels = {"fixed": "q=8", "minsum": "floating min-sum", "exact": "floating, exact rule"}
        return {
            name: {
                labels[arithmetic]: self._curve(
                    f"1024-{name.split()[0]}-{arithmetic}",
                    labels[arithmetic],
                    code,
                    Architecture(list_size=list_size, arithmetic=arithmetic),
                    self._frames,
                )
                for arithmetic in arithmetics
            }
            for name, (code, list_size, arithmetics) in decoders.items()
        }

    def _published(self) -> list[tuple[str, Point, float]]:
        plain = design_code(crc_bits=0, segments=1, construction="nr")
        cases = [("(1024, 512), 5G sequence, SC", plain, 1, *point) for point in AFF3CT_SC.items()]
        for ebn0_db, fer in AFF3CT_LIST.items():
            code = design_code(2048, 1024, crc=[32], construction=f"ga:{ebn0_db}")
            cases.append(("(2048, 1024), Gaussian approximation, CRC-32, L=2", code, 2, ebn0_db, fer))
        rows = []
        for label, code, list_size, ebn0_db, fer in cases:
            architecture = Architecture(list_size=list_size, arithmetic="minsum")
            run, checkpoint = self._open(f"{code.n}-aff3ct-{ebn0_db}", label, code, architecture)
            self._measure([run.at(ebn0_db)], Goal(errors=2000, frames=self._frames), checkpoint)
            rows.append((label, run.at(ebn0_db), fer))
        return rows

    def _curve(self, name: str, label: str, code: Code, architecture: Architecture, frames: int) -> Curve:
        """From 0 dB up, until too few errors are left for another point."""
        run, checkpoint = self._open(name, label, code, architecture)
        ebn0_db = start_db = 0.0
        while True:
            point = run.at(ebn0_db)
            self._measure([point], Goal(errors=_CURVE_ERRORS, frames=frames), checkpoint)
            start_db = ebn0_db if point.tally.fer >= FER else start_db
            if point.tally.fer * frames < _CURVE_ERRORS * 1.5:
                break
            ebn0_db += _STEP_DB
        ends = bracket(run.at, FER, frames, partial(self._measure, checkpoint=checkpoint), start_db=start_db)
        self._measure([run.at(WORK_EBN0_DB)], Goal(frames=frames // 5), checkpoint)
        self._advance(1)
        return Curve(run, ends)

    def _open(self, name: str, label: str, code: Code, architecture: Architecture) -> tuple[Run, Checkpoint]:
        run = Run(Link(code, architecture, self._seed), label)
        return run, Checkpoint(run, self._folder / f"{name.lower()}.json", adopt=True)

    def _measure(self, points: Iterable[Point], goal: Goal, checkpoint: Checkpoint) -> None:
        measure(points, goal, self._workers, checkpoint.save_now_and_then)
        checkpoint.save()
