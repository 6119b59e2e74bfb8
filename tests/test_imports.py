import ast
import graphlib
from pathlib import Path

import ropetrace
from commands import spawn

PACKAGE = Path(ropetrace.__file__).parent
# A part may import those in the rows above its own.
LAYERS = (
    ("decoding", "errors", "interrupts", "intrinsics", "parallel", "resources"),
    ("cache", "extras"),
    ("jit",),
    ("scene",),
    ("formats", "trees"),
    ("gpu",),
    ("gpu_scene",),
    ("render",),
)
LAYERS += (("capture", "viewer"), ("generate", "notebook"), ("cli",), ("__main__",))
HEIGHT = {part: height for height, parts in enumerate(LAYERS) for part in parts}


def imports():
    """(file, its part of the package, the dotted name that it imports, whether that happens in a function)"""
    for file in sorted(set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}):
        tree, place = ast.parse(file.read_bytes()), file.relative_to(PACKAGE)
        late = {node for outer in ast.walk(tree) if isinstance(outer, ast.FunctionDef) for node in ast.walk(outer)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{place} has a relative import"
                start = [node.module] if isinstance(node, ast.ImportFrom) else []
                for alias in node.names:
                    yield place.as_posix(), Path(place.parts[0]).stem, ".".join([*start, alias.name]), node in late


def test_imports_flow_one_way():
    upwards = set()
    for file, part, name, late in imports():
        top, _, rest = name.partition(".")
        target = rest.partition(".")[0]
        # The package's own names reach as far as `render`.
        if top == "ropetrace" and target != part and HEIGHT.get(target, HEIGHT["render"]) >= HEIGHT[part]:
            upwards.add((file, name, late))
    assert upwards == {
        ("scene/scene.py", "ropetrace.formats.save_scene", True),
        ("scene/scene.py", "ropetrace.formats.add_file", True),
        ("scene/texture.py", "ropetrace.formats.pictures.read_image", True),
    }


def test_no_modules_import_each_other_in_a_circle():
    """An import for type checking alone, or inside a function, does not count."""
    needs = {}
    for file in PACKAGE.rglob("*.py"):
        statements = [node for node in ast.parse(file.read_bytes()).body if isinstance(node, ast.ImportFrom)]
        modules = [f"{node.module}.{alias.name}" for node in statements for alias in node.names]
        name = ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts)
        needs[name] = {*modules, *(node.module for node in statements)}
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) > len(needs)


def test_heavy_libraries_stay_in_their_parts():
    users = {}
    for _, part, name, _ in imports():
        users.setdefault(name.partition(".")[0], set()).add(part)
    assert users["moderngl"] == {"gpu"}
    assert users.get("glfw", set()) | users.get("imgui_bundle", set()) <= {"viewer"}
    assert "scene" not in users["numba"]


def test_importing_the_package_and_its_command_loads_nothing_slow():
    status, out, err = spawn("-c", "import sys, ropetrace, ropetrace.cli; print(*sys.modules)")
    slow = {"numba", "moderngl", "glfw", "imgui_bundle", "trimesh", "PIL", "OpenEXR", "tomlkit"}
    assert status == 0 and "ropetrace.scene" in out.split() and not slow & set(out.split()), err
