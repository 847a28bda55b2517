import base64
import json
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from lsim.render.point_labels import placed
from tests.study.studies import study
from tests.support import needs

pytestmark = pytest.mark.usefixtures("example")


def test_the_report_in_a_browser(tmp_path):
    name = "<img src=x onerror=alert(1)>"
    table = study(
        f"[vary]\neffort = [0.2, 0.6, 3]\n[[scenario]]\nname = '{name}'\neffort = 9",
        "--plot a.png",
        "scenarios.csv",
    )
    page = Path("out/report.html").read_text("utf-8")
    assert not re.search(r"(src|href)=\"(?!#)|url\(|@import", page)
    probe = """<script>
    const all = selector => [...document.querySelectorAll(selector)];
    const found = {images: all("img").length, fans: all("polygon").length,
      efficient: all("circle.efficient").length, last: all("#scenarios b").pop().textContent};
    for (const way of ["up", "down"]) {
      all("#scenarios button")[2].click();
      found[way] = all("#scenarios tbody tr").map(row => +row.cells[0].textContent);
    }
    document.title = btoa(JSON.stringify(found));
    </script>"""
    Path("probe.html").write_text(page + probe, "utf-8")
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    )
    flags += "--disable-component-update --disable-sync --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [needs("chromium"), *flags.split(), f"--user-data-dir={tmp_path / 'profile'}"]
    dom = subprocess.run(
        [*command, Path("probe.html").resolve().as_uri()], capture_output=True, timeout=90
    ).stdout
    found = json.loads(base64.b64decode(re.search(b"<title>(.*?)</title>", dom)[1]))
    rising = (np.argsort(table["mean_catch"]) + 1).tolist()
    points = list(zip(table["mean_catch"], table["final_ssr_p50"], strict=True))
    efficient = sum(not any(c > catch and s > ssr for c, s in points) for catch, ssr in points)
    assert found == {
        "images": 0,
        "fans": 15,
        "efficient": efficient,
        "last": name,
        "up": rising,
        "down": rising[::-1],
    }
    assert efficient < 5


def test_the_report_speaks_in_the_users_words_and_units():
    terms = "length_unit = 'in'\nweight_unit = 'lb'\ngear_names = ['<anglers>', 'lines', 'nets']"
    rules = "min_size = 20\ncreel_limit = 2\nquota = '2t'\nclosed_seasons = ['Apr', 'May']"
    Path("sources.txt").write_text("k  0.17  fitted  growth, 50 fish\nm  0.2  assumed  a guess\n")
    study(
        f"{terms}\nshow_length_unit = 'cm'\nshow_weight_unit = 'kg'\n[[scenario]]\nname = "
        f"'a'\n{rules}"
    )
    page = Path("out/report.html").read_text("utf-8")
    assert "50.8 cm minimum, 2 fish (&lt;anglers&gt;), closed Apr-May, quota of 2,000 kg" in page
    first = page[page.index('id="options"') : page.index("</table>")]
    assert first.count("only recruitment varied") == 2
    assumed, fitted, fixed = re.split(
        "<h3>Fitted|<h3>Held fixed", page[page.index("<h3>Assumed") :]
    )
    assert "m = 0.2 (a guess)" in assumed
    assert "k = 0.17 (growth, 50 fish)" in fitted
    assert "release mortality: 15 to 33%" in fixed
    assert "crlcon" not in page


@pytest.mark.parametrize("seed", range(20))
def test_a_label_is_nearest_to_a_point_that_it_names(seed):
    points = np.random.default_rng(seed).normal(200, 10 + 5 * seed, (12, 2))
    labels = placed(points.tolist(), list(map(str, range(12))), (-500, -500), (900, 900))
    assert len(labels) >= (10 if seed > 10 else 1)
    for label in labels:
        half = (3.5 * len(label.text), 6.5)
        distances = np.hypot(*np.maximum(np.abs(points - label.middle) - half, 0).T)
        assert str(distances.argmin()) in label.text.split(", ") or "more" in label.text
