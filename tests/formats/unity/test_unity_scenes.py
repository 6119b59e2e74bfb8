import io

import numpy as np
import PIL.Image
import pytest

import ropetrace as rt
from ropetrace.scene.texture import srgb_to_linear
from ropetrace.scene.transform import transform_points
from unity_files import URP_LIT, component, document, instance, material, ref, shape, stripped, thing

HALF = np.sqrt(0.5)


def png(pixels):
    buffer = io.BytesIO()
    PIL.Image.fromarray(np.uint8(pixels)).save(buffer, "PNG")
    return buffer.getvalue()


def place(scene, name):
    """In Unity's axes."""
    return (scene.find(name).world_transform[:3, 3] * (1, 1, -1)).round(6).tolist()


def test_an_asymmetric_scene_appears_as_in_unity(project):
    """The camera is turned 90° about y: in Unity it looks along +x, and its right is −z."""
    project.add("flag.png", png([[(255, 0, 0), (0, 255, 0)], [(0, 0, 255), (255, 255, 255)]]), NEAREST)
    project.add("flag.mat", material("flag", textures={"_MainTex": "flag.png"}))
    project.add("arm.obj", "v 0 0 0\nv 0 1 0\nv 3 0 0\nf 1 3 2\n")  # reaches to +x and faces +z; in Unity, to −x
    turn = (0, HALF, 0, HALF)
    scene = project.load(
        thing(10, "camera", turn=turn) + component("Camera", 15, 10, "field of view: 90"),
        thing(20, "upper right", (10, 6, -6), mesh=shape("Cube")),
        thing(30, "flag", (10, 0, 0), turn, (4, 4, 4), mesh=shape("Quad"), materials=["flag.mat"]),
        thing(40, "arm", (10, -7, 0), (0, -HALF, 0, HALF), (2, 2, 2), mesh=ref(4300000, "arm.obj")),
    )
    with rt.Renderer(scene) as renderer:
        frame = renderer.render(size=(40, 40), layers=("node", "albedo"))
    assert frame["node"][8, 32] == scene.find("upper right").id and frame["node"][8, 8] == -1
    np.testing.assert_allclose(frame["albedo"][18:22:3, 18:22:3], [np.eye(3)[:2], [(0, 0, 1), (1, 1, 1)]], atol=0.01)
    # Turned to face the camera, the arm's −x is the world's −z. Its back would be hidden.
    assert frame["node"][33, 25] == scene.find("arm").id and frame["node"][33, 15] == -1
    a, b, c = transform_points(scene.find("arm").world_transform, scene.find("arm").mesh.vertices)[[0, 2, 1]]
    assert np.cross(b - a, c - a)[0] < 0 and not scene.warnings


NEAREST = "TextureImporter:\n  textureSettings:\n    filterMode: 0\n    wrapU: 1\n    wrapV: -1\n"


def test_hierarchy_and_inactive_objects(project):
    scene = project.load(
        thing(30, '"\\u6728: \\uD83C\\uDF32"', (0, 0, 1), father=11, mesh=shape("Cube")),
        thing(10, "'it''s: here'", (1, 2, 3), (0, HALF, 0, HALF), (2, 2, 2)),
        thing(20, "off", active=0),
        thing(40, "under", (50, 0, 0), father=21, mesh=shape("Cube")) + component("Camera", 45, 40),
    )
    assert place(scene, "木: 🌲") == [3, 2, 3] and scene.find("木: 🌲").parent.name == "it's: here"
    np.testing.assert_allclose(scene.bounds(), [(2, 1, -4), (4, 3, -2)])
    assert not any(node.camera for node in scene.nodes)


@pytest.mark.parametrize(
    ("name", "size"),
    {"Cube": (1, 1, 1), "Sphere": (1, 1, 1), "Cylinder": (1, 2, 1), "Capsule": (1, 2, 1), "Plane": (10, 0, 10),
     "Quad": (1, 1, 0)}.items(),
)  # fmt: skip
def test_built_in_meshes(project, name, size):
    scene = project.load(thing(10, "it", mesh=shape(name)))
    np.testing.assert_allclose(scene.bounds(), np.outer([-0.5, 0.5], size), atol=1e-9)
    mesh = scene.nodes[0].mesh
    a, b, c = mesh.vertices[mesh.faces].transpose(1, 0, 2)
    assert ((np.cross(b - a, c - a) * mesh.normals[mesh.faces[:, 0]]).sum(1) > 0).all()


