"""Building a scene's trees from nothing."""

import os
from typing import Any
from unittest import mock

import ropetrace as rt
from ropetrace import cache
from ropetrace.trees import kept


def uncached() -> Any:
    """A context in which no tree is recalled from the user's cache, or left in it."""
    return mock.patch.object(kept, "recall_or_build", kept.build_model)


def build(scene: rt.Scene, cache_folder: str | None = None) -> dict[str, Any]:
    """Build and upload, and return the stats."""
    diverted = mock.patch.dict(os.environ, {cache.FOLDER_VARIABLE: cache_folder}) if cache_folder else uncached()
    with diverted, rt.Renderer(scene) as renderer, renderer.job(rt.Camera()) as (_, stats):
        pass
    return stats
