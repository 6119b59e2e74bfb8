import ctypes
import threading
import time

from ropetrace.gpu.loader import Loader


def test_other_threads_run_while_the_driver_links():
    """The driver is stood in for by a sleep, and is called as moderngl does: with the GIL held."""
    loader = Loader(lambda name: ctypes.cast(ctypes.CDLL(None).usleep, ctypes.c_void_p).value)
    link = ctypes.PYFUNCTYPE(None, ctypes.c_uint)(loader.load_opengl_function("glLinkProgram"))
    times = []
    other = threading.Timer(0.05, lambda: times.append(time.monotonic()))
    other.start()
    start = time.monotonic()
    link(600_000)
    other.join()
    assert times[0] < start + 0.55
