"""Scenes whose answers are known in closed form, which tell whether a driver runs the shaders correctly.

They go through the public renderer, so they hold whatever its passes are. Between them they run every pass of a still,
a live frame and a picture.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ropetrace.errors import Error
from ropetrace.gpu import device as devices
from ropetrace.render.frame import Frame
from ropetrace.render.renderer import Renderer
from ropetrace.render.sweep import Sweep
from ropetrace.scene import Camera, Image, Light, Material, Scene, Settings, Texture, primitives
from ropetrace.scene.texture import linear_to_srgb, srgb_to_linear
from ropetrace.scene.transform import compose

_SIZE = (60, 44)  # of part tiles
_ALBEDO, _SKY, _WHITE = 0.5, 0.25, (1, 1, 1)
_LAMP_HEIGHT, _INTENSITY = 2.0, 3.0
_EYE_HEIGHT, _VIEW_HEIGHT = 5.0, 4.0
_PIXEL = _VIEW_HEIGHT / _SIZE[1]


@dataclass(frozen=True)
class Check:
    name: str
    error: float
    limit: float
    passes: tuple[str, ...] = ()  # that it ran
    failure: str = ""  # why it has no result

    @property
    def passed(self) -> bool:
        return self.error <= self.limit  # false for NaN


def check_known_answers() -> Iterator[Check]:
    """One that cannot even run does not keep the others from it."""
    device = devices.get()
    for name, (measure, limit) in _CHECKS.items():
        before, error, failure = device.dispatches.copy(), np.nan, ""
        try:
            error = measure()
        except Error as cause:
            failure = str(cause)
        yield Check(name, error, limit, tuple(device.dispatches - before), failure)


def _floor() -> Scene:
    """Grey and matt, under a point light and a uniform sky."""
    scene = Scene(environment=(_SKY,) * 3, settings=Settings(size=_SIZE, spp=16))
    scene.add(primitives.plane(), Material(color=(_ALBEDO,) * 3, specular=0), compose(scale=100), "floor")
    scene.add(Light.point((0, _LAMP_HEIGHT, 0), intensity=_INTENSITY), name="lamp")
    return scene


def _above(x: float = 0) -> Camera:
    return Camera.look_at((x, _EYE_HEIGHT, 0), (x, 0, 0), (0, 0, -1), projection="orthographic", height=_VIEW_HEIGHT)


def _seen_points(x: float = 0) -> np.ndarray:
    across, down = (_PIXEL * (np.arange(side) + 0.5 - side / 2) for side in _SIZE)
    return np.stack(np.broadcast_arrays(x + across, 0, down[:, None]), -1)


def _radiance(x: float = 0, intensity: float = _INTENSITY) -> np.ndarray:
    distance = np.linalg.norm(_seen_points(x) - (0, _LAMP_HEIGHT, 0), axis=-1, keepdims=True)
    return _ALBEDO * (_SKY + intensity * _LAMP_HEIGHT / distance**3 / np.pi)


def _worst(*differences: np.ndarray) -> float:
    return float(np.max([np.abs(difference).max() for difference in differences]))


def _light(**settings: object) -> Callable[[], float]:
    def measure() -> float:
        scene = _floor()
        scene.settings = scene.settings.override(**settings)
        with Renderer(scene) as renderer:
            return _worst(renderer.render(camera=_above(), spp=16).color / _radiance() - 1)

    return measure


def _live_light() -> float:
    """The camera moves, and then the lamp goes out."""
    scene, errors = _floor(), []
    lamp = next(node.light for node in scene.nodes if node.light)
    with Renderer(scene) as renderer:
        for intensity, places in ((_INTENSITY, np.arange(8) * 0.7 * _PIXEL), (0, np.zeros(8))):
            lamp.intensity = intensity
            frames = [renderer.step(camera=_above(x)) for x in places]
            errors.append(np.abs(frames[-1].color / _radiance(places[-1], intensity) - 1).mean())
    return _worst(*errors)


def _layers() -> float:
    scene, answers = (
        _floor(),
        {"depth": _EYE_HEIGHT, "position": _seen_points(), "normal": (0, 1, 0), "albedo": _ALBEDO},
    )
    with Renderer(scene) as renderer:
        frame = renderer.render(camera=_above(), layers=(*answers, "node", "alpha"))
    answers |= {"node": scene.roots[0].id, "alpha": 1}
    return _worst(*(frame[name] - answer for name, answer in answers.items()))


def _sweep() -> float:
    with Sweep(_floor()) as sweep:
        return _worst(sweep.trace(sweep.plan(_above(), _SIZE), ["depth"])["depth"] - _EYE_HEIGHT)


def _rays() -> float:
    """From inside one of two instances of a ball, exactly at its vertices. A later mesh makes the textures grow."""
    scene, ball = _floor(), primitives.sphere()
    for x in (0, 5):
        scene.add(ball, transform=compose((x, 3, 0)))
    with Renderer(scene) as renderer:
        renderer.cast((0, 3, 0), (0, 1, 0))
        scene.add(primitives.sphere(segments=256), transform=compose((-5, 3, 0)))
        blocked = renderer.occluded((0, 3, 0), ball.vertices, np.array([[0.99], [1.01]]))
        return _worst(renderer.cast((0, 3, 0), ball.vertices).t - 1, blocked - np.array([[0], [1]]))


def _flow() -> float:
    """The camera moves three pixels to the right."""
    with Renderer(_floor()) as renderer:
        frame = renderer.render(camera=_above(), next_camera=_above(3 * _PIXEL), layers="flow")
    return _worst(frame["flow"] - (-3, 0))


def _masks() -> float:
    """The share of wrong pixels in the mask of a panel that the floor hides. A distorting lens takes one more pass."""
    scene, (width, height) = _floor(), _SIZE
    panel = scene.add(primitives.plane(2), transform=compose((0, -1, 0)))
    # Ten pixels to a unit at the panel, whose edges fall between the pixels' centres.
    lens = np.array([[60, 0, (width - 1) / 2], [0, 60, (height - 1) / 2], [0, 0, 1]])
    down = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])
    camera = Camera.from_opencv(lens, down, (0, 0, _EYE_HEIGHT), _SIZE, distortion=(0.01, 0, 0, 0))
    with Renderer(scene) as renderer:
        (thing,) = renderer.objects(camera=camera, nodes=[panel])
    answer = np.pad(np.ones((20, 20), bool), ((height // 2 - 10,) * 2, (width // 2 - 10,) * 2))
    return float(np.mean((thing.mask != answer) | thing.visible_mask))


def _caught_shadow() -> float:
    """A black ball that the camera does not see hides its form factor of an even sky from each point of the floor."""
    scene = Scene(environment=_WHITE, settings=Settings(size=_SIZE, spp=16))
    scene.add(primitives.plane(), Material(specular=0), compose(scale=100)).shadow_catcher = True
    ball = scene.add(primitives.sphere(0.5), Material(color=(0, 0, 0), specular=0), compose((0, 1, 0)))
    ball.camera_visible = False
    with Renderer(scene) as renderer:
        alpha = renderer.render(camera=_above(), layers="alpha")["alpha"]
    return float(np.abs(alpha - 0.25 / (np.square(_seen_points()).sum(-1) + 1) ** 1.5).mean())


def _effects_rays() -> float:
    """In steps of 8 bits: an effect shows how far below it the floor is."""
    effect = "vec3 effect(ivec2 pixel) { return vec3(traceRay(vec3(pixel.x / 100.0 + 0.1), vec3(0, -1, 0), 9.0).t); }"
    with Renderer(_floor()) as renderer:
        frame = renderer.render(camera=_above(), spp=1, tonemap="none", effects=[effect])
    return _worst(frame.image() - 255 * linear_to_srgb(np.arange(_SIZE[0])[:, None] / 100 + 0.1))


def _furnace() -> float:
    """Walls that emit E and reflect a share a fill a room with the radiance E / (1 − a). What loses none is unseen."""
    albedo, scene = float(srgb_to_linear(np.array(160 / 255))), Scene(environment=None)
    grey = Texture(Image(np.full((96, 96, 3), 160, np.uint8)))
    walls = Material(color=_WHITE, color_texture=grey, specular=0, emission=(1 - albedo,) * 3, double_sided=True)
    scene.add(primitives.box(), walls, compose(scale=8))
    ball = primitives.sphere(0.5)
    scene.add(ball, Material(color=_WHITE, metallic=1, roughness=0.4), compose((-0.6, 0, 0)))
    scene.add(ball, Material(color=_WHITE, transmission=1, roughness=0), compose((0.6, 0, 0)))
    with Renderer(scene) as renderer:
        camera = Camera.look_at((0, 0, 2.5), (0, 0, 0), aperture=0.1, focus_distance=2.5)
        color = renderer.render(camera=camera, size=_SIZE, spp=16, bounces=6).color
    return _worst(*(half.mean() - 1 for half in np.split(color, 2, 1)))


def _mirror() -> float:
    """A floor of perfect mirror shows the glowing ceiling as it is."""
    scene, plane = Scene(environment=None), primitives.plane()
    scene.add(plane, Material(color=_WHITE, metallic=1, roughness=0), compose(scale=100))
    ceiling = Material(color=(0, 0, 0), specular=0, emission=_WHITE, double_sided=True)
    scene.add(plane, ceiling, compose((0, 2 * _EYE_HEIGHT, 0), scale=100))
    with Renderer(scene) as renderer:
        return _worst(renderer.render(camera=_above(), size=_SIZE, mode="whitted").color - 1)


def _picture() -> float:
    """In steps of 8 bits: a ramp through sRGB; an even image that glows evenly; one far too dark, brought to 0.2."""

    def shown(values: np.ndarray | float, **look: object) -> np.ndarray:
        color = np.full((_SIZE[1], _SIZE[0], 3), values, np.float32)
        return Frame({"color": color}, _above(), Settings(tonemap="none").override(**look), {}).image().astype(float)

    ramp, glowing = np.linspace(0, 1, _SIZE[0])[:, None], shown(0.8, effects=["bloom"])
    metered = (shown(1e-4, exposure="auto") - 255 * linear_to_srgb(np.array(0.2))) / 4  # its histogram is coarse
    return _worst(shown(ramp) - 255 * linear_to_srgb(ramp), glowing - glowing.mean(), metered)


_CHECKS: dict[str, tuple[Callable[[], float], float]] = {
    "reference light": (_light(mode="reference"), 0.01),
    "fast light": (_light(mode="fast"), 0.01),
    "whitted light": (_light(mode="whitted"), 0.01),
    "whitted mirror": (_mirror, 0.01),
    "live light": (_live_light, 0.03),
    "bounced light": (_furnace, 0.03),
    "layers": (_layers, 5e-5),
    "flow": (_flow, 1e-3),
    "masks": (_masks, 0),
    "caught shadow": (_caught_shadow, 0.01),
    "sweep": (_sweep, 5e-5),
    "watertight rays": (_rays, 1e-4),
    "picture": (_picture, 1),
    "rays in an effect": (_effects_rays, 1),
}
