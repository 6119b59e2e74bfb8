"""The part that each instance plays in a shot, as bits. shaders/scene/roles.glsl has the same numbers."""

from collections.abc import Iterable

import numpy as np

from ropetrace.scene import Material, Node

MIRRORED = 1  # is no role, but shares the word
UNSEEN = 2  # by the camera
CATCHER = 4
LAMP = 8  # belongs to the lighting, so a catcher shows neither its light nor its shadow
SUBJECT = 16  # neither a catcher nor a lamp


def roles_of(placed: Iterable[Node], drawn: list[Node]) -> np.ndarray:
    """What the `drawn` nodes' own flags and their ancestors' say. `placed` has all of those, parents first."""
    roles: dict[Node | None, int] = {None: 0}
    for node in placed:
        roles[node] = roles[node._parent] | UNSEEN * (not node.camera_visible) | CATCHER * node.shadow_catcher
    return np.array([roles[node] for node in drawn], np.int32)


def is_lamp(materials: Iterable[Material]) -> bool:
    """Whether they all glow evenly, and more than they would reflect of a white sky."""
    return all(max(m.emission) > max(m.color) and not (m.unlit or m.emission_texture) for m in materials)
