"""A program that turns the FBX file on its input into plain data on its output, with ufbx.

It runs in a process of its own because ufbx 0.0.5's binding miscounts references, and crashes when Python frees its
objects. It imports nothing else, so that it starts quickly. Its arguments are the memory that it may take, in
bytes, and "animated" or "still".
"""

import array
import gc
import marshal
import os
import sys
from typing import Any

import ufbx

_MAPS = """
    base_color base_factor roughness glossiness metalness emission_color emission_factor opacity normal_map
    specular_factor specular_color specular_ior specular_anisotropy specular_rotation transmission_factor
    coat_factor coat_roughness coat_normal sheen_factor sheen_color sheen_roughness
    thin_film_thickness subsurface_factor
"""
_CLASSIC_MAPS = """
    specular_color specular_factor specular_exponent transparency_color transparency_factor
    bump bump_factor reflection_color reflection_factor
"""
_FEATURES = "pbr specular ior transmission coat sheen thin_walled"

_HELD: list[Any] = []


def _items(source: Any) -> list[Any]:
    """The binding hands out a list's items without a reference of their own, so they must never be let go."""
    items = list(source)
    _HELD.append(items)
    return items


def _words(values: Any) -> bytes:
    return array.array("I", values).tobytes()


def _matrix(matrix: Any) -> list[tuple[float, ...]]:
    return [tuple(column) for column in matrix]


def _attribute(source: Any) -> tuple[bytes, bytes] | None:
    return (bytes(source.values), _words(source.indices)) if source.exists else None


def _skin(skin: Any) -> list[dict[str, Any]]:
    return [
        {
            "joint": cluster.bone_node.typed_id if cluster.bone_node else None,
            "inverse_bind": _matrix(cluster.geometry_to_bone),
            "positions": _words(cluster.vertices),
            "weights": array.array("d", cluster.weights).tobytes(),
        }
        for cluster in _items(skin.clusters)
    ]


def _target(channel: Any) -> dict[str, Any]:
    shape = channel.target_shape
    return {
        "element": channel.element_id,
        "weight": channel.weight,
        "positions": _words(shape.offset_vertices) if shape else b"",
        "offsets": bytes(shape.position_offsets) if shape and shape.num_offsets else b"",
        "in_betweens": len(channel.keyframes) > 1,
    }


def _mesh(mesh: Any) -> dict[str, Any]:
    uv_sets, skins = _items(mesh.uv_sets), _items(mesh.skin_deformers)
    return {
        "name": mesh.name,
        "positions": _attribute(mesh.vertex_position),
        "faces": bytes(mesh.faces),
        "slots": _words(mesh.face_material),
        "normals": _attribute(mesh.vertex_normal),
        "colors": _attribute(mesh.vertex_color),
        "uv": _attribute(uv_sets[0].vertex_uv) if uv_sets else None,
        "uv2": _attribute(uv_sets[1].vertex_uv) if len(uv_sets) > 1 else None,
        "uv_names": [uv_set.name for uv_set in uv_sets],
        "skin": _skin(skins[0]) if skins else [],
        "dual_quaternions": bool(skins) and int(skins[0].skinning_method) > 1,
        "targets": [_target(channel) for blend in _items(mesh.blend_deformers) for channel in _items(blend.channels)],
        "has_cache": len(mesh.cache_deformers) > 0,
    }


def _texture(texture: Any) -> dict[str, Any] | None:
    files = _items(texture.file_textures) if texture else []
    if not files:
        return None
    return {
        "name": files[0].relative_filename or files[0].filename or files[0].absolute_filename,
        "content": files[0].content,
        "clamp": (bool(files[0].wrap_u), bool(files[0].wrap_v)),
        "transform": [tuple(part) for part in files[0].uv_transform],
        "uv_set": files[0].uv_set,
        "strength": files[0].props.find_real("Texture alpha", 1.0),
        "layers": len(files),
    }


def _material(material: Any) -> dict[str, Any]:
    features = [name for name in _FEATURES.split() if getattr(material.features, name).enabled]
    maps = {name: getattr(material.pbr, name) for name in _MAPS.split()}
    classic = {name: getattr(material.fbx, name) for name in _CLASSIC_MAPS.split()}
    maps = classic | maps if "pbr" in features else maps | classic
    used = {name: item.texture for name, item in maps.items() if item.texture_enabled}
    return {
        "name": material.name,
        "features": features,
        "files": {use.material_prop: (_texture(use.texture) or {}).get("name") for use in _items(material.textures)},
        "stated_opacity": material.props.find_real("Opacity", -1.0),
        "values": {name: tuple(item.value_vec4) for name, item in maps.items() if item.has_value},
        "textures": {name: found for name, texture in used.items() if (found := _texture(texture))},
    }


