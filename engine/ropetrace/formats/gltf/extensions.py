"""Which extensions are read, and what to say of the others."""

from ropetrace import extras
from ropetrace.formats.gltf.objects import Object

MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")
IMAGE_SOURCES = ("EXT_texture_webp", "KHR_texture_basisu", "MSFT_texture_dds")  # the last two serve where no other does

READ = {
    *MESHOPT,
    *IMAGE_SOURCES,
    "EXT_mesh_gpu_instancing",
    "KHR_animation_pointer",
    "KHR_draco_mesh_compression",
    "KHR_lights_punctual",
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_materials_diffuse_transmission",
    "KHR_materials_dispersion",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_iridescence",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_variants",
    "KHR_materials_volume",
    "KHR_mesh_quantization",
    "KHR_node_visibility",
    "KHR_texture_transform",
}

# These do not change the picture.
METADATA = {
    "EXT_instance_features",
    "EXT_mesh_features",
    "EXT_mesh_manifold",
    "EXT_structural_metadata",
    "FB_ngon_encoding",
    "KHR_node_hoverability",
    "KHR_node_selectability",
    "KHR_xmp",
    "KHR_xmp_json_ld",
    "MSFT_lod",  # the model itself is the finest level
}

_CURES = {"EXT_texture_avif": "export the model with PNG, JPEG or WebP textures"}


def check_extensions(root: Object) -> None:
    known = READ | METADATA
    if missing := [name for name in root.texts("extensionsRequired") if name not in known]:
        cure = _CURES.get(missing[0], "export the model without it")
        root.fail(f"the model requires {', '.join(missing)}, which is not supported", cure)
    if "KHR_texture_basisu" in root.texts("extensionsRequired"):
        extras.require("ktx", "KHR_texture_basisu")
    for name in root.texts("extensionsUsed"):
        if name not in known:
            root.warn(f"the extension {name} is not supported; the model is shown without it")
