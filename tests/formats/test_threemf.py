import re

import numpy as np
import pytest

import ropetrace as rt
from model_files import GREY, MODEL, load, meshes, threemf


def test_components_are_instances(tmp_path):
    scene = load(tmp_path, "a.3mf", threemf())
    first, second = meshes(scene)
    assert first is second
    assert scene.bounds().tolist() == [[9, 0, 0], [11, 1, 3]]


def test_properties(tmp_path):
    node = load(tmp_path, "a.3mf", threemf()).find("plate")
    mesh = node.mesh
    red, smoke, painted, textured, layered = (node.materials[slot] for slot in mesh.slots)
    assert (red.name, red.color) == ("red", (1, 0, 0))
    assert (*smoke.color, smoke.alpha) == pytest.approx((GREY, GREY, GREY, 128 / 255), abs=1e-5)
    assert painted.color == layered.color == (1, 1, 1)
    white, green, navy = (1, 1, 1), (0, 1, 0), (0, 0, GREY)
    expected = [[white] * 3, [white] * 3, [green, navy, green], [white] * 3, [navy] * 3]
    np.testing.assert_allclose(mesh.colors[mesh.faces, :3], expected, atol=1e-5)
    assert textured.color_texture.image.pixels()[0, 0, 0] == 9 and textured.color_texture.wrap == ("mirror", "repeat")
    assert mesh.uv[mesh.faces[3]].tolist() == [[0.25, 0.875]] * 3


def test_objects_in_other_parts(tmp_path):
    root = re.sub("<resources>.*</resources>", "", MODEL, flags=re.DOTALL).replace("<item", '<item p:path="/3D/Other"')
    assert load(tmp_path, "a.3mf", threemf(root, other=MODEL)).bounds().tolist() == [[9, 0, 0], [11, 1, 3]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('x="1"', 'x="1,5,2"', "3d/3dmodel.model, line 10: <vertex> has a number that is not valid"),
        ('x="1" y="0" z="0"', 'x="1" y="0"', "<vertex> has no 'z'"),
        ('v3="2" p1="1"', 'v3="3"', "object 5, triangle 1: the vertex index 3"),
        ('v3="2" p1="1"', 'v3="2" p1="2"', "property index is out of range"),
        ('<component objectid="5"/>', '<component objectid="6"/>', "contains itself"),
        ('<item objectid="6"', '<item objectid="9"', "the object 9 is not in"),
        ("<model", '<!DOCTYPE a [<!ENTITY e "e">]><model', "entities are not read"),
        ("UTF-8", "Shift_JIS", "encoding is not known"),
    ],
)
def test_refusals(tmp_path, old, new, message):
    with pytest.raises(rt.FileError, match=message):
        load(tmp_path, "a.3mf", threemf(MODEL.replace(old, new)))


def test_a_bomb_and_a_cut_are_refused(tmp_path):
    with pytest.raises(rt.FileError, match="would grow to over 19 MiB"):
        load(tmp_path, "a.3mf", threemf(MODEL + " " * 30_000_000))
    with pytest.raises(rt.FileError, match="cut short"):
        load(tmp_path, "a.3mf", threemf()[:-30])
