import json
import re
import shutil
import subprocess

import pytest
from output.report.test_report import MARKUP, Page

from gecompile.planning.catalogue.page import catalogue_page
from gecompile.planning.catalogue.result import CatalogueResult, ItemFigures, Totals
from gecompile.planning.catalogue.summary import BADLY_SERVED, MISSED_TARGET, Row

CLICKS = """<script>
const first = () => body.rows[0].cells[0].textContent, seen = [body.rows.length];
const cost = document.querySelectorAll("#items thead button")[1];
cost.click(); seen.push(first());
cost.click(); seen.push(first());
more.click(); seen.push(body.rows.length);
flagged.click(); seen.push(body.rows.length);
flagged.click(); search.value = "ITEM-1234"; search.dispatchEvent(new Event("input"));
document.body.textContent = JSON.stringify([...seen, first()]);
</script>"""


@pytest.fixture(scope="module")
def html():
    rows = [
        Row(f"item-{k}", "ok", 50, "evolved", "x", 9.0 + k, 0.9, "x", 9.0 + k, "b", 12.0 + k)
        for k in range(2000)
    ]
    rows[7] = rows[7]._replace(flags=MISSED_TARGET)
    rows[8] = rows[8]._replace(flags=BADLY_SERVED)
    figures = [ItemFigures((9 + k, 9 + k, 11 + k + k % 3), (9, 9, 8), 10, 1) for k in range(2000)]
    failed = Row(MARKUP, "failed", None, error=MARKUP)
    return "".join(catalogue_page(CatalogueResult([], Totals.of(figures)), [failed, *rows]))


def test_the_page_has_the_totals_and_the_items_that_need_a_look(html):
    page = Page(html)
    for part in (
        "2,017,000",
        "95% interval -6,0",
        "target, 1 item: item-7",
        "1 item: item-8",
        MARKUP,
    ):
        assert part in page.text
    assert page.tags.count("script") == 1
    assert not re.search(r"https?:|url\(|@import|src=", html)


@pytest.mark.skipif(not shutil.which("chromium"), reason="no Chromium")
def test_the_table_sorts_and_filters(html, tmp_path):
    (path := tmp_path / "page.html").write_text(html + CLICKS, "utf-8")
    options = ["--headless", "--no-sandbox", "--disable-background-networking", "--dump-dom"]
    command = ["chromium", *options, f"--user-data-dir={tmp_path / 'profile'}", path.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    seen = json.loads(re.search(r"<body>(\[.*\])", shown)[1])
    assert seen == [100, "item-1999", "item-0", 300, 3, "item-1234"]


def test_a_remark_that_all_items_share_is_shown_once():
    rows = [Row(name, "ok", 50, notes=f"summed lines; own {name}", flags="odd") for name in "ab"]
    html = "".join(catalogue_page(CatalogueResult([], Totals.of([])), rows, ["terms: pack size 6"]))
    text = Page(html).text
    assert [text.lower().count(each) for each in ("summed lines", "odd", "own a", "own b")] == [
        1
    ] * 4
    assert "Terms: pack size 6" in text


def test_report_takes_a_catalogue_or_one_of_its_items(cli, data, tmp_path):
    folder = data / "formats/v1/catalogue"
    assert cli("report", folder, "-o", "all.html").status == 0
    assert "ses(x, 0.251)" in (tmp_path / "all.html").read_text("utf-8")
    assert cli("report", folder, "--item", "b", "-o", "b.html").status == 0
    assert "<h1>Ordering rules for b</h1>" in (tmp_path / "b.html").read_text("utf-8")
