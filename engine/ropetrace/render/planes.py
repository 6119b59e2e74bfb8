"""The planes of fast mode's array textures. A scene has only those that its materials need, so they come last."""

from collections.abc import Mapping

GBUFFER = ("FOUND", "GUIDE", "RECEIVER", "HIGHLIGHT", "BRANCH_ORIGIN", "BRANCH_DIRECTION")
# Means over the rounds. SHARP_LIGHT is never filtered and holds coverage in alpha; SHAPE is the normal and distance.
SURFACES = ("SHARP_LIGHT", "DIFFUSE_ALBEDO", "SHAPE", "GLOSSY_ALBEDO")
LIGHTS = ("DIRECT", "INDIRECT", "GLOSSY_LIGHT", "MIRRORED")
TASKS = ("TASK_TILES", "TASK_ORPHANS", "TASK_BRANCHES")

LEVEL_SPACING = 8  # pixels from one of the radiance cache's levels of light to the next
GUIDING_SPACING = 16  # and from one guiding table to the next

CONSTANTS = {name: number for names in (GBUFFER, SURFACES, LIGHTS, TASKS) for number, name in enumerate(names)}
CONSTANTS |= {"LEVEL_SPACING": LEVEL_SPACING, "GUIDING_SPACING": GUIDING_SPACING}


def counts(defines: Mapping[str, int]) -> dict[str, int]:
    glossy, sharp = int(defines["GLOSSY"]), int(defines["SHARP"])
    return {
        "gbuffer": 3 + glossy + 2 * sharp,
        "surfaces": 3 + glossy,
        "lights": 2 + glossy + sharp,
        "half_light": 1 + glossy,
    }
