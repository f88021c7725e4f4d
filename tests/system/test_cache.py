import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from ifir_hw.system import cache
from ifir_hw.system.cache import cached


@pytest.fixture(autouse=True)
def store(tmp_path, monkeypatch):
    monkeypatch.setenv("IFIR_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def fetch(folder, key, content):
    folder.mkdir(exist_ok=True)
    hit = cached([key], folder, ["out"], lambda: (folder / "out").write_bytes(content))
    return hit, (folder / "out").read_bytes()


def test_the_same_key_is_a_hit_in_any_folder_and_another_is_not(tmp_path):
    assert fetch(tmp_path / "a", "one", b"first") == (False, b"first")
    assert fetch(tmp_path / "b", "one", b"second") == (True, b"first")
    assert fetch(tmp_path / "b", "two", b"third") == (False, b"third")


def test_a_damaged_entry_never_gives_other_bytes(tmp_path, store):
    content = bytes(range(200))
    fetch(tmp_path, "key", content)
    (entry,) = store.iterdir()
    whole = entry.read_bytes()
    flipped = [whole[:k] + bytes([whole[k] ^ 0x55]) + whole[k + 1 :] for k in range(len(whole))]
    for damaged in [b"", whole[:-30], *flipped]:
        entry.write_bytes(damaged)
        assert fetch(tmp_path, "key", content)[1] == content


def test_a_failed_step_is_not_kept(tmp_path):
    def make():
        (tmp_path / "out").write_bytes(b"half")
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cached(["key"], tmp_path, ["out"], make)
    assert fetch(tmp_path, "key", b"whole") == (False, b"whole")


def test_a_cache_that_cannot_be_written_is_only_slower(tmp_path, store):
    store.touch()
    assert [fetch(tmp_path, "key", b"made") for _ in range(2)] == [(False, b"made")] * 2


def test_runs_may_share_it(tmp_path, store):
    content = os.urandom(300_000)
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(lambda k: fetch(tmp_path / str(k), "key", content)[1], range(32)))
    assert set(results) == {content} and len(list(store.iterdir())) == 1


def test_the_entries_used_longest_ago_go_first_and_other_files_stay(tmp_path, store, monkeypatch):
    monkeypatch.setattr(cache, "BYTES_KEPT", 2500)
    for key in ("used", "unused"):
        fetch(tmp_path, key, os.urandom(1000))
    (store / "mine.zip").write_bytes(bytes(5000))
    for entry in store.iterdir():
        os.utime(entry, (0, 0))
    fetch(tmp_path, "used", b"")
    fetch(tmp_path, "new", os.urandom(1000))
    assert [fetch(tmp_path, key, b"")[0] for key in ("used", "new", "unused")] == [True, True, False]
    assert (store / "mine.zip").exists()
