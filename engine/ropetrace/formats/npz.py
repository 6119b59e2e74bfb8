"""numpy's archives of arrays. Its own reader believes any size that a header gives, so each is checked first."""

import io
import math
import warnings
import zipfile
from collections.abc import Collection

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats import limits
from ropetrace.formats.zips import check_member

_CURE = "write it with numpy.savez"


def read_arrays(data: bytes, names: Collection[str]) -> dict[str, np.ndarray]:
    """Those of `names` that the file has. Nothing is unpickled."""
    budget, arrays = limits.Budget(limits.ARRAY_GROWTH, len(data), _CURE), {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            for member in archive.infolist():
                if (name := member.filename.removesuffix(".npy")) in names:
                    check_member(member, _CURE)
                    budget.spend(member.file_size)
                    arrays[name] = _array(archive, member)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib and numpy have many kinds
        raise InputError(f"not an .npz file of plain arrays ({str(error)[:200]}); {_CURE}") from None
    return arrays


def _array(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> np.ndarray:
    npy = np.lib.format
    with archive.open(member) as file:
        shape, _, dtype = (npy.read_array_header_1_0 if npy.read_magic(file)[0] == 1 else npy.read_array_header_2_0)(
            file
        )
        # An array of no bytes can still have any number of rows.
        if math.prod(max(abs(side), 1) for side in shape) * max(dtype.itemsize, 1) > member.file_size:
            raise ValueError(f"{member.filename} is too short for its shape")
        file.seek(0)
        return npy.read_array(file, allow_pickle=False)
