"""Small model files in each format, and ways to look at what was read from them."""

import io
import struct
import zipfile

import numpy as np
import PIL.Image

import ropetrace as rt

# An L of area 3, listed from a corner from which a fan would cover the notch.
ELL = np.array([[2, 1, 0], [1, 1, 0], [1, 2, 0], [0, 2, 0], [0, 0, 0], [2, 0, 0]], float)
ELL_LINES = "".join(f"{x} {y} {z}\n" for x, y, z in ELL)
GREY = 0.21586  # the linear value of the sRGB byte 128


def load(folder, name, content):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return rt.load(path)


def meshes(scene):
    return [node.mesh for node in scene.nodes if node.mesh is not None]


def triangles(scene):
    """[n, 3, 3] in world space."""
    placed = [(node.mesh, matrix) for node, matrix in scene.placed() if node.mesh is not None]
    return np.concatenate([mesh.vertices[mesh.faces] @ matrix[:3, :3].T + matrix[:3, 3] for mesh, matrix in placed])


def signed_areas(corners):
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2] / 2


def png(pixels):
    file = io.BytesIO()
    PIL.Image.fromarray(np.array(pixels, np.uint8)).save(file, "PNG")
    return file.getvalue()


OBJ = """mtllib m.mtl
o ell
v 2 1 0
v 1 1 0
v 1 2 0
v 0 2 0
v 0 0 0
v 2 0 0 1 0 0
vt 0.25 0.125
vt 1 1
vn 0 0 1
usemtl red
f 1/1/1 2/2/1 3/1/1 4/2/1 5/1/1 6/2/1
o other
s 1
f -1 -2 -3
"""

MTL = "newmtl red\nKd 1 0 0\nKs 0.5\nNs 98\nd 0.5\nNi 1.3\nillum 2\nmap_Kd -s 2 2 -o 0 1 a.png\nbump -bm 2 a.png\n"

OFF = f"OFF\n6 2 0\n{ELL_LINES}6 0 1 2 3 4 5 255 128 0\n3 3 4 5\n"

PLY_HEADER = """ply
format {} 1.0
element vertex 6
property double x
property double y
property double z
element face {}
property list uchar int vertex_indices
property uchar red
property uchar green
property uchar blue
end_header
"""
PLY = PLY_HEADER.format("ascii", 2) + ELL_LINES + "6 0 1 2 3 4 5 255 128 0\n3 3 4 5 0 0 1\n"


def binary_ply(order="<", faces=((0, 1, 2, 3, 4, 5), (3, 4, 5))):
    header = PLY_HEADER.format(f"binary_{'little' if order == '<' else 'big'}_endian", len(faces))
    colors = [(255, 128, 0)] + [(0, 0, 1)] * (len(faces) - 1)
    rows = [struct.pack(f"{order}B{len(f)}i3B", len(f), *f, *c) for f, c in zip(faces, colors, strict=True)]
    return header.encode() + ELL.astype(f"{order}f8").tobytes() + b"".join(rows)


FACET = "facet normal 0 0 1\n outer loop\n  vertex 0 0 {0}\n  vertex 1 0 {0}\n  vertex 0 1 {0}\n endloop\nendfacet\n"
STL = f"solid low part\n{FACET.format(0)}{FACET.format(1)}endsolid low part\nsolid vertex\n{FACET.format(2)}endsolid\n"


def binary_stl(header=b"solid made by a CAD program", words=(0, 0)):
    facets = [struct.pack("<12fH", 0, 0, 1, 0, 0, z, 1, 0, z, 0, 1, z, word) for z, word in enumerate(words)]
    return header.ljust(80) + struct.pack("<I", len(words)) + b"".join(facets)


DAE = f"""<?xml version="1.0" encoding="utf-8"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><unit meter="1"/><up_axis>Y_UP</up_axis></asset>
<library_images><image id="image"><init_from>a%20b.png</init_from></image></library_images>
<library_effects><effect id="effect"><profile_COMMON>
<newparam sid="surface"><surface type="2D"><init_from>image</init_from></surface></newparam>
<newparam sid="sampler"><sampler2D><source>surface</source><wrap_s>CLAMP</wrap_s></sampler2D></newparam>
<technique sid="common"><phong><diffuse><color>1 0.5 0 1</color></diffuse><!--more--></phong></technique>
</profile_COMMON></effect></library_effects>
<library_materials><material id="orange"><instance_effect url="#effect"/></material></library_materials>
<library_geometries><geometry id="ell"><mesh>
<source id="xyz"><float_array id="xyz-array" count="18">{ELL_LINES}</float_array>
<technique_common><accessor source="#xyz-array" count="6" stride="3"/></technique_common></source>
<source id="uv"><float_array id="uv-array" count="4">0.25 0.125 1 1</float_array>
<technique_common><accessor source="#uv-array" count="2" stride="2"/></technique_common></source>
<vertices id="corners"><input semantic="POSITION" source="#xyz"/></vertices>
<polylist count="1" material="paint"><input semantic="VERTEX" source="#corners" offset="0"/>
<input semantic="TEXCOORD" source="#uv" offset="1"/><vcount>6</vcount><p>0 0 1 1 2 1 3 1 4 1 5 1</p></polylist>
</mesh></geometry></library_geometries>
<library_nodes><node id="part"><instance_geometry url="#ell"><bind_material><technique_common>
<instance_material symbol="paint" target="#orange"/></technique_common></bind_material></instance_geometry></node>
</library_nodes>
<library_visual_scenes><visual_scene id="scene">
<node name="first"><instance_node url="#part"/></node>
<node name="second"><translate>10 0 5</translate><rotate>0 0 1 90</rotate><scale>2 1 1</scale>
<instance_node url="#part"/></node>
</visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#scene"/></scene>
</COLLADA>
"""