def test_nested_prefabs_with_overrides_additions_and_removals(project):
    for name in ("red", "blue"):
        project.add(f"{name}.mat", material(name))
    lamp = thing(10, "lamp", mesh=shape("Cube"), materials=["red.mat"]) + thing(20, "bulb", (0, 1, 0), father=11)
    project.add("lamp.prefab", lamp + component("Light", 25, 20, "m_Intensity: 1") + thing(30, "cord", father=11))
    inner = 7_000_000_000_000_000_123
    project.add(
        "desk.prefab", thing(10, "desk") + instance(inner, "lamp.prefab", (11, "m_LocalPosition.x", 2), parent=11)
    )
    blue = (inner ^ 12, "m_Materials.Array.data[0]", ref(2100000, "blue.mat"))
    changes = [(11, "m_LocalPosition.z", 5), (inner ^ 10, "m_Name", "007"), (inner ^ 21, "m_LocalPosition.y", 3), blue]
    scene = project.load(
        instance(100, "desk.prefab", *changes, removed=[inner ^ 25], removed_objects=[inner ^ 30]),
        stripped("Transform", 101, inner ^ 21, "desk.prefab", 100),
        thing(110, "moth", (0, 0, 1), father=101),
        instance(200, "desk.prefab"),
    )
    edited, plain = scene.find("007"), scene.find("lamp")
    assert place(scene, "moth") == [2, 3, 6] and place(scene, "lamp") == [2, 0, 0] and not scene.warnings
    assert (edited.material.name, plain.material.name) == ("blue", "red") and edited.mesh is plain.mesh
    assert [(n.name, bool(n.light)) for n in edited.children] == [("bulb", False)]
    assert [(n.name, bool(n.light)) for n in plain.children] == [("bulb", True), ("cord", False)]


def test_only_the_finest_level_of_detail_is_drawn(project):
    levels = [
        line
        for key in (22, 32)
        for line in ("- screenRelativeHeight: 0.5", "  renderers:", f"  - renderer: {ref(key)}")
    ]
    scene = project.load(
        thing(10, "rock") + component("LODGroup", 15, 10, "m_LODs:", *levels),
        *(thing(key, name, father=11, mesh=shape("Cube")) for key, name in ((20, "fine"), (30, "coarse"))),
    )
    assert [node.name for node in scene.nodes if node.mesh] == ["fine"]


def test_lights_cameras_and_ambient_light(project):
    scene = project.load(
        document("RenderSettings", 2, "m_AmbientMode: 3", "m_AmbientSkyColor: {r: 0.5, g: 0, b: 1, a: 1}"),
        thing(10, "sun", turn=(HALF, 0, 0, HALF)) + component("Light", 15, 10, "m_Type: 1", "m_Intensity: 2"),
        thing(20, "spot") + component("Light", 25, 20, "m_Type: 0", "m_SpotAngle: 50", "m_Range: 8"),
        thing(30, "dark") + component("Light", 35, 30, "m_Enabled: 0"),
        thing(40, "eye") + component("Camera", 45, 40, "m_Depth: -1"),
        thing(50, "eye") + component("Camera", 55, 50, "m_Depth: 3", "orthographic: 1", "orthographic size: 4"),
    )
    sun, spot = scene.find("sun"), scene.find("spot").light
    np.testing.assert_allclose(sun.world_transform[:3, :3] @ sun.light.direction, (0, -1, 0), atol=1e-9)
    assert sun.light.intensity == 2 * np.pi and scene.find("dark").light is None
    assert (spot.outer_angle, spot.range) == (25, 8) and spot.intensity / 4**2 == pytest.approx(np.pi / (1 + 25 / 4))
    assert scene.camera().height == 8 and scene.environment == pytest.approx((0.214, 0, 1), abs=1e-3)


