"""A short run of the benchmark `endurance`."""

from benchmarks import endurance


def nothing_leaks():
    first, *rest = endurance.measure(laps=4, frames=25)
    assert first["objects"]["Texture"] > 10
    for kind in ("Texture", "Buffer"):
        assert {lap["objects"][kind] for lap in rest} == {first["objects"][kind]}, (first, rest)
    # A new kind of edit may still need a new variant of a pass, but a reload must free the program that it replaces.
    assert rest[-1]["objects"] == rest[-2]["objects"] and rest[-1]["mib"] < rest[-2]["mib"] + 60, rest
