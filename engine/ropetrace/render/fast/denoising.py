"""Takes the remaining noise out of the light, by a pyramid of filters whose weights a small network chooses."""

from ropetrace.gpu.passes import Inputs, IVec2, Pass, reads, writes
from ropetrace.gpu.resources import Texture, TextureArray, format_of
from ropetrace.render.cells import Places
from ropetrace.render.fast.means import Lobes, Means
from ropetrace.render.fast.rounds import Jitter, Round
from ropetrace.render.job import Job

LEVELS = 5  # above that of the image


class FilterGuides(Pass, shader="fast/filter/filter_guides.comp"):
    surfaces: TextureArray = reads("rgba32f")
    guides: Texture = writes("rgba32ui")
    jitter: Jitter
    pixel_angle: float
    lobes: Lobes

    def cost(self) -> float:
        return 0.1


class Pyramid(Inputs):
    """What all levels share."""

    carried: Texture | None = reads("rgba32ui")
    places: Places  # with all their rounds
    plane_count: int
    pixel_angle: float


class Level(Inputs):
    lights: TextureArray = reads("rgba32f", "rgba32ui")
    guides: Texture = reads("rgba32ui")
    trends: Texture | None = reads("rgba32ui")
    pyramid: Pyramid
    level: int
    level_size: IVec2
    EXACT: bool = False


class HalveLight(Pass, shader="fast/filter/halve_light.comp"):
    source: Level
    halved_lights: TextureArray = writes("rgba32ui")
    halved_guides: Texture = writes("rgba32ui")
    halved_trends: Texture = writes("rgba32ui")

    def cost(self) -> float:
        return 0.2


class Filter(Pass, shader="fast/filter/filter.comp"):
    source: Level
    filtered_above: TextureArray = reads("rgba32ui")  # for each plane, its light, its trend and the network's state
    guides_above: Texture = reads("rgba32ui")
    filtered: TextureArray = writes("rgba32ui")
    is_top: bool  # so that there is nothing above, and any textures serve
    zero: int = 0  # unknown to the compiler
    FINEST: bool


def denoise(job: Job, round: Round, surfaces: TextureArray, means: Means, lobes: Lobes) -> TextureArray:
    guides, angle = job.image("guides"), job.view.pixel_angle
    if job.uses("filter") or means.carried:  # the next live frame finds its history by them
        job.run(FilterGuides(surfaces=surfaces, guides=guides, jitter=round.jitter, pixel_angle=angle, lobes=lobes))
    if not job.uses("filter"):
        return means.lights
    places, _ = job.places(round.earlier + 1)
    pyramid = Pyramid(carried=means.carried, places=places, plane_count=lobes.light_planes, pixel_angle=angle)
    exact = format_of(means.lights) == "rgba32f"
    levels = [
        Level(
            lights=means.lights, guides=guides, trends=None, pyramid=pyramid, level=0, level_size=job.size, EXACT=exact
        )
    ]
    # The networks were fitted to a top level of three texels across. With fewer they would flatten a small image.
    while len(levels) < 2 or (len(levels) <= LEVELS and max(job.blocks(1 << len(levels))) >= 3):
        levels.append(_halved(job, levels[-1], means.lights))
    filtered, guides = levels[-1].lights, levels[-1].guides
    for level in reversed(levels):
        filtered, guides = _filtered(job, level, filtered, guides, (means.lights, levels[1].lights)), level.guides
    return filtered


def _halved(job: Job, source: Level, busy: TextureArray) -> Level:
    number = source.level + 1
    size = job.blocks(1 << number)
    if number == 1:  # the largest level lies in textures that the round has done with
        lights, guides, trends = job.scratch(busy), job.borrowed_image(), job.image("indirect")
    else:
        lights = job.store.planes(f"lights_{number}", size, 2, "rgba32ui")
        guides, trends = (job.store.texture(f"{name}_{number}", size, "rgba32ui") for name in ("guides", "trends"))
    job.run(HalveLight(source=source, halved_lights=lights, halved_guides=guides, halved_trends=trends), size)
    return Level(lights=lights, guides=guides, trends=trends, pyramid=source.pyramid, level=number, level_size=size)


def _filtered(
    job: Job, source: Level, above: TextureArray, guides_above: Texture, busy: tuple[TextureArray, ...]
) -> TextureArray:
    number, planes = source.level, source.pyramid.plane_count
    size = job.blocks(1 << number)
    target = job.store.planes(f"filtered_{number}", size, planes, "rgba32ui") if number else job.scratch(*busy)
    inputs = Filter(
        source=source,
        filtered_above=above,
        guides_above=guides_above,
        filtered=target,
        is_top=above is source.lights,
        FINEST=number == 0,
    )
    job.run(inputs, size)
    return target
