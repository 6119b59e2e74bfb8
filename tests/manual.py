"""The manual's blocks of code, and stand-ins for the files that they name."""

import json
import re
import shutil
import zipfile
from pathlib import Path

import ropetrace as rt
from captures import ball, write_balls
from fbx_files import fbx
from model_files import zipped
from scene_files import png, write_car
from unity_files import HEADER, shape, thing
from usd_files import prim, stage

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SMALL = (32, 24)


def blocks(page):
    """(language, code). A block with no language is a drawing or some output, and is not run."""
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def stand_in_for(name, rich=False):
    """Make a file of this name, or for a name with no extension a folder of models."""
    path = Path(name)
    if rich and path.suffix == ".glb":
        _write_rich_model(path)
    elif "%" in name:
        for number in range(2):
            stand_in_for(name % number)
    elif not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        _WRITERS["colmap" if "colmap" in path.parts else path.suffix](path)


def _write_rich_model(path):
    """With the parts and the variant that the examples ask for by name. The reader goes by the content."""
    document = json.loads(write_car(path).read_text())
    document["extensions"]["KHR_materials_variants"] = {"variants": [{"name": "Navy"}]}
    path.write_text(json.dumps(document))


def _write_glb(path):
    """As plain as the other models, so that all share their compiled shaders."""
    scene = rt.Scene()
    node = scene.add(rt.Mesh((shell := ball(subdivisions=0)).vertices, shell.faces))
    node.keys = [rt.Key(time, position=(0, time, 0), clip="Run") for time in (0, 1)]
    scene.save(path)


def _write_colmap(folder):
    folder.mkdir()
    (folder / "cameras.txt").write_text("1 PINHOLE 32 24 30 30 16 12\n")
    (folder / "images.txt").write_text("1 1 0 0 0 -3 1 3 1 a.png\n\n")


_WRITERS = {
    "": lambda path: write_balls(path, 2),
    "colmap": _write_colmap,
    ".fbx": lambda path: path.write_text(fbx([("a", None, {})])),
    ".glb": _write_glb,
    ".glsl": lambda path: shutil.copy(ROOT / "examples" / path.name, path),
    ".hdr": lambda path: path.write_bytes(b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 2 +X 4\n" + b"\x80" * 32),
    ".obj": lambda path: ball(subdivisions=0).export(path),
    ".ply": lambda path: ball(subdivisions=0).export(path),
    ".png": lambda path: path.write_bytes(png()),
    ".toml": lambda path: rt.load("cornell").save(path),
    ".unity": lambda path: path.write_text(HEADER + thing(10, "cube", mesh=shape("Cube"))),
    ".usdz": lambda path: path.write_bytes(zipped({"a.usda": stage(prim("Cube", "a"))}, zipfile.ZIP_STORED)),
}
