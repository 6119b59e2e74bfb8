import numpy as np
import PIL.Image
import pytest
import trimesh
from trimesh.transformations import translation_matrix

import ropetrace as rt
from model_files import GREY, meshes


def box(**options):
    shape = trimesh.creation.box()
    return trimesh.Trimesh(shape.vertices, shape.faces, process=False, **options)


def test_a_plain_mesh_shades_flat():
    mesh = rt.Scene().add(box()).mesh
    np.testing.assert_array_equal(mesh.vertices[mesh.faces], box().triangles)
    assert mesh.normals is None and mesh.colors is None


def test_given_normals_are_kept():
    assert rt.Scene().add(box(vertex_normals=[[0, 1, 0]] * 8)).mesh.normals.tolist() == [[0, 1, 0]] * 8


def test_colours_become_linear():
    mesh = rt.Scene().add(box(vertex_colors=[255, 128, 0, 255])).mesh
    np.testing.assert_allclose(mesh.colors, [[1, GREY, 0, 1]] * 8, atol=1e-5)
    mesh = rt.Scene().add(box(face_colors=[[255, 0, 0], [0, 0, 255]] * 6)).mesh
    assert mesh.colors[mesh.faces, 0].tolist() == [[1] * 3, [0] * 3] * 6
    np.testing.assert_array_equal(mesh.vertices[mesh.faces], box().triangles)


@pytest.mark.parametrize("physical", [False, True])
def test_textures(physical):
    picture, kinds = PIL.Image.new("RGB", (2, 1), (1, 2, 3)), trimesh.visual.material
    given = kinds.PBRMaterial(baseColorTexture=picture, metallicFactor=0) if physical else kinds.SimpleMaterial(picture)
    node = rt.Scene().add(box(visual=trimesh.visual.TextureVisuals([[0.25, 0.125]] * 8, given)))
    assert node.mesh.uv.tolist() == [[0.25, 0.875]] * 8
    assert node.material.color_texture.image.pixels().tolist() == [[[1, 2, 3, 255]] * 2]
    assert (node.material.color, node.material.metallic) == ((1, 1, 1), 0)


def test_a_scene_keeps_its_tree_and_instances():
    given = trimesh.Scene()
    given.add_geometry(box(), "a", "box", transform=translation_matrix((5, 0, 0)))
    given.graph.update("b", "a", matrix=translation_matrix((0, 3, 0)), geometry="box")
    scene = rt.Scene()
    scene.add(given)
    first, second = meshes(scene)
    assert first is second and scene.find("b").parent is scene.find("a")
    np.testing.assert_allclose(scene.bounds(), given.bounds)


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(rt.InputError, match="VoxelGrid cannot be drawn"):
        rt.Scene().add(trimesh.voxel.VoxelGrid(np.ones((1, 1, 1), bool)))
