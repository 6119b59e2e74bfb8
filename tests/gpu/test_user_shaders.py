import numpy as np
import pytest

import ropetrace as rt
from looks import picture_of

RED = "vec3 effect(ivec2 pixel) { return vec3(1, 0, 0); }\n"


def run(folder, content, name="my effect é.glsl"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return picture_of(np.zeros((1, 1, 3)), tonemap="none", effects=folder / name)[0, 0].tolist()


@pytest.mark.parametrize(
    "content",
    [
        "\ufeff" + RED.replace(" ", "\t").replace("{", "\r\n{"),
        RED.encode("utf-16"),
        b"// caf\xe9\r" + RED.encode(),
        "#version 330 core\nprecision highp float;\n" + RED,
        '/* see http://example.org */ const float A = 1.0;\n/*\n#include "gone.glsl"\nuniform */' + RED,
        "#define extent 0\n#define main 1\n#define colorAt(p) \\\n vec3(0)\n" + RED,
        "const float PI = 3.0, gain = 1.0;\nfloat luminance(vec3 c) { return PI / 3.0; }\nstruct Ray { float t; };\n"
        "vec3 effect(ivec2 p);\nvec3 effect(in ivec2 p)\n{ return vec3(luminance(vec3(0)) * Ray(gain).t, 0, 0); }",
        '#include "lib/color.glsl"\n#include "lib/math.glsl"\n'
        "vec3 effect(ivec2 p) { return srgbToLinear(vec3(1, 0, 0)); }",
    ],
    ids=["bom crlf", "utf-16", "latin-1", "version", "comments", "macros", "our names", "our library"],
)
def test_a_file_as_people_write_it_runs(content, tmp_path):
    assert run(tmp_path, content) == [255, 0, 0]


def test_includes_are_relative_to_their_file_and_may_form_a_cycle(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/a.glsl").write_text('#include "b.glsl"\nconst float A = B;')
    (tmp_path / "parts/b.glsl").write_text('#include "../main.glsl"\n#include "./a.glsl"\nconst float B = 1.0;')
    text = '#include "parts\\a.glsl"\n#include "parts/b.glsl"\nvec3 effect(ivec2 p) { return vec3(0, A, 0); }'
    assert run(tmp_path, text, "main.glsl") == [0, 255, 0]
    (tmp_path / "parts/b.glsl").write_text("\n\nconst float B = nothing;")
    with pytest.raises(rt.InputError, match=r"parts.b\.glsl:3: .*nothing"):
        run(tmp_path, text, "main.glsl")


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("/* one\ntwo */\nvec3 effect(ivec2 p) {\n  return colour;\n}", 4, "colour"),
        ("#line 900\nvec3 effect(ivec2 p) {\n  return vec3(1)\n}", 4, "syntax"),
        ("\nvec3 effect(ivec2 p) {\n  return vec3(1);\n", 3, "syntax"),
        ("\nvec4 effect(ivec2 p) { return vec4(1); }", 2, "effect"),
        ("\n\nvec3 effect(vec2 p) { return vec3(1); }", 3, "parameters"),
        ("float unused() { return 1.0; }", 1, "vec3 effect(ivec2 pixel)"),
        (RED + "vec3 shade(Point p) { return p.color; }", 1, "either"),
        (RED + "void main() {}", 2, "main()"),
        (RED + "uniform sampler2D picture;", 2, "may be a float"),
        (RED + "buffer Data { float values[]; };", 2, "const"),
        (RED + "const float A = 1.0 − 2.0;", 2, "\\u2212"),
        (b"\x89PNG\r\n\x1a\n\0", 1, "character"),
    ],
)
def test_a_mistake_is_bad_input_with_its_file_and_line(content, line, cause, tmp_path):
    with pytest.raises(rt.InputError) as caught:
        run(tmp_path, content, "bad.glsl")
    assert isinstance(caught.value, rt.ShaderError)
    assert str(caught.value).startswith(f"{tmp_path / 'bad.glsl'}:{line}: ") and cause in str(caught.value)


@pytest.mark.parametrize(
    "target",
    [
        '"../outside.glsl"',
        '"{outside}"',
        '"link.glsl"',
        '"notes.txt"',
        '"gone.glsl"',
        '"lib/../passes/display.comp"',
        '"lib/../scene/trace.glsl"',
        "<Material>",
        "NAME",
    ],
)
def test_an_include_cannot_leave_the_shaders_folder(target, tmp_path):
    folder, outside = tmp_path / "looks", tmp_path / "outside.glsl"
    folder.mkdir()
    for file in (outside, folder / "notes.txt"):
        file.write_text("const float PRIVATE = 1.0;")
    (folder / "link.glsl").symlink_to(outside)
    with pytest.raises(rt.InputError, match=r"main\.glsl:2: #include takes"):
        run(folder, f"\n#include {target.format(outside=outside)}\n{RED}", "main.glsl")


@pytest.mark.parametrize(("content", "cause"), [("", "empty"), (RED + " " * 2**20, "1 MiB")], ids=["empty", "huge"])
def test_a_file_that_is_no_shader_is_refused(content, cause, tmp_path):
    with pytest.raises(rt.InputError, match=cause):
        run(tmp_path, content)


def test_a_result_that_is_not_a_number_shows_as_black(tmp_path):
    assert run(tmp_path, "vec3 effect(ivec2 p) { return colorAt(p) / colorAt(p); }") == [0, 0, 0]
