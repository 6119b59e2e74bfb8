"""`ropetrace generate`"""

import argparse
import contextlib
import functools
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import ropetrace
from ropetrace import extras
from ropetrace.capture import jobs
from ropetrace.capture.model import Captured
from ropetrace.capture.run import run_shared
from ropetrace.cli import parser as parse
from ropetrace.cli import scene_options
from ropetrace.cli.batches import FAILURES, about, check_batch_layers, list_failures, say, workers_for
from ropetrace.cli.progress import progress_bar, resumable
from ropetrace.errors import InputError, one_line
from ropetrace.scene import Settings
from ropetrace.scene.settings import MODES, TONEMAPS

if TYPE_CHECKING:
    from ropetrace.generate.config import Config
    from ropetrace.generate.models import Model
    from ropetrace.generate.order import Order

HELP = "drop models into piles, and write labelled images as BOP and COCO"

_SETTINGS = ("spp", "mode", "bounces", "specular_bounces", "exposure", "tonemap", "denoise")
_SCENES_A_WORKER = 2  # fewer do not repay a worker's start


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="+", metavar="MODELS", help="a model, a folder, a quoted glob or @list.txt")
    add("-o", "--output", type=Path, required=True, metavar="DIR")
    add("--scenes", type=int, metavar="N", help="10 by default")
    add("--views", type=int, metavar="N", help="of each scene; 25 by default")
    add("--objects", type=_range, metavar="MIN-MAX", help="in each scene; 8-15 by default")
    add("--config", type=Path, metavar="FILE", help="a TOML file of ranges, intrinsics, classes, textures and lights")
    add("--root", type=Path, metavar="DIR", help="the folder that the models' names are relative to")
    add("--layers", default="color,depth", metavar="A,B", help="depth and masks always come; also normal, flow, ...")
    add("--seed", type=int, default=0, metavar="N", help="one seed always gives one data set")
    add("--overwrite", action="store_true", help="redo what is finished, and replace a data set of other models")
    add = parser.add_argument_group("pictures").add_argument
    add("--size", type=parse.size, metavar="WxH", help="640x480 by default")
    add("--spp", type=int, metavar="N", help="samples for each traced pixel")
    add("--mode", choices=MODES)
    add("--bounces", type=int, metavar="N", help="indirect rough bounces")
    add("--specular-bounces", type=int, metavar="N", help="bounces off mirrors and through glass")
    add("--denoise", action="store_true", default=None, help="by Open Image Denoise")
    add("--exposure", type=parse.exposure, metavar="EV", help="in stops; by default each view is metered")
    add("--tonemap", choices=TONEMAPS)
    add("--color-format", choices=("jpg", "png"), default="jpg", help="BOP's readers expect jpg")
    scene_options.add_model_arguments(parser)
    parser.set_defaults(model_up=None)  # so that the config's counts
    scene_options.add_worker_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from ropetrace.generate.data_set import DataSet
    from ropetrace.generate.distractors import distractor_model
    from ropetrace.generate.models import find_models
    from ropetrace.generate.scene_job import generate_scene

    start, order, output = time.perf_counter(), _order(options), options.output.absolute()
    config, loading = order.config, scene_options.loading_options(options) | {"model_up": order.config.model_up}
    loading |= {"models": str(Path(options.models).absolute())} if options.models else {}
    jobs.check_workers(options.workers, options.scheduler)
    models = find_models(options.inputs, config, root=options.root, output=options.output, **loading)
    if options.scheduler is None:
        extras.require("physics", "generate")
    data_set = DataSet(output, order)
    data_set.claim(models, options.overwrite)

    given = options.workers is not None or options.scheduler is not None
    where: dict[str, Any] = {"workers": options.workers if given else workers_for(config.scenes, _SCENES_A_WORKER)}
    where["scheduler"] = options.scheduler
    failures: dict[str, str] = {}
    with resumable():
        distractors = [distractor_model(file, config) for file in dict.fromkeys(config.distractor_models)]
        records = _export([*models, *distractors], output, options.overwrite, where, failures)
        if not options.overwrite:
            data_set.check_none_is_lost([model for model in models if model not in records])
        if not any(model.number for model in records):
            return list_failures(output / FAILURES, failures, len(models), "models")
        catalogue = data_set.begin(records, options.overwrite, functools.partial(_check_device, options))
        work = functools.partial(generate_scene, order, catalogue, output)
        scenes = _generate(work, config, options.overwrite, where, failures)
        rendered = sum(scene.rendered for scene in scenes.values())
        if rendered or not scenes:
            data_set.unfinish()
        if scenes:
            data_set.finish(sorted(scenes))
    scene_options.warn(data_set.leftovers())
    counts = f"{len(scenes)} of {config.scenes} scenes of {len(catalogue.models)} models, {rendered} views rendered"
    kept = len(scenes) * config.views - rendered
    print(f"{one_line(options.output)}: {counts}, {kept} kept, {time.perf_counter() - start:.1f} s")
    return list_failures(output / FAILURES, failures, len(models) + config.scenes, "models and scenes")


