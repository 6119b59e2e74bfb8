"""From schemes to buckets. A bucket's number has one digit for each scheme, and the first scheme's counts most."""

from dataclasses import dataclass

import numpy as np

from ropetrace.gpu.passes import Inputs, IVec3, reads
from ropetrace.gpu.resources import Texture
from ropetrace.render import priority
from ropetrace.render.job import Job
from ropetrace.render.whitted.tables import upload
from ropetrace.scene.priorities import RAY_TYPES

MOST_BUCKETS = 4096
WEAKEST_RAY = 2**14  # a ray with less than the inverse of this throughput is not traced, which bounds a tree's width
_SINGLE_LIGHTS = 8
_MOST_LEVELS = 32
_CONTRIBUTION_STEPS = 10  # the last holds all that is too faint for a screen's 8 bits


class Digits(Inputs):
    ray_places: IVec3  # the digits' values: level, ray type and contribution
    ray_caps: IVec3  # and their greatest
    rank_places: IVec3  # object, region and light
    rank_caps: IVec3
    type_ranks: IVec3
    single_lights: int  # the shadows of this many of the brightest wait one by one
    region_ranks: Texture = reads("r8ui")  # one texel serves if all pixels have the same
    object_ranks: Texture = reads("r32ui")  # likewise, for each instance


@dataclass(frozen=True)
class Buckets:
    count: int
    per_stage: int  # buckets that share the first scheme's digit
    digits: Digits

    @classmethod
    def of(cls, job: Job, light_count: int) -> "Buckets":
        settings, copy = job.settings, job.stage.copy
        regions = objects = priority.Ranks(np.zeros((1, 1), np.uint8), 0)
        if "region" in settings.priority:
            regions = priority.region_ranks(settings)
        if "object" in settings.priority:
            objects = priority.object_ranks(copy.scene, settings, copy.placements.node_ids)
        single_lights = min(light_count, _SINGLE_LIGHTS) if "light" in settings.priority else 0
        wanted = {
            "level": min(settings.specular_bounces + 1, _MOST_LEVELS),
            "ray-type": len(RAY_TYPES),
            "contribution": _CONTRIBUTION_STEPS,
            "object": objects.unranked + 1,
            "region": regions.unranked + 1,
            "light": single_lights + 2,
        }
        # Where the buckets run out, the last schemes tell apart only their first few ranks.
        radices, count = dict.fromkeys(wanted, 1), 1
        for scheme in settings.priority:
            radices[scheme] = min(wanted[scheme], MOST_BUCKETS // count)
            count *= radices[scheme]
        places, place = dict.fromkeys(wanted, 0), count
        for scheme in settings.priority:
            places[scheme] = place = place // radices[scheme]

        types = list(dict.fromkeys(settings.ray_types + RAY_TYPES))
        caps, values = [radix - 1 for radix in radices.values()], list(places.values())
        digits = Digits(
            ray_places=values[:3],
            ray_caps=caps[:3],
            rank_places=values[3:],
            rank_caps=caps[3:],
            type_ranks=[types.index(name) for name in RAY_TYPES],
            single_lights=single_lights,
            region_ranks=job.store.upload("whitted_region_ranks", regions.values, "r8ui"),
            object_ranks=upload(job, "whitted_object_ranks", objects.values.ravel()),
        )
        first = settings.priority[0] if settings.priority else "level"
        return cls(count, max(places[first], 1), digits)
