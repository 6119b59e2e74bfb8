"""Generating one scene's folder: the job that a worker runs."""

import contextlib
import io
import json
import re
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

import ropetrace
from ropetrace.capture import encoding
from ropetrace.capture.folder import Folder, check_shared
from ropetrace.capture.model import Captured
from ropetrace.capture.recipe import digest
from ropetrace.errors import FileError
from ropetrace.formats import files
from ropetrace.generate import bop, coco
from ropetrace.generate.cameras import draw_cameras, right_of
from ropetrace.generate.models import Model
from ropetrace.generate.order import Order
from ropetrace.generate.photos import Photo, start_photo
from ropetrace.generate.piles import Pile, make_scene
from ropetrace.parallel import one_ahead
from ropetrace.render.layer_names import LAYERS

if TYPE_CHECKING:
    from ropetrace.render.renderer import Renderer

_MASKS = ("mask", "mask_visib")
_LEAST_VISIBLE = 0.1  # the share below which BOP's evaluation ignores an object

Json = dict[str, Any]


class SceneFolder(Folder):
    """scene.json is written last, and says that the folder is whole."""

    index_name, index_keys = "scene.json", ("fingerprint", "views")
    subfolders = tuple(name + eye for name in ("rgb", *_MASKS, *LAYERS) for eye in ("", "_right"))
    view_file = re.compile(r"\d{6}(_\d{6})?\.(png|jpg|npy)")
    whole_files = tuple(
        f"scene_{name}{eye}.json" for name in ("camera", "gt", "gt_info", "gt_coco") for eye in ("", "_right")
    )

    def keep_only(self, names: list[str]) -> None:
        for file in set(self._outputs()) - {self.path / name for name in names}:
            file.unlink()


@dataclass(frozen=True)
class SceneItem:
    number: int
    share: slice | None = None  # of its views, for a job that leaves the rest to others

    @property
    def name(self) -> str:
        return f"{bop.SPLIT}/{self.number:06d}"


class Catalogue(NamedTuple):
    """The models that could be read."""

    models: Sequence[Model]
    digests: dict[int, str]  # of each one's sources, by its number
    fingerprint: str  # of those and of the order: two scenes of one number that share it are the same


def generate_scene(
    order: Order,
    catalogue: Catalogue,
    output: Path,
    overwrite: bool,
    item: SceneItem,
    progress: Callable[[float], None] | None = None,
) -> Captured:
    check_shared(output)
    folder, count = SceneFolder(output / item.name), order.config.views
    with folder.held(shared=item.share is not None and item.share.start is not None):
        earlier = None if overwrite else folder.index()
        if earlier and earlier["fingerprint"] == catalogue.fingerprint:
            names = [
                name for view, own in enumerate(earlier["views"]) for name in _files(order, view, own["instances"])
            ]
            if folder.has(names + _tables(order)):
                folder.forget()
                return Captured(0, count, [])

        shoot = Shoot(order, catalogue, item.number, folder)
        records = folder.begin(catalogue.fingerprint, {}, _files(order, 0, [[0]] * len(order.eyes)), not overwrite)
        todo = [view for view in range(count)[item.share or slice(None)] if not shoot.has(view, records.get(view))]
        with (
            ropetrace.Renderer(shoot.pile.scene) as renderer,
            contextlib.closing(shoot.take(renderer, todo)) as written,
        ):
            for record in written:
                records[record["view"]] = record
                if progress:
                    progress((record["view"] + 1) / count)
        if item.share:
            return Captured(len(todo), count, [])
        return Captured(len(todo), count, shoot.finish([records[view] for view in range(count)]))


def _files(order: Order, view: int, instances: list[list[int]]) -> list[str]:
    names = []
    for eye, own in zip(order.eyes, instances, strict=True):
        names += [order.file_of(layer, eye, view) for layer in order.layers]
        names += [order.mask_of(kind, eye, view, index) for kind in _MASKS for index in range(len(own))]
    return names


def _tables(order: Order) -> list[str]:
    return [name for name in SceneFolder.whole_files if order.config.baseline or "_right" not in name]


