import sys

import DracoPy
import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose, assert_array_equal

import ropetrace as rt
from gltf_files import TRIANGLE, Draft, with_draco
from model_files import triangles
from ropetrace.formats import gltf

QUARTER_TURN_Z = [0, 0, 0.5**0.5, 0.5**0.5]


def test_a_file_from_another_exporter(tmp_path):
    source = trimesh.Scene()
    ball = trimesh.creation.icosphere(2)
    matrix = trimesh.transformations.compose_matrix((1, 2, 3), None, (0.1, 0.2, 0.3), (4, 5, 6))
    source.add_geometry(ball, transform=matrix)
    source.export(tmp_path / "ball.glb")
    expected = trimesh.transform_points(ball.vertices, matrix)[ball.faces]
    assert_allclose(triangles(rt.load(tmp_path / "ball.glb")), expected, atol=1e-6)


def test_primitives_become_slots_of_one_shared_mesh(tmp_path):
    draft = Draft()
    red = draft.add("materials", name="red")
    full = draft.primitive(
        NORMAL=[[0, 0, 2]] * 3, COLOR_0=[[0.5, 0, 1.0001]] * 3, TEXCOORD_0=[[1, 2]] * 3, material=red
    )
    mesh = draft.add("meshes", primitives=[full, draft.primitive(mode=1), draft.primitive(POSITION=TRIANGLE + 1)])
    draft.add("nodes", mesh=mesh)
    draft.add("nodes", mesh=mesh)
    scene = gltf.read(draft.save(tmp_path))
    first, second = scene.roots
    assert first.mesh is second.mesh
    assert first.mesh.vertices.dtype == np.float32
    assert first.mesh.faces.tolist() == [[0, 1, 2], [3, 4, 5]]
    assert first.mesh.slots.tolist() == [0, 1]
    assert first.mesh.normals[[0, 3]].tolist() == [[0, 0, 1], [0, 0, 0]]
    assert first.mesh.colors[[0, 3]].tolist() == [[0.5, 0, 1, 1], [1, 1, 1, 1]]
    assert first.mesh.uv[[0, 3]].tolist() == [[1, 2], [0, 0]]
    assert [(m.name, scene.material_id(m)) for m in first.materials] == [("red", 0), ("default", 1)]
    assert [type(node.mesh) for node in first.children] == [rt.Lines] and not scene.warnings


@pytest.mark.parametrize(
    ("mode", "faces"), [(5, [[0, 1, 2], [1, 3, 2], [2, 3, 4]]), (6, [[1, 2, 0], [2, 3, 0], [3, 4, 0]])]
)
def test_strips_and_fans(tmp_path, mode, faces):
    draft = Draft()
    draft.shape(POSITION=np.zeros((5, 3), np.float32), mode=mode)
    assert gltf.read(draft.save(tmp_path)).nodes[0].mesh.faces.tolist() == faces


def test_interleaved_quantized_and_normalized_accessors(tmp_path):
    draft = Draft()
    rows = np.zeros(3, [("position", "<i2", 4), ("normal", "i1", 4), ("uv", "<u2", 2)])
    rows["position"][:, :3], rows["normal"][:, 0], rows["uv"] = TRIANGLE * -300, -128, (65535, 13107)
    shared = {"bufferView": draft.view(rows.tobytes(), byteStride=16), "count": 3}
    draft.shape(
        POSITION=draft.add("accessors", **shared, componentType=5122, type="VEC3"),
        NORMAL=draft.add("accessors", **shared, byteOffset=8, componentType=5120, type="VEC3", normalized=True),
        TEXCOORD_0=draft.add("accessors", **shared, byteOffset=12, componentType=5123, type="VEC2", normalized=True),
    )
    mesh = gltf.read(draft.save(tmp_path)).nodes[0].mesh
    assert_array_equal(mesh.vertices, TRIANGLE * -300)
    assert_array_equal(mesh.normals, [[-1, 0, 0]] * 3)
    assert_allclose(mesh.uv, [[1, 0.2]] * 3)


