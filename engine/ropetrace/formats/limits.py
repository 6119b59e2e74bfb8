"""How much a file may ask for. docs/formats.md states each of these."""

import math
from dataclasses import dataclass

from ropetrace.errors import InputError
from ropetrace.formats.confinement import stored_size

MIB, GIB = 1 << 20, 1 << 30

LARGEST_FILE = 4 * GIB
LARGEST_SCENE_FILE = 16 * MIB
LARGEST_MTL_FILE = 64 * MIB

MOST_TRIANGLES = 100_000_000  # in one model; instances of a mesh count once
MOST_SHAPE_TRIANGLES = 10_000_000  # in a scene file
MOST_NODES = 1_000_000  # in a scene file or a glTF model
MOST_UNFOLDED_NODES = 200_000  # in the other formats, where a few lines can place a part any number of times
MOST_PARTS = 20_000  # an OBJ or STL file with more objects or solids becomes one mesh
MOST_MATERIALS = 100_000
MOST_CAMERAS = 250_000
MOST_ARCHIVED_FILES = 20_000

DEEPEST_PARTS = 256
DEEPEST_PREFABS = 64
DEEPEST_ARCHIVES = 3

MOST_TEXTURE_PIXELS = 16384 * 16384
MOST_ENVIRONMENT_PIXELS = 16384 * 8192


@dataclass(frozen=True)
class Growth:
    """A few bytes can ask for any amount of memory, so a file may take `free` bytes plus `ratio` times its size."""

    free: int
    ratio: int
    tapers: bool = False  # to the ratio of large files, or padding a small one would buy gigabytes

    def allowance(self, size: int) -> float:
        return min(self.free + self.ratio * size, GIB + 40 * size if self.tapers else math.inf)


MODEL_GROWTH = Growth(128 * MIB, 500, tapers=True)
TEXTURE_GROWTH = Growth(256 * MIB, 10_000)  # 8192×8192 is free; a plain PNG of grey shrinks 4,000-fold
ENVIRONMENT_GROWTH = Growth(512 * MIB, 500)  # 8192×4096 RGBA is free, even if it is black
ARCHIVE_GROWTH = Growth(256 * MIB, 100, tapers=True)  # flat textures that are not compressed shrink a thousandfold
PACKED_MODEL_GROWTH = Growth(16 * MIB, 100, tapers=True)  # meshes as text shrink about tenfold
ARRAY_GROWTH = Growth(256 * MIB, 20)


class Budget:
    """The bytes that one file, with the files that it names, may still grow to."""

    def __init__(self, growth: Growth, size: int, cure: str) -> None:
        self.size = size
        self._growth, self._cure, self._spent = growth, cure, 0

    def check(self, amount: int) -> None:
        """For memory that is given back at once."""
        size = stored_size(self.size)
        if self._spent + amount > (allowance := self._growth.allowance(size)):
            raise InputError(f"its {size:,} bytes would grow to over {allowance / MIB:,.0f} MiB; {self._cure}")

    def spend(self, amount: int) -> None:
        """Call it before the memory is taken."""
        self.check(amount)
        self._spent += amount


def check_triangles(count: int) -> None:
    if count > MOST_TRIANGLES:
        raise InputError(f"the model has over {MOST_TRIANGLES:,} triangles, points and lines; split or simplify it")


def check_cameras(count: int) -> None:
    if count > MOST_CAMERAS:
        raise InputError(f"it holds over {MOST_CAMERAS:,} cameras; split the file")
