import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ropetrace as rt
from animated import ARM, animate, arm, arm_at, corners, moving, turn_about_z, turned
from gltf_files import TRIANGLE, Draft
from ropetrace.formats import add_model
from ropetrace.scene.transform import compose


@pytest.fixture
def load(tmp_path):
    return lambda draft, **options: rt.load(draft.save(tmp_path), **options)


def close(found, wanted):
    assert_allclose(found, wanted, atol=2e-6)


@pytest.mark.parametrize(
    ("interpolation", "heights"), [("LINEAR", [2, 2, 3, 6, 4, 0, 0]), ("STEP", [2, 2, 2, 6, 6, 0, 0])]
)
def test_a_track_runs_between_its_keys_and_holds_beyond_them(load, interpolation, heights):
    scene = load(moving("translation", [1, 3, 6], [[0, 2, 0], [0, 6, 0], [0, 0, 0]], interpolation))
    close([corners(scene, at)[0, 1] for at in (-5, 1, 1.5, 3, 4, 6, 99)], heights)
    assert scene.animations == {"clip": 6} and scene.bounds()[0, 1] == 0


def test_a_step_is_taken_at_the_frame_of_its_key(load):
    times = np.arange(30) / 30
    scene = load(moving("translation", times.tolist(), [[k, 0, 0] for k in range(30)], "STEP"))
    close([corners(scene, at)[0, 0] for at in times], range(30))


def test_a_cubic_with_the_slopes_of_a_polynomial_is_that_polynomial(load):
    rows = [[[3 * t * t, 0, 1], [t**3, 0, t], [3 * t * t, 0, 1]] for t in (0, 0.5, 2)]
    scene = load(moving("translation", [0, 0.5, 2], np.float32(rows).reshape(-1, 3), "CUBICSPLINE"))
    for t in (0.1, 0.5, 0.9, 1.7):
        close(corners(scene, t)[0], [t**3, 0, t])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rotation_takes_the_shorter_way_at_an_even_speed(load, sign):
    scene = load(moving("rotation", [0, 1], [turn_about_z(0), np.multiply(sign, turn_about_z(160)).tolist()]))
    for t in (0.1, 0.25, 0.8):
        close(corners(scene, t), turned(TRIANGLE, 160 * t))


def test_a_cubic_rotation_is_normalised_and_integer_keys_are_shares(load):
    zero = [0, 0, 0, 0]
    scene = load(
        moving("rotation", [0, 1], [zero, turn_about_z(0), zero, zero, turn_about_z(120), zero], "CUBICSPLINE")
    )
    close(corners(scene, 0.5), turned(TRIANGLE, 60))
    close(
        corners(load(moving("rotation", [0, 1], np.int16([[0, 0, 0, 32767], [0, 0, 32767, 0]]))), 0.5),
        turned(TRIANGLE, 90),
    )


def test_what_no_track_drives_keeps_its_rest_value_even_at_a_scale_of_zero(load):
    scene = load(moving("scale", [0, 1], [[0, 0, 0], [1, -2, 1]], rotation=turn_about_z(30), scale=[0, 0, 0]))
    close(corners(scene, 0), np.zeros((3, 3)))
    close(corners(scene, 0.5), turned(TRIANGLE * (0.5, -1, 0.5), 30))


@pytest.mark.parametrize("scale", [1, 0])
def test_an_animated_root_stays_upright(load, scale):
    scene = load(moving("translation", [0, 1], [[0, 0, 0], [0, 0, 4]], scale=[scale] * 3), model_up="z")
    close(corners(scene, 0.5), scale * TRIANGLE[:, [0, 2, 1]] * (1, 1, -1) + (0, 2, 0))


def test_a_node_that_is_moved_takes_its_path_along(load):
    scene = load(moving("translation", [0, 1], [[0, 0, 0], [4, 0, 0]]))
    scene.roots[0].transform = compose((0, 9, 0))
    close(corners(scene, 0.5)[0], (2, 9, 0))


def test_morph_weights_blend_each_primitives_targets(load):
    draft = Draft()
    up, out = (draft.accessor([offset] * 3) for offset in ([0, 1, 0], [0, 0, 1]))
    primitives = [draft.primitive(targets=[{"POSITION": up}, {"POSITION": out}]), draft.primitive()]
    node = draft.add("nodes", mesh=draft.add("meshes", primitives=primitives, weights=[5, 0]))
    scene = load(animate(draft, node, "weights", [0, 2], [0, 1, 2, -1]))
    close(corners(scene, 0.5), [*(TRIANGLE + np.array([0, 0.5, 0.5])), *TRIANGLE])
    assert scene.bounds()[1, 1] == 6


def test_joints_alone_place_a_skin(load):
    draft = animate(arm(), 0, "scale", [0, 1], [[1, 1, 1], [0, 0, 0]])
    scene = load(draft)
    for t in (0, 0.3, 1):
        close(corners(scene, t), arm_at(t))
    close(scene.posed(1).find("arm").mesh.normals, [[1, 0, 0], [0, 1, 0], [0.5**0.5, 0.5**0.5, 0]])


def test_a_vertex_may_follow_eight_of_a_thousand_joints(load):
    draft, rng = Draft(), np.random.default_rng(0)
    joints, weights = rng.integers(0, 1000, (3, 8)).astype("u2"), rng.uniform(0, 1, (3, 8)).astype("f4")
    sets = {
        f"{name}_{n}": rows[:, 4 * n : 4 * n + 4]
        for name, rows in (("JOINTS", joints), ("WEIGHTS", weights))
        for n in (0, 1)
    }
    node = draft.shape(**sets)
    bones = [draft.add("nodes") for _ in range(1000)]
    draft.json["nodes"][node]["skin"] = draft.add("skins", joints=bones)
    for joint in set(joints.flat):
        animate(draft, bones[joint], "translation", [0, 1], [[0, 0, 0], [0, 0, joint / 500]])
    close(corners(load(draft), 0.5)[:, 2], (weights * joints).sum(1) / weights.sum(1) / 1000)


