"""Point, spot and sun lights, in glTF's units."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from ropetrace.scene import checks
from ropetrace.scene.checks import Vec3
from ropetrace.scene.keywords import hinted
from ropetrace.scene.tracked import Tracked, checked


@hinted
@dataclass(eq=False)
class Light(Tracked):
    """A point or spot light gives a surface that faces it the irradiance `intensity` / r². A sun gives `intensity`.

    `position` and `direction` are in the space of the light's node. Angles are in degrees. A light's size softens its
    shadows and shows in reflections, but the camera does not see the light itself.
    """

    kind: str = checked(checks.choice("point", "spot", "sun"), "point")
    _: KW_ONLY
    color: Vec3 = checked(checks.color(), (1.0, 1.0, 1.0))
    intensity: float = checked(checks.number(0), 1.0)
    position: Vec3 = checked(checks.vector(3), (0.0, 0.0, 0.0))
    direction: Vec3 = checked(checks.direction, (0.0, 0.0, -1.0))  # the way that the light travels
    radius: float = checked(checks.number(0), 0.0)  # of a point or spot light, in world units
    angle: float = checked(checks.number(0, 90), 0.0)  # a sun's apparent diameter
    inner_angle: float = checked(checks.number(0, 180), 0.0)  # a spot fades from this far off its axis
    outer_angle: float = checked(checks.number(0, 180), 45.0)  # to this far
    range: float | None = checked(checks.optional(checks.positive()), None)  # fades to nothing at this distance
    name: str = checked(checks.text, "")

    @classmethod
    def point(cls, position: Any = (0, 0, 0), **options: Any) -> "Light":
        return cls("point", position=position, **options)

    @classmethod
    def spot(cls, position: Any = (0, 0, 0), direction: Any = (0, 0, -1), **options: Any) -> "Light":
        return cls("spot", position=position, direction=direction, **options)

    @classmethod
    def sun(cls, direction: Any = (0, 0, -1), **options: Any) -> "Light":
        return cls("sun", direction=direction, **options)
