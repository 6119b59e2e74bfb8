import dataclasses
import os
import re
from pathlib import Path

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.scene.summary import summary
from scene_files import describe, png, write_car, write_scene

MANUAL = Path(__file__).parents[3] / "docs" / "scene-file.md"


def load(folder, text):
    return rt.load(write_scene(folder, text))


def test_a_node_is_scaled_then_turned_then_moved_and_follows_its_parent(tmp_path):
    text = """
        [[nodes]]
        name = "child"
        parent = "arm"
        position = [1, 0, 0]
        [[nodes]]
        name = "arm"
        position = [0, 0, 5]
        rotation = [0, 0, 90]
        scale = [2, 1, 1]
    """
    scene = load(tmp_path, text)
    assert scene.find("child").world_transform[:3, 3].tolist() == [0, 2, 5]
    assert [(node.name, node.id) for node in scene.nodes] == [("arm", 1), ("child", 0)]


def test_placements_share_meshes_and_materials_but_not_lights(tmp_path):
    text = """
        nodes = [{ model = "car.gltf" }, { model = "./car.gltf" }, { model = "red" }]
        models.red = { file = "car.gltf", materials.Paint.color = [1, 0, 0] }
    """
    scene = load(tmp_path, text)
    first, second, red = (node for node in scene.nodes if node.name == "Body")
    assert first.mesh is second.mesh is red.mesh
    assert first.material is second.material
    assert (first.material.color, red.material.color) == ((1, 1, 1), (1, 0, 0))
    assert len({node.light for node in scene.nodes if node.light}) == 6
    assert summary(scene)["meshes"] == 2


def test_a_model_takes_an_up_axis_a_scene_and_one_material(tmp_path):
    text = """
        [materials.gold]
        [[nodes]]
        model = { file = "car.gltf", up = "z", scene = "last" }
        material = "gold"
    """
    scene = load(tmp_path, text)
    assert [node.name for node in scene.nodes] == ["car", "Road"]
    assert scene.bounds().tolist() == [[0, 0, 0], [1, 2, 0]]
    assert [material.name for material in scene.materials] == ["gold"]


def test_lights_and_cameras_need_no_node_and_can_be_aimed(tmp_path):
    text = """
        [lights.key]
        kind = "spot"
        position = [0, 4, 3]
        target = [0, 0, 0]
        [cameras.side]
        eye = [3, 0, 0]
        target = [1, 0, 0]
    """
    scene = load(tmp_path, text)
    assert scene.find("key").light.direction == pytest.approx((0, -0.8, -0.6))
    camera = scene.camera("side")
    assert (camera.eye.tolist(), camera.axes()[:, 2].tolist(), camera.focus_distance) == ([3, 0, 0], [1, 0, 0], 2)


@pytest.mark.parametrize(
    ("text", "environment"),
    [
        ("", "auto"),
        ('environment = "none"', None),
        ("environment = 0.5", (0.5, 0.5, 0.5)),
        ("environment.sun_elevation = 5", rt.Sky(sun_elevation=5)),
        ('[environment]\nsource = "studio"', "studio"),
    ],
)
def test_environments(text, environment, tmp_path):
    assert load(tmp_path, text).environment == environment


