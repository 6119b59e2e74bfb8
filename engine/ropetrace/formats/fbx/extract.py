"""A program that turns the FBX file on its input into plain data on its output, with ufbx.

It runs in a process of its own because ufbx 0.0.5's binding miscounts references, and crashes when Python frees its
objects. It imports nothing else, so that it starts quickly. Its argument is the memory that it may take, in bytes.
"""

import array
import gc
import marshal
import os
import sys
from typing import Any

_MAPS = "base_color base_factor roughness metalness emission_color emission_factor opacity normal_map"
_CLASSIC_MAPS = "specular_color specular_factor specular_exponent transparency_color transparency_factor"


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


def _mesh(mesh: Any) -> dict[str, Any]:
    uv_sets = [_attribute(uv_set.vertex_uv) for uv_set in _items(mesh.uv_sets)]
    return {
        "positions": _attribute(mesh.vertex_position),
        "faces": bytes(mesh.faces),
        "slots": _words(mesh.face_material),
        "normals": _attribute(mesh.vertex_normal),
        "uv": uv_sets[0] if uv_sets else None,
        "uv2": uv_sets[1] if len(uv_sets) > 1 else None,
        "deforms": len(mesh.all_deformers) > 0,
    }


def _texture(texture: Any) -> dict[str, Any] | None:
    file = next(iter(_items(texture.file_textures)), None) if texture else None
    return file and {
        "name": file.relative_filename or file.filename or file.absolute_filename,
        "content": file.content,
        "clamp": (bool(file.wrap_u), bool(file.wrap_v)),
        "matrix": _matrix(file.uv_to_texture),
    }


def _material(material: Any) -> dict[str, Any]:
    maps = {name: getattr(material.pbr, name) for name in _MAPS.split()}
    maps |= {name: getattr(material.fbx, name) for name in _CLASSIC_MAPS.split()}
    return {
        "name": material.name,
        "is_pbr": material.features.pbr.enabled,
        "stated_opacity": material.props.find_real("Opacity", -1.0),
        "values": {name: tuple(item.value_vec4) for name, item in maps.items() if item.has_value},
        "textures": {name: found for name, item in maps.items() if (found := _texture(item.texture))},
    }


def _node(node: Any) -> dict[str, Any]:
    return {
        "name": node.name,
        "children": [child.typed_id for child in _items(node.children)],
        "matrix": _matrix(node.node_to_parent),
        "geometry_matrix": _matrix(node.geometry_to_node),
        "visible": node.visible,
        "mesh": node.mesh.typed_id if node.mesh else None,
        "materials": [material.typed_id for material in _items(node.materials)],
        "is_camera_or_light": bool(node.camera or node.light),
    }


def _scene(scene: Any) -> dict[str, Any]:
    return {
        "metres": scene.settings.unit_meters,
        "axes": [int(axis) for axis in scene.settings.axes],
        "root": scene.root_node.typed_id,
        "nodes": [_node(node) for node in _items(scene.nodes)],
        "meshes": [_mesh(mesh) for mesh in _items(scene.meshes)],
        "materials": [_material(material) for material in _items(scene.materials)],
        "has_surfaces": len(scene.nurbs_surfaces) > 0,
    }


def main() -> None:
    import ufbx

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
            ignore_animation=True,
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
