"""One image to be made, and the groups of inputs that its passes share."""

import copy
import dataclasses
import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ropetrace.gpu.commands import Domain, Tiles
from ropetrace.gpu.passes import Defines, Inputs, Pass, UInt, Vec2, reads
from ropetrace.gpu.resources import Resource, Size, Texture, TextureArray
from ropetrace.gpu.store import Store
from ropetrace.gpu_scene.inputs import Lighting, SceneInputs
from ropetrace.render.camera import CameraInputs, camera_inputs
from ropetrace.render.cells import Cells, Places
from ropetrace.render.motion import Moment, MotionInputs, motion_inputs
from ropetrace.render.stage import Stage
from ropetrace.scene import Camera, Settings
from ropetrace.scene.background import Background

OPENING_SHARES = 4096  # as in lib/room.glsl
_LONGEST_RUN_BITS = 12
_REGULARISED_SPP = 16
_SPOIL_DENOISING = ("filter", "upsampling", "sharing")  # Open Image Denoise expects each pixel's own noise


class PathInputs(Inputs):
    """All that scene/path.glsl reads."""

    scene: SceneInputs
    lighting: Lighting
    openings: Texture | None = reads("rgba32f")  # which fast/openings.py fills
    bounces: int
    specular_bounces: int
    light_gains: Vec2  # of direct and of indirect light: 1, or 0 to leave it out
    regularisation: float  # falls from 1 as samples grow, so that its bias and the noise of caustics both vanish
    shows_environment: bool  # to a camera ray that meets nothing
    kept: Defines
    HIDDEN_BACKS: bool
    REFERENCE: bool


class Sequence(Inputs):
    """Which sample of which sequence a pass takes. Samples are stratified in runs of 2 to the power of `run_bits`."""

    seed: UInt
    sample_number: UInt
    run_bits: int


