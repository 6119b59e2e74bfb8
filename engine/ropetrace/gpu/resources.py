"""The kinds of memory that passes work in, under the names that GLSL gives their formats."""

from typing import Literal

import moderngl

Texture = moderngl.Texture
TextureArray = moderngl.TextureArray  # its layers are called planes here, since a frame has layers of another kind
Buffer = moderngl.Buffer
AnyTexture = Texture | TextureArray
Resource = Texture | TextureArray | Buffer
Size = tuple[int, int]

Format = Literal["r8ui", "rgba8", "rgba16f", "r32f", "rg32f", "rgb32f", "rgba32f", "r32ui", "rg32ui", "rgba32ui"]
# moderngl's type of a component, and how many a texel has.
FORMATS: dict[Format, tuple[str, int]] = {
    "r8ui": ("u1", 1),
    "rgba8": ("f1", 4),
    "rgba16f": ("f2", 4),
    "r32f": ("f4", 1),
    "rg32f": ("f4", 2),
    "rgb32f": ("f4", 3),
    "rgba32f": ("f4", 4),
    "r32ui": ("u4", 1),
    "rg32ui": ("u4", 2),
    "rgba32ui": ("u4", 4),
}
LARGEST_BUFFER = 2**24  # the bytes that GL promises a storage buffer

_NAMES = {layout: name for name, layout in FORMATS.items()}


def format_of(texture: AnyTexture) -> Format:
    return _NAMES[texture.dtype, texture.components]


def bytes_of(resource: Resource) -> int:
    if isinstance(resource, Buffer):
        return resource.size
    planes = resource.layers if isinstance(resource, TextureArray) else 1
    return resource.width * resource.height * planes * resource.components * int(resource.dtype[1])


def tag(resource: Resource) -> None:
    """Note in `extra` all that a pass may be compiled for. llvmpipe compiles anew for sides that are powers of two."""
    if isinstance(resource, Buffer):
        resource.extra = "buffer"
    else:
        resource.extra = (
            f"{len(resource.size)} {format_of(resource)} {[side.bit_count() == 1 for side in resource.size]}"
        )


def filter_linearly(texture: Texture, repeat_x: bool = False, repeat_y: bool = False) -> Texture:
    """For a texture that is read with `texture()`."""
    texture.filter, texture.repeat_x, texture.repeat_y = (moderngl.LINEAR, moderngl.LINEAR), repeat_x, repeat_y
    return texture
