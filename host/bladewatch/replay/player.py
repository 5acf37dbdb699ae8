"""Plays recordings, in order and as one blade."""

from collections.abc import Callable, Iterator
from pathlib import Path

from bladewatch.board.job_settings import job_settings
from bladewatch.errors import InputError
from bladewatch.forces.process import named_inverse
from bladewatch.jobs.job import Job
from bladewatch.presses.press import Press
from bladewatch.replay.digitise import Digitiser
from bladewatch.strokes import Stroke, from_board
from bladewatch.tables.recording import Recording
from bladewatch_core import codes
from bladewatch_core.stroke.cut import Cut
from bladewatch_core.stroke.detector import Detector
from bladewatch_core.stroke.kernel import SAMPLE_WORDS
from bladewatch_core.watch import Watch


class Player:
    def __init__(self, job: Job, press: Press | None) -> None:
        self._job = job
        self._press = press
        self._watch = Watch(job_settings(job))
        self._last_cut_mn = 0

    def play(
        self, recording: Recording, path: Path, on_progress: Callable[[float], None] = lambda share: None
    ) -> Iterator[Stroke]:
        """Strokes that cut nothing come flagged `empty`."""
        strokes = 0
        for cut in self._cuts(recording, path, on_progress):
            strokes += 1
            message = self._watch.judge(cut)
            yield from_board(message, named_inverse(self._job, message))
        if not strokes:
            low_mm, high_mm = recording.position_range_mm
            raise InputError(
                f"It holds no stroke: the position spans {high_mm - low_mm:.3g} mm in {recording.rows} samples",
                "Check that the displacement sensor worked, and that the right columns and units were read.",
                source=path,
            )

    def _cuts(self, recording: Recording, path: Path, on_progress: Callable[[float], None]) -> Iterator[Cut]:
        digitiser = Digitiser(recording, self._press, path)
        detector = Detector(digitiser.sensors)
        kernel, process = detector.kernel, self._watch.process
        # The file says best how large its cuts are, unless it is one of several and may hold none.
        usual_mn = round(digitiser.force_range_n * 1e3)
        usual_mn = self._last_cut_mn or min(usual_mn, process.expected_force_mn or usual_mn)
        detector.expect(usual_mn, process.gradual_exit)
        done = 0
        for lost_before, samples in digitiser.runs():
            at = 0
            if lost_before:
                detector.flags |= codes.FLAG_LOST_SAMPLES
                # Far enough to see whether the hole lay in a descent.
                at = kernel.scan(samples, 0, min(len(samples), 3 * SAMPLE_WORDS))
                if not (kernel.descending() or kernel.turned()):
                    detector.flags = 0
            while at < len(samples) or kernel.turned():
                at = kernel.scan(samples, at, len(samples))
                if kernel.turned():
                    yield from self._close(detector)
            done += len(samples) // SAMPLE_WORDS
            on_progress(done / recording.rows)
        if kernel.descending():
            yield from self._close(detector)

    def _close(self, detector: Detector) -> Iterator[Cut]:
        cut = detector.close()
        if cut:
            if cut.work_uj:
                self._last_cut_mn = cut.cut_force_mn
            yield cut