@dataclass(frozen=True)
class Job:
    stage: Stage
    settings: Settings
    camera: Camera
    prefix: str = ""  # jobs that differ in it keep separate textures
    previous: Moment | None = None  # the frame before, if there was one
    kept: frozenset[str] = frozenset()  # kinds of light to compile in even if the scene has none
    cells: Cells | None = None  # the only part of the image to trace
    rows: tuple[int, int] | None = None  # the first and the end of a band, which the passes take for the whole image
    history: tuple[Resource, ...] = ()  # what earlier frames have left, which `scratch` does not hand out
    flow: Callable[[], dict[str, np.ndarray]] | None = None  # gives those layers, which are traced before all else

    @cached_property
    def size(self) -> Size:
        width, height = self.settings.size
        return width, height if self.rows is None else self.rows[1] - self.rows[0]

    @property
    def scene_size(self) -> float:
        """The longest side of the scene's box, or 1 if it has none."""
        bounds = self.stage.copy.placements.bounds
        return 1.0 if bounds is None else float((bounds[1] - bounds[0]).max()) or 1.0

    def blocks(self, side: int) -> Size:
        """The columns and rows of the squares of `side` pixels that cover the image."""
        width, height = self.size
        return -(-width // side), -(-height // side)

    def uses(self, technique: str) -> bool:
        """Whether one of the ways in which fast mode goes beyond the paper is on."""
        settings = self.settings
        unused = technique in settings.without or (settings.denoise and technique in _SPOIL_DENOISING)
        return settings.mode == "fast" and settings.preset != "paper" and not unused

    def run(self, inputs: Pass, over: Domain | None = None) -> None:
        """By default, over each pixel."""
        self.stage.run(inputs, self.size if over is None else over)

    # Memory

    @cached_property
    def store(self) -> Store:
        return self.stage.store.under(self.prefix)

    def image(self, name: str) -> Texture:
        """Four words for each pixel."""
        return self.store.texture(name, self.size, "rgba32ui")

    def borrowed_image(self) -> Texture:
        """The `image` of the round's direct light, which later passes work in once that has joined the means."""
        return self.image("direct")

    def spare_image(self) -> Texture:
        """An `image` that is not history. It is the same one until it becomes that."""
        return self.image(self.store.spare("spare", self.history))

    def scratch(self, *busy: Resource) -> TextureArray:
        """Eight words for each pixel, in two planes: a texture that is neither `busy` nor history."""
        return self.store.planes(self.store.spare("scratch", busy + self.history), self.size, 2, "rgba32ui")

    def beside(self, history: tuple[Resource, ...]) -> "Job":
        """The same job with another `history`. Unlike `dataclasses.replace`, this keeps what has been worked out."""
        twin = copy.copy(self)
        twin.__dict__["history"] = history
        return twin

    # Inputs

    @cached_property
    def view(self) -> CameraInputs:
        view = camera_inputs(self.camera, self.settings.size, self.stage.copy.anchor)
        if self.rows is None:
            return view
        across, down = view.lens_centre
        centre = (across, (down * self.settings.size[1] - self.rows[0]) / self.size[1])
        return dataclasses.replace(view, image_size=self.size, lens_centre=centre)

    @property
    def moment(self) -> Moment:
        return Moment(self.view, self.stage.copy.placements)

    @cached_property
    def motion(self) -> MotionInputs:
        return motion_inputs(self.store, self.stage.copy.placements, self.previous or self.moment)

    @property
    def background(self) -> Background:
        return self.stage.copy.background

    @property
    def hides_backs(self) -> bool:
        return self.settings.backfaces == "hide" and bool(self.stage.copy.defines["HIDDEN_BACKS"])

    @cached_property
    def paths(self) -> PathInputs:
        settings, aims = self.settings, self.uses("guiding") and self.stage.copy.defines["ENVIRONMENT"]
        return PathInputs(
            scene=self.stage.copy.inputs,
            lighting=self.stage.copy.lighting,
            openings=self.store.texture("openings", (OPENING_SHARES + 2, 1)) if aims else None,
            bounces=settings.bounces,
            specular_bounces=settings.specular_bounces,
            light_gains=(settings.light != "indirect", settings.light != "direct"),
            regularisation=min(_REGULARISED_SPP / settings.spp, 1) ** 0.25,
            shows_environment=self.background == "environment" and not self.stage.copy.defines["CATCHERS"],
            kept=dict.fromkeys(self.kept, True),
            HIDDEN_BACKS=self.hides_backs,
            REFERENCE=settings.mode == "reference",
        )

    def sequence(self, purpose: str, number: int, count: int) -> Sequence:
        """Sample `number` of `count`, from a sequence that no other purpose shares."""
        band = "" if self.rows is None else f" from row {self.rows[0]}"
        seed = hashlib.blake2s(f"{self.settings.seed} {purpose}{band}".encode(), digest_size=4).digest()
        return Sequence(seed=int.from_bytes(seed), sample_number=number % 2**32, run_bits=run_bits(count))

    def places(self, earlier_rounds: int = 0, halvings: int = 0) -> tuple[Places, Domain]:
        """For a pass that keeps to `cells`, and what it runs over. One halving halves y, and the second x."""
        extent = (self.blocks(2)[0] if halvings > 1 else self.size[0], self.blocks(2)[1] if halvings else self.size[1])
        if self.cells is None:
            return Places(earlier_rounds=earlier_rounds), extent
        groups = -(-(self.cells.count << 2 * self.cells.inputs.cell_side_bits - halvings) // 64)
        return Places(cells=self.cells.inputs, CELL_HALVINGS=halvings), Tiles(extent, groups)


def run_bits(count: int) -> int:
    return min((count - 1).bit_length(), _LONGEST_RUN_BITS)


def path_cost(paths: PathInputs) -> float:
    """For `Pass.cost`. Few paths use up their specular bounces."""
    return 1 + paths.bounces + paths.specular_bounces / 4
