"""USD text files, written by hand."""

SQUARE = """
    point3f[] points = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
    int[] faceVertexCounts = [3, 3]
    int[] faceVertexIndices = [0, 1, 2, 0, 2, 3]
    texCoord2f[] primvars:st = [(0, 0), (1, 0), (1, 1), (0, 1)] (interpolation = "vertex")
"""
BOUND = '(prepend apiSchemas = ["MaterialBindingAPI"])'
SKINNED = '(prepend apiSchemas = ["SkelBindingAPI"])'


def stage(*prims, metadata="metersPerUnit = 1"):
    return f"#usda 1.0\n(\n{metadata}\n)\n" + "".join(prims)


def prim(kind, name, *lines, metadata="", specifier="def"):
    return f'{specifier} {kind} "{name}" {metadata}\n{{\n' + "\n".join(lines) + "\n}\n"


def moved(*position):
    return f'double3 xformOp:translate = {position}\nuniform token[] xformOpOrder = ["xformOp:translate"]'


def shader(name, kind, *lines):
    return prim("Shader", name, f'uniform token info:id = "{kind}"', *lines)


def material(name, *inputs, shaders=()):
    surface = shader("surface", "UsdPreviewSurface", "token outputs:surface", *inputs)
    return prim(
        "Material", name, f"token outputs:surface.connect = </{name}/surface.outputs:surface>", surface, *shaders
    )


def texture(*lines, file="a.png", uv="st", turned=()):
    """Shaders for the material "m". Its inputs connect to </m/map>."""
    outputs = "float3 outputs:rgb", "float outputs:r", "float outputs:g", "float outputs:a"
    return (
        shader("uv", "UsdPrimvarReader_float2", f'string inputs:varname = "{uv}"', "float2 outputs:result"),
        shader(
            "turn",
            "UsdTransform2d",
            "float2 inputs:in.connect = </m/uv.outputs:result>",
            "float2 outputs:result",
            *turned,
        ),
        shader(
            "map",
            "UsdUVTexture",
            f"asset inputs:file = @{file}@",
            "float2 inputs:st.connect = </m/turn.outputs:result>",
            *outputs,
            *lines,
        ),
    )


def painted(*inputs, shaders=(), more=""):
    square = prim("Mesh", "square", SQUARE, "rel material:binding = </m>", more, metadata=BOUND)
    return stage(material("m", *inputs, shaders=shaders), square)


def translation(x):
    return f"((1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), ({x}, 0, 0, 1))"


# A square that follows a joint, which was bound at x = 1 and goes from 3 to 7, and a blend shape that lifts a corner.
RIG = stage(
    prim(
        "SkelRoot",
        "rig",
        prim(
            "Skeleton",
            "bones",
            'uniform token[] joints = ["hip", "hip/knee"]',
            f"uniform matrix4d[] bindTransforms = [{translation(0)}, {translation(1)}]",
            f"uniform matrix4d[] restTransforms = [{translation(0)}, {translation(1)}]",
            "rel skel:animationSource = </rig/walk>",
            metadata=SKINNED,
        ),
        prim(
            "SkelAnimation",
            "walk",
            'uniform token[] joints = ["hip/knee"]',
            "float3[] translations.timeSamples = {0: [(3, 0, 0)], 24: [(7, 0, 0)]}",
            "quatf[] rotations = [(1, 0, 0, 0)]\nhalf3[] scales = [(1, 1, 1)]",
            'uniform token[] blendShapes = ["lift"]\nfloat[] blendShapeWeights.timeSamples = {0: [0], 24: [1]}',
        ),
        prim("BlendShape", "lift", "uniform vector3f[] offsets = [(0, 0, 2)]\nuniform int[] pointIndices = [2]"),
        prim(
            "Mesh",
            "square",
            SQUARE,
            moved(0, 50, 0),
            'rel skel:skeleton = </rig/bones>\nuniform token[] skel:joints = ["hip/knee"]',
            'int[] primvars:skel:jointIndices = [0] (interpolation = "constant")',
            'float[] primvars:skel:jointWeights = [1] (interpolation = "constant")',
            'uniform token[] skel:blendShapes = ["lift"]\nrel skel:blendShapeTargets = </rig/lift>',
            metadata=SKINNED,
        ),
    ),
    metadata="metersPerUnit = 1\nstartTimeCode = 0\nendTimeCode = 24",
)

INSTANCES = stage(
    prim("Xform", "part", prim("Mesh", "square", SQUARE), specifier="class"),
    *(prim("Xform", f"a{x}", moved(x, 0, 0), metadata="(instanceable = true\nreferences = </part>)") for x in (0, 2)),
    prim(
        "PointInstancer",
        "many",
        "rel prototypes = [</many/kinds/b>]\nint[] protoIndices = [0, 0, 0]\nint64[] invisibleIds = [1]",
        "point3f[] positions = [(0, 5, 0), (0, 99, 0), (0, 9, 0)]\nfloat3[] scales = [(1, 1, 1), (1, 1, 1), (1, 2, 2)]",
        prim("", "kinds", prim("Xform", "b", moved(0, 0, 1), prim("Mesh", "square", SQUARE)), specifier="over"),
    ),
)