@pytest.mark.parametrize("has_base", [True, False])
def test_sparse_accessors(tmp_path, has_base):
    draft = Draft()
    indices = {"bufferView": draft.view(bytes([1])), "componentType": 5121}
    values = {"bufferView": draft.view(np.float32([7, 8, 9]).tobytes())}
    position = draft.accessor(TRIANGLE, sparse={"count": 1, "indices": indices, "values": values})
    if not has_base:
        del draft.json["accessors"][position]["bufferView"]
    draft.shape(POSITION=position)
    assert gltf.read(draft.save(tmp_path)).nodes[0].mesh.vertices.tolist() == [[0, 0, 0], [7, 8, 9], [0, has_base, 0]]


def test_meshes_keep_only_their_share_of_a_common_vertex_array(tmp_path):
    draft = Draft()
    points = np.arange(300, dtype=np.float32).reshape(100, 3)
    draft.shape(POSITION=points, indices=[90, 5, 40])
    scene = gltf.read(draft.save(tmp_path))
    assert len(scene.nodes[0].mesh.vertices) == 3
    assert_array_equal(triangles(scene)[0], points[[90, 5, 40]])


def test_bad_normals_and_uv_are_repaired(tmp_path):
    draft = Draft()
    draft.shape(NORMAL=[[np.nan, 0, 0], [0, 0, 0], [0, 3, 4]], TEXCOORD_0=[[np.inf, 1], [1, 1], [1, 1]])
    scene = gltf.read(draft.save(tmp_path))
    assert_allclose(scene.nodes[0].mesh.normals, [[0, 0, 0], [0, 0, 0], [0, 0.6, 0.8]])
    assert scene.nodes[0].mesh.uv[0].tolist() == [0, 0]
    assert len(scene.warnings) == 2


