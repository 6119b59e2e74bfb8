import tempfile
import types
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import ropetrace as rt
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose, euler_rotation
from ropetrace.viewer import edits, staging
from ropetrace.viewer.undo import History
from scene_files import describe, write_scene

SCENE = """
    # The comments must survive.
    [render]
    camera = "front"

    [materials.wood]
    color_texture = "wood.png"  # oak

    [cameras.front]
    eye = [0, 2, 6]
    target = [0, 1, 0]

    [[nodes]]
    name = "table"
    shape = "box"
    material = "wood"
    scale = [2, 1, 0.5]

    # A car on the table.
    [[nodes]]
    model = "car.gltf"
    parent = "table"
    rotation = [0, 30, 0]
"""


def edit(history, kind, a, b, x, folder):
    """One edit of each kind that the window can make, on nodes chosen by `a` and `b`."""
    scene = history.scene
    nodes = scene.nodes or [edits.add(history, None, "group", np.eye(4))]
    node, other = nodes[a % len(nodes)], nodes[b % len(nodes)]
    placed = compose((x, a, -b), euler_rotation((90 * x, a, 7 * b)), (0.5 + x, 1, 2))
    return {
        "move": lambda: history.assign("Move", node, "transform", edits.tidy(placed)),
        "rename": lambda: edits.rename(history, node, ["", "table", 'a "b" ##é', "front"][b % 4]),
        "hide": lambda: edits.set_visible(history, [node, other], not node.visible),
        "delete": lambda: edits.delete(history, [node, other]),
        "duplicate": lambda: edits.duplicate(history, [node, other]),
        "reparent": lambda: edits.reparent(history, [node, nodes[a * b % len(nodes)]], other if x > 0.2 else None),
        "group": lambda: edits.group(history, [node, other]),
        "shape": lambda: edits.add(history, primitives.cone(segments=3), "cone", placed, rt.Material()),
        "light": lambda: edits.add(history, rt.Light("spot"), "lamp", placed),
        "camera": lambda: edits.add(history, rt.Camera(), "front", placed),
        "model": lambda: edits.add_model(history, folder / "car.gltf"),
        "ground": lambda: staging.add_ground(types.SimpleNamespace(history=history, scene=history.scene, select=list)),
        "colour": lambda: node.material and history.assign("Colour", node.material, "color", (x, 0.5, 0)),
        "own material": lambda: node.material and edits.copy_material(history, node, 0),
        "material": lambda: node.material and other.material and edits.set_material(history, node, 0, other.material),
        "intensity": lambda: node.light and history.assign("Intensity", node.light, "intensity", x),
        "environment": lambda: history.assign("Sky", scene, "environment", [None, rt.Sky(sun_azimuth=x), x][a % 3]),
        "settings": lambda: history.assign("Exposure", scene.settings, "exposure", x if a % 2 else "auto"),
        "undo": history.undo,
        "redo": history.redo,
    }[kind]()


KINDS = "move,rename,hide,delete,duplicate,reparent,group,shape,light,camera,model,ground,colour,own material,material"
KINDS += ",intensity,environment,settings,undo,redo"
EDITS = st.tuples(st.sampled_from(KINDS.split(",")), st.integers(0, 40), st.integers(0, 40), st.floats(0, 1, width=16))


@settings(max_examples=60, phases=[Phase.generate])  # shrinking a failure takes minutes
@given(st.lists(EDITS, min_size=6, max_size=16))
def test_random_edits_save_load_undo_and_redo(steps):
    with tempfile.TemporaryDirectory() as name:
        path = write_scene(Path(name), SCENE)
        text, scene = path.read_text(), rt.load(path)
        history = History(scene)
        seen = {history.state: describe(scene)}
        for step in steps:
            if not scene.nodes:
                edits.add(history, None, "group", np.eye(4))
                seen[history.state] = describe(scene)
            try:
                edit(history, *step, path.parent)
            except rt.InputError as error:
                assert "under itself" in str(error)
            history.seal()
            assert seen.setdefault(history.state, describe(scene)) == describe(scene)
            scene.camera()  # the settings never name one that is gone

        scene.save_copy(path.with_name("edited.toml"))
        assert describe(rt.load(path.with_name("edited.toml"))) == describe(scene) == seen[history.state]
        while history.state:
            history.undo()
            assert describe(scene) == seen[history.state]
        scene.save(path)
        assert path.read_text() == text
        while history.next_redo:
            history.redo()
            assert describe(scene) == seen[history.state]


@pytest.fixture
def history():
    scene = rt.Scene()
    for name in "abc":
        scene.add(primitives.box(), name=name, transform=compose((1, 2, 3), euler_rotation((10, 20, 30)), 2))
    return History(scene)


def test_a_drag_is_one_step_and_one_that_ends_where_it_began_is_none(history):
    material = history.scene.nodes[0].material
    for value in (0.1, 0.2, 0.3):
        history.assign("Drag", material, "roughness", value)
    history.undo()
    assert material.roughness == 0.5 and history.state is None
    for value in (0.9, 0.5):
        history.assign("Drag", material, "roughness", value)
    history.seal()
    assert history.state is None
    history.redo()
    assert material.roughness == 0.3


def test_a_refused_edit_leaves_no_trace(history):
    a, b, _ = history.scene.nodes
    before = describe(history.scene)
    with pytest.raises(rt.InputError):
        history.assign("Colour", a.material, "color", (2, 0, 0))
    with pytest.raises(rt.InputError):
        edits.reparent(history, [b, a], a)  # b has moved by the time that a is refused
    assert describe(history.scene) == before and history.state is None


def test_reparenting_keeps_the_place_in_the_world(history):
    a, b, c = history.scene.nodes
    world = c.world_transform
    a.transform = compose((5, 0, 1), euler_rotation((0, 40, 0)), (1, 3, 0.5))
    edits.reparent(history, [c], a)
    np.testing.assert_allclose(c.world_transform, world, atol=1e-12)
    b.transform = compose(scale=(1, 0, 1))
    with pytest.raises(rt.InputError, match="scale of zero"):
        edits.reparent(history, [c], b)


def test_the_first_light_does_not_put_the_sky_out(history):
    edits.add(history, rt.Light(), "lamp", np.eye(4))
    assert history.scene.environment == "sky"
    history.undo()
    assert history.scene.environment == "auto" and len(history.scene.nodes) == 3
