"""The steps of a scene: piles against the models' own triangles, the config file, and the example loader."""

import importlib.util
import itertools
import runpy
import weakref

import numpy as np
import PIL.Image
import pytest
import trimesh

import ropetrace as rt
from manual import ROOT
from ropetrace import generate
from ropetrace.generate.ply import write_ply
from ropetrace.scene import primitives
from ropetrace.scene.transform import transform_points
from scene_files import png


def triangles_of(node):
    parts = (part for part in node.walk() if part.mesh)
    return np.vstack([transform_points(part.world_transform, part.mesh.vertices)[part.mesh.faces] for part in parts])


def crossings(first, second):
    """How many edges of the first pass through triangles of the second, by Möller and Trumbore's test."""
    starts, ways = first.reshape(-1, 1, 3), (np.roll(first, 1, 1) - first).reshape(-1, 1, 3)
    u, v, offsets = second[:, 1] - second[:, 0], second[:, 2] - second[:, 0], starts - second[:, 0]
    p, q = np.cross(ways, v), np.cross(offsets, u)
    with np.errstate(all="ignore"):
        a, b, t = np.array([(offsets * p).sum(2), (ways * q).sum(2), (v * q).sum(2)]) / (u * p).sum(2)
    return ((a > 0) & (b > 0) & (a + b < 1) & (t > 0) & (t < 1)).sum()


@pytest.mark.parametrize(("place", "units"), [("room", "auto"), ("table", "auto"), ("bin", 20)])
def test_objects_lie_in_a_pile_and_no_surfaces_cross(models, place, units):
    config = generate.Config(objects=7, distractors=0, places=place, spread=0.3, units=units)
    found = generate.find_models(
        models if units == "auto" else [models / "flat/bar.obj", models / "flat/tray.ply"], config
    )
    pile = generate.make_scene(found, config, rng := np.random.default_rng(1))
    shapes, size = [triangles_of(node) for node in pile.objects], pile.place.scale
    for first, second in itertools.permutations([*shapes, triangles_of(pile.scene.find(place))], 2):
        assert not crossings(first, second)
    lowest = np.array([shape[..., 1].min() for shape in shapes]) / size
    assert 0 <= np.abs(lowest).min() < 1e-3 and 0.01 < lowest.max() < 0.3
    room = pile.scene.find("walls").bounds()
    for camera in generate.draw_cameras(pile, config, rng, 50):
        assert (room[0] < camera.eye)[::2].all() and (camera.eye < room[1])[::2].all() and camera.eye[1] > 0


def test_a_tray_holds_what_falls_into_it(models):
    bar, _, tray = (model.load().body for model in generate.find_models(models / "flat"))
    for seed in range(2):
        poses = generate.drop([bar, tray], generate.Place("room", (0.23, 0.23)), np.random.default_rng(seed), 1)
        np.testing.assert_allclose([pose[1, 2] for pose in poses], 1, atol=0.1)  # z is up
        assert poses[0][1, 3] < 0.06  # the rim is at 0.07


def test_sizes_that_are_plausible_stay_and_folders_are_classes(models):
    found = generate.find_models([models / "round", models / "flat"], generate.Config(classes="folder"))
    assert [(m.number, m.category, m.class_name) for m in found[1:3]] == [(2, 2, "round"), (3, 1, "flat")]
    scales = {model.name: model.load().scale for model in found}
    assert (scales["round/ring"], scales["flat/bar"]) == (0.001, 1) and 0.08 < 7 * scales["flat/sheet"] < 0.25


