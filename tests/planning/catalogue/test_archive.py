"""The one file that holds a catalogue's items."""

import io
import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from planning.catalogue.test_catalogue import contents, summary

import gecompile
from gecompile.problem.factors import Effects, Factors, packed
from gecompile.problem.model import History
from gecompile.study.evidence import held_out
from gecompile.study.history import factors
from gecompile.study.storage.archive import ITEMS_A_BLOCK, reading_archive, write_archive
from gecompile.study.storage.histories import histories_from, history_columns

COUNT = ITEMS_A_BLOCK + 20


def sales(count):
    random, season = np.random.default_rng(0), 1 + np.sin(np.arange(24) * np.pi / 2) / 2
    items = {f"i{k}": random.poisson(random.lognormal(2, 1) * season) for k in range(count)}
    return items | {"i3": [1, -1], "i4": [2, 3]}


def evolve(count, threads=1, **given):
    with pytest.warns(gecompile.GecompileWarning, match="1 of the items failed"):
        return gecompile.evolve_catalogue(
            sales(count), season=4, budget=2000, threads=threads, **given
        )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    evolve(COUNT, out=(out := tmp_path_factory.mktemp("archive") / "out"))
    return out


def test_an_item_takes_little_room_and_no_folder(folder):
    files = contents(folder)
    assert len(files) == 6
    assert sum(map(len, files.values())) < 2000 * COUNT


def test_each_folder_of_a_moved_summary_opens_and_nothing_is_written(folder, cli):
    moved = shutil.copytree(folder, Path("moved"))
    for path in (*moved.iterdir(), moved):
        path.chmod(0o555)
    before, rows = contents(moved), summary(moved)
    for row in (rows[0], rows[ITEMS_A_BLOCK - 1], rows[ITEMS_A_BLOCK], rows[-1]):
        result = gecompile.load_run(moved / row["folder"])
        assert result.policy.problem.demand.values == tuple(sales(COUNT)[row["item"]])
        assert result.cost == float(row["evolved_cost"])
        assert result.recommended.text == row["recommended_rule"]
    run, name = moved / row["folder"], row["item"]
    Path("stock.csv").write_text(f"item,on hand,on order\n{name},0,0\n")
    assert "def retailer" in cli("export", run).out
    assert cli("report", run, "-o", "item.html").status == 0
    assert name in Path("item.html").read_text()
    (alone,) = cli("order", run, "--stock", "stock.csv", "--json").json["orders"]
    together = cli("order", moved, "--stock", "stock.csv", "--json").json["orders"]
    assert alone["order"] == next(e["order"] for e in together if e["item"] == name) > 0
    assert contents(moved) == before
    moved.chmod(0o755)
    assert cli("report", moved, "--item", name).status == 0
    assert (run / "report.html").exists() and gecompile.load_run(run).cost == result.cost


@pytest.mark.parametrize("name", ["0004-i3", "0001-i1", "9999-i0", "0000-i0", "i0"])
def test_no_other_folder_is_a_run(folder, name):
    with pytest.raises(gecompile.InputError, match="not a run folder"):
        gecompile.load_run(folder / "items" / name)


def test_neither_threads_nor_storing_change_a_run(monkeypatch, tmp_path):
    monkeypatch.setattr(held_out, "_PERIODS_AT_ONCE", 400)
    monkeypatch.setattr(factors, "_BATCH", 15)
    monkeypatch.setattr(factors, "_OF_ONE_GROUP", 5)
    unsaved = evolve(36)
    evolve(36, threads=2, out=tmp_path / "out")
    stored = gecompile.load_catalogue(tmp_path / "out")
    assert [row | {"folder": ""} for row in stored.summary] == unsaved.summary
    for name in ("i0", "i4", "i35"):
        assert stored[name].to_dict() == unsaved[name].to_dict()
        assert stored[name].policy.problem == unsaved[name].policy.problem


def test_histories_come_back_to_the_bit(tmp_path):
    effects = Effects(("price",), (True,), (0.5,), (0.1, -2.0, 0.0))
    lifts = Factors(packed(np.array([0.5, 70, 1, 2])), 2, packed(np.array([1, 1.5])), effects)
    plan = (("price", (2.5, np.nan)),)
    histories = [
        History((0.0, 70_000.0), "a", 2, "", None, (-0.0, 1.0), plan, "g", lifts),
        History((1e15, 0.1), "\udc80", split=(1, 0)),
    ]
    for some in (histories, histories[:1]):
        write_archive(tmp_path / "a.zip", {}, [("part", history_columns(some))])
        with reading_archive(tmp_path / "a.zip") as archive:
            assert repr(histories_from(archive.part("part"))) == repr(some)


def test_a_damaged_archive_is_named(cli):
    evolve(6, out="out")
    path, stock = Path("out/items.zip"), [{"item": "i0", "on hand": 0, "on order": 0}]
    whole = path.read_bytes()
    with zipfile.ZipFile(path) as file:
        parts = {name: file.read(name) for name in file.namelist()}

    def changed(name, content):
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as file:
            for key, own in (parts | {name: content}).items():
                file.writestr(key, own)
        return buffer.getvalue()

    def saved(array):
        np.save(buffer := io.BytesIO(), array)
        return buffer.getvalue()

    later = json.dumps(json.loads(parts["contents.json"]) | {"version": 999})
    for content in (
        whole[: len(whole) // 2],
        whole[:200] + bytes(20) + whole[220:],
        changed("contents.json", later),
        changed("0/histories/values.npy", saved(np.array([{}]))),
        changed("0/histories/values.npy", saved(-np.ones(100))),
        changed("0/runs/cost.npy", saved(np.ones(2))),
        *(changed(name, "{}") for name in parts if name.endswith(".json")),
    ):
        path.unlink()
        path.write_bytes(content)
        with pytest.raises(gecompile.InputError, match=r"items\.zip"):
            gecompile.order(catalogue := gecompile.load_catalogue("out"), stock)
            catalogue["i0"]
    path.unlink()
    assert "--resume out" in cli("report", "out").err
