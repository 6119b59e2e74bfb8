"""Joint bilateral upsampling of the half-resolution light: along the rows, and then along the columns."""

from ropetrace.gpu.passes import IVec2, Pass, reads, updates, writes
from ropetrace.gpu.queues import Queue
from ropetrace.gpu.resources import Buffer, Texture, TextureArray
from ropetrace.render.cells import Places
from ropetrace.render.fast.means import Lobes, lobes_of
from ropetrace.render.fast.queues import pixel_list
from ropetrace.render.fast.rounds import Round
from ropetrace.render.job import Job


class Upsample(Pass, shader="fast/upsample.comp"):
    gbuffer: TextureArray = reads("rgba32ui")
    source: Texture = reads("rgba32ui")  # light, and how far it can be relied on
    target: Texture = writes("rgba32ui")
    unserved: Texture | None = writes("r32ui")
    unserved_count: Buffer | None = updates("uint")
    lobes: Lobes
    places: Places
    image_size: IVec2
    phase: IVec2
    serves: bool  # or every pixel falls back
    AXIS: int
    REACH: int  # taps on each side

    def cost(self) -> float:
        return 0.2


def upsample(job: Job, round: Round, gbuffer: TextureArray, half_light: Texture) -> tuple[Texture, Queue | None]:
    """The light at full resolution, and the count of the pixels that it cannot serve, which the paper leaves be."""
    paper, (width, height) = job.settings.preset == "paper", job.size
    rows, full = job.spare_image(), job.image("indirect")
    unserved = None if paper else job.store.queue("unserved")
    for axis, source, target, queue in ((0, half_light, rows, None), (1, rows, full, unserved)):
        places, over = job.places(halvings=1 - axis)
        inputs = Upsample(
            gbuffer=gbuffer,
            source=source,
            target=target,
            unserved=pixel_list(job) if queue else None,
            unserved_count=queue.open(width * height) if queue else None,
            lobes=lobes_of(job),
            places=places,
            image_size=job.size,
            phase=round.phase,
            serves=job.uses("upsampling"),
            AXIS=axis,
            REACH=3 if paper else 1,
        )
        job.run(inputs, over)
    return full, unserved
