import shutil

import numpy as np
import pytest

import ropetrace as rt
from fbx_files import CORNERS, fbx
from ropetrace.cli import main
from ropetrace.formats.unity.models import hashed_id
from ropetrace.scene.transform import transform_points
from unity_files import binary_prefab, instance, material, ref, stored_triangle, thing

# The ids that Unity gives the root of every model.
ROOT_OBJECT, ROOT_TRANSFORM, ROOT_RENDERER = 919132149155446097, -8679921383154817045, -7511558181221131132
TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 2 3\nf 1 2 3\n"


def in_unity(node):
    return transform_points(node.world_transform, node.mesh.vertices[:5]) * (1, 1, -1)


def test_a_model_instance_takes_overrides_by_derived_ids(project):
    project.add("red.mat", material("red"))
    project.add("prop.fbx", fbx([("shape", None, {"Lcl Translation": (700, 0, 100)})]))
    red = (ROOT_RENDERER, "m_Materials.Array.data[1]", ref(2100000, "red.mat"))
    scene = project.load(
        instance(5, "prop.fbx", (ROOT_OBJECT, "m_Name", "it"), (ROOT_TRANSFORM, "m_LocalPosition.z", 9), red)
    )
    (node,) = scene.nodes
    np.testing.assert_allclose(in_unity(node), np.multiply(CORNERS, (-0.01, 0.01, 0.01)) + np.array([-7, 0, 9]))
    # Submeshes are numbered in the order of first use.
    assert [node.materials[slot].name for slot in node.mesh.slots] == ["paint", "paint", "red"] and node.name == "it"


def test_a_model_keeps_its_hierarchy_with_the_importers_scale_and_materials(project):
    project.add("red.mat", material("red"))
    text = fbx(
        [("a", None, {"Lcl Rotation": (20, 30, 40)}), ("b", "a", {"Lcl Translation": (1, 2, 3)}), ("c", None, {})],
        up="z",
    )
    remap = f"  - first:\n      type: UnityEngine:Material\n      name: paint\n    second: {ref(2100000, 'red.mat')}\n"
    path = project.add("prop.fbx", text, f"ModelImporter:\n  externalObjects:\n{remap}  meshes:\n    globalScale: 3\n")
    scene = project.load(instance(5, "prop.fbx", (hashed_id("GameObject", "//RootNode/root/c"), "m_IsActive", 0)))
    alone = rt.load(path).find("b")
    np.testing.assert_allclose(in_unity(scene.find("b")), in_unity(alone) * (-3, 3, -3), atol=1e-9)
    assert not scene.find("c").visible and scene.find("b").material.name == "red" and not scene.warnings


@pytest.mark.parametrize(
    ("key", "table"),
    [
        (4300002, "  fileIDToRecycleName:\n    4300000: a\n    4300002: Candy.001\n"),
        (77, "  internalIDToNameTable:\n  - first:\n      43: 77\n    second: Candy.001\n"),
        (812695599402130866, ""),  # as Unity derives it
    ],
)
def test_a_mesh_is_found_among_several(project, key, table):
    project.add("two.obj", f"g a\n{TRIANGLE}g Candy.001\nv 5 0 0\nf 2 3 4\n", f"ModelImporter:\n{table}")
    assert project.load(thing(10, "it", mesh=ref(key, "two.obj"))).bounds()[0, 0] == -5


def test_models_go_by_name_and_a_saved_scene_remembers_their_folder(project, tmp_path, capsys):
    models = project.folder / "my models"
    models.mkdir(parents=True)
    (models / "Pig.OBJ").write_text(TRIANGLE)
    documents = [
        thing(10, "pig", (0, 0, 10), mesh=ref(4300000, "gone.obj")),
        instance(20, "gone.obj", (100002, "m_Name", "pig (1)"), (400002, "m_LocalPosition.y", 4)),
    ]
    scene = project.load(*documents, models=models)
    np.testing.assert_allclose(in_unity(scene.find("pig (1)")), [(0, 4, 0), (-1, 4, 0), (0, 6, 3)])
    assert not scene.warnings
    scene.save(project.folder / "saved.toml")
    assert 'models = "my models"' in (project.folder / "saved.toml").read_text()
    moved = project.folder.rename(tmp_path / "moved")
    for _ in range(2):
        again = rt.load(moved / "saved.toml")
        assert (again.bounds() == scene.bounds()).all() and not again.warnings
        (moved / "deeper").mkdir(exist_ok=True)
        again.save(moved / "deeper" / "saved.toml")
        assert (rt.load(moved / "deeper" / "saved.toml").bounds() == scene.bounds()).all()
        again.save(moved / "saved.toml")
    assert main(["info", str(moved / "Assets/unity/main.unity"), "--json", "--models", str(moved / "my models")]) == 0
    assert '"triangles": 2' in capsys.readouterr().out
    with pytest.raises(rt.FileError, match="no such folder"):
        rt.load(moved / "Assets/unity/main.unity", models=models)
    with pytest.raises(rt.FileError, match="only Unity's"):
        rt.load(moved / "my models" / "Pig.OBJ", models=moved)


def test_a_mesh_stored_in_the_scene(project):
    mesh = project.load(stored_triangle(5), thing(10, "it", mesh=ref(5))).nodes[0].mesh
    a, b, c = mesh.vertices[mesh.faces[0]]
    assert np.cross(b - a, c - a).tolist() == mesh.normals[0].tolist() == [0, 0, 1] and a[2] == -1


@pytest.mark.parametrize("version", [17, 21, 22])
def test_a_binary_prefab(project, version):
    project.add("crate.prefab", binary_prefab(version))
    scene = project.load(instance(5, "crate.prefab", (2, "m_LocalPosition.y", 1)))
    assert scene.nodes[0].name == "crate" and scene.bounds().mean(0).tolist() == [4, 1, 0]
    project.add("crate.prefab", binary_prefab(version)[:300])
    assert "crate.prefab: this binary asset is damaged" in project.load(instance(5, "crate.prefab")).warnings[0]


def test_a_zipped_project_opens_at_its_scene(project, tmp_path):
    project.add("part.obj", TRIANGLE)
    project.add("big.prefab", thing(10, "x" * 5000))
    project.load(thing(10, "it", mesh=ref(4300000, "part.obj")))
    scene = rt.load(shutil.make_archive(tmp_path / "game", "zip", project.folder))
    assert [(node.name, len(node.mesh.faces)) for node in scene.nodes] == [("it", 1)] and not scene.warnings
