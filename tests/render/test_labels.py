"""Objects, their masks and poses, and flow: against renders of each object alone, brute force, and OpenCV."""

import cv2
import numpy as np
import pytest

import ropetrace as rt
from animated import ARM, animate, arm, arm_at
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose, transform_points
from tracing import brute_force, random_transform, soup

SIZE = (61, 45)  # of part tiles
K = np.array([[50.0, 3, 33.2], [0, 47.0, 20.4], [0, 0, 1]])
BARREL = (-0.2, 0.05, 2e-3, -1e-3)
CENTRES = np.indices(SIZE[::-1])[::-1].transpose(1, 2, 0).astype(float)
LABELS = ("instance", "category", "object_position", "position", "node", "uv")


def calibrated(eye, matrix=K, size=SIZE, distortion=None):
    return rt.Camera.from_opencv(matrix, *rt.Camera.look_at(eye, (0, 0, 0)).extrinsics(), size, distortion)


def pixels_of(points, camera):
    """By OpenCV, which knows no skew."""
    (matrix, R, t), lens = camera.to_opencv(), camera.calibration
    flat = points.reshape(-1, 3).astype(float)
    ideal = cv2.projectPoints(flat, cv2.Rodrigues(R)[0], t, np.eye(3), np.array(lens.distortion or (0.0,) * 4))[0]
    return (ideal[:, 0] @ matrix[:2, :2].T + matrix[:2, 2]).reshape(*points.shape[:-1], 2)


def box_of(mask):
    return cv2.boundingRect(mask.astype(np.uint8))


@pytest.fixture(scope="module")
def pile():
    """A floor that passes under the cameras, and objects of two parts; one holds another, and one is wholly hidden."""
    rng, scene = np.random.default_rng(3), rt.Scene(environment=None)
    scene.add(primitives.plane(30), transform=compose((0, -1.5, 0)), parent=scene.add(name="room"))
    for number in range(5):
        top = scene.add(soup(rng, 60, 0.2), transform=random_transform(rng, 1.8), name=f"thing {number}")
        top.category = 10 + number
        scene.add(primitives.box(0.6), transform=random_transform(rng), parent=scene.add(parent=top))
    scene.add(primitives.box(0.5), transform=compose((0.5, 0, 1)), parent=top, name="inner").category = 0
    scene.add(primitives.box(0.4), transform=compose((0, -2, -1)), name="buried").category = 99
    scene.add(primitives.box(), transform=compose((0, 40, 0)), name="away").category = 98
    with rt.Renderer(scene) as renderer:
        yield renderer


def owner_of(node):
    return node if node.category is not None or node.parent is None else owner_of(node.parent)


def alone(renderer, owner, camera, size):
    """The mask by an edit and a render. The others shrink to nothing, which keeps the scene's shaders."""
    others = {node: node.mesh for node in renderer.scene.nodes if node.mesh and owner_of(node) is not owner}
    for node, mesh in others.items():
        node.mesh = rt.Mesh(mesh.vertices * 1e-6, mesh.faces, mesh.normals, mesh.uv)
    mask = renderer.render(camera=camera, size=size, layers=LABELS)["instance"] == owner.id
    for node, mesh in others.items():
        node.mesh = mesh
    return mask


@pytest.mark.parametrize(
    "camera",
    [
        calibrated((0.5, 1, 3.5)),
        rt.Camera.look_at((1, 2, 4), (0, 0, 0), projection="orthographic", height=4),
        calibrated((0.5, 1, 3.5), distortion=BARREL),
    ],
    ids=["pinhole", "orthographic", "distorted"],
)
def test_a_mask_is_what_would_be_seen_of_the_object_alone(pile, camera):
    things = {thing.node: thing for thing in pile.objects(camera=camera, size=SIZE)}
    seen = pile.render(camera=camera, size=SIZE, layers=LABELS)["instance"]
    for owner in {owner_of(node) for node in pile.scene.nodes if node.mesh}:
        mask, visible = alone(pile, owner, camera, SIZE), seen == owner.id
        assert (owner in things) == mask.any()
        if thing := things.get(owner):
            assert (thing.mask == mask).all() and (thing.visible_mask == visible).all()
            assert (thing.box, thing.visible_box) == (box_of(mask), box_of(visible))
            assert thing.visible_fraction == visible.sum() / mask.sum()
    assert things[pile.scene.find("buried")].visible_fraction == 0 and len(things) > 6


def test_a_silhouette_goes_on_beyond_the_image(pile):
    wide = calibrated((0.5, 1, 2.5), K + np.outer([*SIZE, 0], [0, 0, 1]), (3 * SIZE[0], 3 * SIZE[1]))
    picked = [node for node in pile.scene.nodes if node.category]
    whole = {thing.node: thing for thing in pile.objects(camera=wide)}
    things = pile.objects(camera=calibrated((0.5, 1, 2.5)), nodes=picked, beyond=True)
    for thing in things:
        x, y, width, height = whole[thing.node].box
        assert thing.node in picked and thing.silhouette.box == (x - SIZE[0], y - SIZE[1], width, height)
        assert thing.silhouette.area == whole[thing.node].mask.sum()
    assert sum(thing.silhouette.area > thing.mask.sum() for thing in things) >= 2


