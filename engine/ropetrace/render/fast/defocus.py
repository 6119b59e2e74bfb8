"""Takes the grain out of the blur that a lens makes. A pinhole needs none of this."""

from ropetrace.gpu.passes import IVec2, Pass, reads, updates, writes
from ropetrace.gpu.resources import Texture, TextureArray
from ropetrace.render.camera import CameraInputs
from ropetrace.render.cells import Places
from ropetrace.render.fast.rounds import Round
from ropetrace.render.job import Job


class Sharpness(Pass, shader="fast/sharpness.comp"):
    gbuffer: TextureArray = reads("rgba32ui")
    sharpness: Texture = updates("r32f")
    view: CameraInputs
    places: Places
    GLOSSY: bool = False  # neither matters to a hit's distance
    DELTA_LOBES: bool = False

    def cost(self) -> float:
        return 0.1


class Defocus(Pass, shader="fast/defocus.comp"):
    source: Texture = reads("rgba32f")
    sharpness: Texture = reads("r32f")
    target: Texture = writes("rgba32f")
    places: Places  # with all their rounds
    axis: IVec2

    def cost(self) -> float:
        return 0.5


def measure_sharpness(job: Job, round: Round, gbuffer: TextureArray) -> Texture | None:
    if not (job.view.lens[0] and job.uses("filter")):
        return None
    sharpness, (places, over) = job.store.texture("sharpness", job.size, "r32f"), job.places(round.earlier)
    job.run(Sharpness(gbuffer=gbuffer, sharpness=sharpness, view=job.view, places=places), over)
    return sharpness


def smooth_defocus(job: Job, round: Round, sharpness: Texture | None, color: Texture) -> Texture:
    """In place."""
    if sharpness:
        rows, (places, _) = job.store.texture("defocused_rows", job.size), job.places(round.earlier + 1)
        for source, target, axis in ((color, rows, (1, 0)), (rows, color, (0, 1))):
            job.run(Defocus(source=source, sharpness=sharpness, target=target, places=places, axis=axis))
    return color
