import re

import numpy as np
import pytest

import ropetrace as rt
from model_files import DAE, SKINNED_DAE, load, meshes, png, signed_areas, triangles
from ropetrace.formats.scene_file.models import Choice, Model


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


@pytest.mark.parametrize(("written", "shown"), [("0", 4), ("0.000000", 4), ("1.000000", 8)])
def test_a_node_that_maya_has_hidden(tmp_path, written, shown):
    extra = f'<extra><technique profile="FCOLLADA"><visibility>{written}</visibility></technique></extra>'
    scene = load(tmp_path, "a.dae", DAE.replace('name="first">', f'name="first">{extra}'))
    assert sum(len(node.mesh.faces) for node, _ in scene.placed() if node.mesh) == shown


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


def textured(folder, slot="diffuse", extra="", content=DAE, pixels=((9,),)):
    (folder / "a b.png").write_bytes(png(pixels))
    use = f'<{slot}><texture texture="sampler" texcoord="MAP"><extra>{extra}</extra></texture></{slot}>'
    return load(folder, "a.dae", re.sub("<diffuse>.*</diffuse>", use, content))


@pytest.mark.parametrize(("bound", "uv_set"), [(3, 0), (7, 1), (0, 0)])
def test_a_texture_gets_the_uv_set_that_it_is_bound_to(tmp_path, bound, uv_set):
    sets = '<input semantic="TEXCOORD" source="#xyz" offset="0" set="7"/><input set="3" semantic="TEXCOORD"'
    binding = f'<bind_vertex_input semantic="MAP" input_semantic="TEXCOORD" input_set="{bound}"/></instance_material>'
    content = DAE.replace('<input semantic="TEXCOORD"', sets).replace('"#orange"/>', f'"#orange">{binding}')
    scene = textured(tmp_path, content=content)
    assert scene.materials[0].color_texture.uv_set == uv_set
    assert (meshes(scene)[0].uv[0].tolist(), meshes(scene)[0].uv2[0].tolist()) == ([0.25, 0.875], [2, 0])


def test_a_texture_is_repeated_and_offset(tmp_path):
    extra = (
        "<repeatU>2</repeatU><repeatV>3</repeatV><offsetU>0.25</offsetU><offsetV>0.5</offsetV><mirrorV>TRUE</mirrorV>"
    )
    texture = textured(tmp_path, extra=extra).materials[0].color_texture
    assert texture.uv_matrix() @ (0.5, 1 - 0.125, 1) == pytest.approx((1.25, 1 - 0.875))
    assert texture.wrap == ("clamp", "mirror")


def test_a_texture_is_turned_last_about_its_middle(tmp_path):
    """As in Arnold's shader for Maya's place2dTexture, (0.5, 0.25) is repeated to (1, 0.25) and goes to (0.75, 1)."""
    texture = textured(tmp_path, extra="<repeatU>2</repeatU><rotateUV>90</rotateUV>").materials[0].color_texture
    assert texture.uv_matrix() @ (0.5, 1 - 0.25, 1) == pytest.approx((0.75, 1 - 1))


@pytest.mark.parametrize(("mode", "alphas"), [("A_ONE", [0, 255]), ("A_ZERO", [255, 0]), ("RGB_ZERO", [0, 255])])
def test_the_colour_map_may_be_the_cut_out_too(tmp_path, mode, alphas):
    mask = f'<transparent opaque="{mode}"><texture texture="sampler" texcoord="MAP"/></transparent>'
    scene = textured(tmp_path, content=DAE.replace("<!--more-->", mask), pixels=[[(9, 9, 9, 0), (9, 9, 9, 255)]])
    assert scene.materials[0].color_texture.image.pixels()[0, :, 3].tolist() == alphas and not scene.warnings


def test_maps_are_read_with_their_strengths_or_named(tmp_path):
    assert textured(tmp_path, "bump", "<amount>0.25</amount>").materials[0].normal_scale == 0.25
    assert textured(tmp_path, "specular").materials[0].specular_color_texture is not None
    assert "not read: reflective" in textured(tmp_path, "reflective").warnings[0]
    cut_out = textured(tmp_path, "transparent", pixels=[[0, 255]]).materials[0]
    assert cut_out.alpha_mode == "mask" and cut_out.color_texture.image.pixels()[0, :, 3].tolist() == [0, 255]


def test_a_skin_is_posed_by_the_specifications_formula(tmp_path):
    """Each vertex is half a joint's, which is 3 + 2 along x and was bound at 1, and half the bind shape's own."""
    scene = load(tmp_path, "a.dae", SKINNED_DAE)
    np.testing.assert_allclose(scene.bounds(), [[3.5, 0, 7], [5.5, 2, 7]], atol=1e-12)
    assert not scene.warnings


def test_posing_a_skin_keeps_the_keys_by_which_scene_files_know_its_parts(tmp_path):
    def keys(content):
        (tmp_path / "a.dae").write_text(content)
        return Model.read(Choice(tmp_path / "a.dae")).part_keys

    assert keys(SKINNED_DAE) == keys(re.sub("<vertex_weights>.*</vertex_weights>", "", SKINNED_DAE, flags=re.DOTALL))
