"""The floor, new lights and videos. They need the GPU, but no window."""

import contextlib
import tempfile
import time
from pathlib import Path

import numpy as np
import PIL.Image
import PIL.ImageSequence
import pytest

import ropetrace as rt
from ropetrace.gpu import device as devices
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose, transform_points
from ropetrace.viewer import aiming, commands, floor, importing, overlays, picking, session, staging
from ropetrace.viewer.editor import Document, Editor, ImageExport, VideoExport
from ropetrace.viewer.picture import Picture
from ropetrace.viewer.preferences import Preferences
from ropetrace.viewer.scene_link import sized
from ropetrace.viewer.videos import Video
from scene_files import describe


@contextlib.contextmanager
def editing(scene, camera=None):
    """An editor, and what does its waiting work."""
    editor = Editor(Document(scene, "untitled"), camera, Preferences(ready_for_edits=False))
    picture = Picture(editor, devices.get(), {})

    def finish():
        while editor.gpu_work or editor.tasks.running:
            editor.finish_tasks()
            with picture.device.current():
                editor.gpu_work.pop(0)(picture) if editor.gpu_work else time.sleep(0.001)
        assert not [message.text for message in editor.messages if message.problem]
        return picture

    with contextlib.closing(picture):
        yield editor, finish


def block(scene, position, size=1.0, turn=(0, 0, 0)):
    return scene.add(primitives.box(size), rt.Material(specular=0), compose(position, turn))


def model(folder, size, position=(5, -7, 3)):
    block(scene := rt.Scene(), position, size)
    scene.save(path := folder / "crate.glb")
    return path


@pytest.mark.parametrize(
    ("start", "turn", "height"),
    [
        ((3, 9, 0), (0, 0, 45), -2 + 0.5**0.5),  # on its edge
        ((3, -2.2, 0), (0, 0, 0), -1.5),  # out of the floor
        ((3, -9, 0), (0, 0, 0), -1.5),  # from under it
        ((0, 9, 0), (0, 0, 0), -0.5),  # onto a post that is narrower than it is
    ],
)
def test_a_dropped_thing_rests_on_what_is_below_it(start, turn, height):
    block(scene := rt.Scene(), (0, -1.5, 0), (0.2, 1, 0.2))
    scene.add_ground()
    node = block(scene, start, turn=turn)
    with editing(scene) as (editor, finish):
        editor.select([node])
        floor.drop_selection(editor)
        finish()
        assert node.transform[:3, 3] == pytest.approx((start[0], height, 0), abs=1e-3)
        editor.history.undo()
        assert node.transform[1, 3] == start[1]


@pytest.mark.parametrize("ground", ["none", "feet", "backdrop", "slab"])
def test_imported_models_stand_in_a_row_on_the_floor(ground, tmp_path):
    nodes = [block(scene := rt.Scene(), (0, 2.5, 0))]
    if ground == "feet":  # a flat part of the model itself is no floor
        nodes[0].transform = compose((0, 2.55, 0))
        scene.add(primitives.box((0.9, 0.05, 0.9)), None, compose((0, -0.525, 0)), parent=nodes[0])
    elif ground != "none":
        scene.add_ground() if ground == "backdrop" else block(scene, (0, 1.9, 0), (20, 0.2, 20))
    with editing(scene, rt.Camera.look_at((1, 4, 3), (0, 2.5, 0))) as (editor, finish):
        for _ in range(2):
            importing.add_model(editor, model(tmp_path, 0.8))
            finish()
            nodes += editor.selection
        low, high = np.array([node.bounds() for node in nodes]).transpose(1, 0, 2)
        assert editor.dialog is None and low[:, 1] == pytest.approx([2] * 3, abs=1e-3)
        gaps = np.sort(low[:, 0])[1:] - np.sort(high[:, 0])[:-1]
        assert (gaps > 0).all() and (gaps < 0.2).all() and np.abs(low + high)[:, 2].max() < 1e-3
        assert (np.abs(editor.rig.project(nodes[-1].bounds())[0]) < (editor.aspect / 2, 0.5)).all()


@pytest.mark.parametrize("size", [1000, 0.001])
def test_a_model_in_other_units_is_offered_a_fitting_size(size, tmp_path):
    with editing(rt.load("cornell")) as (editor, finish):
        importing.add_model(editor, model(tmp_path, size, (0, 0, 0)))
        finish()
        editor.dialog.answers["Fit it"]()
        (low, high), others = editor.selection[0].bounds(), editor.scene.roots[:-1]
        assert 0.4 < high[1] - low[1] < 1 and abs(low[1]) < 1e-3
        assert not any(
            (np.maximum(low, b[0]) < np.minimum(high, b[1])).all() for n in others if (b := n.bounds()) is not None
        )


