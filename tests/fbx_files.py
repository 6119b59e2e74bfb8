"""FBX text files, written by hand."""

CORNERS = [(0, 0, 0), (100, 0, 0), (100, 200, 0), (0, 200, 0), (0, 0, 300)]


def fbx(
    models,
    centimetres=1,
    up="y",
    texture="",
    material='P: "DiffuseColor", "Color", "", "A",1,0.5,0',
    layers="",
    more=("", ""),
):
    """Each model is a name, its parent's name or None, and its properties. All share a quad and a triangle.

    The quad comes first and has the second material, "paint". `layers` go in the geometry, and `more` holds further
    objects and their connections.
    """
    ids = {None: 0} | {name: 100 + k for k, (name, _, _) in enumerate(models)}
    objects, links = more
    for name, parent, properties in models:
        rows = "\n".join(f'P: "{key}", "Vector3D", "", "A",{x},{y},{z}' for key, (x, y, z) in properties.items())
        objects += f'Model: {ids[name]}, "Model::{name}", "Mesh" {{\nVersion: 232\nProperties70: {{\n{rows}\n}}\n}}\n'
        links += "".join(
            f'C: "OO",{a},{b}\n' for a, b in [(ids[name], ids[parent]), *((k, ids[name]) for k in (1, 2, 3))]
        )
    if texture:
        objects += f'Texture: 4, "Texture::t", "" {{\nRelativeFilename: "{texture}"\n}}\n'
        links += 'C: "OP",4,3, "DiffuseColor"\n'
    axes = {"UpAxis": 1, "FrontAxis": 2} if up == "y" else {"UpAxis": 2, "FrontAxis": 1, "FrontAxisSign": -1}
    axes = {"CoordAxis": 0, "CoordAxisSign": 1, "UpAxisSign": 1, "FrontAxisSign": 1} | axes
    settings = "\n".join(f'P: "{key}", "int", "Integer", "",{value}' for key, value in axes.items())
    return f"""; FBX 7.4.0 project file
FBXHeaderExtension: {{
    FBXHeaderVersion: 1003
    FBXVersion: 7400
}}
GlobalSettings: {{
    Version: 1000
    Properties70: {{
        {settings}
        P: "UnitScaleFactor", "double", "Number", "",{centimetres}
    }}
}}
Objects: {{
    Geometry: 1, "Geometry::shape", "Mesh" {{
        Vertices: *15 {{
            a: {",".join(str(x) for corner in CORNERS for x in corner)}
        }}
        PolygonVertexIndex: *7 {{
            a: 0,1,2,-4,0,3,-5
        }}
        LayerElementUV: 0 {{
            MappingInformationType: "ByVertice"
            ReferenceInformationType: "Direct"
            UV: *10 {{
                a: 0,0,1,0,1,1,0,1,0.5,0.25
            }}
        }}
        {layers}
        LayerElementMaterial: 0 {{
            MappingInformationType: "ByPolygon"
            ReferenceInformationType: "IndexToDirect"
            Materials: *2 {{
                a: 1,0
            }}
        }}
    }}
    Material: 2, "Material::plain", "" {{
        ShadingModel: "lambert"
    }}
    Material: 3, "Material::paint", "" {{
        ShadingModel: "lambert"
        Properties70: {{
            {material}
        }}
    }}
    {objects}
}}
Connections: {{
    {links}
}}
"""


def element(kind, number, subtype="", body="", **properties):
    """A property is a number, a tuple of them, or a text."""
    rows = ""
    for key, value in properties.items():
        written = f'"{value}"' if isinstance(value, str) else str(value).strip("()").replace(" ", "")
        sort = {str: "KString", tuple: "Vector3D"}.get(type(value), "Number")
        rows += f'P: "{key.replace("_", " ")}", "{sort}", "", "A",{written}\n'
    return f'{kind}: {number}, "{kind}::n{number}", "{subtype}" {{\n{body}\nProperties70: {{\n{rows}}}\n}}\n'


def numbers(name, *values):
    return f"{name}: *{len(values)} {{\na: {','.join(map(str, values))}\n}}\n"


def links(*connections):
    """Each is a child, its parent, and perhaps the parent's property."""
    return "".join(f'C: "OP",{a},{b},"{key[0]}"\n' if key else f'C: "OO",{a},{b}\n' for a, b, *key in connections)


def take(target, key, channel, start, end):
    """Objects and connections that take one number of an element from `start` to `end` in a second."""
    second, linear = 46186158000, 4
    curve = numbers("KeyTime", 0, second) + numbers("KeyValueFloat", start, end) + numbers("KeyAttrFlags", linear)
    curve += numbers("KeyAttrDataFloat", 0, 0, 0, 0) + numbers("KeyAttrRefCount", 2)
    objects = element("AnimationStack", 90) + element("AnimationLayer", 91) + element("AnimationCurveNode", 92)
    connections = links((91, 90), (92, 91), (92, target, key), (93, 92, f"d|{channel}"))
    return objects + element("AnimationCurve", 93, body=curve), connections
