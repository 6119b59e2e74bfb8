"""A stage's prims as a scene's nodes."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pxr import Sdf, Tf, Usd, UsdGeom, UsdLux

from ropetrace.errors import InputError
from ropetrace.formats import limits, rigging
from ropetrace.formats.companions import Companions
from ropetrace.formats.files import reading
from ropetrace.formats.instancing import add_trees
from ropetrace.formats.text import AGAIN
from ropetrace.formats.usd import staging
from ropetrace.formats.usd.context import CLIP, Context, matrix_of
from ropetrace.formats.usd.geometry import Geometry
from ropetrace.formats.usd.layers import complaint, open_stage
from ropetrace.formats.usd.skeletons import pose_skins
from ropetrace.scene import Node, Scene, checks
from ropetrace.scene.posing import AT_REST
from ropetrace.scene.transform import compose

_PRESENT = Usd.PrimIsActive & Usd.PrimIsLoaded & ~Usd.PrimIsAbstract
_SILENT = ("Xform", "Scope", "SkelRoot", "Skeleton", "PointInstancer", "")


class Key(NamedTuple):
    """A prim, or one of the instances of a point instancer."""

    path: Sdf.Path
    instance: int | None = None


def read_stage(path: Path, on_size: Callable[[int], None] = lambda size: None) -> Scene:
    with reading(path):
        try:
            stage, size = open_stage(path, on_size)
            scene, budget = Scene(), limits.Budget(limits.MODEL_GROWTH, size, "export it as glTF")
            metres = checks.positive()("metersPerUnit", UsdGeom.GetStageMetersPerUnit(stage))
            checks.positive()("timeCodesPerSecond", stage.GetTimeCodesPerSecond())
            _Builder(Context(path, stage, Companions(scene.warnings), budget, metres), scene).build()
        except (Tf.ErrorException, UnicodeError) as error:
            raise InputError(f"usd-core cannot read it ({complaint(error)}); {AGAIN}") from None
    return scene


class _Builder:
    def __init__(self, context: Context, scene: Scene) -> None:
        self._context, self._stage, self._scene = context, context.stage, scene
        self._geometry = Geometry(context)
        self._template = functools.cache(self._describe)
        self._instances = functools.cache(self._read_instances)
        self._made: dict[Sdf.Path, list[Node]] = {}

    def build(self) -> None:
        context, scene = self._context, self._scene
        for error in self._stage.GetCompositionErrors()[:100]:
            context.warn(" ".join(str(error).split())[:400])
        add_trees(scene, self._children(Key(Sdf.Path.absoluteRootPath)), self._children, self._node)
        for path, nodes in self._made.items():
            if (placed := UsdGeom.Xformable(self._stage.GetPrimAtPath(path))) and placed.GetResetXformStack():
                for node in nodes:
                    node.visible = all(above.visible for above in _line_of(node))
                    scene.reparent(node, None)
        pose_skins(context, scene, self._made, self._geometry.sources)
        upright = (-90, 0, 0) if UsdGeom.GetStageUpAxis(self._stage) == "Z" else None
        rigging.turn_roots(scene, compose(rotation=upright, scale=context.metres))
        worlds: dict[Node, np.ndarray] = {}
        staged = [prim for prim in map(self._stage.GetPrimAtPath, self._made) if _is_staging(prim)]
        for prim in staged:
            for node in self._made[prim.GetPath()]:
                staging.fill(context, scene, node, prim, AT_REST.world(node, worlds))
        if not (scene.warnings or staged or any(node.mesh for node in scene.nodes)):
            context.warn("the stage defines no shape of the default or render purpose")
        if any(node._animation and node._animation.tracks for node in scene.nodes):
            scene._clip_names = [CLIP]

    def _children(self, key: Key) -> list[Key]:
        prim = self._stage.GetPrimAtPath(key.path)
        if key.instance is not None:
            return [Key(self._instances(key.path)[key.instance][0])]
        if prim.IsA(UsdGeom.PointInstancer):  # what is under it shows only as its instances
            return [Key(key.path, number) for number in range(len(self._instances(key.path)))]
        # Prototypes are often kept under an `over`, where nothing counts as defined.
        wanted = _PRESENT & Usd.PrimIsDefined if prim.IsDefined() else _PRESENT
        return [
            Key(each.GetPath())
            for each in prim.GetFilteredChildren(Usd.TraverseInstanceProxies(wanted))
            if self._is_shown(each)
        ]

    def _is_shown(self, prim: Usd.Prim) -> bool:
        if prim.IsA(UsdGeom.Imageable):
            return UsdGeom.Imageable(prim).GetPurposeAttr().Get() not in ("guide", "proxy")
        return not prim.IsA(Usd.Typed)  # materials and the like are reached from what uses them

    def _read_instances(self, path: Sdf.Path) -> list[tuple[Sdf.Path, np.ndarray]]:
        instancer, time = UsdGeom.PointInstancer(self._stage.GetPrimAtPath(path)), self._context.time
        prototypes = instancer.GetPrototypesRel().GetForwardedTargets()
        chosen = self._context.array(instancer.GetProtoIndicesAttr(), np.int64)
        if len(chosen) > limits.MOST_UNFOLDED_NODES:
            raise InputError(f"{path} has more than {limits.MOST_UNFOLDED_NODES:,} instances; remove some of them")
        for attribute in (instancer.GetPositionsAttr(), instancer.GetOrientationsAttr(), instancer.GetScalesAttr()):
            self._context.value(attribute)
        if any(each.GetInterpolation() != "constant" for each in UsdGeom.PrimvarsAPI(instancer).GetAuthoredPrimvars()):
            self._context.warn("the primvars of each instance, such as its colour, are not read")
        options = UsdGeom.PointInstancer.ExcludeProtoXform, UsdGeom.PointInstancer.IgnoreMask
        matrices = instancer.ComputeInstanceTransformsAtTime(time, time, *options) if len(chosen) else []
        known = [bool(self._stage.GetPrimAtPath(prototype)) for prototype in prototypes]
        if len(matrices) != len(chosen) or not all(0 <= k < len(known) and known[k] for k in set(chosen.tolist())):
            self._context.warn(f"{path} is left out: its prototypes, indices and positions do not match")
            return []
        shown = list(instancer.ComputeMaskAtTime(time))
        rows = zip(chosen, matrix_of(matrices) if len(chosen) else [], shown + [True] * len(chosen), strict=False)
        return [(prototypes[k], matrix) for k, matrix, is_shown in rows if is_shown]

    def _node(self, key: Key) -> Node:
        if key.instance is not None:
            prototype, matrix = self._instances(key.path)[key.instance]
            return Node(name=f"{prototype.name}.{key.instance}", transform=matrix)
        node = self._template(key.path).lone_copy()
        self._made.setdefault(key.path, []).append(node)
        return node

    def _set_visibility(self, node: Node, attribute: Usd.Attribute) -> None:
        context, times = self._context, np.array(attribute.GetTimeSamples())
        node.visible = attribute.Get(context.time) != "invisible"
        if len(times) > 1:
            shown = np.array([attribute.Get(time) != "invisible" for time in times.tolist()], float)
            held = np.ones(len(times), bool)
            rigging.animate(node, [rigging.track(CLIP, "visible", context.seconds(times), shown, held)])

    def _describe(self, path: Sdf.Path) -> Node:
        context, prim = self._context, self._stage.GetPrimAtPath(path)
        node = Node(name=prim.GetDisplayName() or prim.GetName())
        try:
            if shown := UsdGeom.Imageable(prim):
                self._set_visibility(node, shown.GetVisibilityAttr())
            if placed := UsdGeom.Xformable(prim):
                node.transform = matrix_of(placed.GetLocalTransformation(context.time))
                if len(frames := context.frames(placed.GetTimeSamples())):
                    matrices = matrix_of([placed.GetLocalTransformation(frame) for frame in frames.tolist()])
                    rigging.animate(node, rigging.transform_tracks(CLIP, context.seconds(frames), matrices))
                elif placed.TransformMightBeTimeVarying():
                    context.warn("transforms that follow splines are shown at their start")
            if found := self._geometry.of(prim):
                node.mesh, node.materials = found
            elif not (prim.GetTypeName() in _SILENT or self._geometry.reads(prim) or _is_staging(prim)):
                context.warn(f"prims of the type {prim.GetTypeName()} are not drawn")
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except (TypeError, ValueError, AttributeError, IndexError):
            raise InputError(f"{path}: an attribute is not of the type that its schema gives it; {AGAIN}") from None
        return node


def _is_staging(prim: Usd.Prim) -> bool:
    return bool(prim.IsA(UsdGeom.Camera) or prim.HasAPI(UsdLux.LightAPI))


def _line_of(node: Node | None) -> list[Node]:
    """A node and all above it."""
    return [] if node is None else [node, *_line_of(node.parent)]
