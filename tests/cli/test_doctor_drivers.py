"""`doctor` on a driver that is not llvmpipe, and on the path that GPUs take."""

import os
import re
from pathlib import Path

from commands import spawn

STAND_IN = Path(__file__).parents[2] / "tools/checking/stand_in"


def test_the_path_for_gpus_gives_the_known_answers_on_zink():
    """Zink has a real command queue, so a wait that is missing shows, as it never does on llvmpipe."""
    paths = os.pathsep.join(filter(None, [str(STAND_IN), os.environ.get("PYTHONPATH")]))
    zink = {"LIBGL_ALWAYS_SOFTWARE": "1", "GALLIUM_DRIVER": "zink"}
    status, out, err = spawn("-m", "ropetrace", "doctor", PYTHONPATH=paths, **zink)
    assert status == 0 and out.endswith("This machine works.\n") and out.count(" ok: ") >= 9, out + err
    assert re.search(r"^driver +zink .*stand-in GPU", out, re.MULTILINE) and "on the CPU" not in out
