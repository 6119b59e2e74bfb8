"""Random edits, then saving and loading, change nothing."""

import copy
import dataclasses
import pickle
import random

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.formats import add_model
from ropetrace.formats.scene_file import write
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose, euler_rotation, look_at
from scene_files import describe, write_scene

HEADERS = """
    # kept: top
    [environment]
    sun_elevation = 2_0  # kept: sun
    intensity = 1.50

    [[nodes]]
    name = 'table'
    shape = {kind="box", size=[2, 0.1, 1]}
    material = "wood"
    rotation = [0, 33, 0]

    [materials.wood]  # kept: wood
    color_texture = { file = "wood.png", scale = [2, 2] }
    [materials.unused]
    normal_texture.file = "./wood.png"

    [models.car]
    file = "car.gltf"
    up = "z"
    [models.car.materials.Paint]
    color = [1, 0, 0]

    [[nodes]]
    model = "car"
    parent = "table"
    [nodes.parts.Lamp.light]
    intensity = 4
    [nodes.parts.Road]
    removed = true

    [[nodes]]
    model = "car.gltf"
    material = { metallic = 1 }
    parts.Body.position = [0, 2, 0]

    [[nodes]]
    shape = "sphere"
    parent = "table"
    matrix = [
        [1, 0, 0, 0],
        [0, 1, 0.5, 0],
        [0, 0, 1, 0],
        [0, 0, 0, 1],
    ]
    [nodes.light]
    kind = "spot"
    target = [1, 2, 3]

    [[nodes]]
    mesh = { vertices = [[0, 0, 0], [1, 0, 0], [0, 1, 0]], faces = [[0, 1, 2]] }
    material.roughness = 0.1

    [lights.sun]
    kind = "sun"
    [cameras.front]
    eye = [1, 2, 3]
    target = [0, 0, 0]
"""
INLINE = """
    render.size = [4, 4]  # kept: size
    environment = [1, 1, 1]
    materials = { "a.b" = { color = 0.5 } }
    nodes = [
        { name = "one", shape = "plane", material = "a.b" },  # kept: one
        # kept: two
        { model = { file = "car.gltf", up = "-z" }, group = false, parts.Body.scale = 2 }
        , { mesh = { model = "car.gltf", part = "Body" }, material = [{ model = "car.gltf", material = "Paint" }, {}] },
        { camera.fov = 20, light = {}, order = -1, id = 40 }  # kept: last
    ]
"""
NAMES = ["", "car", "table", "Wheel", "one", 'a "b"\\e\n\x1b\x7f # [c]', "żółw 🐢", "file", "1"]


