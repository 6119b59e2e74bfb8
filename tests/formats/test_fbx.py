import importlib.util

import numpy as np
import PIL.Image
import pytest

import ropetrace as rt
from fbx_files import CORNERS, element, fbx, links, numbers, take
from model_files import png
from ropetrace.scene.transform import transform_points


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "mödel 1.FBX").write_text(text, encoding="utf-8")
        return rt.load(tmp_path / "mödel 1.FBX")

    return load


def world(node):
    return transform_points(node.world_transform, node.mesh.vertices[:5])


def test_polygons_materials_instances_and_units(load):
    scene = load(fbx([("a", None, {"Lcl Translation": (100, 0, 0)}), ("b", "a", {"Lcl Scaling": (2, 2, 2)})]))
    a, b = scene.nodes
    assert b.parent is a and a.mesh is b.mesh and not scene.warnings
    np.testing.assert_allclose(world(b), np.multiply(CORNERS, 0.02) + np.array([1, 0, 0]))
    assert [a.materials[slot].name for slot in a.mesh.slots] == ["paint", "paint", "plain"]
    assert a.materials[1].color == (1, 0.5, 0)
    np.testing.assert_allclose(a.mesh.uv[:5], [(0, 1), (1, 1), (1, 0), (0, 0), (0.5, 0.75)])


def test_z_up_is_turned(load):
    (node,) = load(fbx([("a", None, {})], centimetres=100, up="z")).nodes
    np.testing.assert_allclose(world(node), [(x, z, -y) for x, y, z in CORNERS], atol=1e-9)


def test_a_pivot_and_a_geometric_mirror(load):
    turned = {"Lcl Rotation": (0, 0, 180), "RotationPivot": (50, 0, 0), "ScalingPivot": (50, 0, 0)}
    a, b = load(fbx([("a", None, turned), ("b", None, {"GeometricScaling": (1, 1, -1)})], centimetres=100)).nodes
    np.testing.assert_allclose(world(a), [(100 - x, -y, z) for x, y, z in CORNERS], atol=1e-9)
    p, q, r = b.mesh.vertices[b.mesh.faces[0]]
    assert np.cross(q - p, r - p)[2] < 0 and b.mesh.normals[b.mesh.faces[0, 0], 2] < 0


def test_a_texture_is_found_and_replaces_the_colour(load, tmp_path):
    text = fbx([("a", None, {})], texture="C:\\art\\Wood.png")
    assert "Wood.png" in load(text).warnings[0]
    PIL.Image.new("RGB", (3, 2)).save(tmp_path / "wood.png")
    paint = load(text).nodes[0].materials[1]
    assert paint.color == (1, 1, 1) and paint.color_texture.image.size == (3, 2)


def test_opacity(load):
    paint = load(fbx([("a", None, {})], material='P: "Opacity", "double", "Number", "",0.25')).nodes[0].materials[1]
    assert (paint.alpha_mode, paint.alpha) == ("blend", 0.25)