def test_the_layers_of_objects_and_their_poses_agree_with_the_tree(pile):
    camera, scene = calibrated((0.5, 1, 3.5)), pile.scene
    frame = pile.render(camera=camera, layers=LABELS)
    for number in np.unique(frame["node"][frame["node"] >= 0]):
        owner, here = owner_of(scene.find(number)), frame["node"] == number
        assert (frame["instance"][here] == owner.id).all()
        assert (frame["category"][here] == (-1 if owner.category is None else owner.category)).all()
        placed = transform_points(owner.world_transform, frame["object_position"][here])
        np.testing.assert_allclose(placed, frame["position"][here], atol=2e-5)
    floor = frame["instance"] == scene.find("room").id
    np.testing.assert_allclose(frame["uv"][floor], frame["position"][floor][:, [0, 2]] / 30 + 0.5, atol=1e-5)
    for thing in pile.objects(camera=camera):
        np.testing.assert_allclose(thing.R @ thing.R.T * np.linalg.det(thing.R), np.eye(3), atol=1e-12)
        seen = (thing.scale * frame["object_position"][thing.visible_mask] @ thing.R.T + thing.t) @ K.T
        np.testing.assert_allclose(seen[:, :2] / seen[:, 2:], CENTRES[thing.visible_mask], atol=1e-3)


def test_flow_between_unlike_lenses_is_opencvs_and_its_visibility_is_brute_forces(pile):
    first, second = calibrated((0.5, 1, 3.5)), calibrated((1.5, 1.4, 3), K * [[1.2], [1.2], [1]], (70, 50), BARREL)
    frame = pile.render(camera=first, next_camera=second, layers=(*LABELS, "flow", "flow_visible"))
    hit = frame["node"] >= 0
    directions = np.dstack([CENTRES, np.ones(hit.shape)]) @ np.linalg.inv(K).T @ first.extrinsics()[0]
    points = np.where(hit[..., None], frame["position"], 1e9 * directions)
    there = pixels_of(points, second)
    inside = ((there >= -0.5) & (there <= (69.5, 49.5))).all(2)
    np.testing.assert_allclose((CENTRES + frame["flow"])[inside], there[inside], atol=2e-3)
    ways = (points - second.eye).reshape(-1, 3)
    clear = brute_force(pile.scene, np.tile(second.eye, (len(ways), 1)), ways)[0].reshape(hit.shape) > 1 - 1e-4
    assert (frame["flow_visible"] != (inside & clear)).sum() <= 1
    assert min((inside & ~clear).sum(), (~inside).sum(), (inside & clear & ~hit).sum()) > 50


def test_flow_follows_a_skin_and_a_moving_camera_and_leaves_the_scene_at_its_own_time(tmp_path):
    scene, (now, then) = rt.Scene(environment=None), (0.2, 0.5)
    vanishing = "/nodes/0/extensions/KHR_node_visibility/visible"
    scene.add(animate(arm(), 0, vanishing, [0, 0.6], np.uint8([1, 0]), "STEP").save(tmp_path))
    holder = scene.add(calibrated((0.6, 0.6, 4)))
    holder.keys = [rt.Key(0, position=(0, 0, 0)), rt.Key(1, position=(1, 0, 0))]
    with rt.Renderer(scene) as renderer:
        layers = ("position", "node", "flow", "flow_visible")
        frame = renderer.render(camera=holder, at=now, next_at=then, layers=layers)
        gone = renderer.render(camera=holder, at=now, next_at=0.7, layers=layers)
    hit = frame["node"] >= 0
    weights = np.linalg.lstsq(np.vstack([arm_at(now).T[:2], [1] * len(ARM)]), _lifted(frame["position"][hit]))[0]
    expected = pixels_of(weights.T @ arm_at(then), scene.posed(then).camera())
    np.testing.assert_allclose((CENTRES + frame["flow"])[hit], expected, atol=2e-3)
    assert hit.sum() > 50 and frame["flow_visible"][hit].mean() > 0.8 and not gone["flow_visible"][hit].any()


def _lifted(points):
    return np.vstack([points.T[:2], np.ones(len(points))])


def test_an_orthographic_camera_that_slides_moves_every_pixel_alike(pile):
    first = rt.Camera.look_at((0, 1, 5), (0, 1, 0), projection="orthographic", height=4.5)
    layers = (*LABELS, "flow", "flow_visible")
    frame = pile.render(camera=first, next_camera=first.placed(compose((0.3, 0, 1))), size=SIZE, layers=layers)
    np.testing.assert_allclose(frame["flow"], np.broadcast_to((-3, 0), frame["flow"].shape), atol=1e-3)
    assert (frame["flow_visible"] == (CENTRES[..., 0] >= 3)).all()


def test_views_are_the_stills_of_their_cameras_and_flow_round_the_list(pile):
    cameras, layers = [calibrated((x, 1, 3.5)) for x in range(3)], (*LABELS, "flow")
    frames = list(pile.render_views(iter(cameras), layers=layers))
    for frame, camera, following in zip(frames, cameras, np.roll(cameras, -1), strict=True):
        still = pile.render(camera=camera, next_camera=following, layers=layers)
        assert frame["flow"].any() and all(frame[name].tobytes() == still[name].tobytes() for name in layers)
    assert not list(pile.render_views([], layers=layers))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda renderer: renderer.render_views(rt.Camera()), "a list of cameras"),
        (lambda renderer: renderer.render(layers="flow", next_at="soon"), "next_at must be"),
        (lambda renderer: renderer.objects(nodes=[3]), "must be a Node"),
        (lambda renderer: renderer.objects_later(layers="color"), "ask `render`"),
    ],
)
def test_what_cannot_be_meant_is_refused(pile, call, words):
    with pytest.raises(rt.InputError, match=words):
        call(pile)
