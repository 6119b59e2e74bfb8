"""Takes out the grain that camera rays make by chance: through a lens, or through partly transparent surfaces."""

from ropetrace.gpu.passes import Pass, reads, updates, writes
from ropetrace.gpu.resources import Texture, TextureArray
from ropetrace.render.camera import CameraInputs
from ropetrace.render.cells import Places
from ropetrace.render.fast.rounds import Round
from ropetrace.render.job import Job


class Graininess(Pass, shader="fast/graininess.comp"):
    gbuffer: TextureArray = reads("rgba32ui")
    direct: Texture = reads("rgba32ui")
    graininess: Texture = updates("rg32f")
    view: CameraInputs
    places: Places
    GLOSSY: bool = False  # neither matters to what is read
    DELTA_LOBES: bool = False

    def cost(self) -> float:
        return 0.1


class Degrain(Pass, shader="fast/degrain.comp"):
    source: Texture = reads("rgba32f", "rgba32ui")
    graininess: Texture = reads("rg32f")
    target: Texture = writes("rgba32f", "rgba32ui")
    places: Places  # with all their rounds
    AXIS: int

    def cost(self) -> float:
        return 0.5


def measure_grain(job: Job, round: Round, gbuffer: TextureArray, direct: Texture) -> Texture | None:
    if not (job.uses("filter") and (job.view.lens[0] or job.stage.copy.defines["BLENDED_FACES"])):
        return None
    graininess, (places, over) = job.store.texture("graininess", job.size, "rg32f"), job.places(round.earlier)
    job.run(Graininess(gbuffer=gbuffer, direct=direct, graininess=graininess, view=job.view, places=places), over)
    return graininess


def degrain(job: Job, round: Round, graininess: Texture | None, color: Texture) -> Texture:
    """In place."""
    if graininess:
        rows, (places, _) = job.borrowed_image(), job.places(round.earlier + 1)
        for axis, (source, target) in enumerate(((color, rows), (rows, color))):
            job.run(Degrain(source=source, graininess=graininess, target=target, places=places, AXIS=axis))
    return color
