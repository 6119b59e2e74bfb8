"""An edit costs what it changed, and leaves a renderer that cannot be told from a new one."""

import weakref

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose
from ropetrace.trees import BUILDERS
from tracing import assert_matches_brute_force, lambert, random_transform, soup

SIZE = (32, 24)
TREES = ("model_trees_built", "model_trees_refitted", "scene_trees_built", "scene_trees_refitted")


def rays(rng, count=300):
    origins = rng.normal(0, 3, (count, 3))
    return origins, rng.normal(0, 0.7, (count, 3)) - origins


def sheet(side=20, welded=True):
    x, y = np.meshgrid(*[np.linspace(-1, 1, side + 1)] * 2)
    corners = np.arange(x.size).reshape(x.shape)[:-1, :-1].reshape(-1, 1)
    faces = (corners + np.array([0, 1, side + 1, side + 1, 1, side + 2])).reshape(-1, 3)
    vertices = np.stack([x, y, 0.1 * np.sin(3 * x)], -1).reshape(-1, 3)
    if welded:
        return rt.Mesh(vertices, faces)
    return rt.Mesh(vertices[faces].reshape(-1, 3), np.arange(faces.size).reshape(-1, 3))


def rippled(mesh, phase):
    x, y, _ = mesh.vertices.T
    return np.column_stack([x, y, 0.1 * np.sin(3 * x + phase) * np.cos(y)])


def cost(renderer, **options):
    with renderer.job(rt.Camera(), **options) as (_, stats):
        pass
    return stats


def trees(stats):
    return tuple(stats[name] for name in TREES)


def edit(scene, meshes, rng):
    node, mesh = rng.choice(scene.nodes), rng.choice(meshes)
    match rng.integers(10):
        case 0 | 1:
            node.transform = random_transform(rng)
        case 2:
            node.transform = compose(rng.normal(0, 0.05, 3)) @ node.transform
        case 3 | 4:
            mesh.vertices = mesh.vertices + 0.1 * np.sin(mesh.vertices[:, ::-1] * 2 + rng.uniform(0, 6))
        case 5:
            mesh.vertices = mesh.vertices + rng.normal(0, 0.1, mesh.vertices.shape)
        case 6:
            scene.add(mesh, lambert(), random_transform(rng), parent=node if rng.random() < 0.4 else None)
        case 7 if node.id > 2:
            scene.remove(node)
        case 8 if node.id > 2:
            node.visible = not node.visible
        case _:
            mesh.faces = rng.permutation(mesh.faces)


@pytest.mark.parametrize("builder", BUILDERS)
@pytest.mark.parametrize("seed", range(3))
def test_any_edits_give_the_hits_of_a_new_renderer_and_of_brute_force(builder, seed):
    rng, scene = np.random.default_rng(seed), rt.Scene()
    meshes = [sheet(12), soup(rng, 60), primitives.box(0.5), sheet(7, welded=False)]
    for mesh in meshes:
        scene.add(mesh, lambert(), random_transform(rng))
    with rt.Renderer(scene, builder) as renderer:
        for _ in range(25):
            for _ in range(rng.integers(1, 3)):
                edit(scene, meshes, rng)
            origins, directions = rays(rng, 200)
            assert_matches_brute_force(renderer, origins, directions)
        with rt.Renderer(scene) as fresh:
            ours, theirs = renderer.cast(origins, directions), fresh.cast(origins, directions)
    assert np.array_equal(ours.node, theirs.node) and np.array_equal(ours.triangle, theirs.triangle)


@pytest.mark.parametrize("layers", [("color", "position", "normal", "triangle"), ("heat",)])
def test_an_image_has_the_bytes_of_a_new_renderers(layers):
    rng, scene = np.random.default_rng(5), rt.Scene(environment=(1, 1, 1))
    meshes = [sheet(12), soup(rng, 60), primitives.box(0.5), sheet(9)]
    meshes[3].faces = rng.permutation(meshes[3].faces)  # so that its pairing depends on its pose
    for mesh in meshes:
        scene.add(mesh, lambert(emission=float(mesh is meshes[3])), random_transform(rng))
    options = {"size": SIZE, "mode": "reference", "spp": 1, "layers": layers, "camera": scene.camera()}
    with rt.Renderer(scene) as renderer:
        for _ in range(12):
            for _ in range(2):
                edit(scene, meshes, rng)
                cost(renderer)
            with rt.Renderer(scene) as fresh:
                ours, theirs = renderer.render(**options), fresh.render(**options)
            assert all(ours[name].tobytes() == theirs[name].tobytes() for name in layers)


def test_a_move_refits_the_scene_tree_alone_and_uploads_little():
    rng, scene, mesh, clay = np.random.default_rng(0), rt.Scene(), sheet(), lambert()
    nodes = [scene.add(mesh, clay, compose(rng.uniform(-40, 40, 3))) for _ in range(5000)]
    with rt.Renderer(scene) as renderer:
        first = cost(renderer)
        nodes[7].transform = compose((0, 0, 45))
        moved = cost(renderer)
        assert trees(moved) == (0, 0, 0, 1) and moved["geometry_bytes_uploaded"] == 0
        assert moved["bytes_uploaded"] < first["bytes_uploaded"] / 8
        assert renderer.cast((0, 0, 50), (0, 0, -1)).node == nodes[7].id
        assert cost(renderer)["bytes_uploaded"] == 0
        for node in nodes:
            node.transform = compose(rng.uniform(-40, 40, 3))
        assert trees(cost(renderer)) == (0, 0, 1, 0)


