"""A data set's folder: whose it is, and the files that speak of all its scenes."""

import contextlib
import itertools
import json
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ropetrace.capture.folder import SHEET, Folder
from ropetrace.capture.recipe import digest
from ropetrace.capture.sources import digest_of
from ropetrace.errors import FileError
from ropetrace.formats import files
from ropetrace.generate import bop, coco, sheet
from ropetrace.generate.model_job import RECORDS
from ropetrace.generate.models import Model
from ropetrace.generate.order import Order
from ropetrace.generate.scene_job import Catalogue, SceneFolder, SceneItem

_INFO, _COCO, _CAMERA, _MODELS_INFO = "dataset_info.json", "coco.json", "camera.json", f"{bop.MODELS}/models_info.json"
_SUMMARIES, _FINISHED = (_COCO, _CAMERA, SHEET), f"{RECORDS}/finished"
_MODEL_FILE = re.compile(r"obj_\d{6}\.(ply|png)")

Json = dict[str, Any]


class DataSet:
    def __init__(self, path: Path, order: Order) -> None:
        self.path, self._order = path, order
        self._earlier: Json = {}
        self._infos: dict[int, Json] = {}
        self._fingerprint = ""
        with contextlib.suppress(FileError, ValueError, RecursionError):
            info = json.loads(files.read_bytes(path / _INFO))
            self._earlier = info if isinstance(info, dict) and info.get("generator") == "ropetrace" else {}

    def claim(self, models: list[Model], overwrite: bool) -> None:
        """Make the folder ready, unless that would replace another program's files, or the scenes of other models."""
        for name in () if self._earlier else (_INFO, *_SUMMARIES, bop.MODELS, bop.SPLIT):
            if files.is_file(path := self.path / name) or (path.is_dir() and any(path.iterdir())):
                raise FileError(
                    f"{path}: this is not of a data set that ropetrace made; move it, or choose another output"
                )
        places = {os.path.realpath(model.file) for model in models}
        if own := next((p for p in places if Path(p).is_relative_to(os.path.realpath(self.path / bop.MODELS))), None):
            raise FileError(f"{own}: the data set would be written over this model; choose another output")
        gone = [] if overwrite else [each for each in self._earlier.get("models", ()) if each["source"] not in places]
        known = {digest_of(model.file) for model in models} if gone else set()  # they may only have moved
        if lost := next((each for each in gone if each["sha256"] not in known), None):
            raise FileError(
                f"{self.path}: it holds a data set with {lost['source']}; choose another output, or give --overwrite"
            )
        files.make_folder(self.path)
        if not self._earlier:
            self._write(_INFO, {"generator": "ropetrace"})
        for name in (bop.MODELS, bop.SPLIT, RECORDS):
            files.make_folder(self.path / name)

    def check_none_is_lost(self, unread: list[Model]) -> None:
        """Without one of its models all scenes would be redone, and a file may fail to open only for now."""
        sources = {each["source"] for each in self._earlier.get("models", ())}
        if lost := next((model for model in unread if os.path.realpath(model.file) in sources), None):
            raise FileError(f"{self.path}: its scenes need {lost.file}; mend that, or give --overwrite to do without")

    def begin(self, records: dict[Model, Json], overwrite: bool, before_clearing: Callable[[], object]) -> Catalogue:
        """`records` are of the models that were exported. Scenes of other models or settings are cleared away."""
        models = [model for model in records if model.number]
        facts = [(model.number, record["key"], record["sources"]) for model, record in records.items()]
        fingerprint = self._fingerprint = digest([self._order.description, facts])
        self._infos = {model.number: records[model]["info"] for model in models}
        if overwrite or fingerprint != self._earlier.get("fingerprint"):
            if numbers := self._scene_numbers():
                before_clearing()
            self.unfinish()
            for number in numbers:
                SceneFolder(self.path / SceneItem(number).name).clear()
        kept = {name for record in records.values() for name in record["files"]}
        for file in list((self.path / bop.MODELS).iterdir()):
            if _MODEL_FILE.fullmatch(file.name) and f"{bop.MODELS}/{file.name}" not in kept:
                file.unlink()
        sources = [
            {
                "obj_id": model.number,
                "source": os.path.realpath(model.file),
                "sha256": records[model]["sources"][model.file.name],
            }
            for model in models
        ]
        self._write(_MODELS_INFO, self._infos)
        self._write(
            _INFO, {"generator": "ropetrace", **self._order.description, "fingerprint": fingerprint, "models": sources}
        )
        return Catalogue(models, {model.number: digest(records[model]["sources"]) for model in models}, fingerprint)

    def unfinish(self) -> None:
        for name in (_FINISHED, *_SUMMARIES):
            (self.path / name).unlink(missing_ok=True)

    def finish(self, numbers: list[int]) -> None:
        """Write what lists these scenes, unless it is there."""
        mark, path = digest([self._fingerprint, numbers]).encode(), self.path / _FINISHED
        if Folder(self.path).has([*_SUMMARIES, _FINISHED]) and files.read_bytes(path) == mark:
            return
        self.unfinish()
        scenes, (width, height) = [SceneItem(number).name for number in numbers], self._order.config.size
        camera = self._read(f"{scenes[0]}/scene_camera.json")["0"]
        fx, _, cx, _, fy, cy, *_ = camera["cam_K"]
        lens = {"cx": cx, "cy": cy, "depth_scale": camera["depth_scale"], "fx": fx, "fy": fy}
        self._write(_CAMERA, lens | {"height": height, "width": width})
        sheet.write_sheet(self.path, self._order, scenes, self._infos)
        head = coco.header({info["category_id"]: info["category"] for info in self._infos.values()})
        coco.write_large(self.path / _COCO, head, self._coco_parts(numbers))
        files.write_bytes(path, mark, durable=False)

    def leftovers(self) -> list[str]:
        """A warning, if there are scenes past the number that was asked for."""
        if not (numbers := [number for number in self._scene_numbers() if number >= self._order.config.scenes]):
            return []
        first = self.path / SceneItem(numbers[0]).name
        problem = f"{len(numbers)} scenes from {first} on are left from a longer run, and {_COCO} leaves them out"
        return [f"{problem}; delete them, or ask for as many"]

    def _scene_numbers(self) -> list[int]:
        return sorted(int(path.name) for path in (self.path / bop.SPLIT).glob("[0-9]" * 6) if path.is_dir())

    def _coco_parts(self, numbers: list[int]) -> Iterator[tuple[list[Json], list[Json]]]:
        """The images and the annotations of each scene and eye, numbered through."""
        image_ids, annotation_ids = itertools.count(1), itertools.count(1)
        for scene, (side, eye) in itertools.product(numbers, enumerate(self._order.eyes)):
            name = SceneItem(scene).name
            own, infos = (self._read(f"{name}/scene_{table}{eye}.json") for table in ("gt_coco", "gt_info"))
            views, bops = self._read(f"{name}/{SceneFolder.index_name}")["views"], iter(own["annotations"])
            images, annotations = [], []
            for view, image in enumerate(own["images"]):
                place = {"file_name": f"{name}/{image['file_name']}", "scene_id": scene, "im_id": view}
                images.append(image | place | {"id": next(image_ids)})
                for index, (info, instance) in enumerate(
                    zip(infos[str(view)], views[view]["instances"][side], strict=True)
                ):
                    if info["px_count_visib"]:
                        ids = {"id": next(annotation_ids), "image_id": images[-1]["id"]}
                        annotations.append(
                            ids | self._as_coco(next(bops), info) | {"gt_id": index, "instance": instance}
                        )
            yield images, annotations

    def _as_coco(self, annotation: Json, info: Json) -> Json:
        """From BOP's habits to COCO's own: the classes are the categories, and a box is that of the mask."""
        (x, y, width, height), mask = info["bbox_visib"], annotation["segmentation"]
        return {
            "category_id": self._infos[annotation["category_id"]]["category_id"],
            "iscrowd": 0,
            "area": annotation["area"],
            "bbox": [x, y, width + 1, height + 1],
            "segmentation": mask | {"counts": coco.compressed(mask["counts"])},
            "obj_id": annotation["category_id"],
            "visib_fract": info["visib_fract"],
        }

    def _read(self, name: str) -> Any:
        try:
            return json.loads(files.read_bytes(self.path / name))
        except ValueError:
            raise FileError(f"{self.path / name}: it is damaged; delete it, and repeat the command") from None

    def _write(self, name: str, value: Any) -> None:
        files.write_bytes(self.path / name, (json.dumps(value, indent=1) + "\n").encode(), durable=False)