@pytest.mark.parametrize("kind", ["spot", "sun", "area"])
def test_a_new_light_aims_at_the_selection_and_then_at_a_click(kind):
    def misses(node, point):
        way = node.transform[:3, :3] @ ((0, 1, 0) if kind == "area" else node.light.direction)
        return np.linalg.norm(
            way / np.linalg.norm(way) - (offset := point - node.transform[:3, 3]) / np.linalg.norm(offset)
        )

    with editing(rt.load("cornell")) as (editor, finish):
        editor.select([subject := editor.scene.find("tall block")])
        aiming.add_light(editor, kind)
        renderer, (light,), middle = finish().link.renderer, editor.selection, subject.bounds().mean(0)
        place = light.transform[:3, 3]
        assert misses(light, middle) < 1e-5 and place[1] > middle[1]
        assert light.camera_visible == (kind != "area")
        assert renderer.cast(0.99 * place + 0.01 * middle, middle - place).node == subject.id  # no wall is in between

        commands.AIM.run(editor)
        picking.answer_pick(editor, editor.rig.project(point := np.array([0.6, 1.5, -1]))[0])
        finish()
        assert misses(light, point) < 1e-4 and np.allclose(light.transform[:3, 3], place) and editor.pick is None


@pytest.mark.parametrize("sunlight", [(0.3, -1, 1), (0.3, -1, -1), (0, -1, 0.1), (1, -0.2, 0.1)])
def test_on_a_sweep_a_new_light_keeps_clear_of_all_models_and_a_blocked_sun_is_named(sunlight):
    scene = rt.Scene()
    for x in (-1, 0, 1):
        scene.add(primitives.box(0.6), transform=compose((x, 0.3, 0)))
    scene.add(rt.Light.sun(sunlight), name="key")
    with editing(scene, rt.Camera.look_at((0, 1.5, 6), (0, 0.3, 0), fov=15)) as (editor, finish):
        staging.add_sweep(editor)
        (sweep,) = editor.selection
        aiming.add_light(editor, "spot")
        blocked = finish().link.renderer.cast((0, 0.61, 0), -np.array(sunlight)).node == sweep.id
        assert any("“key”" in message.text for message in editor.messages) == blocked == (sunlight[2] == 1)
        (lamp,) = editor.selection
        ways = np.array([(-1.3, 0, 0.3), (1.3, 0.6, 0.3)]) - lamp.transform[:3, 3]
        lengths = np.linalg.norm(ways, axis=1)
        assert lengths.max() < 2 * lengths.min()
        assert (ways @ -lamp.transform[:3, 2] / lengths > np.cos(np.radians(lamp.light.outer_angle))).all()


def test_the_view_is_the_cameras_until_it_is_moved():
    with editing(rt.load("cornell")) as (editor, _):
        node, view = editor.through, editor.rig.camera
        editor.assign(editor.scene.settings, "exposure", 1)
        editor.keep_time()
        assert editor.rig.camera is view  # or the image would start again
        editor.assign(node, "transform", compose((1, 0, 0)) @ node.transform)
        editor.keep_time()
        assert np.allclose(editor.rig.camera.eye, view.eye + np.array([1, 0, 0]))
        editor.rig.orbit(0.1, 0)
        editor.assign(node.camera, "aperture", 0.5)
        editor.keep_time()
        assert editor.through is None and editor.rig.camera.aperture == 0


@pytest.mark.parametrize(("side", "across", "up"), [("FRONT", 1, 2), ("SIDE", -3, 2), ("TOP", 1, -3)])
def test_a_view_along_an_axis_is_flat_until_it_is_orbited(side, across, up):
    with editing(rt.load("cornell")) as (editor, _):
        getattr(commands, side).run(editor)
        point = editor.rig.project(editor.rig.target + np.array([1, 2, 3]))[0] * editor.rig.camera.height
        assert point == pytest.approx((across, up)) and editor.rig.project(editor.scene.bounds())[1].min() > 0
        editor.rig.orbit(0.1, 0.1)
        assert editor.rig.camera.projection == "perspective"


def test_the_grid_lies_at_whole_units_and_behind_surfaces():
    block(scene := rt.Scene(), (100.5, 0.5, 0.5), 1.5)
    camera = rt.Camera.look_at((100, 9, 0), (100, 0, 0), projection="orthographic", height=5)
    with editing(scene, camera) as (editor, finish):
        link = finish().link
        with devices.get().current():
            drawn = devices.get().read(overlays.draw_grid(sized(link.start(), (105, 105)), editor.rig, 0, 2).texture)
    lit = drawn[..., 3] > 40
    assert np.flatnonzero(lit[20]).tolist() == [10, 31, 52, 73, 94] and np.flatnonzero(lit[62]).tolist() == [10, 31, 94]