def test_copies_of_a_model_follow_their_own_joints(tmp_path):
    scene = rt.Scene()
    first = add_model(scene, arm().save(tmp_path))
    scene.duplicate(first).transform = compose((0, 0, 1))
    add_model(scene, tmp_path / "model.glb").transform = compose((0, 0, 2))
    scene.save(tmp_path / "scene.toml")
    for twin in (scene, rt.load(tmp_path / "scene.toml"), pickle.loads(pickle.dumps(scene)), copy.deepcopy(scene)):
        close(corners(twin, 0.5), np.concatenate([arm_at(0.5) + np.array([0, 0, z]) for z in range(3)]))


def test_a_missing_joint_is_refused_and_one_outside_the_scene_stays_at_rest(load):
    draft = arm()
    draft.json["skins"][0]["joints"][1] = 9
    with pytest.raises(rt.FileError, match=r"skins\[0\]: it refers to nodes\[9\], but the file has 3"):
        load(draft)
    draft = arm()
    draft.add("scenes", nodes=[0])
    scene = load(draft)
    assert "is not in the scene, and stays at rest" in scene.warnings[0]
    close(corners(scene, 1), ARM)
    scene = load(arm())
    scene.remove(scene.find("elbow"))
    close(corners(scene, 1), ARM)


def test_keys_out_of_order_are_sorted_with_a_warning(load):
    scene = load(moving("translation", [2, 0, 1], [[8, 0, 0], [0, 0, 0], [2, 0, 0]]))
    assert "out of order" in scene.warnings[0]
    close(corners(scene, 1.5)[0], (5, 0, 0))


@pytest.mark.parametrize(
    ("times", "values", "words"),
    [([0, 1], [[1, 1, 1]], "1 values for 2 times"), ([0, np.nan], [[1, 1, 1]] * 2, "NaN"), ([0], [[1, 1]], "VEC3")],
)
def test_a_damaged_channel_is_left_out(load, times, values, words):
    scene = load(moving("translation", times, values))
    assert words in scene.warnings[0] and "animations[0].samplers[0]" in scene.warnings[0]
    close(corners(scene, 1), TRIANGLE)


def test_clips_for_other_nodes_play_together_and_any_may_be_chosen(load):
    draft = Draft()
    first, second = draft.shape(), draft.shape()
    for name, node, x in (("walk", first, 1), ("run", first, 2), ("wave", second, 3)):
        animate(draft, node, "translation", [0, x], [[x, 0, 0]] * 2, name=name)
    scene = load(draft)
    for clip, places in ((None, [1, 3]), ("run", [2, 0]), (2, [0, 3]), (["run", "2"], [2, 3])):
        close(corners(scene, 0, clip)[::3, 0], places)
    with pytest.raises(rt.InputError, match=r"no clip 'swim'; choose from 0 \('walk'\)"):
        scene.posed(0, "swim")


def test_cameras_and_lights_move_and_change(load):
    draft = Draft()
    draft.json["extensions"] = {"KHR_lights_punctual": {"lights": [{"type": "point"}]}}
    camera = draft.add("cameras", type="perspective", perspective={"yfov": 1})
    node = draft.add("nodes", camera=camera, extensions={"KHR_lights_punctual": {"light": 0}})
    animate(draft, node, "translation", [0, 1], [[0, 0, 0], [2, 0, 0]])
    animate(draft, None, "/cameras/0/perspective/yfov", [0, 1], [np.pi / 4, np.pi / 2])
    animate(draft, None, "/extensions/KHR_lights_punctual/lights/0/intensity", [0, 1], [0, 10])
    animate(draft, None, "/extras/0/mood", [0, 1], [[0, 0, 0], [1, 1, 1]])
    scene = load(draft)
    still = scene.posed(0.5)
    close([*still.camera().eye, still.camera().fov / 67.5, still.roots[0].light.intensity], [1, 0, 0, 1, 5])
    assert scene.roots[0].light.intensity == 1 and "extras/mood is not supported" in scene.warnings[0]


@pytest.mark.parametrize("up", ["y", "z"])
def test_an_export_moves_as_the_scene_does(load, tmp_path, up):
    scene = load(animate(arm(), 2, "translation", [0, 1], [[0, 0, 0], [0, 0, 3]], "STEP"), model_up=up)
    scene.find("shoulder").keys = [rt.Key(0, scale=1), rt.Key(1, scale=2)]
    node = scene.add(rt.Mesh(TRIANGLE, [[0, 1, 2]]))
    node.set_morph_targets([rt.Mesh(3 * TRIANGLE, [[0, 1, 2]])])
    node.keys = [
        rt.Key(0, rotation=(0, 0, 0), position=(0, 0, 0), weights=[0], interpolation="smooth"),
        rt.Key(0.5, position=(1, 0, 0), interpolation="step"),
        rt.Key(1, rotation=(40, 0, 720), position=(3, 0, 0), weights=[1]),
    ]
    scene.save(tmp_path / "export.glb")
    back = rt.load(tmp_path / "export.glb")
    assert back.animations == scene.animations and not back.warnings
    for t in (0, 0.2, 0.7, 0.99, 1):
        assert_allclose(corners(back, t), corners(scene, t), atol=5e-3)