def test_the_tree_composes_and_is_numbered_depth_first(tmp_path):
    draft = Draft()
    leaf = draft.shape()
    draft.json["nodes"][leaf] |= {"name": "leaf", "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 1, 0, 0, 1]}
    other = draft.add("nodes", name="other")
    top = draft.add(
        "nodes", name="top", children=[leaf], translation=[0, 0, 5], rotation=QUARTER_TURN_Z, scale=[-2, 1, 1]
    )
    draft.add("scenes", nodes=[top, other, leaf])
    scene = gltf.read(draft.save(tmp_path))
    assert [(node.id, node.name) for node in scene.nodes] == [(0, "top"), (1, "leaf"), (2, "other")]
    assert_allclose(triangles(scene), [[[0, -2, 5], [0, -4, 5], [-1, -2, 5]]], atol=1e-12)


def test_scenes_by_name_or_index(tmp_path):
    draft = Draft()
    draft.add("scenes", name="day", nodes=[draft.add("nodes", name="sun")])
    draft.json["scene"] = draft.add("scenes", name="night", nodes=[draft.add("nodes", name="moon")])
    path = draft.save(tmp_path)
    assert [gltf.read(path, scene=key).nodes[0].name for key in (None, "day", 0, "1")] == ["moon", "sun", "sun", "moon"]
    with pytest.raises(rt.FileError, match=r"no scene 'dusk'; choose from 0 \('day'\), 1 \('night'\)"):
        gltf.read(path, scene="dusk")


def test_gpu_instances_are_children_that_share_the_mesh(tmp_path):
    draft = Draft()
    attributes = {
        "TRANSLATION": draft.accessor([[0, 0, 0], [5, 0, 0]]),
        "ROTATION": draft.accessor(np.int16([[0, 0, 0, 32767], [0, 0, 23170, 23170]]), normalized=True),
        "SCALE": draft.accessor([[1, 1, 1], [2, 3, 1]]),
    }
    node = draft.shape()
    draft.json["nodes"][node] |= {
        "translation": [0, 0, 1],
        "extensions": {"EXT_mesh_gpu_instancing": {"attributes": attributes}},
    }
    scene = gltf.read(draft.save(tmp_path))
    assert len({child.mesh for child in scene.roots[0].children}) == 1
    assert_allclose(triangles(scene), [TRIANGLE + np.array([0, 0, 1]), [[5, 0, 1], [5, 2, 1], [2, 0, 1]]], atol=1e-6)


def test_default_morph_weights_and_clip_names(tmp_path):
    draft = Draft()
    targets = [{"POSITION": draft.accessor([offset] * 3)} for offset in ([0, 0, 2], [4, 0, 0])]
    mesh = draft.add("meshes", primitives=[draft.primitive(targets=targets)], weights=[0.5, 0.25])
    draft.add("nodes", mesh=mesh)
    draft.add("nodes", mesh=mesh, weights=[0, 1])
    draft.json["animations"] = [{"name": "walk"}, {}]
    scene = gltf.read(draft.save(tmp_path))
    assert triangles(scene)[:, 0].tolist() == [[1, 0, 1], [4, 0, 0]]
    assert list(scene.animations) == ["walk", "animation 1"]


@pytest.mark.parametrize("scale", [3, 0])
def test_joints_alone_place_a_skinned_mesh(tmp_path, scale):
    draft = Draft()
    node = draft.shape(
        NORMAL=[[1, 0, 0]] * 3,
        JOINTS_0=np.uint8([[0, 99, 0, 0]] * 3),
        WEIGHTS_0=[[1, 0, 0, 0], [0, 0, 0, 0], [0.5, 0, 0, 0]],
        JOINTS_1=np.uint8([[1, 0, 0, 0]] * 3),
        WEIGHTS_1=[[0, 0, 0, 0], [1, 0, 0, 0], [0.5, 0, 0, 0]],
    )
    elbow = draft.add("nodes", rotation=QUARTER_TURN_Z)
    shoulder = draft.add("nodes", translation=[0, 0, 2], children=[elbow])
    binds = np.float32([np.eye(4).ravel()] * 2)
    binds[1, 12] = 1  # a move along x
    skin = draft.add("skins", joints=[shoulder, elbow], inverseBindMatrices=draft.accessor(binds))
    draft.json["nodes"][node] |= {"skin": skin, "translation": [9, 9, 9], "scale": [scale] * 3}
    scene = gltf.read(draft.save(tmp_path))
    assert_allclose(triangles(scene), [[[0, 0, 2], [0, 2, 2], [-0.5, 1, 2]]], atol=1e-6)
    normals = next(node.mesh for node in scene.nodes if node.mesh).normals
    assert_allclose(normals, [[1, 0, 0], [0, 1, 0], [0.5**0.5, 0.5**0.5, 0]], atol=1e-6)


def test_lights_and_cameras(tmp_path):
    draft = Draft()
    spot = {
        "type": "spot",
        "intensity": 7,
        "range": 3,
        "spot": {"innerConeAngle": np.pi / 6, "outerConeAngle": np.pi / 3},
    }
    draft.json["extensions"] = {
        "KHR_lights_punctual": {"lights": [spot, {"type": "directional", "color": [1, 0.5, 0]}]}
    }
    cameras = [{"perspective": {"yfov": np.pi / 2}}, {"orthographic": {"xmag": 1, "ymag": 4}}]
    for index, lens in enumerate(cameras):
        draft.add("cameras", type=next(iter(lens)), **lens)
        draft.add("nodes", camera=index, extensions={"KHR_lights_punctual": {"light": index}})
    a, b = gltf.read(draft.save(tmp_path)).nodes
    assert (a.light.kind, a.light.intensity, a.light.range) == ("spot", 7, 3)
    assert (a.light.inner_angle, a.light.outer_angle) == (30, 60)
    assert (b.light.kind, b.light.color, b.light.direction) == ("sun", (1, 0.5, 0), (0, 0, -1))
    assert (a.camera.fov, b.camera.projection, b.camera.height) == (90, "orthographic", 8)


def draco_model(folder, ball):
    data = DracoPy.encode(ball.vertices, ball.faces, quantization_bits=16, preserve_order=True)
    return with_draco(data, len(ball.vertices)).save(folder)


def test_draco(tmp_path):
    ball = trimesh.creation.icosphere(1)
    assert_allclose(triangles(gltf.read(draco_model(tmp_path, ball))), ball.triangles, atol=1e-4)


def test_draco_without_its_package_names_the_cure(tmp_path, monkeypatch):
    path = draco_model(tmp_path, trimesh.creation.box())
    monkeypatch.setitem(sys.modules, "DracoPy", None)
    with pytest.raises(rt.FileError, match="pip install DracoPy"):
        gltf.read(path)