@pytest.mark.parametrize("motion", ["spin", "orbit", "timeline"])
def test_a_video_shows_each_frame_as_render_does_and_leaves_the_scene(motion, tmp_path):
    scene = rt.load("cornell")
    for node in scene.roots:
        node.backdrop = node.name != "tall block"
    tall, camera = scene.find("tall block"), scene.camera()
    middle, rest = tall.bounds().mean(0), tall.transform
    if motion == "timeline":
        tall.keys = [rt.Key(0, position=(0, 0.6, 0)), rt.Key(1, position=(0, 1.4, 0))]
    before = describe(scene)
    with editing(scene) as (editor, finish):
        session.export_video(editor, VideoExport((32, 24), 2, motion=motion, seconds=1, fps=8), tmp_path / "a.gif")
        renderer = finish().link.renderer
        assert describe(scene) == before and not editor.document.unsaved
        frames = [
            np.array(f.convert("RGB"), float) for f in PIL.ImageSequence.Iterator(PIL.Image.open(tmp_path / "a.gif"))
        ]
        turn = compose(middle, (0, 45, 0)) @ compose(-middle)
        tall.transform = np.linalg.inv(turn) @ rest if motion == "spin" else rest
        camera = camera.placed(turn) if motion == "orbit" else camera
        second = renderer.render(size=(32, 24), spp=2, camera=camera, at=1 / 8).image()
    errors = [np.abs(frame - second).mean() for frame in frames]
    assert sum(f.info["duration"] for f in PIL.ImageSequence.Iterator(PIL.Image.open(tmp_path / "a.gif"))) == 1000
    assert errors[1] < min(2, errors[0] / 2), errors  # a GIF has 256 colours


def test_a_cancelled_video_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    show, shares = Picture.show_pixels, []

    def show_and_cancel(picture, pixels):
        show(picture, pixels)
        assert np.array_equal(picture.device.read(picture.shown.images[0])[..., :3], pixels)
        shares.append(editor.progress.share)
        editor.progress.cancelled = len(shares) == 2

    monkeypatch.setattr(Picture, "show_pixels", show_and_cancel)
    with editing(rt.load("cornell")) as (editor, finish):
        session.export_video(editor, VideoExport((32, 24), 1, seconds=1, fps=10), tmp_path / "a.mp4")
        finish()
    assert shares == [0.1, 0.2] and editor.progress is None and not list(Path(tmp_path).iterdir())


def test_a_product_shot_and_a_sweep_are_each_one_step():
    block(scene := rt.Scene(), (3, 2, 1))
    scene.add(rt.Light())
    with editing(scene) as (editor, _):
        states = [describe(scene)]
        for command in (commands.ADD_GROUND, commands.ADD_SWEEP, commands.PRODUCT_SHOT, commands.PRODUCT_SHOT):
            command.run(editor)
            states.append(describe(scene))
            (stage,) = [node for node, _ in scene.placed() if node.backdrop]
            assert stage.bounds()[0, 1] == pytest.approx(1.5, abs=1e-3)
        assert editor.through is scene.camera_node() and editor.guide and stage.shadow_catcher
        for state in states[-2::-1]:
            editor.history.undo()
            assert describe(scene) == state


def test_a_turntable_keeps_a_closely_framed_subject_in_its_frame():
    node = block(scene := rt.Scene(), (0, 0, 0), (0.2, 0.5, 3))
    scene.settings.size = size = (40, 40)
    with editing(scene, rt.Camera.look_at((0, 0, 2.5), (0, 0, 0))) as (editor, _):
        camera = Video.of(editor, VideoExport(size, 1)).camera
    K, R, t = camera.to_opencv(size)
    for angle in range(0, 360, 5):
        pixels = (transform_points(compose(rotation=(0, angle, 0)), node.mesh.vertices) @ R.T + t) @ K.T
        assert np.abs(pixels[:, :2] / pixels[:, 2:] - 19.5).max() < 20


def test_a_transparent_export_keeps_the_shadow_of_the_ground_and_leaves_the_scene(tmp_path):
    block(scene := rt.Scene(environment=1.0), (0, 0.5, 0))
    scene.add_ground()
    scene.settings.mode = "reference"
    before = describe(scene)
    with editing(scene, rt.Camera.look_at((0, 30, 0), (0, 0, 0), projection="orthographic", height=12)) as (
        editor,
        finish,
    ):
        session.export_image(editor, ImageExport((24, 24), 32, transparent=True), tmp_path / "a.png")
        finish()
    alpha = np.asarray(PIL.Image.open(tmp_path / "a.png"))[..., 3]
    assert (
        alpha[12, 12] == 255
        and 20 < alpha[11:13, 13].mean() < 140
        and alpha[0].mean() < 5
        and describe(scene) == before
    )


@pytest.mark.parametrize(("sample_seconds", "size", "spp"), [(1e-8, (960, 540), 16), (3e-6, (480, 270), 4)])
def test_a_first_video_is_one_that_the_machine_makes_in_minutes(sample_seconds, size, spp):
    with editing(rt.Scene()) as (editor, _):
        editor.sample_seconds = sample_seconds
        commands.EXPORT_VIDEO.run(editor)
        assert (editor.dialog.size, editor.dialog.spp, editor.dialog.fps) == (size, spp, 24)