def test_a_deformation_is_refitted_until_its_tree_decays_and_no_other_mesh_is_uploaded():
    scene, mesh = rt.Scene(), sheet(40)
    mesh.uv = mesh.vertices[:, :2]
    scene.add(mesh)
    scene.add(sheet(100), transform=compose((0, 0, -1)))
    with rt.Renderer(scene) as renderer:
        cost(renderer)
        mesh.vertices = rippled(mesh, 1)
        stats = cost(renderer)
        assert trees(stats) == (0, 1, 0, 1)
        assert 0 < stats["geometry_bytes_uploaded"] < 40 * 40 * (64 + 8 * 2 * 16)
        mesh.uv = mesh.uv * 2
        stats = cost(renderer)
        assert trees(stats)[:2] == (0, 0) and stats["geometry_bytes_uploaded"] == 41 * 41 * 16
        mesh.name = "renamed"
        assert cost(renderer)["bytes_uploaded"] == 0
        mesh.vertices = np.random.default_rng(0).permutation(mesh.vertices)
        assert trees(cost(renderer))[:2] == (1, 0)


def test_a_still_keeps_a_refitted_tree_whose_quads_are_those_of_a_new_one():
    scene, mesh = rt.Scene(), sheet()
    scene.add(mesh)
    with rt.Renderer(scene) as renderer:
        cost(renderer)
        mesh.vertices = rippled(mesh, 1)
        assert trees(renderer.render(size=SIZE, layers="depth").stats)[:2] == (0, 1)


def test_faces_that_gain_an_area_or_part_from_their_neighbours_are_found():
    rng, scene, mesh = np.random.default_rng(0), rt.Scene(), sheet(welded=False)
    whole = mesh.vertices
    mesh.vertices = np.where(np.arange(len(whole))[:, None] < 600, 0, whole)
    scene.add(mesh)
    with rt.Renderer(scene) as renderer:
        for vertices in (mesh.vertices, whole, whole + rng.normal(0, 0.02, whole.shape), whole):
            mesh.vertices = vertices
            assert_matches_brute_force(renderer, *rays(rng))


def test_a_node_may_shrink_to_nothing_and_grow_back():
    scene = rt.Scene()
    node = scene.add(sheet())
    scene.add(sheet(), transform=compose((0, 0, -3)))
    with rt.Renderer(scene) as renderer:
        for scale, distance in ((1, 5), (0, 8), (1, 5), ((1, 1, 0), 5), (1e-3, 5), (0, 8)):
            node.transform = compose(scale=scale)
            assert renderer.cast((0, 1e-4, 5), (0, 0, -1)).t == pytest.approx(distance)


def test_a_glowing_mesh_takes_its_light_along():
    scene, lamp = rt.Scene(environment=None), sheet(8)
    scene.add(sheet(8), lambert(), compose((0, 0, -1)))
    node = scene.add(lamp, lambert(emission=1, double_sided=True), compose(scale=0.2))
    camera = rt.Camera.look_at((0, 0, -0.5), (0, 0, -1), projection="orthographic", height=2)
    with rt.Renderer(scene) as renderer:

        def brightest_column():
            frame = renderer.render(size=(9, 9), camera=camera, mode="reference", spp=16, bounces=0)
            return frame.color.sum((0, 2)).argmax()

        middle = brightest_column()
        node.transform = compose((0.8, 0, 0), scale=0.2)
        right = brightest_column()
        lamp.vertices = lamp.vertices - (8, 0, 0)
        assert brightest_column() + 2 <= middle <= right - 2


def test_moving_a_few_of_many_emitters_gives_the_tables_of_a_new_renderer():
    rng, scene, meshes = np.random.default_rng(1), rt.Scene(), [primitives.box(0.1), sheet(3)]
    glows = [lambert(emission=strength) for strength in (0, 1, 2)]
    nodes = [scene.add(meshes[k % 2], glows[k % 3], random_transform(rng)) for k in range(1200)]
    with rt.Renderer(scene) as renderer:
        cost(renderer)
        for node in nodes[1], nodes[7], nodes[8]:
            node.transform = node.transform @ compose(scale=(-1, 2, 1))
        with rt.Renderer(scene) as fresh, renderer.job(None) as (ours, _), fresh.job(None) as (theirs, _):
            assert ours.stage.copy.lights.emitters.tobytes() == theirs.stage.copy.lights.emitters.tobytes()


def test_a_renderer_lets_go_of_a_material_that_was_replaced():
    scene, replaced = rt.Scene(), []
    node = scene.add(sheet())
    with rt.Renderer(scene) as renderer:
        for _ in range(3):
            node.material = rt.Material(color_texture=np.zeros((4, 4, 3)))
            replaced.append(weakref.ref(node.material.color_texture.image))
            cost(renderer)
        assert [image() is None for image in replaced] == [True, True, False]