def _order(options: argparse.Namespace) -> "Order":
    from ropetrace.generate.config import Config, read_config
    from ropetrace.generate.order import Order

    flags = {name: getattr(options, name) for name in ("scenes", "views", "objects", "size", "model_up")}
    given = {name: value for name, value in flags.items() if value is not None}
    config = Config(**given) if options.config is None else read_config(options.config, **given)
    settings = {name: getattr(options, name) for name in _SETTINGS if getattr(options, name) is not None}
    Settings(seed=options.seed, **settings)  # refused once, rather than in each scene
    if options.denoise and options.scheduler is None:
        from ropetrace.render.post import oidn

        oidn.load()
    layers = tuple(sorted({*check_batch_layers(options.layers, config.views), "depth"}))
    return Order(config=config, layers=layers, seed=options.seed, color_format=options.color_format, settings=settings)


def _export(
    models: list["Model"], output: Path, overwrite: bool, where: dict[str, Any], failures: dict[str, str]
) -> dict["Model", dict[str, Any]]:
    """The records of those that could be read, in their order. The others go into `failures`."""
    from ropetrace.generate.model_job import export_model

    records, work = {}, functools.partial(export_model, ropetrace.__version__, output, overwrite)
    with (
        progress_bar("Reading models") as progress,
        contextlib.closing(jobs.run_jobs(work, models, **where)) as outcomes,
    ):
        for done, outcome in enumerate(outcomes, 1):
            model = outcome.item
            if outcome.error and not model.number:
                raise InputError(f"{about(model.file, outcome.error)}, or take it out of distractor_models")
            if outcome.error:
                failures[model.name] = about(model.file, outcome.error)
                say(failures[model.name])
            else:
                records[model] = outcome.result
                for warning in outcome.result["warnings"]:
                    say(f"warning: {about(model.file, warning)}")
            if progress:
                progress(done / len(models))
    return {model: records[model] for model in models if model in records}


def _generate(
    work: Callable[..., Captured], config: "Config", overwrite: bool, where: dict[str, Any], failures: dict[str, str]
) -> dict[int, Captured]:
    """The scenes that are finished, by their numbers. The others go into `failures`."""
    from ropetrace.generate.scene_job import SceneItem

    scenes, warned, items = {}, set[str](), [SceneItem(number) for number in range(config.scenes)]
    with progress_bar("Generating") as progress:
        outcomes = run_shared(work, items, config.views, overwrite=overwrite, progress=progress, **where)
        with contextlib.closing(outcomes):
            for outcome in outcomes:
                if outcome.error:
                    failures[outcome.item.name] = f"scene {outcome.item.number}: {outcome.error}"
                    say(failures[outcome.item.name])
                    continue
                scenes[outcome.item.number] = outcome.result
                for warning in sorted(set(outcome.result.warnings) - warned):
                    say(f"warning: {warning}")
                    warned.add(warning)
    return scenes


def _check_device(options: argparse.Namespace) -> None:
    """Without one, fail before the earlier scenes are cleared away. With a cluster, this machine needs none."""
    from ropetrace.gpu import device

    if options.scheduler is None:
        device.get()


def _range(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"\s*(\d{1,9})\s*(?:(?:[-–,:]|\.\.)\s*(\d{1,9})\s*)?", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number, or a range such as 5-15")
    return int(found[1]), int(found[2] or found[1])
