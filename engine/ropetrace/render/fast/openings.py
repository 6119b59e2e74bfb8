"""The survey that finds the windows of a room, so that shadow rays can aim at them. See scene/openings.glsl."""

from ropetrace.gpu.passes import Inputs, Pass, reads, updates, writes
from ropetrace.gpu.resources import Buffer, Texture, TextureArray
from ropetrace.gpu_scene.inputs import LightInputs, SceneInputs
from ropetrace.render.camera import CameraInputs
from ropetrace.render.job import OPENING_SHARES, Job, Sequence

_COUNTS = 3 * 1024 + 6 * 16 * 17 + 3  # as in fast/openings/survey.glsl
_FEWEST_WALKS, _MOST_WALKS, _WALKS_IN_A_ROW = 2048, 32768, 64


class Survey(Inputs):
    counts: Buffer = updates("uint")
    view: CameraInputs
    scene_size: float


class Walks(Pass, shader="fast/openings/walks.comp"):
    escapes: TextureArray = writes("rgba32f")
    survey: Survey
    scene: SceneInputs
    lamps: LightInputs
    sequence: Sequence
    HIDDEN_BACKS: bool

    def cost(self) -> float:
        return 5.0


class Room(Pass, shader="fast/openings/room.comp"):
    table: Texture = writes("rgba32f")
    survey: Survey


class Exits(Pass, shader="fast/openings/exits.comp"):
    escapes: TextureArray = reads("rgba32f")
    table: Texture = reads("rgba32f")
    survey: Survey
    sky_radiance: float


class OpeningTable(Pass, shader="fast/openings/opening_table.comp"):
    table: Texture = updates("rgba32f")
    survey: Survey
    walks: int


def find_openings(job: Job, walks: int) -> None:
    """Fill the table that the job's paths read, from about so many `walks`."""
    if not (table := job.paths.openings):
        return
    counts = job.store.buffer("survey_counts", 4 * _COUNTS)
    survey = Survey(counts=counts, view=job.view, scene_size=job.scene_size)
    grid = _WALKS_IN_A_ROW, min(max(walks, _FEWEST_WALKS), _MOST_WALKS) // _WALKS_IN_A_ROW
    escapes, sequence = job.store.planes("escapes", grid, 2), job.sequence("survey", 0, 1)
    job.stage.device.clear(counts)
    scene, lamps, hides = job.paths.scene, job.paths.lighting.local_lights, job.hides_backs
    job.run(
        Walks(escapes=escapes, survey=survey, scene=scene, lamps=lamps, sequence=sequence, HIDDEN_BACKS=hides), grid
    )
    job.run(Room(table=table, survey=survey), 2)
    job.run(Exits(escapes=escapes, table=table, survey=survey, sky_radiance=job.stage.copy.ambient), grid)
    job.run(OpeningTable(table=table, survey=survey, walks=grid[0] * grid[1]), OPENING_SHARES)
