"""A short run of tools/fuzz.py, whose inputs are the same each time."""

from pathlib import Path

import pytest

from commands import spawn

TOOLS = Path(__file__).parents[2] / "tools"


@pytest.mark.parametrize(
    ("names", "count", "rows"), [((), 400, 18), (("scene_saving", "exr", "draco", "usd_stage", "textures"), 500, 5)]
)
def test_damaged_files_give_a_result_or_an_error(names, count, rows):
    status, out, err = spawn(TOOLS / "fuzz.py", "--count", count, *names)
    assert (status, err) == (0, "")
    table = {name: (int(read), int(refused)) for name, _, read, refused, *_ in map(str.split, out.splitlines()[1:])}
    assert len(table) == rows
    for name, (read, refused) in table.items():  # the damage is neither always fatal nor always harmless
        assert read + refused == count and read >= count / 20 and (refused or name == "mtl"), name


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("[][0]", "IndexError"),
        ("np.float32(1e38) * 10", "RuntimeWarning"),
        ("np.empty(3 << 30, 'u1')", "MemoryError"),
        ("sys.audit('socket.connect', None, None)", "socket.connect was called"),
        ("Path('{}/stray').touch()", "stray was written"),
        ("while True: pass", "it took over"),
    ],
)
def test_the_fuzzer_notices(fault, words, tmp_path):
    script = f"""if True:
        import sys, numpy as np
        from pathlib import Path
        import fuzz
        from fuzzing import seeds, watch
        def read(path):
            if path.read_bytes() == b"damaged":
                {fault.format(tmp_path.as_posix())}
        watch.MOST_SECONDS = 0.2
        seeds.OURS = dict(faulty=lambda: [seeds.Seed("a", "whole", lambda data, rng: b"damaged", read)])
        sys.exit(fuzz.main())
    """
    status, _, err = spawn("-c", script, "--count", 1, "--keep", tmp_path / "kept", cwd=TOOLS)
    assert status == 1 and words in err and (tmp_path / "kept" / "faulty-0-a").read_bytes() == b"damaged"
