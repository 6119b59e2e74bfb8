"""The optional libraries, and the one line that asks for each."""

import importlib.util

from ropetrace.errors import InputError

# For each extra in pyproject.toml: the modules that it brings, and its packages.
_EXTRAS = {
    "cluster": ("distributed", "distributed"),
    "fbx": ("ufbx", "ufbx"),
    "ktx": ("opengl_basisu", "opengl-basisu"),
    "physics": ("mujoco vhacdx", "mujoco vhacdx"),
    "notebook": ("jupyter_rfb", "jupyter-rfb"),
    "usd": ("pxr", "usd-core"),
}


def require(extra: str, purpose: str) -> None:
    """Refuse `purpose` unless the extra is installed. Nothing is imported."""
    modules, package = _EXTRAS[extra]
    if not all(importlib.util.find_spec(module) for module in modules.split()):
        raise InputError(f"{purpose} needs the extra `{extra}`; run `pip install {package}`")