def test_standard_and_urp_materials(project):
    project.add("mask.png", png([[(200, 0, 0, 100)]]), NEAREST)
    both = {"_Color": (0.5, 0, 0, 0.3), "_BaseColor": (0, 0.5, 0, 0.6), "_Glossiness": 0.9, "_Smoothness": 0.5}
    both |= {"_EmissionColor": (2, 0, 0, 1), "_Metallic": 0.25, "_Mode": 2, "_AlphaClip": 1, "_Cull": 0}
    project.add("a.mat", material("a", **both))
    maps = dict.fromkeys(("_BaseMap", "_MetallicGlossMap"), "mask.png")
    project.add("b.mat", material("b", URP_LIT, "_EMISSION", maps, ((2, 3), (0.1, 0.2)), **both))
    a, b = project.load(thing(10, "it", mesh=shape("Cube"), materials=["a.mat", "b.mat"])).nodes[0].materials
    grey = float(srgb_to_linear(0.5))
    assert (a.color, a.alpha_mode, a.alpha, a.emission, a.double_sided) == (
        (grey, 0, 0),
        "blend",
        0.3,
        (0, 0, 0),
        False,
    )
    assert (a.metallic, a.roughness) == pytest.approx((0.25, 0.1))
    assert (b.color, b.alpha_mode, b.alpha, b.emission, b.double_sided) == ((0, grey, 0), "mask", 0.6, (2, 0, 0), True)
    assert b.metallic_roughness_texture.image.pixels()[0, 0, 1:3].tolist() == [205, 200] and b.metallic == 1
    u, v = 0.3, 0.4  # Unity's v runs up
    np.testing.assert_allclose(b.color_texture.uv_matrix() @ (u, 1 - v, 1), (2 * u + 0.1, 1 - (3 * v + 0.2)))
    assert b.color_texture.wrap == ("clamp", "repeat")


def test_a_material_of_unity_5_repeats_its_keys(project):
    entries = [("_Metallic", 0.75), ("_Glossiness", ".25")]
    lines = [
        line for k, v in entries for line in ("    data:", "      first:", f"        name: {k}", f"      second: {v}")
    ]
    project.add("old.mat", document("Material", 2100000, "m_SavedProperties:", "  m_Floats:", *lines))
    old = project.load(thing(10, "it", mesh=shape("Cube"), materials=["old.mat"])).nodes[0].material
    assert (old.metallic, old.roughness) == (0.75, 0.75)


def test_what_is_missing_is_listed_by_name(project):
    scene = project.load(
        thing(10, "statue", mesh=ref(4300000, "gone.fbx")),
        thing(20, "wall", mesh=shape("Cube"), materials=["gone.mat"]) + component("TextMesh", 25, 20),
        instance(30, "gone.prefab", (1, "m_Name", "door")),
    )
    assert sorted(warning.rpartition(": ")[2] for warning in scene.warnings) == ["'statue', 'door'", "'wall'", "'wall'"]


def test_windows_text(project):
    text = "%YAML 1.1\n" + thing(10, "two\n    lines", (1, 2, 3))
    scene = rt.load(project.add("win.UNITY", text.replace("\n", "\r\n").encode("utf-8-sig")))
    assert place(scene, "two lines") == [1, 2, 3]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (bytes(11) + b"\x15" + bytes(40), "binary form.*Force Text"),
        ("hello", "not one of Unity's text files"),
        ("version https://git-lfs.github.com/spec/v1", "git lfs pull"),
        (thing(10, "a") + "<<<<<<< HEAD\n", "line 15: a merge conflict"),
        (thing(10, "a")[:-3], "line 14: a bracket is never closed"),
        (thing(10, "a", ("NaN", 0, 0)), "the object 'a': m_LocalPosition.x is 'NaN'"),
        (thing(10, "a", father=21) + thing(20, "b", father=11), "its own ancestor"),
        (instance(10, "bad.unity"), "contains itself"),
    ],
)
def test_refusals(project, content, message):
    with pytest.raises(rt.FileError, match=rf"bad\.unity: .*{message}"):
        rt.load(project.add("bad.unity", content))


def test_a_prefab_bomb_is_refused(project, monkeypatch):
    monkeypatch.setattr("ropetrace.formats.unity.prefabs._MOST_COPIES", 5000)
    project.add("0.prefab", thing(10, "a"))
    for k in range(30):
        project.add(f"{k + 1}.prefab", instance(1 << 2 * k, f"{k}.prefab") + instance(2 << 2 * k, f"{k}.prefab"))
    with pytest.raises(rt.FileError, match="unfold into more than"):
        project.load(instance(5, "30.prefab"))
