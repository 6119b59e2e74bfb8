"""The scene as passes take it. shaders/scene/ reads these names."""

from ropetrace.gpu.loop_check import LoopCheck
from ropetrace.gpu.passes import Defines, Inputs, IVec2, Mat3, Vec3, reads, samples
from ropetrace.gpu.resources import Texture


class TreeInputs(Inputs):
    first_entry: int
    scene_root: int = 0
    scene_order_stride: int = 0
    scene_cell: float = 1.0
    LONE_INSTANCE: bool
    INSTANCES: bool
    FILTERED_FACES: bool  # rays may pass through some faces
    REGRIDS: bool = False
    BOX_STEPS: int  # box tests between two looks at a leaf


class InstanceInputs(Inputs):
    first_instance: int
    first_slot: int
    VERTICES: bool
    EXTRAS: bool
    TANGENTS: bool
    POINTS: bool
    LINES: bool
    UNSEEN_NODES: bool
    CATCHERS: bool


class MaterialInputs(Inputs):
    first_material: int
    first_map: int
    features: Defines


class SceneInputs(Inputs):
    """What a ray needs to find a surface and its material. Each `first_` is an address in `tables`."""

    nodes: Texture = reads("rgba32ui")
    records: Texture = reads("rgba32ui")
    attributes: Texture = reads("rgba32ui")  # of the faces that quads name, and of their vertices
    tables: Texture = reads("rgba32ui")
    texels: Texture = reads("r32ui")
    anchor: Vec3  # the origin of scene space, in the world
    tree: TreeInputs
    instances: InstanceInputs
    materials: MaterialInputs
    loop_check: LoopCheck
    REPEATED_QUADS: bool  # a quad may lie in several leaves
    SHADED_OPACITY: bool = False  # a surface shader may let rays through any face


class LightInputs(Inputs):
    """Local lights are numbered with the emissive triangles first, and then the punctual lights."""

    first_emitter: int
    first_punctual_light: int
    first_sun: int
    first_cluster: int
    light_root: int
    pair_links: IVec2  # two lights need no tree
    pair_chance: float
    emitter_count: int
    local_light_count: int
    sun_count: int
    emitters_are_small: bool
    local_light_is_hard: bool  # so its light has no noise
    sun_is_hard: bool
    EMITTERS: bool
    TEXTURED_EMITTERS: bool
    PUNCTUAL_LIGHTS: bool
    LIGHT_TREE: bool
    SUNS: bool


class EnvironmentInputs(Inputs):
    environment_image: Texture | None = samples("rgb32f")
    environment_table: Texture | None = reads("r32f")
    environment_scale: Vec3
    environment_turn: Mat3  # from the world to the image
    environment_has_table: bool
    ENVIRONMENT: bool
    ENVIRONMENT_IMAGE: bool
    SAMPLED_ENVIRONMENT: bool


class Lighting(Inputs):
    """What shading needs besides."""

    local_lights: LightInputs
    environment: EnvironmentInputs
    albedo_table: Texture = samples("rgba32f")
