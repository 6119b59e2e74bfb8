"""What is traced on both drivers, through ropetrace's public names. Each case returns images by the name of a layer.

`variant` 0 is the case itself. The others have another seed and a camera that is off by a hair, as another driver's
rounding would leave it. How far llvmpipe's variants differ tells how far a right GPU may.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import PIL.Image

import ropetrace as rt
from ropetrace.scene.transform import compose, euler_rotation

Images = dict[str, np.ndarray]

SIZE = (188, 106)  # of part tiles
LAYERS: tuple[str, ...] = ("color", "alpha", "depth", "distance", "position", "normal", "geometric_normal", "albedo")
LAYERS += ("node", "material", "triangle", "motion", "heat", "uv", "instance", "category", "object_position")
LAYERS += ("flow", "flow_visible")
_SAMPLES = {"fast": 16, "reference": 16, "whitted": 2}
_HAIR_DEGREES = 1e-4  # some tens of float32's steps
_LIVE_FRAMES, _TIMED_RAYS = 12, 1_000_000


def still(variant: int, name: str, mode: str | None = None) -> Images:
    scene = rt.load(name)
    mode = mode or scene.settings.mode
    with rt.Renderer(scene) as renderer:
        camera, layers = _camera(scene, variant), ("color", "alpha")
        return dict(
            renderer.render(size=SIZE, mode=mode, spp=_SAMPLES[mode], camera=camera, seed=variant, layers=layers)
        )


def live(variant: int, name: str) -> Images:
    """The last frame of a camera that moves sideways, with every layer."""
    scene = rt.load(name)
    camera = _camera(scene, variant)
    with rt.Renderer(scene) as renderer:
        for number in range(_LIVE_FRAMES):
            moved = camera.placed(compose(0.01 * number * camera.axes()[:, 0]))
            frame = renderer.step(size=SIZE, camera=moved, seed=variant, layers=LAYERS)
    return dict(frame)


def built(variant: int, name: str, builder: str) -> Images:
    scene = rt.load(name)
    with rt.Renderer(scene, builder) as renderer:
        layers = ("depth", "node", "triangle", "heat")
        return dict(renderer.render(size=SIZE, camera=_camera(scene, variant), layers=layers))


def cast(variant: int, name: str) -> Images:
    """A panorama of rays from the camera. It also prints the speed of rays in no order."""
    scene = rt.load(name)
    camera = _camera(scene, variant)
    around, up = np.meshgrid(np.linspace(-3.1, 3.1, SIZE[0]), np.linspace(1.5, -1.5, SIZE[1]))
    directions = np.stack([np.cos(up) * np.sin(around), np.sin(up), -np.cos(up) * np.cos(around)], -1) @ camera.axes().T
    with rt.Renderer(scene) as renderer:
        hits, occluded = renderer.cast(camera.eye, directions), renderer.occluded(camera.eye, directions, t_max=2.5)
        if variant == 0:
            scattered, start = np.random.default_rng(0).normal(size=(_TIMED_RAYS, 3)), time.perf_counter()
            renderer.cast(camera.eye, scattered)
            rate = _TIMED_RAYS / (time.perf_counter() - start) / 1e6
            print(f"{rate:.2f} million rays a second in random directions, from numpy to numpy")
    distance = np.where(hits.hit, hits.t, 0)
    return {"distance": distance, "normal": hits.normal, "triangle": hits.triangle, "occluded": occluded}


def capture(variant: int, name: str, method: str, layers: str) -> Images:
    """Two views side by side, by the command and a worker process."""
    azimuths = ",".join(str(degrees + variant * _HAIR_DEGREES) for degrees in (-20, 25))
    flags = f"--method {method} --layers {layers} --azimuth {azimuths} --elevation 10 --seed {variant} --exposure 0"
    flags += f" --size {SIZE[0] // 2}x{SIZE[1]} --workers {int(variant == 0)}"
    with tempfile.TemporaryDirectory() as folder:
        command("capture", name, "-o", folder, *flags.split())
        files = {layer: Path(folder, name, "images" if layer == "color" else layer) for layer in layers.split(",")}
        return {layer: np.hstack([_read(file) for file in sorted(place.iterdir())]) for layer, place in files.items()}


def command(*words: str) -> None:
    if status := subprocess.call([sys.executable, "-m", "ropetrace", *words], stdout=subprocess.DEVNULL):
        sys.exit(f"`ropetrace {words[0]}` ended with status {status}")


def _read(file: Path) -> np.ndarray:
    if file.suffix == ".npy":
        return np.load(file)
    return (np.asarray(PIL.Image.open(file), np.float32) / 255) ** 2.2


def _camera(scene: rt.Scene, variant: int) -> rt.Camera:
    camera = scene.camera(aspect=SIZE[0] / SIZE[1])
    camera.transform = camera.transform @ compose(rotation=euler_rotation([variant * _HAIR_DEGREES] * 3))
    return camera


CASES: dict[str, Callable[..., Images]] = {case.__name__: case for case in (still, live, built, cast, capture)}
