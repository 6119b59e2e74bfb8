"""Where the shaders, the built-in scenes and their assets are: inside a wheel, or at the top of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent.parent

SHADERS = _ROOT / "shaders"
SCENES = _ROOT / "scenes"
# A square for each material of the library, in its order.
MATERIAL_PREVIEWS, PREVIEWS_IN_A_ROW = _ROOT / "assets" / "materials.webp", 6


def built_in_scenes() -> dict[str, Path]:
    return {path.stem: path for path in sorted(SCENES.glob("*.toml"))}