def _camera(camera: Any) -> dict[str, Any]:
    return {
        "orthographic": bool(camera.projection_mode),
        "fov": tuple(camera.field_of_view_deg)[1],
        "height": tuple(camera.orthographic_size)[1],
    }


def _light(light: Any) -> dict[str, Any]:
    fields = {name: getattr(light, name) for name in ("intensity", "inner_angle", "outer_angle", "cast_light")}
    return fields | {
        "element": light.element_id,
        "type": int(light.type),
        "decay": int(light.decay),
        "color": tuple(light.color),
        "direction": tuple(light.local_direction),
    }


def _node(node: Any) -> dict[str, Any]:
    return {
        "name": node.name,
        "element": node.element_id,
        "children": [child.typed_id for child in _items(node.children)],
        "matrix": _matrix(node.node_to_parent),
        "parts": [tuple(part) for part in node.local_transform],
        "geometry_matrix": _matrix(node.geometry_to_node),
        "visible": node.visible,
        "mesh": node.mesh.typed_id if node.mesh else None,
        "materials": [material.typed_id for material in _items(node.materials)],
        "camera": _camera(node.camera) if node.camera else None,
        "light": _light(node.light) if node.light else None,
    }


def _keys(keys: Any) -> bytes:
    """Rows of a time and a value."""
    return array.array("d", (number for key in _items(keys) for number in (key.time, *key.value))).tobytes()


def _clip(scene: Any, stack: Any) -> dict[str, Any]:
    """ufbx bakes layers, pivots and Euler curves into keys that straight lines join."""
    baked = ufbx.bake_anim(scene, stack.anim, trim_start_time=True)
    _HELD.append(baked)
    return {
        "name": stack.name,
        "nodes": {
            node.typed_id: [_keys(keys) for keys in (node.translation_keys, node.rotation_keys, node.scale_keys)]
            for node in _items(baked.nodes)
        },
        "elements": {
            element.element_id: {prop.name: _keys(prop.keys) for prop in _items(element.props)}
            for element in _items(baked.elements)
        },
    }


def _scene(scene: Any) -> dict[str, Any]:
    return {
        "metres": scene.settings.unit_meters,
        "axes": [int(axis) for axis in scene.settings.axes],
        "from_blender": "Blender" in scene.metadata.creator,
        "root": scene.root_node.typed_id,
        "nodes": [_node(node) for node in _items(scene.nodes)],
        "meshes": [_mesh(mesh) for mesh in _items(scene.meshes)],
        "materials": [_material(material) for material in _items(scene.materials)],
        "clips": [_clip(scene, stack) for stack in _items(scene.anim_stacks)] if sys.argv[2] == "animated" else [],
        "has_surfaces": len(scene.nurbs_surfaces) > 0,
    }


def main() -> None:
    gc.disable()
    if sys.platform == "linux":  # arrays are compressed, and the binding cannot limit what they unpack to
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if soft == resource.RLIM_INFINITY or soft > int(sys.argv[1]):
            resource.setrlimit(resource.RLIMIT_DATA, (int(sys.argv[1]), hard))
    try:
        scene = ufbx.load_memory(
            sys.stdin.buffer.read(),
            file_format=ufbx.FileFormat.FBX,
            ignore_animation=sys.argv[2] != "animated",
            generate_missing_normals=True,
            use_blender_pbr_material=True,
            index_error_handling=ufbx.IndexErrorHandling.ABORT_LOADING,
            inherit_mode_handling=ufbx.InheritModeHandling.COMPENSATE,
            pivot_handling=ufbx.PivotHandling.ADJUST_TO_PIVOT,  # a node's origin is at its pivot, as in Unity
            node_depth_limit=200,
        )
        result = _scene(scene)
    except ufbx.UfbxError as error:
        result = {"error": str(error)}
    sys.stdout.buffer.write(marshal.dumps(result))
    sys.stdout.buffer.flush()
    os._exit(0)  # before anything is collected


if __name__ == "__main__":
    main()
