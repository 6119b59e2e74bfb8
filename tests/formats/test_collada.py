import re

import numpy as np
import pytest

import ropetrace as rt
from model_files import DAE, load, meshes, png, signed_areas, triangles


def test_instances_share_their_mesh_and_material(tmp_path):
    scene = load(tmp_path, "a.dae", DAE)
    first, second = meshes(scene)
    assert first is second and first.uv[0].tolist() == [0.25, 0.875]
    assert [material.color for material in scene.materials] == [(1, 0.5, 0)]
    assert np.abs(signed_areas(triangles(scene))).sum() == pytest.approx(3 + 6)
    np.testing.assert_allclose(scene.bounds(), [[0, 0, 0], [10, 4, 5]], atol=1e-12)
    assert not scene.warnings


@pytest.mark.parametrize(("axis", "bounds"), [("Z", [[0, 0, -2], [5, 2.5, 0]]), ("X", [[-2, 0, 0], [0, 5, 2.5]])])
def test_up_axis_and_unit(tmp_path, axis, bounds):
    scene = load(tmp_path, "a.dae", DAE.replace("Y_UP", f"{axis}_UP").replace('meter="1"', 'meter="0.5"'))
    np.testing.assert_allclose(scene.bounds(), bounds, atol=1e-12)


@pytest.mark.parametrize(
    ("tag", "indices", "areas"),
    [
        ("triangles", "3 4 5 5 4 3", [2, -2]),
        ("tristrips", "2 3 1 4", [0.5, 1]),
        ("trifans", "4 5 0 1", [1, 0.5]),
        ("polygons", "3 4 5</p><p>4 5 0 1", [2, 1, 0.5]),
    ],
)
def test_primitives(tmp_path, tag, indices, areas):
    primitive = f'<{tag}><input semantic="VERTEX" source="#corners" offset="0"/><p>{indices}</p></{tag}>'
    scene = load(tmp_path, "a.dae", DAE.replace("</mesh>", primitive + "</mesh>"))
    assert signed_areas(triangles(scene))[4 : 4 + len(areas)].tolist() == areas
    assert meshes(scene)[0].slots.tolist() == [0] * 4 + [1] * len(areas)


@pytest.mark.parametrize("name", ["sampler", "image"])
def test_textures(tmp_path, name):
    content = DAE.replace("<color>1 0.5 0 1</color>", f'<texture texture="{name}" texcoord="uv"/>')
    scene = load(tmp_path, "a.dae", content)
    assert len(meshes(scene)) == 2 and "is missing" in scene.warnings[0]
    (tmp_path / "a b.png").write_bytes(png([[9]]))
    texture = load(tmp_path, "a.dae", content).materials[0].color_texture
    assert texture.image.pixels()[0, 0, 0] == 9 and texture.wrap[0] == ("clamp" if name == "sampler" else "repeat")


@pytest.mark.parametrize(
    ("mode", "color", "factor", "alpha"),
    [("A_ONE", "0 0 0 0.5", 0.5, 0.25), ("RGB_ZERO", "0.25 0.25 0.25 1", 1, 0.75), ("A_ONE", "1 1 1 1", 0, 1)],
)
def test_transparency(tmp_path, mode, color, factor, alpha):
    more = f'<transparent opaque="{mode}"><color>{color}</color></transparent>'
    more += f"<transparency><float>{factor}</float></transparency>"
    assert load(tmp_path, "a.dae", DAE.replace("<!--more-->", more)).materials[0].alpha == pytest.approx(alpha)


def doubling(levels):
    nodes = "".join(f'<node id="n{i}">' + f'<instance_node url="#n{i + 1}"/>' * 2 + "</node>" for i in range(levels))
    return DAE.replace("</library_nodes>", f'{nodes}<node id="n{levels}"/></library_nodes>').replace("#part", "#n0")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (DAE[:-100], r"line \d+: the XML is broken or cut short"),
        (DAE.replace("4 1 5 1", "4 1 6 1"), "line 23: <polylist> has the POSITION index 6"),
        (DAE.replace("2.0 1.0", "nan 1.0"), "replace NaN"),
        (re.sub('<node id="part">', r'\g<0><instance_node url="#part"/>', DAE), "contains itself"),
        (doubling(60), "more than 200,000 nodes"),
        (DAE.replace("<COLLADA", '<!DOCTYPE a [<!ENTITY e "e">]><COLLADA'), "entities are not read"),
        (DAE.replace("<COLLADA", '<!DOCTYPE a [<!ENTITY e SYSTEM "a.dae">]><COLLADA'), "entities are not read"),
    ],
    ids=lambda value: value[-20:],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(rt.FileError, match=message):
        load(tmp_path, "a.dae", content)
