"""Frames and small scenes for the tests of exposure, tone curves and effects."""

import numpy as np

import ropetrace as rt
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose

CAMERA = rt.Camera.look_at((0.4, 0.7, 2.4), (0, 0, 0))
SMALL = {"size": (48, 36), "spp": 4, "camera": CAMERA}


def picture_of(color, **settings):
    """The bytes that an array of radiance is shown as."""
    color = np.asarray(color, np.float32)
    frame = rt.Frame({"color": color}, CAMERA, rt.Settings(size=color.shape[1::-1], **settings), {})
    return frame.image().astype(int)


def srgb_bytes(linear):
    linear = np.clip(linear, 0, 1)
    return 255 * np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def linear_of(picture):
    value = picture / 255
    return np.where(value <= 0.04045, value / 12.92, ((value + 0.055) / 1.055) ** 2.4)


def ball(environment="auto", scale=1.0, **material):
    scene = rt.Scene(environment=environment)
    scene.add(primitives.sphere(), rt.Material(**{"specular": 0} | material), compose(scale=scale))
    return scene


def ball_on_floor():
    scene = ball(color=(0.8, 0.3, 0.2))
    scene.add(primitives.plane(3), rt.Material(color=(0.2, 0.4, 0.6), specular=0), compose((0, -0.5, 0)))
    return scene


def shown(display, renderer, adapt=False, **settings):
    """One live frame as a window shows it, and its radiance."""
    live = renderer.step_on_gpu(**{"size": SMALL["size"], "camera": CAMERA} | settings)
    device = live.job.stage.device
    with device.current():
        return device.read(display.show(live.job, live.color, adapt))[..., :3], device.read(live.color)
