"""Files in which many parts refer to one large part. Their cost must be the sum of the two, and not the product."""

import time
import timeit

import pytest

import unity_files as unity
from model_files import DAE, load


def many(template, count):
    return "".join(map(template.format, range(count)))


def collada_scene(content, nodes):
    return content.replace('<node name="first">', nodes + '<node name="first">')


def one_effect(folder, count):
    content = DAE.replace("<technique sid", many('<newparam sid="p{}"/>', count) + "<technique sid")
    materials = many('<material id="m{}"><instance_effect url="#effect"/></material>', count)
    use = '<instance_geometry url="#ell"><instance_material symbol="paint" target="#m{}"/></instance_geometry>'
    use = f"<node>{use}</node>"
    load(folder, "a.dae", collada_scene(content.replace("<material id", materials + "<material id"), many(use, count)))


def one_list_of_inputs(folder, count):
    content = DAE.replace("</vertices>", many('<input semantic="X{}"/>', 10 * count) + "</vertices>")
    triangle = '<triangles><input semantic="VERTEX" source="#corners"/><p>0 1 2</p></triangles>'
    load(folder, "a.dae", content.replace("</mesh>", triangle * count + "</mesh>"))


def one_controller(folder, count):
    skin = (
        f'<controller id="c"><skin source="#ell"><bind_shape_matrix>1 0 0 0 0 1 0 0 0 0 1 0 0 0 0 1{" " * 500 * count}'
    )
    content = DAE.replace("</COLLADA>", f"{skin}</bind_shape_matrix></skin></controller></COLLADA>")
    load(folder, "a.dae", collada_scene(content, '<node><instance_controller url="#c"/></node>' * count))


def one_instance(folder, count):
    project = unity.Project(folder)
    project.add("a.prefab", unity.thing(10, "a"))
    project.load(unity.instance(5, "a.prefab", *((11, f"m_{k}", 1) for k in range(8 * count))))


def one_parent_material(folder, count):
    project = unity.Project(folder)
    project.add("a.mat", unity.material("a", **{f"_p{k}": 1 for k in range(4 * count)}))
    parent, things = f"m_Parent: {' '.join(unity.ref(2100000, 'a.mat').split())}", []
    for key in range(10, 10 * count, 10):
        thing = unity.thing(key, "a", mesh=unity.shape("Quad")).replace(
            "m_Materials:", f"m_Materials: [{unity.ref(key + 5)}]"
        )
        things += [thing, unity.document("Material", key + 5, parent)]
    project.load(*things)


@pytest.mark.parametrize("read", [one_effect, one_list_of_inputs, one_controller, one_instance, one_parent_material])
def test_eight_times_the_file_takes_nowhere_near_sixty_four_times_as_long(tmp_path, read):
    def seconds(count):
        """`timeit` holds off the garbage collector, one pass of which can outlast the read."""
        return min(timeit.repeat(lambda: read(tmp_path, count), timer=time.process_time, number=1, repeat=2))

    assert seconds(2400) < 18 * seconds(300)
