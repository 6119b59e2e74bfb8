"""Pictures as a GIF, through Pillow, or as H.264 in MP4, through FFmpeg."""

import contextlib
import errno
import io
import itertools
import os
import shutil
import subprocess
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from ropetrace.errors import FileError, InputError
from ropetrace.formats import files

if TYPE_CHECKING:
    import PIL.Image

_FASTEST_GIF = 50  # frames a second: browsers slow a shorter delay down to a tenth of a second
_SLOWEST_GIF = 100 / 65535
_PALETTE_PICTURES = 16


def is_video(path: Path) -> bool:
    return path.suffix.lower() in (".gif", ".mp4")


def check_encoder(path: Path, fps: float) -> None:
    """Fail now, before long work, if the video could not be made after it."""
    if path.suffix.lower() == ".mp4":
        _ffmpeg(path)
    elif not _SLOWEST_GIF <= fps <= _FASTEST_GIF:
        raise InputError(f"{path}: a GIF cannot play at {fps:g} frames a second; use {_FASTEST_GIF} at most, or .mp4")


def write_video(path: Path, pictures: Sequence[Path], fps: float) -> None:
    """`pictures` are numbered files of one size, in one folder."""
    with files.replacing(path) as draft:
        if path.suffix.lower() == ".gif":
            _write_gif(draft, pictures, fps)
        else:
            _write_mp4(path, draft, pictures, fps)


def _read(path: Path) -> "PIL.Image.Image":
    import PIL.Image

    return PIL.Image.open(io.BytesIO(files.read_bytes(path))).convert("RGB")


def _write_gif(draft: Path, pictures: Sequence[Path], fps: float) -> None:
    import PIL.Image

    # One palette serves all frames, so that still parts do not flicker.
    chosen = pictures[:: -(-len(pictures) // _PALETTE_PICTURES)]
    sheet = PIL.Image.new("RGB", (256, 256 * len(chosen)))
    for row, picture in enumerate(chosen):
        sheet.paste(_read(picture).resize((256, 256), PIL.Image.Resampling.NEAREST), (0, 256 * row))
    palette = sheet.quantize(256, kmeans=1)
    frames = (_read(picture).quantize(palette=palette) for picture in pictures)
    # Delays are in hundredths of a second. Rounding the times, and not the delays, keeps the speed.
    times = [10 * round(100 * number / fps) for number in range(len(pictures) + 1)]
    delays = [end - start for start, end in itertools.pairwise(times)]
    next(frames).save(
        draft, "GIF", save_all=True, append_images=frames, duration=delays[0] if len(delays) == 1 else delays, loop=0
    )


def _write_mp4(path: Path, draft: Path, pictures: Sequence[Path], fps: float) -> None:
    width, height = _read(pictures[0]).size
    rate = Fraction(fps).limit_denominator(1001)
    source = f"-r {rate} -f concat -safe 0 -protocol_whitelist file,pipe -i pipe:0"
    listing = "".join(f"file 'file:{picture.name}'\n" for picture in pictures)
    # Players want 4:2:0, which needs even sides: an odd one gains a copy of its last row or column.
    even = f"pad={width + width % 2}:{height + height % 2},fillborders=0:{width % 2}:0:{height % 2}:smear"
    filters = f"-vf {even},scale=out_color_matrix=bt709:flags=accurate_rnd,format=yuv420p"
    colours = "-colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1"
    options = f"-v error -y {source} -r {rate} {filters} {colours} -c:v libx264 -crf 17 -movflags +faststart -f mp4"
    # imageio-ffmpeg's own writer looks at neither FFmpeg's messages nor its status, so it would miss a full disk.
    command = [_ffmpeg(path), *options.split(), f"file:{draft}"]
    done = subprocess.run(command, input=listing.encode(), capture_output=True, cwd=pictures[0].parent, check=False)
    said = done.stderr.decode(errors="replace").strip()
    if done.returncode or said:  # some versions report a failed write and still exit with 0
        for number in (errno.ENOSPC, errno.EDQUOT):
            if os.strerror(number) in said:
                raise OSError(number, os.strerror(number))
        reason = said.partition("\n")[0][:200]
        raise FileError(f"{path}: FFmpeg failed ({reason}); run `pip install imageio-ffmpeg`, or write a .gif")


def _ffmpeg(path: Path) -> str:
    with contextlib.suppress(ImportError, RuntimeError):
        import imageio_ffmpeg

        return str(imageio_ffmpeg.get_ffmpeg_exe())
    if found := shutil.which("ffmpeg"):
        return os.path.abspath(found)  # noqa: PTH100 (a link may choose the program by its name)
    raise InputError(f"{path}: MP4 needs FFmpeg; run `pip install imageio-ffmpeg`, or write a .gif or numbered images")
