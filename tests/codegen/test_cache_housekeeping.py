import os

import pytest
from cache_support import (  # noqa: F401
    build_once,
    contents,
    copied_entry,
    hits,
    load,
    private_cache,
)

from gecompile.codegen.build import cache_folder, clear_cache, list_entries
from gecompile.codegen.build.housekeeping import size_limit, trim
from gecompile.codegen.build.slots import Slot
from gecompile.support.errors import InputError


def planted(number, size=1000):
    """An entry that was last used `number` seconds after the epoch."""
    slot = Slot(cache_folder(), "evaluator", f"{number:032x}")
    slot.entry.mkdir()
    (slot.entry / "module.so").write_bytes(bytes(size))
    os.utime(slot.entry, (number, number))
    return slot


def test_entries_are_listed_by_last_use():
    old, new = planted(1, size=10), planted(2, size=20)
    assert [(e.kind, e.key, e.path, e.size, e.last_used) for e in list_entries()] == [
        ("evaluator", new.key, new.entry, 20, 2),
        ("evaluator", old.key, old.entry, 10, 1),
    ]


def test_a_hit_counts_as_use(entry):
    os.utime(entry, (1, 1))
    other = planted(2)
    assert hits()
    assert [found.path for found in list_entries()] == [entry, other.entry]


def test_a_build_evicts_the_least_recently_used(cache, monkeypatch):
    monkeypatch.setenv("GECOMPILE_CACHE_MB", "2.5")
    slots = [planted(number, size=1_000_000) for number in (1, 2, 3)]
    (cache / "thesis.pdf").write_bytes(bytes(3_000_000))
    built = load().path.parent
    assert [entry.path for entry in list_entries()] == [built, slots[2].entry, slots[1].entry]
    assert (cache / "thesis.pdf").exists()


def test_eviction_spares_the_new_entry_and_locked_ones(cache):
    new, locked, other = planted(1), planted(2), planted(3)
    other.log.write_text("failed")
    with locked.locked():
        trim(cache, 0, keep=new)
    assert contents(cache) == [new.entry.name, locked.entry.name]


def test_the_default_bound_is_500_mb():
    assert size_limit() == 500_000_000


@pytest.mark.parametrize("text", ["lots", "-1", "nan"])
def test_a_bad_bound_is_refused(monkeypatch, text):
    monkeypatch.setenv("GECOMPILE_CACHE_MB", text)
    with pytest.raises(InputError, match=f"GECOMPILE_CACHE_MB: .*'{text}'"):
        size_limit()


def test_clearing_removes_all_of_ours_and_nothing_else(cache):
    slot = planted(1)
    for suffix in (".log", ".lock", ".choice"):
        slot.entry.with_suffix(suffix).touch()
    slot.entry.with_suffix(".0123456789ab.temporary").mkdir()
    foreign = ["a.lock", "a.log", "gecompile-notes", "module.so", f"{slot.entry.name}.backup"]
    for name in foreign:
        (cache / name).touch()
    (cache / slot.key).mkdir()
    assert clear_cache() == 1
    assert sorted(path.name for path in cache.iterdir()) == sorted([*foreign, slot.key])
    assert (list_entries(), clear_cache()) == ([], 0)


def test_clearing_follows_no_link(cache, tmp_path):
    slot = planted(1)
    moved = slot.entry.rename(tmp_path / "moved")
    slot.entry.symlink_to(moved)
    clear_cache()
    assert (contents(cache), contents(moved)) == ([], ["module.so"])