COLMAP_BINARY = {
    "cameras.bin": struct.pack("<QIiQQ8d", 1, 7, 4, 640, 480, 500, 510, 320, 230.5, 0.1, 0.2, 0.3, 0.4),
    "images.bin": struct.pack("<QI7dI8sQ2dq", 1, 5, 0.5, 0.5, -0.5, 0.5, 0.5, -1, 4, 7, b"a b.png", 1, 1.5, 2.5, -1),
}


def _dae_source(name, numbers):
    array = f'<float_array id="{name}-array">{numbers}</float_array>'
    return (
        f'<source id="{name}">{array}<technique_common><accessor source="#{name}-array"/></technique_common></source>'
    )


SKINNED_DAE = f"""{DAE.partition("<library_nodes>")[0]}<library_controllers><controller id="c"><skin source="#ell">
<bind_shape_matrix>1 0 0 0 0 1 0 0 0 0 1 7 0 0 0 1</bind_shape_matrix>
<source id="j"><Name_array>bone</Name_array></source>
{_dae_source("b", "1 0 0 -1 0 1 0 0 0 0 1 0 0 0 0 1")}{_dae_source("w", "0.5")}
<joints><input semantic="JOINT" source="#j"/><input semantic="INV_BIND_MATRIX" source="#b"/></joints>
<vertex_weights><input semantic="JOINT" source="#j" offset="0"/><input semantic="WEIGHT" source="#w" offset="1"/>
<vcount>{"2 " * 6}</vcount><v>{"0 0 -1 0 " * 6}</v></vertex_weights></skin></controller></library_controllers>
<visual_scene><node><translate>3 0 0</translate><node id="hip" sid="bone"><translate>2 0 0</translate></node>
<node><instance_controller url="#c"><skeleton>#hip</skeleton></instance_controller></node></node></visual_scene>
</COLLADA>
"""

MODEL = """<?xml version="1.0" encoding="UTF-8"?>
<model xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02" xmlns:m="m" xmlns:p="p"><resources>
<basematerials id="1"><base name="red" displaycolor="#FF0000"/><base name="smoke" displaycolor="#80808080"/>
</basematerials>
<m:colorgroup id="2"><m:color color="#00FF00"/><m:color color="#000080"/></m:colorgroup>
<m:texture2d id="3" path="/3D/A%20b.png" tilestyleu="mirror"/>
<m:texture2dgroup id="4" texid="3"><m:tex2coord u="0.25" v="0.125"/></m:texture2dgroup>
<m:multiproperties id="7" pids="1 2"><m:multi pindices="0 1"/></m:multiproperties>
<object id="5" name="plate" pid="1" pindex="0"><mesh>
<vertices><vertex x="0" y="0" z="0"/><vertex x="1" y="0" z="0"/><vertex x="0" y="1" z="0"/></vertices>
<triangles><triangle v1="0" v2="1" v3="2"/><triangle v1="0" v2="1" v3="2" p1="1"/>
<triangle v1="0" v2="1" v3="2" pid="2" p1="0" p2="1" p3="0"/><triangle v1="0" v2="1" v3="2" pid="4" p1="0"/>
<triangle v1="0" v2="1" v3="2" pid="7" p1="0"/></triangles></mesh></object>
<object id="6"><components><component objectid="5"/>
<component objectid="5" transform="0 1 0 -1 0 0 0 0 1 0 0 3"/></components></object>
</resources><build><item objectid="6" transform="1 0 0 0 1 0 0 0 1 10 0 0"/></build></model>
"""


def threemf(model=MODEL, **parts):
    return zipped(
        {f"3D/{name}": data for name, data in {"3dmodel.model": model, "a b.png": png([[9]]), **parts}.items()}
    )


def zipped(files, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as file:
        for name, content in files.items():
            file.writestr(zipfile.ZipInfo(name), content, method)
    return data.getvalue()
