"""UsdSkel: a node for each joint, and the skins and blend shapes that follow them."""

from collections.abc import Iterator

import numpy as np
from pxr import Sdf, Usd, UsdSkel

from ropetrace.errors import InputError
from ropetrace.formats import rigging
from ropetrace.formats.usd.context import CLIP, Context, matrix_of
from ropetrace.scene import Mesh, Node, Scene

_NODE_BYTES, _VERTEX_BYTES = 2048, 256


def pose_skins(
    context: Context, scene: Scene, made: dict[Sdf.Path, list[Node]], sources: dict[Mesh, np.ndarray]
) -> None:
    """`made` has the nodes of each prim. A point instancer makes several, which pair up by their order."""
    cache, worlds = UsdSkel.Cache(), dict[Node, np.ndarray]()
    for binding in _bindings(context, cache, made):
        skeleton, path = cache.GetSkelQuery(binding.GetSkeleton()), binding.GetSkeleton().GetPath()
        try:
            for number, holder in enumerate(made.get(path, ())):
                joints = _add_joints(context, scene, holder, skeleton)
                for skin in binding.GetSkinningTargets():
                    for node in made.get(skin.GetPrim().GetPath(), [])[number : number + 1]:
                        if node.mesh in sources:
                            _deform(context, node, sources[node.mesh], skin, skeleton, joints, worlds)
        except (InputError, TypeError, ValueError, IndexError, KeyError):
            context.warn(f"the skeleton {path} does not fit its joints or its meshes, which are not posed")


def _bindings(context: Context, cache: UsdSkel.Cache, made: dict[Sdf.Path, list[Node]]) -> Iterator[UsdSkel.Binding]:
    for path in made:
        if root := UsdSkel.Root(context.stage.GetPrimAtPath(path)):
            cache.Populate(root, Usd.TraverseInstanceProxies())
            yield from cache.ComputeSkelBindings(root, Usd.TraverseInstanceProxies())


def _add_joints(context: Context, scene: Scene, holder: Node, skeleton: UsdSkel.SkeletonQuery) -> dict[str, Node]:
    names, motion = list(skeleton.GetJointOrder()) if skeleton else [], skeleton.GetAnimQuery()
    if not names:
        return {}
    context.budget.spend(_NODE_BYTES * len(names))
    frames = context.frames(motion.GetJointTransformTimeSamples() if motion else [], len(names))
    poses = matrix_of([skeleton.ComputeJointLocalTransforms(time) for time in (context.time, *frames.tolist())])
    nodes: list[Node] = []
    parents = skeleton.GetTopology().GetParentIndices()
    for name, parent, matrices in zip(names, parents, poses.swapaxes(0, 1), strict=True):
        above = holder if parent < 0 else nodes[parent]
        nodes.append(scene.add(name=name.rpartition("/")[2], transform=matrices[0], parent=above))
        if len(frames):
            rigging.animate(nodes[-1], rigging.transform_tracks(CLIP, context.seconds(frames), matrices[1:]))
    return dict(zip(names, nodes, strict=True))


def _deform(
    context: Context,
    node: Node,
    sources: np.ndarray,
    skin: UsdSkel.SkinningQuery,
    skeleton: UsdSkel.SkeletonQuery,
    joints: dict[str, Node],
    worlds: dict[Node, np.ndarray],
) -> None:
    count, binding = len(skin.GetPrim().GetAttribute("points").Get(context.time)), None
    context.budget.spend(_VERTEX_BYTES * (len(sources) + len(joints)) + 8 * count * skin.GetNumInfluencesPerComponent())
    if skin.HasJointInfluences():
        binds = dict(zip(joints, matrix_of(skeleton.GetJointWorldBindTransforms()), strict=True))
        names = list(skin.GetJointOrder() or joints)
        bind_shape = matrix_of(skin.GetGeomBindTransform(context.time))
        inverse_binds = np.linalg.inv([binds[name] for name in names]) @ bind_shape
        joint, weight = (np.array(rows) for rows in skin.ComputeVaryingJointInfluences(count, context.time))
        position = np.arange(count).repeat(len(joint) // count)
        used = np.arange(len(names))[np.where(weight > 0, joint, 0)]  # which raises for one out of range
        binding = rigging.Binding([joints[name] for name in names], inverse_binds, position, used, weight.astype(float))
        if skin.GetSkinningMethod() != "classicLinear":
            context.warn("skins of dual quaternions are blended linearly")
    morphs = _morphs(context, node, count, skin, skeleton.GetAnimQuery()) if skin.HasBlendShapes() else None
    rigging.deform(node, sources, binding, morphs, worlds)


def _morphs(
    context: Context, node: Node, count: int, skin: UsdSkel.SkinningQuery, motion: UsdSkel.AnimQuery
) -> rigging.Morphs | None:
    names, paths = list(skin.GetBlendShapeOrder()), skin.GetBlendShapeTargetsRel().GetTargets()
    if not (motion and names):
        return None
    context.budget.spend(24 * count * len(names))
    offsets = np.zeros((len(names), count, 3), np.float32)
    for rows, path in zip(offsets, paths, strict=True):
        if shape := UsdSkel.BlendShape(context.stage.GetPrimAtPath(path)):
            moves = context.array(shape.GetOffsetsAttr(), float, 3)
            points = context.array(shape.GetPointIndicesAttr(), int)
            rows[points if len(points) else slice(len(moves))] = moves
            if shape.GetAuthoredInbetweens():
                context.warn("the in-between shapes of blend shapes are not used")
    frames = context.frames(motion.GetBlendShapeWeightTimeSamples(), len(names))
    order, times = list(motion.GetBlendShapeOrder()), (context.time, *frames.tolist())
    given = (dict(zip(order, motion.ComputeBlendShapeWeights(time) or (), strict=False)) for time in times)
    weights = np.array([[each.get(name, 0) for name in names] for each in given], float)
    if len(frames):
        rigging.animate(node, [rigging.track(CLIP, "weights", context.seconds(frames), weights[1:])])
    return rigging.Morphs(offsets, tuple(weights[0]))
