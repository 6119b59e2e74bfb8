"""Older formats keep each quantity in an image of its own. These make the images that glTF's material expects.

The results are deferred, and built from partial functions so that they can be pickled.
"""

import functools
from typing import NamedTuple

import numpy as np

from ropetrace.errors import FileError
from ropetrace.scene import Image, checks
from ropetrace.scene.texture import converted, srgb_to_linear

_BUMP_HEIGHT = 1 / 200  # of white above black, as a share of the image's width
_LUMINANCE = {"r": 54 / 256, "g": 183 / 256, "b": 19 / 256}  # Rec. 709


class Channel(NamedTuple):
    image: Image
    source: str = "l"  # r, g, b, a, or l for luminance
    inverted: bool = False
    srgb: bool = False  # it is made linear first
    scale: float = 1
    bias: float = 0


class Repacker:
    """The functions below, for one model. Materials with the same maps share the images that are made from them."""

    def __init__(self) -> None:
        self.packed = functools.cache(packed)
        self.with_alpha = functools.cache(with_alpha)
        self.normal_map = functools.cache(normal_map)
        self.alpha_mode = functools.cache(alpha_mode)

    def alpha_source(self, image: Image) -> str:
        return "l" if self.alpha_mode(Channel(image, "a")) == "opaque" else "a"


def packed(*channels: Channel | None, dtype: type = np.uint8) -> Image:
    """An RGBA image from four channels, as large as the largest of them. None is white."""
    images = dict.fromkeys(channel.image for channel in channels if channel)
    size = max((image.size for image in images), key=lambda size: size[0] * size[1])
    name = " + ".join(image.name for image in images)
    return Image.deferred(size, functools.partial(_pack, channels, size, dtype), name, dtype=dtype)


def with_alpha(color: Image | None, alpha: Channel) -> Image:
    rgb = (Channel(color, source) if color else None for source in "rgb")
    return packed(*rgb, alpha, dtype=color.dtype if color else np.uint8)


def normal_map(bump: Image) -> Image:
    """Exporters put height maps and normal maps under the same keyword, so the pixels decide which this is."""
    return Image.deferred(bump.size, functools.partial(_normals, bump), bump.name)


def alpha_mode(channel: Channel) -> str:
    """What a channel needs as alpha. One that is clear throughout is padding, as in many TGA and BMP files."""
    data = channel.image.encoded or b""
    plain_png = data.startswith(b"\x89PNG") and data[25:26] in (b"\0", b"\2", b"\3") and b"tRNS" not in data
    if channel == Channel(channel.image, "a") and (plain_png or data.startswith(b"\xff\xd8")):
        return "opaque"
    try:
        alpha = _plane(channel, channel.image.values(), np.uint8)
    except FileError:
        return "opaque"  # it is reported when the image is used
    if alpha.min() >= 250 or (channel.source == "a" and not alpha.any()):
        return "opaque"
    # A cut-out has partial values only along its edges.
    partial, solid = np.count_nonzero((alpha > 25) & (alpha < 230)), np.count_nonzero(alpha >= 230)
    return "mask" if partial <= solid / 3 else "blend"


def _plane(channel: Channel, values: np.ndarray, dtype: type) -> np.ndarray:
    if channel == Channel(channel.image, channel.source) and channel.source != "l":
        return converted(values[..., "rgba".index(channel.source)], dtype)
    weights = _LUMINANCE if channel.source == "l" else {channel.source: 1}
    plane = sum(np.float32(w) * converted(values[..., "rgba".index(name)], np.float32) for name, w in weights.items())
    if channel.srgb and not channel.image.is_linear:
        plane = srgb_to_linear(plane)
    plane = np.asarray(plane * channel.scale + channel.bias).clip(0, checks.LARGEST)
    return converted(1 - plane if channel.inverted else plane, dtype)


def _pack(channels: tuple[Channel | None, ...], size: tuple[int, int], dtype: type) -> np.ndarray:
    import PIL.Image

    values = functools.cache(Image.values)
    result: np.ndarray = np.full((size[1], size[0], 4), converted(np.ones(1), dtype), dtype)
    for index, channel in enumerate(channels):
        if channel:
            plane = _plane(channel, values(channel.image), np.uint8 if dtype is np.uint8 else np.float32)
            resized = PIL.Image.fromarray(np.ascontiguousarray(plane)).resize(size, PIL.Image.Resampling.BILINEAR)
            result[..., index] = converted(np.asarray(resized), dtype)
    return result


def _normals(bump: Image) -> np.ndarray:
    values = bump.values()
    pixels = converted(values, np.uint8)
    red, green, blue = np.median(pixels[:: len(pixels) // 256 + 1, :: pixels.shape[1] // 256 + 1, :3], axis=(0, 1))
    if abs(red - 128) < 40 and abs(green - 128) < 40 and blue > max(red, green) + 40:
        return pixels
    height = _plane(Channel(bump), values, np.float32) * np.float32(_BUMP_HEIGHT * bump.size[0])  # in pixels
    # Green points up the image, against the rows.
    x = (np.roll(height, 1, 1) - np.roll(height, -1, 1)) / 2
    y = (np.roll(height, -1, 0) - np.roll(height, 1, 0)) / 2
    z = 1 / np.sqrt(x * x + y * y + 1)
    result = np.full_like(pixels, 255)
    for index, component in enumerate((x * z, y * z, z)):
        result[..., index] = np.rint(127.5 + 127.5 * component)
    return result