class Shoot:
    """A scene depends only on the seed and its number, so every job that has a share of it draws the same."""

    def __init__(self, order: Order, catalogue: Catalogue, number: int, folder: SceneFolder) -> None:
        self._order, self._catalogue, self._folder, config = order, catalogue, folder, order.config
        building, placing, exposing = np.random.default_rng([order.seed, number]).spawn(3)
        self.pile: Pile = make_scene(catalogue.models, config, building)
        for model in set(self.pile.objects.values()):
            if digest(model.load().sources) != catalogue.digests[model.number]:
                raise FileError(f"{model.file}: it changed in mid-run; repeat the command")
        self.cameras = [draw_cameras(self.pile, config, placing)]
        if config.baseline:
            self.cameras.append([right_of(camera, config.baseline) for camera in self.cameras[0]])
        self._seed, self._biases = int(exposing.integers(2**62)), exposing.uniform(*config.exposure, config.views)
        # Another processor or MuJoCo may pile the objects otherwise, and views of two piles must not mix.
        self._poses = digest([self.pile.spheres])
        self._finest_depth = 0.1 * 10 ** min(round(np.log10(self.pile.place.scale)), 0)

    def has(self, view: int, record: Json | None) -> bool:
        return bool(
            record
            and record["poses"] == self._poses
            and self._folder.has(_files(self._order, view, record["instances"]))
        )

    def take(self, renderer: "Renderer", views: list[int]) -> Generator[Json, None, None]:
        """Yield each view's record once its files are written, which happens while the next is traced."""
        writing: list[Future[Json]] = []
        with ThreadPoolExecutor(1, "ropetrace-encode") as encoder:
            for view, photos in zip(views, one_ahead(self._start(renderer, view) for view in views), strict=True):
                yield from (earlier.result() for earlier in writing)
                writing = [encoder.submit(self._write, view, photos, renderer.warnings)]
            yield from (last.result() for last in writing)

    def _start(self, renderer: "Renderer", view: int) -> Callable[[], list[Photo]]:
        order = self._order
        first, *others = (
            start_photo(
                renderer,
                self.pile,
                cameras[view],
                order.layers,
                beyond=True,
                next_camera=cameras[(view + 1) % len(cameras)],
                seed=self._seed + 2 * view + eye,
                **order.settings,
            )
            for eye, cameras in enumerate(self.cameras)
        )

        def take() -> list[Photo]:
            left = first(self._biases[view], None)
            return [left, *(other(0, left.stops) for other in others)]

        return take

    def _write(self, view: int, photos: list[Photo], warnings: list[str]) -> Json:
        eyes = [self._write_eye(view, eye, photo) for eye, photo in zip(self._order.eyes, photos, strict=True)]
        record = {"view": view, "poses": self._poses, "exposure": photos[0].stops, "warnings": warnings, "eyes": eyes}
        record["instances"] = [[thing.node.id for thing in photo.things] for photo in photos]
        self._folder.note(record)
        return record

    def _write_eye(self, view: int, eye: str, photo: Photo) -> Json:
        order, folder, things = self._order, self._folder.path, photo.things
        codes, step = bop.depth_image(photo.layers["depth"], self._finest_depth)
        for layer, array in photo.layers.items():
            path = folder / order.file_of(layer, eye, view)
            if layer == "depth":
                bop.write_grey(path, codes)
            elif layer == "color" and photo.image is not None:
                encoding.write_picture(path, photo.image)
            else:
                np.save(stream := io.BytesIO(), bop.in_bop_units(layer, array), allow_pickle=False)
                files.write_bytes(path, stream.getvalue(), durable=False)
        for index, thing in enumerate(things):
            for kind, mask in zip(_MASKS, (thing.mask, thing.visible_mask), strict=True):
                bop.write_grey(folder / order.mask_of(kind, eye, view, index), mask.view(np.uint8) * np.uint8(255))
        baseline = {"baseline": bop.MILLIMETRES * order.config.baseline} if order.config.baseline else {}
        return {
            "camera": bop.camera_entry(photo.camera, step) | baseline,
            "gt": [bop.pose_entry(thing, self.pile.objects[thing.node]) for thing in things],
            "gt_info": [bop.info_entry(thing, codes) for thing in things],
            "masks": [{"box": thing.box, "counts": coco.run_lengths(thing.visible, thing.size)} for thing in things],
        }

    def finish(self, records: list[Json]) -> list[str]:
        """Write the tables and the index. Returns the renderer's warnings."""
        order, pile = self._order, self.pile
        for number, eye in enumerate(order.eyes):
            views = [record["eyes"][number] for record in records]
            texts = {
                name: "{\n" + ",\n".join(f'  "{k}": {json.dumps(view[name])}' for k, view in enumerate(views)) + "\n}"
                for name in ("camera", "gt", "gt_info")
            }
            for name, text in (texts | {"gt_coco": json.dumps(self._coco(eye, views))}).items():
                files.write_bytes(self._folder.path / f"scene_{name}{eye}.json", f"{text}\n".encode(), durable=False)
        names = [name for record in records for name in _files(order, record["view"], record["instances"])]
        self._folder.keep_only(names + _tables(order))  # a view that was redone may have had more masks
        warnings = list(dict.fromkeys(warning for record in records for warning in record["warnings"]))
        self._folder.finish(
            {
                "generator": "ropetrace",
                "fingerprint": self._catalogue.fingerprint,
                "place": pile.place.kind,
                "objects": [{"instance": node.id, "obj_id": model.number} for node, model in pile.objects.items()],
                "distractors": len(pile.spheres) - len(pile.objects),
                "warnings": warnings,
                "views": [{key: record[key] for key in ("exposure", "instances")} for record in records],
            }
        )
        return warnings

    def _coco(self, eye: str, views: list[Json]) -> Json:
        """As the BOP toolkit writes it: the classes are the models, and a box holds the hidden part too."""
        (width, height), annotations = self._order.config.size, list[Json]()
        for number, view in enumerate(views):
            for pose, info, mask in zip(view["gt"], view["gt_info"], view["masks"], strict=True):
                if info["px_count_visib"]:
                    annotations.append(
                        {"id": len(annotations) + 1, "image_id": number, "category_id": pose["obj_id"], "iscrowd": 0}
                        | {"area": info["px_count_visib"], "bbox": mask["box"], "width": width, "height": height}
                        | {"segmentation": {"counts": mask["counts"], "size": [height, width]}}
                        | {"ignore": info["visib_fract"] < _LEAST_VISIBLE}
                    )
        images = [coco.image(view, self._order.picture_of(eye, view), (width, height)) for view in range(len(views))]
        head = coco.header({model.number: str(model.number) for model in self._catalogue.models})
        return head | {"images": images, "annotations": annotations}