def edit(scene, folder, rng, removed):
    def pose():
        position, angles = [rng.randint(-9, 9) / 10 for _ in "xyz"], [rng.choice([0, 30, 90, 135, -7.5]) for _ in "xyz"]
        sheared = np.vstack([np.reshape([rng.gauss() for _ in range(12)], (3, 4)), (0, 0, 0, 1)])
        turned = compose(position, euler_rotation(angles), rng.choice([1, 0, 2.5, (-1, 2, 3)]))
        return rng.choice([np.eye(4), compose(position), turned, sheared, look_at(position, (0, 0, 1))])

    def held(name):
        return [getattr(node, name) for node in scene.nodes if getattr(node, name) is not None]

    def mesh():
        loose = rt.Mesh(
            np.eye(3, dtype=rng.choice(["f4", "f8"])) * rng.random(), [[0, 1, 2]], colors=rng.choice([None, np.eye(3)])
        )
        return rng.choice([loose, primitives.cone(rng.random() + 1, segments=3), *held("mesh")])

    def material():
        return rng.choice([rt.Material(roughness=rng.random(), name=rng.choice(NAMES)), *scene.materials])

    def texture():
        old = [texture for material in scene.materials for texture in material.textures().values()]
        chosen = rng.choice([rt.Texture(np.full((2, 1, 4), rng.random())), *old])
        return rng.choice([None, chosen, dataclasses.replace(chosen, rotation=rng.random(), wrap="clamp")])

    def light():
        return rng.choice([rt.Light(), rt.Light.sun((1, rng.random(), 3), name=rng.choice(NAMES)), *held("light")])

    def camera():
        return rng.choice([rt.Camera(), rt.Camera.look_at((1, 2, rng.random()), (0, 1, 0)), *held("camera")])

    def change(item, **choices):
        name = rng.choice(sorted(choices))
        setattr(item, name, choices[name])

    node = rng.choice(scene.nodes) if scene.nodes else scene.add()
    other, name = rng.choice([None, *scene.nodes]), rng.choice(NAMES)
    outside = None if other in node.walk() else other
    edits = [
        lambda: change(node, transform=pose(), name=name, visible=not node.visible, backdrop=not node.backdrop),
        lambda: change(node, transform=compose((1, 0, 0)) @ node.transform),
        lambda: change(node, mesh=mesh(), light=light(), camera=camera(), material=material()),
        lambda: change(node, mesh=None, light=None, camera=None, material=None, materials=[material(), material()]),
        lambda: change(material(), color=rng.random(), name=name, color_texture=texture(), normal_texture=texture()),
        lambda: change(
            light(), position=(0, rng.random(), 0), direction=(1, 1, 0), range=rng.choice([None, 2]), name=name
        ),
        lambda: change(camera(), transform=pose(), fov=rng.uniform(9, 90), focus_distance=2, name=name),
        lambda: change(chosen := mesh(), name=name, vertices=chosen.vertices + 0.1, normals=None),
        lambda: change(scene.settings, size=(7, 5), exposure=rng.choice([0, "auto"]), camera=rng.choice([None, name])),
        lambda: change(scene, environment_intensity=rng.choice([1, 0.3]), environment_rotation=rng.random()),
        lambda: change(scene, environment=rng.choice([None, "auto", "sky", 0.5, rt.Sky(), folder / "sky.hdr"])),
        lambda: scene.add(rng.choice([None, mesh(), light(), camera()]), parent=other),
        lambda: add_model(scene, folder / "car.gltf", other, model_up=rng.choice("yz")),
        lambda: scene.duplicate(node),
        lambda: scene.reparent(node, outside),
        lambda: (scene.remove(node), removed.append(node)),
        lambda: removed and scene.add(removed.pop(), parent=other),
    ]
    rng.choice(edits)()


@pytest.mark.parametrize("seed", range(80))
def test_random_edits_survive_saving_and_loading(seed, tmp_path, monkeypatch):
    def must_splice(text, data, reads_as=write._reads_as):
        assert reads_as(text, data), text
        return True

    monkeypatch.setattr(write, "_reads_as", must_splice)
    rng, text = random.Random(seed), (HEADERS, INLINE, "", "")[seed % 4]
    path = write_scene(tmp_path, text)
    (tmp_path / "sky.hdr").touch()
    (tmp_path / "elsewhere").mkdir()
    scene, removed = rt.load(path if seed % 4 < 3 else tmp_path / "car.gltf"), []
    for _ in range(3):
        for _ in range(rng.choice([1, 4, 25])):
            edit(scene, tmp_path, rng, removed)
        wanted = describe(scene)
        path = tmp_path / rng.choice(["scene.toml", "elsewhere/other.toml"])
        rng.choice([lambda same: same, copy.deepcopy, lambda same: pickle.loads(pickle.dumps(same))])(scene).save(path)
        saved, loaded = path.read_text(encoding="utf-8"), rt.load(path)
        assert describe(loaded) == wanted == describe(scene), saved
        assert not [warning for warning in loaded.warnings if ".toml" in warning]
        assert saved.count("# kept") == text.count("# kept")
        loaded.save(path)
        assert path.read_text(encoding="utf-8") == saved
        if rng.random() < 0.6:
            scene, removed = loaded, []


@pytest.mark.parametrize("text", [HEADERS, INLINE], ids=["headers", "inline"])
def test_saving_an_unedited_scene_gives_the_same_bytes(text, tmp_path):
    path = write_scene(tmp_path, text)
    before = path.read_bytes()
    rt.load(path).save(path)
    assert path.read_bytes() == before