def test_paths_are_relative_to_the_file_and_may_have_backslashes(tmp_path):
    (tmp_path / "my maps").mkdir()
    (tmp_path / "my maps" / "dąb.PNG").write_bytes(png())
    text = r"""
        environment = { source = "sky.hdr", intensity = 2, rotation = 90 }
        nodes = [{ shape = "box", material.color_texture = { file = 'my maps\dąb.PNG', wrap = "clamp" } }]
    """
    scene = load(tmp_path, text)
    assert (scene.environment, scene.environment_intensity, scene.environment_rotation) == (tmp_path / "sky.hdr", 2, 90)
    assert re.search(r"line 2: .*sky.hdr: no such file", scene.warnings[0])
    texture = scene.materials[0].color_texture
    assert (texture.image.size, texture.wrap) == ((2, 3), ("clamp", "clamp"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_another_editor_reads_the_same(encoding, tmp_path):
    path = write_scene(tmp_path, '[[nodes]]\n\tname = "żółw"\n\tshape\t= "box"  # ✓\n')
    other = tmp_path / "MY SCENE.TOML"
    other.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").rstrip().encode(encoding))
    assert describe(rt.load(other)) == describe(rt.load(path))


def test_a_repeated_id_is_replaced_with_a_warning(tmp_path):
    scene = load(tmp_path, "nodes = [{}, { id = 0 }, { id = 7 }, {},\n{ id = 7 }]")
    assert [node.id for node in scene.nodes] == [10, 0, 7, 8, 9]
    assert len(scene.warnings) == 1
    assert "line 3: the id 7 is given twice" in scene.warnings[0]


# The mistake is on the line that ends in "#!".
MISTAKES = [
    ("enviroment = 1 #!", "did you mean 'environment'"),
    ("[render]\nspp = 4\nbounce = 1 #!", "did you mean 'bounces'"),
    ("[render]\nsize = [0, 0] #!", "size must be"),
    ("[[nodes]]\n[[nodes]]\nname = '''\n[[nodes]]\n'''\npositon = [0, 0, 0] #!", "did you mean 'position'"),
    ("[[nodes]]\n[[nodes]]\n[nodes.light]\nIntensity = 2 #!", "did you mean 'intensity'"),
    ("nodes = [\n{ name = ']' },\n{ scale = 'big' }, #!\n]", "scale must be"),
    ("[materials.'a.b']\ncolour = 1 #!", "did you mean 'color'"),
    ("[materials.a]\nroughness = 2 #!", "roughness must be a finite number from 0 to 1"),
    ("[materials.a]\nroughness = nan #!", "roughness must be"),
    ("[materials.a]\nroughness = 0,5 #!", "decimals with a point"),
    ("[materials.a]\ncolor_texture = 'gone.png' #!", "gone.png: no such file"),
    ("[materials.a]\ncolor_texture = 'https://example.invalid/a.png' #!", "on a network"),
    ("[materials.a.color_texture]\nfile = 'wood.png'\nscael = [1, 1] #!", "did you mean 'scale'"),
    ("[materials.wood]\n[[nodes]]\nmaterial = 'wod' #!", "did you mean 'wood'"),
    ("[[nodes]]\nshape = 'spere' #!", "did you mean 'sphere'"),
    ("[[nodes]]\nshape = box #!", "quotes"),
    ("[[nodes]]\n[nodes.shape]\nkind = 'cone'\nradius = -1 #!", "radius must be"),
    ("[[nodes]]\nmodel = 'gone.glb' #!", "gone.glb: no such file"),
    ("[[nodes]]\nmodel = 'scene.toml' #!", "cannot be placed as a model"),
    ("[models.a]\nfile = 'car.gltf'\nup = 'w' #!", "up must be one of"),
    ("[[nodes]]\nmodel = 'car.gltf'\n[nodes.parts.Body]\nvisibel = false #!", "did you mean 'visible'"),
    ("[[nodes]]\nmodel = 'car.gltf'\ngroup = false\nscale = 2 #!", "no node to take scale"),
    ("[[nodes]]\nmesh = { file = 'wood.png' } #!", "not an .npz"),
    ("[[nodes]]\nmesh = { vertices = [[0, 0, 0]], faces = [[0, 1, 2]] } #!", "out of range"),
    ("[[nodes]]\nmatrix = [[1]] #!", "4×4"),
    ("[[nodes]]\nmatrix = 1\nscale = 2 #!", "cannot be given beside matrix"),
    ("[[nodes]]\nname = 'a'\nparent = 'a' #!", "its own ancestor"),
    ("[[nodes]]\nname = 'table'\n[[nodes]]\nparent = 'tabel' #!", "did you mean 'table'"),
    ("[[nodes]]\nshape = 'box'\n[[nodes]]\nshape = 'box'\nparent = 'box' #!", "2 nodes are known as 'box'"),
    ("[nodes] #!\nname = 'a'", r"\[\[nodes\]\]"),
    ("[cameras.a]\neye = [1, 1, 1] #!", "give both"),
    ("[cameras.a]\neye = [1, 1, 1]\ntarget = [1, 1, 1] #!", "the same point"),
    ("[environment]\nsource = 'none'\nsun_azimuth = 1 #!", "belongs to the sky"),
    ("environment = 'skye' #!", "environment must be auto, sky"),
]


@pytest.mark.parametrize(("text", "cure"), MISTAKES)
def test_a_mistake_gets_its_line(text, cure, tmp_path):
    line = text[: text.index("#!")].count("\n") + 2
    with pytest.raises(rt.FileError, match=f"^{re.escape(str(tmp_path / 'scene.toml'))}: line {line}: .*{cure}"):
        load(tmp_path, text)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"version = 2\nfuture syntax", "version 2"),
        (b'version = "1"', "write version = 1"),
        (b"version = 1\n# caf\xe9", "line 2: the text is not UTF-8"),
        (b"a = " + b"[" * 100_000, "nested too deeply"),
        (b"#" * (17 << 20), "16 MiB"),
    ],
    ids=range(5),
)
def test_files_that_are_refused_whole(content, message, tmp_path):
    (tmp_path / "a.toml").write_bytes(content)
    with pytest.raises(rt.FileError, match=message):
        rt.load(tmp_path / "a.toml")


def test_too_many_placed_nodes_are_refused_before_they_are_made(tmp_path):
    write_car(tmp_path / "many.gltf", [{"mesh": 0}] * 1000)
    with pytest.raises(rt.FileError, match="over 1,000,000 nodes"):
        load(tmp_path, '[[nodes]]\nmodel = "many.gltf"\n' * 1001)


def test_a_stored_mesh_never_runs_code(tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    np.savez(tmp_path / "a.npz", vertices=np.array([Trap()]), faces=[[0, 0, 0]])
    with pytest.raises(rt.FileError, match=r"not an \.npz"):
        load(tmp_path, 'nodes = [{ mesh.file = "a.npz" }]')
    assert not (tmp_path / "ran").exists()


def examples():
    return re.findall(r"```toml\n(.*?)```", MANUAL.read_text(encoding="utf-8").replace("car.glb", "car.gltf"), re.S)


@pytest.mark.parametrize("text", examples())
def test_the_examples_in_the_manual_load_and_save_unchanged(text, tmp_path):
    path = write_scene(tmp_path, text.replace("version = 1\n", ""))
    (tmp_path / "sunset.hdr").touch()
    before, scene = path.read_bytes(), rt.load(path)
    scene.save(path)
    assert (scene.warnings, path.read_bytes()) == ([], before)


@pytest.mark.parametrize("kind", [rt.Material, rt.Light, rt.Camera, rt.Texture, rt.Sky])
def test_the_manual_names_every_key(kind):
    names = {field.name for field in dataclasses.fields(kind)} - {"transform", "image"}
    assert names <= set(re.findall(r"`(\w+)`", MANUAL.read_text(encoding="utf-8")))
