"""The tavern's room, and the things that its scene file places in it."""

from collections.abc import Callable

from assets.tavern import banner, bar, furniture, hearth, lamps, room, tableware
from ropetrace.scene import Scene

MODELS: dict[str, Callable[[], Scene]] = {
    "room": room.room,
    "fire": hearth.fire,
    "bar": bar.bar,
    "shelves": bar.shelves,
    "table": furniture.table,
    "bench": furniture.bench,
    "stool": furniture.stool,
    "barrel": furniture.barrel,
    "tankard": tableware.tankard,
    "plate": tableware.plate,
    "bottle": tableware.bottle,
    "jug": tableware.jug,
    "loaf": tableware.loaf,
    "apples": tableware.apples,
    "candlestick": lamps.candlestick,
    "chandelier": lamps.chandelier,
    "banner": banner.banner,
}
