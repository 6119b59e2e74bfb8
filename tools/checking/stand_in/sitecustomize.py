"""With this folder on PYTHONPATH, llvmpipe has another name in every process, so ropetrace takes its path for GPUs."""

from typing import Any

import moderngl

_info = vars(moderngl.Context)["info"].fget


def _renamed(context: moderngl.Context) -> dict[str, Any]:
    info = _info(context)
    return info | {"GL_RENDERER": info["GL_RENDERER"].replace("llvmpipe", "stand-in GPU")}


moderngl.Context.info = property(_renamed)  # type: ignore[assignment]
