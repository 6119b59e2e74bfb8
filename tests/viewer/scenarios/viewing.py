"""The views, the outline, and steering the samples."""

from pathlib import Path

import numpy as np
from driver import cornell, drive

import ropetrace as rt
from ropetrace.viewer.layer_views import RAMP, VIEWS


def views():
    with drive(cornell()) as user:
        editor, picture = user.editor, user.picture
        with rt.Renderer(editor.scene) as renderer:
            layers = ("normal", "albedo", "node", "heat")
            frame = renderer.render(size=editor.view_size, camera=editor.rig.camera, layers=layers)
        middle = np.s_[64:-80]  # below the buttons, and above the legend

        def shown(view):
            editor.view = view
            user.refine()
            return user.view()[middle]

        hit = frame["node"][middle] >= 0
        assert np.abs(shown("normal") - 127.5 * (1 + frame["normal"][middle]))[hit].mean() < 0.6
        colors = shown("node")
        assert len(np.unique(colors.reshape(-1, 3), axis=0)) == len(np.unique(frame["node"][middle]))
        colors, share = shown("heat"), frame["heat"][middle][..., 0] / picture.shown.legend.ticks[-1]
        assert (
            np.abs(colors[..., 1] - np.interp(share, np.linspace(0, 1, len(RAMP)), np.array(RAMP)[:, 1])).mean() < 0.6
        )

        # With nothing left to refine, the window sleeps.
        assert not picture.busy and user.busy_share() < 0.05

        # At any level, the boxes together span just the room.
        plain = shown("albedo")
        for level in (0, 3):
            editor.tree_level = level
            user.until(lambda: not picture.busy)
            rows, columns = np.nonzero(np.abs(user.view()[middle] - plain).max(2) > 20)
            left, right = (user.place((x, 1, 1))[0] for x in (-1, 1))
            assert len(rows) > 200 and abs(columns.min() - left) < 3 and abs(columns.max() - right) < 3
        editor.tree_level = None

        # The outline is traced only around the selection, and is the whole of its edge all the same.
        editor.select([block := editor.scene.find("tall block")])
        user.until(lambda: not picture.busy)
        (outline,), inside = picture.shown.overlays, frame["node"] == block.id
        inner = np.all([np.roll(inside, by, axis) for by in (-2, 2) for axis in (0, 1)], 0)
        edge, drawn = inside & ~inner, picture.device.read(outline.texture)[..., 3] > 0
        assert (drawn != edge).sum() < 0.01 * edge.sum() and np.subtract(outline.high, outline.low).prod() < 0.3
        editor.select([])

        images = {}
        for view in VIEWS:
            editor.view = view
            user.next_frame()
            images[view] = picture.device.read(picture.shown.images[0])[..., :3].mean()
        assert images["color"] > max(images["direct"], images["indirect"]) > 0 and all(images.values()), images

        editor.view = "color"
        user.key("v", "F1")
        user.next_frame()
        fast, reference = (picture.device.read(image)[..., :3].astype(float) for image in picture.shown.images)
        assert np.abs(np.diff(reference, axis=0)).mean() > 2 * np.abs(np.diff(fast, axis=0)).mean() > 0
        user.key("v", "Escape")
        assert not editor.help

        effect = Path("tint.glsl").absolute()
        effect.write_text("vec3 effect(ivec2 pixel) {\n    return vec3(0, 1, 0);\n}\n")
        user.drop(effect)
        for text, channel, error in ((None, 1, None), ("oops", 1, "tint.glsl:2"), ("vec3(1, 0, 0)", 0, None)):
            if text:
                generation = picture.device.shader_generation
                effect.write_text(f"vec3 effect(ivec2 pixel) {{\n    return {text};\n}}\n")
                user.until(lambda old=generation: picture.device.shader_generation != old)
            user.next_frame()
            color = picture.device.read(picture.shown.images[0])[0, 0, :3]
            assert color[channel] > 200 and color.sum() < 400, (color, picture.device.shader_errors)
            assert [error in found for found in picture.device.shader_errors] == ([True] if error else [])

        effect.write_text("uniform float red = 1; // 0 to 2\nvec3 effect(ivec2 pixel) { return vec3(red, 0, 0); }")
        user.tab("Render")
        user.until(lambda: "##red" in user.widgets)
        user.click("Light")  # which folds that section away
        compiled, frames = picture.device.compiled, picture.still_frames
        user.click("##red")
        user.enter("0.25")
        user.until(lambda: picture.device.read(picture.shown.images[0])[0, 0, 0] < 150, 20)
        assert editor.scene.settings.uniforms == {"red": 0.25}
        assert picture.device.compiled == compiled and picture.still_frames >= frames

        user.drop(Path(__file__).parents[3] / "examples" / "stripes.glsl")
        assert editor.scene.settings.surface_shader.name == "stripes.glsl" and editor.scene.settings.effects == (
            effect,
        )
        user.place("\uf00d  stripes.glsl ##surfaces")
        user.key("ctrl+z")

        user.xdotool("search", "--name", "ropetrace", "windowunmap", "--sync")
        assert picture.busy and user.busy_share() < 0.05


def counts(user):
    return user.picture.link.renderer._live["reference"]._plain.stats["sample_counts"]


def gain_at(user, point):
    """The samples that the next frames give to the pixel of a point, against the mean."""
    user.next_frame()
    before = counts(user)
    user.next_frame()
    added, (x, y) = counts(user) - before, user.editor.rig.project(point)[0]
    assert added.min() >= 0  # the image did not start again
    return added[round((0.5 - y) * len(added)), round(added.shape[1] / 2 + x * len(added))] / added.mean()


def steering():
    with drive(cornell(), size=(640, 400)) as user:
        editor, settings = user.editor, user.editor.scene.settings
        short, tall = (editor.scene.find(f"{name} block") for name in ("short", "tall"))
        low, high = short.transform[:3, 3], tall.transform[:3, 3] * (1, 1.7, 1)

        settings.mode, settings.priority, settings.bounces = "reference", "region", 0
        user.move(low)
        user.refine(4)
        assert gain_at(user, low) > 3
        user.move(high)
        assert gain_at(user, high) > 3

        settings.priority = "object"
        editor.select([short])
        user.next_frame()
        editor.select([tall])
        assert gain_at(user, high) > 2

        settings.mode, settings.ambient = "whitted", 0.5
        user.tab("Render")
        user.refine(2)
        assert user.picture._live[0].job.settings.mode == "whitted" and np.min(user.traced_color_at(low)) > 40
        assert not user.picture.shown.problem and not [message for message in editor.messages if message.problem]
        editor.closed = True
