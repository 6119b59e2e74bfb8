"""Bringing a model into the open scene: onto the floor, beside the others, at a size that fits."""

import itertools
import math
from pathlib import Path

import numpy as np

from ropetrace.formats.scene_file.models import Choice, Model
from ropetrace.formats.scene_file.source import source_of
from ropetrace.scene import Node
from ropetrace.scene.transform import compose
from ropetrace.viewer import edits, floor
from ropetrace.viewer.editor import Editor, Question

Pointer = tuple[float, float] | None


def add_model(editor: Editor, path: Path, pointer: Pointer = None) -> None:
    document = editor.document

    def read(model: Model) -> None:
        # Not at once, since a frame may be under way.
        editor.gpu_work.append(lambda _: _add(editor, path, model, pointer) if editor.document is document else None)

    editor.tasks.start(f"Reading {path.name}", lambda: Model.read(Choice(path)), read)


def _add(editor: Editor, path: Path, model: Model, pointer: Pointer) -> None:
    plan = floor.Plan.of(editor.scene, editor.timeline.pose, editor.rig.camera.eye)
    source_of(editor.scene).models.append(model)  # where `add_model` finds it, and so need not read it
    node = edits.add_model(editor.history, path)
    box = floor.exact_bounds(editor, [node])
    editor.select([node])
    editor.warn(model.warnings)

    def place(plan: floor.Plan, scale: float, label: str) -> None:
        if plan.things or plan.has_floor:
            size = float(np.ptp(box, axis=0).max() * scale) or 1.0
            move = plan.room_for(box * scale, editor.rig, pointer).round(5 - math.floor(math.log10(size)))
            editor.assign(node, "transform", compose(move, scale=scale), label)
        editor.history.seal()

    def fit(scale: float) -> None:
        now = floor.Plan.of(editor.scene, editor.timeline.pose, editor.rig.camera.eye, set(node.walk()))
        place(now, scale, "Fit the size")  # others may have come since
        _bring_into_view(editor, node, now)

    place(plan, 1, "Add model")
    if (scale := plan.fitting_scale(box)) is None:
        return _bring_into_view(editor, node, plan)
    ratio = f"{float(f'{max(scale, 1 / scale):.2g}'):,.10g} times {'larger' if scale < 1 else 'smaller'}"
    text = f"{node.name} is about {ratio} than the things around it. It may have been made in other units."
    answers = {"Fit it": lambda: fit(scale), "Keep its size": lambda: _bring_into_view(editor, node, plan)}
    editor.ask(Question("Make it fit?", text, answers))


def _bring_into_view(editor: Editor, node: Node, plan: floor.Plan) -> None:
    box = floor.exact_bounds(editor, [node])
    points, depths = editor.rig.project(list(itertools.product(*box.T)))
    seen = depths.min() > 0 and (np.abs(points) < (editor.aspect / 2, 0.5)).all()
    if not plan.things or not (seen or plan.surrounds(editor.rig.camera.eye)):
        corners = np.vstack([box, plan.boxes.reshape(-1, 3)])
        editor.rig.frame(np.array([corners.min(0), corners.max(0)]), editor.aspect)
