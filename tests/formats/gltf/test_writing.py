import dataclasses
import json
import struct

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose, assert_array_equal

import ropetrace as rt
from gltf_files import TRIANGLE, picture
from model_files import triangles
from ropetrace.formats import gltf
from ropetrace.formats.pictures import image_from_bytes
from ropetrace.scene.material import TEXTURE_FIELDS
from ropetrace.scene.transform import compose, euler_rotation

SHEAR = np.array([[1, 0.5, 0, 1], [0, 2, 0, 2], [0, 0.25, -1, 3], [0, 0, 0, 1]])


@pytest.fixture
def again(tmp_path):
    def write_and_read(scene):
        gltf.write(scene, tmp_path / "out.glb")
        loaded = gltf.read(tmp_path / "out.glb")
        assert loaded.warnings == []
        return loaded

    return write_and_read


def json_of(scene):
    data = gltf.to_bytes(scene)
    return json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])


def triangle(**arrays):
    return rt.Mesh(TRIANGLE, [[0, 1, 2]], **arrays)


def holding(item, **options):
    scene = rt.Scene()
    scene.add(item, **options)
    return scene


def assert_same_fields(a, b):
    for field in dataclasses.fields(a):
        assert_array_equal(getattr(a, field.name), getattr(b, field.name), field.name)


def test_every_array_and_the_order_of_faces(again):
    rng = np.random.default_rng(0)
    unit = np.eye(3)[rng.integers(0, 3, 20)]
    mesh = rt.Mesh(
        rng.random((20, 3), np.float32), rng.integers(0, 20, (50, 3)), unit, rng.random((20, 2)), rng.random((20, 4)),
        uv2=rng.random((20, 2)), tangents=np.c_[unit, -np.ones(20)], slots=rng.integers(0, 3, 50), name="é \"m\"",
    )  # fmt: skip
    node = again(holding(mesh, material=[rt.Material(name=name) for name in "abc"])).nodes[0]
    assert_same_fields(node.mesh, mesh)
    assert [material.name for material in node.materials] == ["a", "b", "c"]


def test_the_tree_with_instances_shear_and_hidden_nodes(again, tmp_path):
    scene, mesh = rt.Scene(), triangle(name="leaf")
    top = scene.add(transform=SHEAR, name="top")
    scene.add(mesh, rt.Material(0.1), compose((1, 0, 0), euler_rotation((10, 20, 30)), (-1, 2, 3)), "a", top)
    scene.add(mesh, rt.Material(0.2), compose(scale=(1, 0, 1)), "", top).backdrop = True
    scene.add(name="hidden").visible = False
    loaded = again(scene)
    for before, after in zip(scene.nodes, loaded.nodes, strict=True):
        for field in ("id", "name", "visible", "backdrop", "parent", "materials"):
            assert repr(getattr(after, field)) == repr(getattr(before, field))
        assert_allclose(after.transform, before.transform, atol=1e-14)
    assert loaded.nodes[1].mesh is loaded.nodes[2].mesh

    theirs = trimesh.load(tmp_path / "out.glb", process=False).to_geometry()
    assert_allclose(np.sort(theirs.triangles, None), np.sort(triangles(scene), None), atol=1e-6)
    for node in json_of(scene)["nodes"]:
        linear = np.reshape(node.get("matrix", np.eye(4)), (4, 4))[:3, :3]
        assert_allclose(np.triu(linear @ linear.T, 1), 0, atol=1e-9, err_msg="glTF forbids shear")


@pytest.mark.parametrize(
    "material",
    [
        rt.Material(),
        rt.Material(unlit=True, emission=3, normal_scale=2, alpha_cutoff=0.1, double_sided=True),
        rt.Material(
            (0.1, 0.2, 0.3), 0.4, 0.5, 0.6, (17.3, 0.1, 0), name="all", hide_back=True, alpha_mode="mask", alpha=0.7,
            alpha_cutoff=0.8, specular_color=(2, 1, 0), ior=0, transmission=0.9, thickness=2, clearcoat=0.11,
            attenuation_color=0.5, attenuation_distance=3, clearcoat_roughness=0.12, sheen_color=0.13,
            sheen_roughness=1,
        ),
    ],
)  # fmt: skip
def test_materials(again, material):
    assert_same_fields(again(holding(triangle(), material=material)).nodes[0].material, material)


def test_textures(again):
    images = [image_from_bytes(picture(kind=kind), kind) for kind in ("PNG", "WEBP", "TGA")]
    images.append(rt.Image(np.arange(24, dtype=np.uint8).reshape(2, 3, 4), "array"))
    material = rt.Material(normal_scale=2, clearcoat_normal_scale=3)
    for i, field in enumerate(TEXTURE_FIELDS):
        options = {"wrap": ("mirror", "clamp"), "filter": "nearest", "offset": (i, 1), "rotation": 30, "scale": (2, 3)}
        texture = rt.Texture(images[i % 4], uv_set=i % 2, mipmaps=i < 6, **(options if i % 3 else {}))
        setattr(material, field, texture)
    loaded = again(holding(triangle(), material=material)).nodes[0].material
    for field, texture in material.textures().items():
        assert dataclasses.replace(getattr(loaded, field), image=texture.image) == texture
        assert_array_equal(getattr(loaded, field).image.pixels(), texture.image.pixels())
    assert len({texture.image for texture in loaded.textures().values()}) == 4
    assert loaded.color_texture.image.encoded == images[0].encoded
    assert (loaded.normal_scale, loaded.clearcoat_normal_scale) == (2, 3)


