import numpy as np
import pytest
import trimesh

import ropetrace as rt
from ropetrace.scene import primitives

PI = np.pi
SOLIDS = [
    (primitives.box((1, 2, 3)), 6, 22, (1, 2, 3)),
    (primitives.sphere(2, 128), 32 * PI / 3, 16 * PI, (4, 4, 4)),
    (primitives.cylinder(2, 3, 128), 12 * PI, 20 * PI, (4, 3, 4)),
    (primitives.cone(3, 4, 128), 12 * PI, 24 * PI, (6, 4, 6)),
    (primitives.capsule(1, 5, 128), 13 * PI / 3, 10 * PI, (2, 5, 2)),
    (primitives.capsule(1, 2, 128), 4 * PI / 3, 4 * PI, (2, 2, 2)),
    (primitives.torus(3, 1, 128), 6 * PI**2, 12 * PI**2, (8, 2, 8)),
]


def face_normals(mesh):
    a, b, c = mesh.vertices[mesh.faces].transpose(1, 0, 2)
    return np.cross(b - a, c - a)


@pytest.mark.parametrize(("mesh", "volume", "area", "extents"), SOLIDS, ids=lambda value: getattr(value, "name", ""))
def test_a_solid_has_its_closed_form_volume_and_area(mesh, volume, area, extents):
    solid = trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)
    assert solid.volume == pytest.approx(volume, rel=3e-3)
    assert solid.area == pytest.approx(area, rel=3e-3)
    np.testing.assert_allclose(solid.bounds, np.outer([-0.5, 0.5], extents))


@pytest.mark.parametrize("segments", [3, 7, 22])
@pytest.mark.parametrize("kind", ["sphere", "cylinder", "cone", "capsule", "torus"])
def test_seams_and_poles_close_exactly(kind, segments):
    mesh = primitives.SHAPES[kind](segments=segments)
    vertices, welded = np.unique(mesh.vertices + 0.0, axis=0, return_inverse=True)
    assert trimesh.Trimesh(vertices, welded.ravel()[mesh.faces], process=False).is_volume


@pytest.mark.parametrize("kind", primitives.SHAPES)
def test_normals_agree_with_the_winding_and_textures_are_not_mirrored(kind):
    mesh = primitives.SHAPES[kind]()
    flat = face_normals(mesh)
    flat /= np.linalg.norm(flat, axis=1, keepdims=True)
    np.testing.assert_allclose(np.linalg.norm(mesh.normals, axis=1), 1, atol=1e-6)
    assert np.einsum("fi,fvi->fv", flat, mesh.normals[mesh.faces]).min() > 0.99
    a, b, c = mesh.uv[mesh.faces].transpose(1, 2, 0)
    assert ((b - a)[0] * (c - a)[1] < (b - a)[1] * (c - a)[0]).all()  # clockwise, since v runs down
    assert (mesh.uv.min(), mesh.uv.max()) == (0, 1)


def test_the_shapes_are_cut_as_in_version_1_of_the_scene_file():
    counts = {
        "box": 12,
        "plane": 2,
        "disk": 64,
        "sphere": 3968,
        "cylinder": 256,
        "cone": 640,
        "capsule": 4096,
        "torus": 4096,
    }
    assert {kind: len(primitives.SHAPES[kind]().faces) for kind in counts} == counts


def test_flat_shapes_face_up():
    np.testing.assert_allclose(face_normals(primitives.plane((2, 3))).sum(0) / 2, (0, 6, 0))
    np.testing.assert_allclose(face_normals(primitives.disk(2, 512)).sum(0) / 2, (0, 4 * PI, 0), rtol=1e-4)


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        ("box", "size", (1, 2)),
        ("box", "size", (1, 0, 1)),
        ("plane", "size", "big"),
        ("sphere", "radius", float("nan")),
        ("sphere", "segments", 10**9),
        ("capsule", "height", 0.5),
        ("torus", "tube_radius", 2),
    ],
)
def test_a_bad_argument_is_named(kind, name, value):
    with pytest.raises(rt.InputError, match=f"^{name} must be"):
        primitives.SHAPES[kind](**{name: value})
