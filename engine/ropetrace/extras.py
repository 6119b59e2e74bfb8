"""The optional libraries, and the one line that asks for each."""

import importlib.util

from ropetrace.errors import InputError

# For each extra in pyproject.toml: the module that it brings, and its package.
_EXTRAS = {
    "cluster": ("distributed", "distributed"),
    "fbx": ("ufbx", "ufbx"),
    "ktx": ("opengl_basisu", "opengl-basisu"),
    "usd": ("pxr", "usd-core"),
}


def require(extra: str, purpose: str) -> None:
    """Refuse `purpose` unless the extra is installed. Nothing is imported."""
    module, package = _EXTRAS[extra]
    if importlib.util.find_spec(module) is None:
        raise InputError(f"{purpose} needs the extra `{extra}`; run `pip install {package}`")
