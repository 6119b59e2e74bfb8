"""GLSL structs generated from numpy dtypes, so that no layout is written twice."""

import numpy as np

TEXEL = 16  # bytes

_declared: dict[str, np.dtype] = {}
_SCALARS = {"f": ("float", "vec", "uintBitsToFloat"), "i": ("int", "ivec", "int"), "u": ("uint", "uvec", "uint")}


def declare(name: str, dtype: np.dtype | list[tuple]) -> np.dtype:
    """Make `#include <name>` work for a dtype of 32-bit scalars and vectors. It is padded to whole texels."""
    packed = np.dtype(dtype)
    assert packed.names is not None
    size = -(-packed.itemsize // TEXEL) * TEXEL
    formats = [packed[field] for field in packed.names]
    _declared[name] = np.dtype({"names": packed.names, "formats": formats, "itemsize": size})
    return _declared[name]


def declaration(name: str) -> str:
    """The struct, and `loadNAME(texture, first texel, index)`. The compiler drops the fetches of unused fields."""
    dtype = _declared[name]
    assert dtype.fields is not None
    members, values = [], []
    for field, (kind, offset, *_) in dtype.fields.items():
        scalar, vector, convert = _SCALARS[kind.base.kind]
        count = kind.itemsize // 4
        glsl = scalar if count == 1 else f"{vector}{count}"
        words = (f"{convert}(t{word // 4}[{word % 4}])" for word in range(offset // 4, offset // 4 + count))
        members.append(f"{glsl} {field};")
        values.append(f"{glsl}({', '.join(words)})")
    texels = dtype.itemsize // TEXEL
    parameters = ", ".join(f"uvec4 t{i}" for i in range(texels))
    fetches = ", ".join(f"fetch(table, (first) + (index) * {texels} + {i})" for i in range(texels))
    return (
        f"struct {name} {{ {' '.join(members)} }};\n"
        f"{name} decode{name}({parameters}) {{ return {name}({', '.join(values)}); }}\n"
        f"#define load{name}(table, first, index) decode{name}({fetches})"
    )
