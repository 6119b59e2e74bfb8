"""A program with a GL context of its own, which uses ropetrace on the side. Run as `hosts.py KIND`."""

import ctypes
import sys
import threading

from imgui_bundle import imgui  # noqa: F401  # before glfw, so that the window and the host share one copy

# isort: split
import glfw
import moderngl
import numpy as np

import ropetrace as rt
from ropetrace.gpu import binding
from ropetrace.gpu.loader import Loader
from ropetrace.viewer.app import open_app


def egl():
    return moderngl.create_context(330, standalone=True, backend="egl", libegl="libEGL.so.1", libgl="libGL.so.1")


def glx():
    return moderngl.create_context(330, standalone=True, libgl="libGL.so.1", libx11="libX11.so.6")


def window():
    assert glfw.init()
    glfw.make_context_current(glfw.create_window(64, 64, "host", None, None))
    moderngl.init_context(Loader(glfw.get_proc_address))
    return moderngl.get_context()


def osmesa(pixels=(ctypes.c_ubyte * 256)()):  # noqa: B008
    mesa = ctypes.CDLL("libOSMesa.so.8")
    mesa.OSMesaCreateContext.restype = mesa.OSMesaGetProcAddress.restype = ctypes.c_void_p
    assert mesa.OSMesaMakeCurrent(ctypes.c_void_p(mesa.OSMesaCreateContext(0x1908, None)), pixels, 0x1401, 8, 8)
    moderngl.init_context(Loader(lambda name: mesa.OSMesaGetProcAddress(name.encode())))
    return moderngl.get_context()


def main(kind):
    host, data = globals()[kind](), bytes(range(256))
    texture, before = host.texture((8, 8), 4, data), binding.current()
    names = [texture.glo]

    def assert_undisturbed():
        assert before and binding.current() == before and moderngl.get_context() is host
        assert texture.read() == data
        names.append(host.texture((1, 1), 4).glo)
        assert names[-1] == names[-2] + 1, "an object was made in the host's context"

    def cast():
        found.append(renderer.cast((0, 1.5, 0.9), (1, 0, 0)).t)

    scene, found = rt.load("cornell"), []
    with rt.Renderer(scene) as renderer:
        assert_undisturbed()
        cast()
        assert_undisturbed()
        (other := threading.Thread(target=cast)).start()
        other.join()
        assert renderer.render(size=(16, 16), spp=2).image().any()
        assert_undisturbed()
    assert len(found) == 2 and np.allclose(found, 1, atol=0.03), found
    assert_undisturbed()
    with open_app(scene, size=(480, 320)) as app:
        app.draw()
    assert_undisturbed()


if __name__ == "__main__":
    main(sys.argv[1])
