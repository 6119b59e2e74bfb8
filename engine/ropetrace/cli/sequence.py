"""`ropetrace render` for numbered images and videos. A run that was cut short goes on where it stopped."""

import argparse
import contextlib
import hashlib
import shutil
import time
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any

from ropetrace.capture.jobs import check_workers, run_jobs
from ropetrace.cli import scene_options
from ropetrace.cli.progress import progress_bar, resumable
from ropetrace.cli.shots import Order, Shot, draw_elsewhere, meter_elsewhere
from ropetrace.errors import FileError, InputError
from ropetrace.formats import files, frames, video
from ropetrace.formats.numbering import Pattern


class Ledger:
    """Which frames are whole, and what they show. Each has a line: a digest of its recipe, its number and its bytes."""

    def __init__(self, pattern: Pattern, recipe: str) -> None:
        self.path = pattern.folder / f".{Path(str(pattern)).name}.done"
        self._pattern, self._recipe = pattern, recipe
        self._lines: set[str] = set()
        with contextlib.suppress(OSError):
            self._lines = set(self.path.read_text("ascii", "replace").split())

    def has(self, frame: int) -> bool:
        try:
            return bool(self._lines) and self._line(frame) in self._lines
        except FileError:
            return False

    def add(self, frame: int) -> None:
        try:
            with self.path.open("a", encoding="ascii") as file:
                file.write(f" {self._line(frame)}\n")  # the space parts it from a line that was cut short
        except OSError as error:
            raise files.unwritable(self.path, error) from None

    def _line(self, frame: int) -> str:
        content = files.read_bytes(self._pattern.path(frame))
        return hashlib.sha256(f"{self._recipe} {frame} ".encode() + content).hexdigest()[:32]


def run(options: argparse.Namespace) -> int:
    output, start = options.output, time.perf_counter()
    check_workers(options.workers, options.scheduler)
    is_video, pattern = video.is_video(output), Pattern.of(output, expected=True)
    if is_video:
        files.check_writable(output)
        pattern = Pattern(output.with_name(f".{output.name}.frames"), "", 6, ".png")
    elif pattern is None:
        numbered = output.with_name(f"{output.stem}_%04d{output.suffix}")
        raise InputError(f"{output}: one image cannot hold a sequence; write {numbered}, a .gif or an .mp4")

    with contextlib.closing(Shot.load(options)) as shot:
        settings = shot.scene.settings
        if is_video:
            video.check_encoder(output, settings.fps)
        files.make_folder(pattern.folder)
        files.check_writable(pattern.path(0))
        with resumable():
            drawn, warnings = _draw_missing(shot, pattern)
            if is_video:
                video.write_video(output, [pattern.path(frame) for frame in range(shot.frames)], settings.fps)
                shutil.rmtree(pattern.folder, ignore_errors=True)
            else:
                warnings += pattern.leftovers(shot.frames)
    scene_options.warn(dict.fromkeys(shot.scene.warnings + warnings))
    kept = f" ({shot.frames - drawn} were there already)" if drawn < shot.frames else ""
    print(f"{output}: {shot.frames} frame{'s' * (shot.frames > 1)}{kept}, {time.perf_counter() - start:.2f} s")
    return 0


def _draw_missing(shot: Shot, pattern: Pattern) -> tuple[int, list[str]]:
    """Returns how many frames were drawn, and the renderers' warnings."""
    order = Order(shot.portable_options(), shot.digest(), 0, pattern.path(0).absolute(), None)
    if shot.scene.settings.exposure == "auto" and not frames.holds_layers(order.path):
        # With a cluster, this machine needs no OpenGL.
        stops = shot.meter() if shot.options.scheduler is None else dict(_share(shot, [order], meter_elsewhere))[0]
        order = order._replace(stops=stops)

    ledger, warnings = Ledger(pattern, f"{order.digest} {order.stops}"), dict[str, None]()
    missing = [frame for frame in range(shot.frames) if not ledger.has(frame)]
    orders = [order._replace(frame=frame, path=pattern.path(frame).absolute()) for frame in missing]
    with progress_bar("Rendering") as progress, contextlib.closing(_draw(shot, orders)) as results:
        for done, (frame, found) in enumerate(results, 1):
            ledger.add(frame)
            warnings |= dict.fromkeys(found)
            if progress:
                progress(done / len(missing))
    return len(missing), list(warnings)


def _draw(shot: Shot, orders: list[Order]) -> Generator[tuple[int, list[str]], None, None]:
    if orders and (shot.options.workers or shot.options.scheduler is not None):
        shot.close()
        return _share(shot, orders, draw_elsewhere)
    return ((order.frame, shot.draw(order.frame, order.path, order.stops)) for order in orders)


def _share(shot: Shot, orders: list[Order], work: Callable[[Order], Any]) -> Generator[tuple[int, Any], None, None]:
    """Each frame's number and result, from workers."""
    workers = shot.options.workers and min(shot.options.workers, len(orders))
    with contextlib.closing(run_jobs(work, orders, workers=workers, scheduler=shot.options.scheduler)) as outcomes:
        for outcome in outcomes:
            if outcome.error is not None:
                raise InputError(f"frame {outcome.item.frame}: {outcome.error}")
            yield outcome.item.frame, outcome.result