@pytest.mark.parametrize(
    "light",
    [
        rt.Light.point((1, 2, 3), color=(4, 2, 1), intensity=0.3, radius=0.1, range=9, name="bulb"),
        rt.Light.spot((0, 1, 0), (0, -1, 0), inner_angle=120, outer_angle=120),
        rt.Light.sun((1, -2, 3), angle=0.5),
    ],
)
def test_lights(again, light):
    scene = holding(light)
    (node,) = again(scene).nodes
    assert_same_fields(node.light, light)
    # Other programs know only the node that holds it.
    holder = json_of(scene)["nodes"][-1]
    matrix = np.reshape(holder["matrix"], (4, 4)).T if "matrix" in holder else compose(holder["translation"])
    assert_allclose([matrix[:3, 3], -matrix[:3, 2]], [light.position, light.direction], atol=1e-12)


@pytest.mark.parametrize(
    "camera",
    [
        rt.Camera.look_at((1, 2, 3), (0, 0, 0), fov=33, aperture=0.1, name="a"),
        rt.Camera(projection="orthographic", height=7),
    ],
)
def test_cameras(again, camera):
    (node,) = again(holding(camera)).nodes
    assert_same_fields(node.camera, camera)


@pytest.mark.parametrize("environment", [None, "studio", (1, 2, 3), rt.Sky(sun_elevation=5)])
def test_the_environment_and_settings_of_an_empty_scene(again, environment):
    scene = rt.Scene(environment=environment, environment_rotation=9, settings=rt.Settings(size=(3, 4), bounces=7))
    assert_same_fields(again(scene), scene)


def test_far_coordinates_keep_their_precision(again):
    vertices = TRIANGLE.astype(float) * 0.01 + 5e6
    (node,) = again(holding(rt.Mesh(vertices, [[0, 1, 2]]))).nodes
    assert_allclose(node.mesh.vertices, vertices, rtol=0, atol=1e-8)


def test_flat_faces_are_written_without_normals(again):
    mesh = rt.Mesh(np.r_[TRIANGLE, TRIANGLE + 1], [[3, 4, 5], [0, 1, 2]], [[0, 0, 0]] * 3 + [[0, 0, 1]] * 3)
    primitives = json_of(holding(mesh))["meshes"][0]["primitives"]
    assert ["NORMAL" in primitive["attributes"] for primitive in primitives] == [False, True]
    loaded = again(holding(mesh)).nodes[0].mesh
    assert_array_equal(loaded.normals[loaded.faces], mesh.normals[mesh.faces])


@pytest.mark.parametrize(("count", "component"), [(65535, 5123), (65536, 5125)])
def test_indices_are_short_when_they_fit(count, component):
    scene = holding(rt.Mesh(np.zeros((count, 3)), [[0, 1, count - 1]]))
    assert json_of(scene)["accessors"][-1]["componentType"] == component


def test_equal_scenes_give_equal_bytes():
    scenes = [holding(triangle(), material=rt.Material(color_texture=np.eye(3), clearcoat=1, ior=2)) for _ in range(2)]
    assert gltf.to_bytes(scenes[0]) == gltf.to_bytes(scenes[1])


@pytest.mark.parametrize(
    "camera",
    [
        rt.Camera(projection="equirectangular"),
        rt.Camera.from_opencv([[50, 0, 30], [0, 40, 21], [0, 0, 1]], np.eye(3), (0, 0, 0), (64, 80), (0.1, 0, 0, 0)),
    ],
)
def test_a_camera_that_gltf_lacks_is_a_perspective_one_for_others_and_itself_for_us(camera, again):
    (written,) = json_of(holding(camera))["cameras"]
    assert written.keys() == {"type", "perspective", "extras"} and written["type"] == "perspective"
    assert written["perspective"]["yfov"] == pytest.approx(np.pi / 2 if camera.calibration else np.pi / 4)
    assert_same_fields(again(holding(camera)).nodes[0].camera, camera)


def test_settings_survive_but_for_the_shader_files(again):
    scene = holding(triangle())
    kept = {"regions": [(1, 2, 3, 4)], "objects": ["cup", 3], "ambient": 0.5, "clip": [], "noise": 0.1}
    scene.settings = rt.Settings(effects=["toon", "fog.glsl"], surface_shader="moss.glsl", **kept)
    assert b".glsl" not in gltf.to_bytes(scene)
    assert again(scene).settings == rt.Settings(effects=["toon"], **kept)


def test_a_model_cannot_name_a_shader_to_run(tmp_path):
    extras = {"ropetrace": {"effects": ["fog.glsl", "bloom"], "surface_shader": "moss.glsl"}}
    (tmp_path / "a.gltf").write_text(json.dumps({"asset": {"version": "2.0"}, "scenes": [{"extras": extras}]}))
    assert gltf.read(tmp_path / "a.gltf").settings == rt.Settings(effects=["bloom"])