def test_a_ply_keeps_one_texture_and_bakes_several(tmp_path):
    scene, pixels = rt.Scene(), np.uint8([[(255, 0, 0), (0, 255, 0)], [(0, 0, 255), (9, 9, 9)]])
    square = primitives.plane(0.1)
    square.uv = 0.25 + square.uv / 2
    scene.add(square, rt.Material(color=1, color_texture=pixels))
    for count in (2, 1):
        assert len(write_ply(tmp_path / "a.ply", generate.Body(scene))) == count
        visual = trimesh.load(tmp_path / "a.ply", process=False).visual
        colors = (visual.to_color() if count == 2 else visual).vertex_colors[:4, :3]
        expected = pixels[tuple((2 * square.uv).astype(int).T[::-1])]
        assert (colors.argmax(1) == expected.argmax(1))[expected.max(1) > 9].all()
        scene.add(primitives.box(0.1))


def test_a_config_file_names_its_own_images_and_models(models, tmp_path):
    (tmp_path / "maps").mkdir()
    for name in ("oak_Color.PNG", "oak_NormalGL.png", "oak_rough_4k.png"):
        (tmp_path / "maps" / name).write_bytes(png())
    (tmp_path / "hall.hdr").write_bytes(b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 2 +X 4\n" + b"\x80\x80\x80\x84" * 8)
    text = "textures = 'maps'\nenvironments = ['hall.hdr']\ndistractors = 1\n"
    text += f"distractor_models = '{models}/flat/bar.obj'\n"
    (tmp_path / "a.toml").write_text(text + "objects = [5, 9]\n", "utf-8-sig", newline="\r\n")
    config = generate.read_config(tmp_path / "a.toml", objects=1)
    scene = generate.make_scene(generate.find_models(models / "round"), config, np.random.default_rng(0)).scene
    assert {m.color_texture.image.path.name for m in scene.materials if m.color_texture} == {"oak_Color.PNG"}
    assert scene.environment == tmp_path / "hall.hdr" and scene.environment_intensity == pytest.approx(1 / 8, 0.01)
    assert scene.find("bar").category is None and sum(node.category is not None for node in scene.nodes) == 1


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("object = 3", "did you mean 'objects'"),
        ("objects = [9, 3]", "the least first"),
        ("places = []", "not empty"),
        ("textures = 'gone'", "no such file"),
        ("K = [[900, 0, 960], [0, 900, 540], [0, 0, 1]]", "give the size"),
        ("fov = 40\nK = [500, 0, 320, 0, 500, 240, 0, 0, 1]", "keep one"),
    ],
)
def test_a_bad_config_is_refused_with_its_line(tmp_path, line, words):
    (tmp_path / "a.toml").write_text(f"views = 2\n{line}\n")
    with pytest.raises(rt.FileError, match=f"a.toml: line 2: .*{words}"):
        generate.read_config(tmp_path / "a.toml")


def test_without_the_extra_one_line_says_what_to_install(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(rt.InputError, match="pip install mujoco vhacdx"):
        generate.drop([], generate.Place("room", (1, 1)), np.random.default_rng())


def test_the_example_loader_makes_fresh_well_exposed_batches_and_keeps_no_old_scene(models, monkeypatch):
    made, make = [], generate.make_scene

    def watched(*arguments):
        made.append(weakref.ref((pile := make(*arguments)).scene))
        pile.scene.settings.mode = "reference"  # as in the data sets' tests, which have compiled it
        return pile

    monkeypatch.setattr(generate, "make_scene", watched)
    options = {"objects": 5, "distractors": 0, "size": (32, 24), "environments": "plain"}
    loader = iter(runpy.run_path(ROOT / "examples/loader.py")["Piles"](models, 2, **options))
    batches = list(itertools.islice(loader, 3))
    assert made[0]() is None and len({images.tobytes() for images, _ in batches}) == 3
    for images, targets in batches:
        assert images.shape == (2, 3, 24, 32) and all(0.25 < image.mean() < 0.7 for image in images)
        for target in targets:
            boxes = [PIL.Image.fromarray(mask).getbbox() for mask in target["masks"]]
            assert boxes and np.array_equal(boxes, target["boxes"]) and set(target["labels"]) <= {1, 2, 3, 4, 5}
