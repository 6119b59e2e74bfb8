"""Building a scene's trees from nothing."""

import os
from typing import Any
from unittest import mock

import ropetrace as rt
from ropetrace import cache
from ropetrace.trees import kept


def build(scene: rt.Scene, cache_folder: str | None = None) -> dict[str, Any]:
    """Build and upload, and return the stats. No tree is recalled from the user's cache, or left in it."""
    if cache_folder is None:
        diverted: Any = mock.patch.object(kept, "recall_or_build", kept.build_model)
    else:
        diverted = mock.patch.dict(os.environ, {cache.FOLDER_VARIABLE: cache_folder})
    with diverted, rt.Renderer(scene) as renderer, renderer.job(rt.Camera()) as (_, stats):
        pass
    return stats
