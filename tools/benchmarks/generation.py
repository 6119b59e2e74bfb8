"""`generate` from models to files, beside a script on Cycles with its denoiser; and what the labels cost.

One scene has 15 objects and 25 views at 640×480. Cycles gets the same pile, lamps and cameras, and is charged our time
for making the pile. It writes colour, depth and ids, and no whole-object masks. It takes as many samples as give
the error of our default. Errors are of the middle quarter of two views, each against a converged image of the
renderer's own, since their materials differ a little. Shaders are compiled beforehand. Cycles renders every third
view, and the others are charged their mean time.
"""

import contextlib
import dataclasses
import functools
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import ropetrace as rt
from benchmarks.support import converged, process, quality, timing
from benchmarks.support.contest import Contest
from benchmarks.support.peers import CYCLES
from benchmarks.support.table import Row
from ropetrace import cache, generate, resources
from ropetrace.capture.recipe import digest
from ropetrace.formats.frames import encode_picture
from ropetrace.generate.order import Order
from ropetrace.generate.photos import metered
from ropetrace.generate.scene_job import Catalogue, SceneFolder, Shoot
from ropetrace.scene.digest import digest as digest_of_scene

_TAVERN = "apples barrel bench bottle candlestick jug loaf plate stool table tankard"
MODELS = [f"tavern/{name}" for name in _TAVERN.split()] + [f"radio/{n}" for n in ("books", "lamp", "radio", "tumbler")]
CONFIG = 'scenes = 1\nviews = 25\nobjects = 15\nplaces = "table"\nenvironments = "plain"\n'
TRUE_SPP, PEER_SPPS, JUDGED_VIEWS, LABELLED_VIEWS = 128, (1, 2, 4, 8, 16), 2, 3


def run(scenes: Sequence[str] = ()) -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_models(
            folder / "models", scenes or [str(resources.SCENES.with_name("assets") / f"{each}.glb") for each in MODELS]
        )
        (folder / "config.toml").write_text(CONFIG)
        config = generate.read_config(folder / "config.toml")
        shoot, piling, _ = timing.once(lambda: _shoot(folder, config))
        pile, cameras = shoot.pile, shoot.cameras[0]
        with rt.Renderer(pile.scene) as renderer:
            our_error, stops = _our_error(renderer, cameras[:JUDGED_VIEWS])
            rows = [_label_cost(renderer, shoot)]
        spp, their_error = _equal_samples(pile, cameras, our_error, stops) if CYCLES.python else (0.0, 0.0)

        words = (
            "-m",
            "ropetrace",
            "generate",
            folder / "models",
            "-o",
            folder / "ours",
            "--config",
            folder / "config.toml",
        )
        ours = timing.once(lambda: process.python(*words)).seconds
        assert len(list(folder.glob("ours/train_pbr/*/rgb/*"))) == config.views
        figure = "{:.2g} spp, FLIP {:.4f}: {:.0f} s, {:.0f} images an hour"
        rows += [("generate", figure.format(pile.scene.settings.spp, our_error, ours, 3600 * config.views / ours))]
        if not spp:
            return [*rows, ("Cycles + OIDN", "not measured; run again with --install-peers")]
        spps = np.diff(np.round(spp * np.arange(len(cameras[::3]) + 1))).astype(int)  # with that mean
        given = _arrays(pile, cameras[::3], config.size) | {"spps": spps, "folder": name}
        taken, seconds, _ = timing.once(lambda: CYCLES.call("cycles_data_set", **given))
        theirs = piling + seconds + (config.views - len(taken["seconds"])) * taken["seconds"][1:].mean()
        assert len(list(folder.glob("*.exr"))) == len(cameras[::3])
    rows += [("Cycles + OIDN", figure.format(spp, their_error, theirs, 3600 * config.views / theirs))]
    return [
        *rows,
        ("of which the pile", f"{piling:.0f} s each"),
        ("images an hour, over Cycles'", f"{theirs / ours:.2f}×"),
    ]


def _write_models(folder: Path, files: Sequence[str]) -> None:
    """With only the looks that the script for Cycles understands."""

    @functools.cache
    def plain(old: rt.Material) -> rt.Material:
        texture = old.color_texture and rt.Texture(old.color_texture.image)
        metallic, roughness = (0, 0.5) if old.metallic_roughness_texture else (old.metallic, max(old.roughness, 0.2))
        return rt.Material(old.color, metallic, roughness, color_texture=texture)

    folder.mkdir()
    for number, file in enumerate(files):
        scene = rt.Scene()
        for node, matrix in rt.load(file).placed():
            if mesh := node.mesh:
                bare = rt.Mesh(mesh.vertices, mesh.faces, mesh.normals, mesh.uv, slots=mesh.slots)
                scene.add(bare, tuple(map(plain, node.materials)), matrix)
        scene.save(folder / f"{number:02d} {Path(file).stem}.glb")


