"""The disk cache, and the compiled kernels in it."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest

import ropetrace as rt
from commands import spawn
from ropetrace import cache

KEYS = [cache.key_of(str(number)) for number in range(4)]


def entry(folder, key):
    return folder / f"{key}.entry"


def test_a_key_tells_types_shapes_and_boundaries_apart():
    zeros = np.zeros(6, np.float32)
    sources = [(zeros,), (zeros.view(np.int32),), (zeros.reshape(2, 3),), ("ab", "c"), ("a", "bc")]
    assert len({cache.key_of(*each) for each in sources}) == len(sources)


@pytest.mark.parametrize("damage", ["emptied", "cut", "one bit", "another's"])
def test_a_damaged_entry_is_missing_until_it_is_saved_again(tmp_path, damage):
    for key in KEYS[:2]:
        cache.save(tmp_path, key, b"some", np.arange(3, dtype=np.uint8))
    good, other = (entry(tmp_path, key).read_bytes() for key in KEYS[:2])
    kinds = {"emptied": b"", "cut": good[:-1], "one bit": good[:-1] + b"\3", "another's": other}
    entry(tmp_path, KEYS[0]).write_bytes(kinds[damage])
    assert cache.load(tmp_path, KEYS[0]) is None
    cache.save(tmp_path, KEYS[0], b"some", np.arange(3, dtype=np.uint8))
    assert cache.load(tmp_path, KEYS[0]) == b"some\0\1\2"


def test_the_longest_unused_make_room_and_a_users_files_stay(tmp_path, monkeypatch):
    monkeypatch.setenv("ROPETRACE_CACHE_MB", "1")
    notes, abandoned, in_progress = (tmp_path / name for name in ("notes.entry", *(f"{k}.draft" for k in KEYS[:2])))
    for key in KEYS[:3]:
        cache.save(tmp_path, key, bytes(300_000))
    for age, file in enumerate([*(entry(tmp_path, key) for key in KEYS[2::-1]), notes, abandoned]):
        file.touch()
        os.utime(file, (time.time() - 4000 - age,) * 2)
    in_progress.touch()
    assert cache.load(tmp_path, KEYS[0])
    cache.save(tmp_path, KEYS[3], bytes(300_000))
    cache.save(tmp_path, cache.key_of("too big"), bytes(1_000_000))
    assert set(tmp_path.iterdir()) == {notes, in_progress, *(entry(tmp_path, KEYS[n]) for n in (0, 2, 3))}


def test_a_limit_of_zero_switches_it_off_and_a_bad_one_is_refused(tmp_path, monkeypatch):
    cache.save(tmp_path, KEYS[0], b"data")
    monkeypatch.setenv("ROPETRACE_CACHE_MB", "0")
    cache.save(tmp_path, KEYS[1], b"data")
    assert cache.load(tmp_path, KEYS[0]) is None and list(tmp_path.iterdir()) == [entry(tmp_path, KEYS[0])]
    monkeypatch.setenv("ROPETRACE_CACHE_MB", "2 GB")
    with pytest.raises(rt.InputError, match="ROPETRACE_CACHE_MB"):
        cache.load(tmp_path, KEYS[0])


@pytest.mark.parametrize("fault", ["no folder", "nearly full"])
def test_a_folder_that_cannot_be_written_gets_one_warning(tmp_path, monkeypatch, caplog, fault):
    folder = tmp_path / "cache"
    if fault == "no folder":
        folder.touch()
    else:
        usage = shutil.disk_usage(tmp_path)._replace(free=1000)
        monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    for key in KEYS:
        cache.save(folder, key, b"data")
        assert cache.load(folder, key) is None
    (message,) = caplog.messages
    assert str(folder) in message and "ROPETRACE_CACHE_DIR" in message


def test_a_disk_that_fills_in_mid_write_keeps_no_part(tmp_path):
    script = f"""import pathlib, resource, sys; from ropetrace import cache
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
cache.save(pathlib.Path(sys.argv[1]), "{KEYS[0]}", bytes(100_000))"""
    assert spawn("-c", script, tmp_path).is_refusal(0, "cannot be written") and not list(tmp_path.iterdir())


def test_readers_see_only_whole_entries_while_writers_race_and_are_killed(tmp_path):
    script = f"""import pathlib, sys; from ropetrace import cache
while True:
    for key in {KEYS}:
        cache.save(pathlib.Path(sys.argv[1]), key, key.encode() * 10_000)"""
    environment = os.environ | {"ROPETRACE_CACHE_MB": "1"}  # so that each evicts the other's too
    command = [sys.executable, "-c", script, tmp_path]
    writers = [subprocess.Popen(command, env=environment, stderr=subprocess.PIPE) for _ in range(2)]
    try:
        hits, deadline = 0, time.monotonic() + 120
        while hits < 500 and time.monotonic() < deadline:
            for key in KEYS:
                data = cache.load(tmp_path, key)
                assert data is None or bytes(data) == key.encode() * 10_000
                hits += data is not None
            time.sleep(0.003)
        assert hits >= 500 and all(writer.poll() is None for writer in writers)
    finally:
        for writer in writers:
            writer.kill()
    assert [writer.communicate()[1] for writer in writers] == [b"", b""]
    assert all(cache.load(tmp_path, file.stem) for file in tmp_path.glob("*.entry"))


def test_a_kernel_is_loaded_until_it_is_damaged_or_what_it_calls_changes(tmp_path):
    def run(factor):
        (tmp_path / "inner.py").write_text(
            f"from ropetrace.jit import kernel\nFACTOR = {factor}\n@kernel\ndef scaled(x): return FACTOR * x"
        )
        script = "import outer, sys; print(outer.total(4), 'numba.np.linalg' in sys.modules)"
        status, out, err = spawn("-B", "-c", script, cwd=tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
        assert status == 0 and not err, err
        total, compiled = out.split()
        return int(total), compiled == "True"

    (tmp_path / "outer.py").write_text(
        "import inner\nfrom ropetrace.jit import kernel\n@kernel\ndef total(x): return inner.scaled(x) + 1"
    )
    assert [run(2), run(2), run(3)] == [(9, True), (9, False), (13, True)]
    for file in (tmp_path / "cache").rglob("*.entry"):
        file.write_bytes(file.read_bytes()[:-100] + bytes(100))
    assert run(3) == (13, True)
