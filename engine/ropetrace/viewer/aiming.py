"""Pointing lights and cameras: where a new light stands, aiming at a point, and focusing on one."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ropetrace.scene import Light, Material, Node, primitives
from ropetrace.scene.transform import compose, euler_rotation, look_at, transform_points
from ropetrace.viewer import edits, extents
from ropetrace.viewer.controls import rotation_about
from ropetrace.viewer.editor import Editor, Pick

if TYPE_CHECKING:
    from ropetrace.viewer.picture import Picture

LIGHTS = ("point", "spot", "sun", "area")
# A key light, a fill and a rim light, in turn: degrees around from the viewer and above the horizon, and brightness.
_STATIONS = ((-45, 40, 1.0), (55, 20, 0.4), (160, 45, 0.8))
_REACH = 3  # radii of the subject
_FACE_FORWARDS = compose(rotation=(-90, 0, 0))  # a plane shines along +y


class _Subject(NamedTuple):
    centre: np.ndarray
    radius: float
    solid: bool  # it fills its radius, and is not just a point on some surface


def add_light(editor: Editor, kind: str) -> None:
    """One that shines on the selection, or else on the middle of the view, as brightly as suits the exposure."""

    def work(picture: "Picture") -> None:
        subject = _subject(editor, picture)
        count = sum(bool(node.light or edits.is_area_light(node)) for node, _ in editor.scene.placed())
        around, above, share = _STATIONS[count % len(_STATIONS)]
        away, reach = _clear_way(editor, picture, subject, around, above)
        position = (subject.centre + away * reach).round(3 - math.floor(math.log10(reach)))
        irradiance = 2 * share * 2**-picture.stops  # a pale surface is then half as bright as white
        transform, name = edits.tidy(look_at(position, subject.centre)), f"{kind} light"
        if kind == "area":
            side = _two_digits(reach / 2)
            glow = (_two_digits(irradiance * (reach / side) ** 2),) * 3
            lamp = Material(color=(0, 0, 0), specular=0, emission=glow, name=name)
            placed = edits.tidy(transform @ _FACE_FORWARDS @ compose(scale=side))
            node = edits.add(editor.history, primitives.plane(), name, placed, lamp)
            node.camera_visible = False
        elif kind == "sun":
            node = edits.add(editor.history, Light("sun", intensity=_two_digits(irradiance), angle=1), name, transform)
        else:
            light = Light(kind, intensity=_two_digits(irradiance * reach**2), radius=_two_digits(reach / 20))
            if kind == "spot":
                light.outer_angle = round(min(math.degrees(math.atan(1.4 * subject.radius / reach)), 60))
                light.inner_angle = round(0.6 * light.outer_angle)
            node = edits.add(editor.history, light, name, transform)
        editor.select([node])

    editor.gpu_work.append(work)


def direction_of(node: Node) -> np.ndarray | None:
    """The way that a node shines or looks, in its own space. None if it has no such way."""
    if node.light:
        return None if node.light.kind == "point" else np.array(node.light.direction)
    if node.camera:
        return -node.camera.axes()[:, 2]
    return np.array([0.0, 1.0, 0.0]) if edits.is_area_light(node) else None


def aim_at_click(editor: Editor) -> None:
    nodes = editor.selection
    editor.pick = Pick("Click the point to aim at", lambda point: aim(editor, nodes, point))


def aim(editor: Editor, nodes: Sequence[Node], point: np.ndarray) -> None:
    """Each node turns about its light or lens. A camera ends up level."""
    timeline = editor.timeline
    with editor.history.whole_step():
        for node in nodes:
            if (own := direction_of(node)) is None:
                continue
            world = timeline.world_of(node)
            pivot = transform_points(world, extents.own_point(node))
            before = timeline.pose.camera(node).axes() if node.camera else look_at((0, 0, 0), world[:3, :3] @ own)
            turn = look_at(pivot, point)[:3, :3] @ before[:3, :3].T
            aimed = compose(pivot, turn) @ compose(-pivot) @ world
            timeline.move("Aim", node, edits.local_transform(node.parent, aimed, timeline.pose))


def focus_at_click(editor: Editor, node: Node | None = None) -> None:
    """Of a node's camera; by default of the one that the view looks through, or else of the view's own."""

    def focus(point: np.ndarray) -> None:
        holder = node or editor.through
        camera = editor.timeline.pose.camera(holder) if holder else editor.rig.camera
        depth = float(f"{(camera.eye - point) @ camera.axes()[:, 2]:.6g}")
        if depth <= 0:
            return editor.complain("That point is behind the camera; click one in front of it")
        if holder:
            with editor.history.whole_step():
                editor.history.assign("Focus", holder.camera, "focus_distance", depth)
        else:
            editor.rig.change(focus_distance=depth)
        editor.say(f"Focused at {depth:.4g}" + ("" if camera.aperture else "; set an f-stop to blur the rest"))

    editor.pick = Pick("Click the point to focus on", focus)


def _subject(editor: Editor, picture: "Picture") -> _Subject:
    rig = editor.rig
    meshes = [node for top in editor.selection for node in top.walk() if node.mesh]
    if meshes := [node for node in meshes if not (edits.is_area_light(node) or edits.is_backdrop(node))]:
        low, high = extents.bounds(meshes, editor.timeline.pose)
        if radius := float(np.linalg.norm(high - low)) / 2:
            return _Subject((low + high) / 2, radius, True)
    (origin, direction), box = rig.ray((0, 0)), extents.subject(editor.scene)
    has_stage = any(node.backdrop or node.shadow_catcher for node, _ in editor.scene.placed())
    if has_stage and box is not None and (models := _seen_from_outside(box, origin, direction)):
        return models
    hit = picture.link.probe(origin, direction)
    distance = hit.distance if hit else rig.distance
    if (hit is None or edits.is_backdrop(hit.node)) and box is not None:
        points, depth = rig.project(box.mean(0))  # the view looks between the models, or past them
        distance = float(depth) if 0 < depth < distance and np.abs(points).max() < 0.5 else distance
    return _Subject(origin + direction * distance, rig.height_at(distance) / 3, False)


def _seen_from_outside(box: np.ndarray, origin: np.ndarray, direction: np.ndarray) -> _Subject | None:
    """All of the box, which a light must keep clear of, if the ray comes from outside and passes near its middle."""
    middle, radius = box.mean(0), float(np.linalg.norm(box[1] - box[0])) / 2
    along = (middle - origin) @ direction
    centre = origin + along * direction
    if along > radius and np.linalg.norm(centre - middle) < radius / 2:
        return _Subject(centre, float(np.linalg.norm(np.abs(box - centre).max(0))), True)
    return None


def _clear_way(
    editor: Editor, picture: "Picture", subject: _Subject, around: float, above: float
) -> tuple[np.ndarray, float]:
    """The direction from the subject to its light, and how far that can go before a wall or a ceiling."""
    back, wanted = editor.rig.axes[:, 2], _REACH * subject.radius
    heading = math.degrees(math.atan2(back[0], back[2]))
    station = euler_rotation((-above, heading + around, 0))[:, 2]
    start, ways = subject.radius * (1 if subject.solid else 0.01), []
    # In a tight place it moves towards the viewer, whose own way to the subject is clear.
    axis = np.cross(station, back)
    for share in (0, 0.5, 0.9):
        angle = share * math.acos(np.clip(station @ back, -1, 1))
        away = rotation_about(axis / (np.linalg.norm(axis) or 1), angle) @ station
        hit = picture.link.probe(subject.centre + away * start, away)
        ways.append((away, wanted if hit is None else min(start + 0.7 * hit.distance, wanted)))
        if ways[-1][1] > wanted / 2:
            break
    return max(ways, key=lambda way: way[1])


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")