@pytest.mark.parametrize(
    "damage", [lambda t: "hello", lambda t: t[: len(t) // 2], lambda t: t.replace("0,3,-5", "0,3,-55")]
)
def test_a_damaged_file_is_refused(load, damage):
    with pytest.raises(rt.FileError, match=r"1\.FBX: this is not a whole FBX file"):
        load(damage(fbx([("a", None, {})])))


def test_without_the_library_the_message_names_the_extra(load, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(rt.FileError, match="needs the extra `fbx`"):
        load(fbx([("a", None, {})]))


def with_more(*parts, models=(("a", None, {}),), centimetres=100, **options):
    return fbx(models, centimetres, more=tuple(map("".join, zip(*parts, strict=True))), **options)


def layer(kind, number, name, values):
    mapping = 'MappingInformationType: "ByVertice"\nReferenceInformationType: "Direct"'
    return f'LayerElement{kind}: {number} {{\nName: "{name}"\n{mapping}\n{values}}}\n'


def texture_on(key, file, number=10, **properties):
    return element("Texture", number, body=f'RelativeFilename: "{file}"', **properties), links((number, 3, key))


@pytest.mark.parametrize("key", ["DiffuseColor", "TransparentColor", "TransparencyFactor"])
def test_a_cut_out_is_kept(load, tmp_path, key):
    (tmp_path / "a.png").write_bytes(png([[(9, 9, 9, 0), (9, 9, 9, 255)]] if key == "DiffuseColor" else [[0, 255]]))
    scene = load(with_more(texture_on(key, "a.png")))
    paint = scene.nodes[0].materials[1]
    assert paint.color_texture.image.pixels()[0, :, 3].tolist() == [0, 255]
    assert (paint.alpha_mode, paint.alpha, scene.warnings) == ("mask", 1, [])


def test_a_texture_has_its_uv_set_and_strength(load, tmp_path):
    (tmp_path / "a.png").write_bytes(png([[(128, 128, 255)]]))
    second = layer("UV", 1, "second", numbers("UV", *[0.25] * 10))
    strength = 'P: "BumpFactor", "Number", "", "A",0.25'
    (node,) = load(with_more(texture_on("NormalMap", "a.png", UVSet="second"), layers=second, material=strength)).nodes
    assert (node.materials[1].normal_texture.uv_set, node.materials[1].normal_scale) == (1, 0.25)
    assert node.mesh.uv2[0].tolist() == [0.25, 0.75]


@pytest.mark.parametrize(("creator", "angle", "scale"), [("Max", 90, (2, 4)), ("Blender", -np.pi / 2, (0.5, 0.25))])
def test_a_texture_is_tiled_turned_and_moved(load, tmp_path, creator, angle, scale):
    """The second row is how Blender 5.0 writes a Mapping node that has the values of the first."""
    (tmp_path / "a.png").write_bytes(png([[9]]))
    placed = texture_on("DiffuseColor", "a.png", Translation=(0.5, 0, 0), Rotation=(0, 0, angle), Scaling=(*scale, 1))
    scene = load(with_more(placed).replace("FBXVersion: 7400", f'FBXVersion: 7400\nCreator: "{creator}"'))
    # (0.25, 0.5) is scaled to (0.5, 2), turned to (−2, 0.5) and moved to (−1.5, 0.5).
    assert scene.nodes[0].materials[1].color_texture.uv_matrix() @ (0.25, 0.5, 1) == pytest.approx((-1.5, 0.5))


def test_a_map_that_is_not_read_is_named(load, tmp_path):
    (tmp_path / "a.png").write_bytes(png([[9]]))
    assert "not read: DisplacementColor" in load(with_more(texture_on("DisplacementColor", "a.png"))).warnings[0]


def test_vertex_colours(load):
    red = layer("Color", 0, "paint", numbers("Colors", *[1, 0, 0, 1] * 5))
    assert load(fbx([("a", None, {})], layers=red)).nodes[0].mesh.colors[:5].tolist() == [[1, 0, 0, 1]] * 5


def attribute(kind, **properties):
    holder = element("Model", 20, kind, Lcl_Translation=(0, 300, 0))
    return holder + element("NodeAttribute", 21, kind, **properties), links((20, 0), (21, 20))


def test_a_camera_looks_along_x(load):
    camera = load(with_more(attribute("Camera", ApertureMode=2, FieldOfView=30), centimetres=1)).camera()
    assert camera.fov == pytest.approx(30) and camera.eye == pytest.approx([0, 3, 0])
    np.testing.assert_allclose(camera.transform[:3, 1:3] * 100, [[0, -1], [1, 0], [0, 0]], atol=1e-9)


def test_lights_shine_down_and_follow_their_takes(load):
    spot = attribute("Light", LightType=2, DecayType=2, Intensity=200, InnerAngle=20, OuterAngle=60, Color=(1, 0.5, 0))
    scene = load(with_more(spot, take(21, "Intensity", "Intensity", 200, 400)))
    light = scene.find("n20").light
    assert (light.kind, light.direction, light.color) == ("spot", (0, -1, 0), (1, 0.5, 0))
    assert (light.inner_angle, light.outer_angle, light.intensity) == pytest.approx((10, 30, 2 * np.pi))
    assert scene.posed(0.5).find("n20").light.intensity == pytest.approx(3 * np.pi)


def test_a_skin_follows_its_joint_whatever_its_own_node_does(load):
    bind = numbers("Transform", *np.eye(4).flat) + numbers("TransformLink", *np.eye(4).flat)
    cluster = numbers("Indexes", *range(5)) + numbers("Weights", *[1] * 5) + bind
    objects = element("Model", 20, "LimbNode", Lcl_Translation=(3, 0, 0)) + element("Deformer", 21, "Skin")
    skin = objects + element("Deformer", 22, "Cluster", cluster), links((20, 0), (21, 1), (22, 21), (20, 22))
    moved = [("a", None, {"Lcl Translation": (0, 50, 0)})]
    scene = load(with_more(skin, take(20, "Lcl Translation", "X", 3, 7), models=moved))
    assert scene.animations == {"n90": 1} and not scene.warnings
    np.testing.assert_allclose(world(scene.find("a")), np.add(CORNERS, (3, 0, 0)), atol=1e-9)
    np.testing.assert_allclose(world(scene.posed(0.5).find("a")), np.add(CORNERS, (5, 0, 0)), atol=1e-9)


def test_a_blend_shape_has_its_weight_and_its_take(load):
    shape = element("Geometry", 23, "Shape", numbers("Indexes", 4) + numbers("Vertices", 0, 0, 100))
    channel = element("Deformer", 22, "BlendShapeChannel", numbers("FullWeights", 100), DeformPercent=25)
    blend = shape + channel + element("Deformer", 21, "BlendShape"), links((21, 1), (22, 21), (23, 22))
    scene = load(with_more(blend, take(22, "DeformPercent", "DeformPercent", 0, 100)))
    assert [world(each.find("a"))[4, 2] for each in (scene, scene.posed(0.5))] == pytest.approx([325, 350])
