import numpy as np
import pytest
from numpy.testing import assert_allclose

import ropetrace as rt
from animated import corners, turned
from gltf_files import TRIANGLE
from ropetrace.scene.digest import digest
from ropetrace.scene.keys import with_transform
from ropetrace.scene.transform import compose, euler_rotation

TEXT = """[[nodes]]
shape = "box"
# A hop.
keys = [
    { time = 2, position = [0, 0, 0] }, # lands
    { time = 1, position = [0, 1, 0], scale = 2 }, # the top
    { time = 0, position = [0, 0, 0] }, # leaves
]

[[nodes]]
name = "spinner"

[[nodes.keys]] # still
time = 0
rotation = [0, 0, 0]

[[nodes.keys]]
time = 1 # turned
rotation = [0, 90, 0]
"""


def keyed(*keys, transform=None):
    scene = rt.Scene()
    scene.add(rt.Mesh(TRIANGLE, [[0, 1, 2]]), transform=transform).keys = keys
    return scene


def test_each_property_runs_between_the_keys_that_give_it():
    keys = {"time": 4, "rotation": (0, 0, 720)}, rt.Key(1, position=(5, 0, 0)), rt.Key(0, rotation=(0, 0, 0))
    scene = keyed(*keys, transform=compose(scale=2))
    assert_allclose(corners(scene, 1.25), turned(2 * TRIANGLE, 225) + np.array([5, 0, 0]), atol=1e-12)
    assert scene.animations == {"main": 4} and scene.duration == 4 and scene.bounds()[1, 0] == 2


def test_smooth_keys_ease_at_the_ends_and_never_overshoot():
    heights = (0, 1, 1.1, 5, 2)
    scene = keyed(*(rt.Key(t, position=(0, y, 0), interpolation="smooth") for t, y in enumerate(heights)))
    found = np.array([corners(scene, t)[0, 1] for t in np.linspace(0, 4, 81)])
    assert_allclose(found[::20], heights)
    assert (np.diff(found[:61]) > 0).all() and (np.diff(found[60:]) < 0).all()
    assert_allclose(found[65], 5 - 3 * (3 * 0.25**2 - 2 * 0.25**3))


def test_a_keyed_transform_turns_the_shorter_way():
    keys = ()
    for time in range(8):
        keys = with_transform(keys, time, compose(rotation=euler_rotation((10, 70 * time, 0))), "main")
    assert_allclose([key.rotation for key in keys], [(10, 70 * time, 0) for time in range(8)], atol=1e-6)
    assert len(with_transform(keys, 3, np.eye(4), "main")) == 8


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("time = 1, position", "time = 1, postion", "line 6: a key has no 'postion'; did you mean 'position'"),
        ("time = 2, ", "", "line 5: a key needs a time"),
        ("[0, 90, 0]", "90", "line 17: rotation must be 3 finite numbers"),
    ],
)
def test_a_bad_key_is_named_by_its_line(tmp_path, old, new, words):
    (tmp_path / "a.toml").write_text(TEXT.replace(old, new))
    with pytest.raises(rt.FileError, match=words):
        rt.load(tmp_path / "a.toml")


def test_keys_survive_saving_with_their_comments(tmp_path):
    path = tmp_path / "a.toml"
    path.write_text("version = 1\n" + TEXT)
    scene = rt.load(path)
    scene.save(path)
    assert path.read_text() == "version = 1\n" + TEXT

    box, spinner = scene.roots
    box.keys = [box.keys[0], rt.Key(0.5, scale=3, interpolation="step"), rt.Key(1, position=(0, 4, 0), scale=2)]
    spinner.keys += (rt.Key(0.5, rotation=(9, 0, 0)),)
    scene.add().keys = [rt.Key(0, scale=1, clip="grow"), rt.Key(1, scale=2, clip="grow")]
    scene.save(path)
    text = path.read_text()
    assert [node.keys for node in rt.load(path).roots] == [node.keys for node in scene.roots]
    assert "{ time = 1, position = [0, 4, 0], scale = 2 }, # the top" in text and "# lands" not in text
    assert all(comment in text for comment in ("# A hop.", "# leaves", "# still", "time = 1 # turned"))

    box.keys = spinner.keys = ()
    scene.save(path)
    assert rt.load(path).animations == {"grow": 1}


def test_the_digest_is_the_same_for_a_second_load_and_sees_every_edit(tmp_path):
    (tmp_path / "a.toml").write_text(TEXT)
    scene = rt.load(tmp_path / "a.toml")
    box, seen = scene.roots[0], {digest(scene)}
    assert digest(rt.load(tmp_path / "a.toml")) in seen
    edits = [(box, "keys", ()), (box.mesh, "vertices", 2 * box.mesh.vertices), (box.material, "roughness", 0.1)]
    edits += [(box.material, "color_texture", rt.Texture(rt.Image([[shade]]))) for shade in (1, 2)]
    for target, name, value in [*edits, (scene, "environment", rt.Sky()), (scene.settings, "seed", 1)]:
        setattr(target, name, value)
        assert digest(scene) not in seen
        seen.add(digest(scene))
