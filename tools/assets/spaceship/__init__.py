"""A freighter, and the rocks and planet that it passes."""

from collections.abc import Callable

from assets.spaceship import ship, space
from ropetrace.scene import Scene

MODELS: dict[str, Callable[[], Scene]] = {
    "ship": ship.ship,
    "asteroids": space.asteroids,
    "planet": space.planet,
    "stars": space.stars,
}
