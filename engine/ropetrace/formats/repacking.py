"""Older formats keep each quantity in an image of its own. These make the images that glTF's material expects.

The results are deferred, and built from partial functions so that they can be pickled.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ropetrace.errors import FileError
from ropetrace.scene import Image

_BUMP_HEIGHT = 1 / 200  # of white above black, as a share of the image's width


class Channel(NamedTuple):
    image: Image
    source: str = "l"  # r, g, b, a, or l for luminance
    inverted: bool = False


class Repacker:
    """The functions below, for one model. Materials with the same maps share the images that are made from them."""

    def __init__(self) -> None:
        self.packed = functools.cache(packed)
        self.with_alpha = functools.cache(with_alpha)
        self.normal_map = functools.cache(normal_map)
        self.alpha_mode = functools.cache(alpha_mode)

    def has_alpha(self, image: Image) -> bool:
        return self.alpha_mode(Channel(image, "a")) != "opaque"


def packed(*channels: Channel | None) -> Image:
    """An RGBA image from four channels, as large as the largest of them. None is white."""
    images = dict.fromkeys(channel.image for channel in channels if channel)
    size = max((image.size for image in images), key=lambda size: size[0] * size[1])
    return _deferred(size, " + ".join(image.name for image in images), _pack, channels, size)


def with_alpha(color: Image | None, alpha: Channel) -> Image:
    return packed(*(Channel(color, source) if color else None for source in "rgb"), alpha)


def normal_map(bump: Image) -> Image:
    """Exporters put height maps and normal maps under the same keyword, so the pixels decide which this is."""
    return _deferred(bump.size, bump.name, _normals, bump)


def alpha_mode(channel: Channel) -> str:
    """What a channel needs as alpha. One that is clear throughout is padding, as in many TGA and BMP files."""
    data = channel.image.encoded or b""
    plain_png = data.startswith(b"\x89PNG") and data[25:26] in (b"\0", b"\2", b"\3") and b"tRNS" not in data
    if channel.source == "a" and (plain_png or data.startswith(b"\xff\xd8")):
        return "opaque"
    try:
        alpha = _plane(channel, channel.image.pixels())
    except FileError:
        return "opaque"  # it is reported when the image is used
    if alpha.min() >= 250 or (channel.source == "a" and not alpha.any()):
        return "opaque"
    # A cut-out has partial values only along its edges.
    partial, solid = np.count_nonzero((alpha > 25) & (alpha < 230)), np.count_nonzero(alpha >= 230)
    return "mask" if partial <= solid / 3 else "blend"


def _deferred(size: tuple[int, int], name: str, make: Callable[..., np.ndarray], *arguments: object) -> Image:
    return Image.deferred(size, functools.partial(make, *arguments), name)


def _plane(channel: Channel, pixels: np.ndarray) -> np.ndarray:
    if channel.source == "l":  # Rec. 709's weights, in 256ths
        red, green, blue = (pixels[..., index].astype(np.uint16) for index in range(3))
        plane = ((54 * red + 183 * green + 19 * blue + 128) >> 8).astype(np.uint8)
    else:
        plane = pixels[..., "rgba".index(channel.source)]
    return 255 - plane if channel.inverted else plane


def _pack(channels: tuple[Channel | None, ...], size: tuple[int, int]) -> np.ndarray:
    import PIL.Image

    pixels = functools.cache(Image.pixels)
    result = np.full((size[1], size[0], 4), 255, np.uint8)
    for index, channel in enumerate(channels):
        if channel:
            plane = PIL.Image.fromarray(np.ascontiguousarray(_plane(channel, pixels(channel.image))))
            result[..., index] = np.asarray(plane.resize(size, PIL.Image.Resampling.BILINEAR))
    return result


def _normals(bump: Image) -> np.ndarray:
    pixels = bump.pixels()
    red, green, blue = np.median(pixels[:: len(pixels) // 256 + 1, :: pixels.shape[1] // 256 + 1, :3], axis=(0, 1))
    if abs(red - 128) < 40 and abs(green - 128) < 40 and blue > max(red, green) + 40:
        return pixels
    height = _plane(Channel(bump), pixels) * np.float32(_BUMP_HEIGHT * bump.size[0] / 255)  # in pixels
    # Green points up the image, against the rows.
    x = (np.roll(height, 1, 1) - np.roll(height, -1, 1)) / 2
    y = (np.roll(height, -1, 0) - np.roll(height, 1, 0)) / 2
    z = 1 / np.sqrt(x * x + y * y + 1)
    result = np.full_like(pixels, 255)
    for index, component in enumerate((x * z, y * z, z)):
        result[..., index] = np.rint(127.5 + 127.5 * component)
    return result