def _shoot(folder: Path, config: generate.Config) -> Shoot:
    """The command's own scene, which writes all but the colour."""
    models = generate.find_models(folder / "models", config)
    catalogue = Catalogue(models, {model.number: digest(model.load().sources) for model in models}, "")
    place = SceneFolder(folder / "labels")
    place.begin("", {}, ["depth/0", "mask/0", "mask_visib/0"], resume=False)
    return Shoot(Order(config=config, layers=("depth",)), catalogue, 0, place)


def _label_cost(renderer: rt.Renderer, shoot: Shoot) -> Row:
    cameras = shoot.cameras[0][:LABELLED_VIEWS]

    def pictures() -> None:
        for frame in renderer.render_views(cameras):
            encode_picture(frame.image(exposure=0), ".jpg")

    def labels() -> None:
        with contextlib.closing(shoot.take(renderer, list(range(len(cameras))))) as records:
            assert all(record["instances"][0] for record in records)

    labels()
    color, rest = (each.seconds / len(cameras) for each in timing.best_in_turn({0: pictures, 1: labels}, 2).values())
    return "all labels, over the colour image", f"{rest / color:.2f}× ({rest:.2f} s and {color:.2f} s a view, to files)"


def _middle(camera: rt.Camera) -> rt.Camera:
    K, R, t = camera.to_opencv()
    width, height = camera.size or (0, 0)
    K[:2, 2] -= width // 4, height // 4
    return rt.Camera.from_opencv(K, R, t, (width // 2, height // 2))


def _our_error(renderer: rt.Renderer, cameras: list[rt.Camera]) -> tuple[float, list[float]]:
    """And the exposure of each view, which the errors are measured at."""

    def converge() -> np.ndarray:
        options: dict[str, Any] = {"mode": "reference", "spp": TRUE_SPP, "denoise": True, "seed": 9}
        return np.array([frame.color for frame in renderer.render_views(map(_middle, cameras), **options)])

    truths = converged.kept("generation", [digest_of_scene(renderer.scene, cameras), TRUE_SPP], converge)
    images = np.array([frame.color for frame in renderer.render_views(cameras)])
    top, left = np.array(truths.shape[1:3]) // 2
    stops = [metered(image) for image in images]
    return _error(images[:, top : 3 * top, left : 3 * left], truths, stops), stops


def _error(images: np.ndarray, truths: np.ndarray, stops: list[float]) -> float:
    return float(np.mean([quality.flip(a * 2**ev, b * 2**ev) for a, b, ev in zip(images, truths, stops, strict=True)]))


def _equal_samples(
    pile: generate.Pile, cameras: list[rt.Camera], ours: float, stops: list[float]
) -> tuple[float, float]:
    middles = [_middle(camera) for camera in cameras[:JUDGED_VIEWS]]
    given = _arrays(pile, middles, middles[0].size or (0, 0))

    def render(spps: Sequence[int], seed: int) -> np.ndarray:
        return CYCLES.call("cycles_data_set", **given, spps=spps, first_seed=seed)["images"]

    key = cache.key_of(*given, *map(np.ascontiguousarray, given.values()))
    truths = converged.kept("generation-cycles", [key, TRUE_SPP], lambda: render([TRUE_SPP], 99))
    images = converged.kept("generation-tries", [key, PEER_SPPS], lambda: render(PEER_SPPS, 0))
    errors = [_error(each, truths, stops) for each in images.reshape(-1, *truths.shape)]
    # Between the counts that were tried, the error follows a power law. Past their ends, it is held.
    spp = np.exp(np.interp(-np.log(ours), -np.log(errors), np.log(PEER_SPPS)))
    return float(spp), float(np.clip(ours, errors[-1], errors[0]))


def _arrays(pile: generate.Pile, cameras: list[rt.Camera], size: tuple[int, int]) -> dict[str, Any]:
    """For the script, which knows no transform of a texture, and takes the soft lamps apart."""
    scene, lamps = rt.Scene(settings=rt.Settings(size=size)), []
    scene.environment = tuple(np.multiply(pile.scene.environment, pile.scene.environment_intensity))  # type: ignore[arg-type]
    scene.add(dataclasses.replace(cameras[0], calibration=None))
    for node, matrix in pile.scene.placed():
        if light := node.light:
            cone = (light.inner_angle, light.outer_angle) if light.kind == "spot" else (0, 0)
            lamps.append(
                (*light.position, *light.direction, *np.multiply(light.color, light.intensity), light.radius, *cone)
            )
        if mesh := node.mesh:
            texture, uv = node.materials[0].color_texture, mesh.uv
            uv = uv @ texture.uv_matrix()[:, :2].T + texture.offset if texture and uv is not None else uv
            scene.add(rt.Mesh(mesh.vertices, mesh.faces, mesh.normals, uv, slots=mesh.slots), node.materials, matrix)
    return Contest("generation", scene, None).arrays | {"lamps": lamps, "poses": [c.transform for c in cameras]}
