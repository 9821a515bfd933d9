import base64
import html
import importlib.util
import json
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import copulashift as cs
from copulashift import _page
from copulashift._results import Result
from tests.cli import shell

NAMES = ["<script>document.title='x'</script>", r"$\nosuch{a}$ & 東京"]
COMMANDS = {
    "explain": [],
    "monitor": ["--learn-size", 200],
    "test": ["--n-resamples", 99],
    "fit": ["--filter", "none", "--family", "clayton", "--draws", 1000],
    "var": ["--learn-size", 370, "--fixed", "nu=4,skew=0", "--draws", 500],
    "tails": ["--q", 0.3],
    "anomaly": ["--n-resamples", 19],
}


@pytest.fixture
def awkward(rng, tmp_path):
    x = np.vstack([cs.ClaytonCopula(theta).sample(200, rng=rng) for theta in (1, 8)])
    path = tmp_path / "a & 'b' $x$.csv"
    pd.DataFrame(x, pd.date_range("2020-01-01", periods=400), NAMES).to_csv(path)
    return path


def plot_texts(page):
    images = [ElementTree.fromstring(base64.b64decode(data)) for data in re.findall(r'base64,([^"]+)"', page)]
    assert images
    return " ".join("".join(text.itertext()) for image in images for text in image.findall(".//{*}text"))


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_writes_a_page_that_says_how_to_repeat_it(command, run, awkward):
    status, answer, _ = run(command, awkward, *COMMANDS[command], "--json", "--report", "page.html")
    page = Path("page.html").read_text("utf-8")
    assert status == 0
    assert "<script" not in page
    assert not re.search(r'(src|href)="(?!data:)', page)
    assert all(
        part in page for part in (html.escape(awkward.name), cs.__version__, "--seed", "No volatility clustering")
    )
    assert NAMES[1] in plot_texts(page) + html.unescape(page)
    words = shell.split(html.unescape(re.search(r'id="command">(.*)</pre>', page)[1]))
    assert json.loads(run(*words[1:-2])[1]) == json.loads(answer)


def test_checks_tell_doubts_from_what_the_method_allows_for(run, prices):
    def status(assumption, *options):
        run("monitor", prices, "--learn-until", "2008", "--report", "page.html", *options)
        return re.search(rf"<th>{assumption}.*?</th><td>(.*?)<", Path("page.html").read_text("utf-8"))[1]

    assert status("No volatility", "--prices") == status("Steady") == "In doubt"
    assert status("No volatility", "--prices", "--filter", "garch") == "Allowed for"


def test_outputs_are_checked_before_the_work(run, awkward):
    data = awkward.rename("data.html")
    for option, name, message in [
        ("--report", "data.html", "would overwrite"),
        ("--report", "prices.csv", "must end in .html"),
        ("--plot", "nowhere/a.png", "does not exist"),
    ]:
        status, out, error = run("test", data, option, name)
        assert (status, out) == (2, "")
        assert message in error


def test_results_render_in_notebooks(awkward):
    frame = pd.read_csv(awkward, index_col=0)
    for shown in (cs.kendall_test(frame, n_resamples=9), cs.CopulaMonitor(frame), cs.tail_order(frame, q=0.3)):
        assert html.escape(NAMES[0]) in shown._repr_html_()
        assert "<script" not in shown._repr_html_()


def test_results_save_their_own_page(awkward, tmp_path):
    frame = pd.read_csv(awkward, index_col=0, parse_dates=True)
    found = cs.explain(frame, n_resamples=199, rng=1)
    for result in (cs.tail_order(frame, q=0.3), cs.CopulaMonitor(frame[:200]).update(frame[200:]), found):
        result.save_report(tmp_path / "page.html")
        page = (tmp_path / "page.html").read_text("utf-8")
        assert html.escape(result._headline()) in page
        assert "<script" not in page
        assert plot_texts(page)
    assert "No volatility clustering" in page
    with pytest.raises(ValueError, match=r"must end in \.html"):
        found.save_report(awkward)


def test_every_kind_of_section_keeps_text_as_text(tmp_path):
    text = NAMES[0]

    class Own(Result):
        def summary(self):
            return text

        def _sections(self):
            table = _page.Table([[text, text]], header=[text, text])
            return [_page.Heading(text), _page.Paragraph(text), _page.Monospaced(text), _page.Items([text]), table]

    Own().save_report(tmp_path / "page.html")
    assert (tmp_path / "page.html").read_text("utf-8").count(html.escape(text)) == 9


def test_the_page_in_a_browser(run, awkward, request):
    browser, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (browser and driver and importlib.util.find_spec("selenium")):
        give_up = pytest.fail if request.config.getoption("require_browser") else pytest.skip
        give_up("needs chromium, chromedriver and selenium")
    from selenium import webdriver

    verdict = run("monitor", awkward, "--learn-size", 200, "--monitor", "copula", "--report", "page.html")[1]
    assert NAMES[1] in plot_texts(Path("page.html").read_text("utf-8"))
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    for flag in ("--headless=new", "--no-sandbox", "--disable-dev-shm-usage", "--host-resolver-rules=MAP * ~NOTFOUND"):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        chrome.get(Path("page.html").resolve().as_uri())
        assert chrome.title == f"copulashift monitor: {awkward.name}"
        assert chrome.find_element("id", "verdict").text == verdict.partition("\n")[0]
        assert chrome.execute_script("return [...document.images].map(image => image.naturalWidth > 0)") == [True]
        assert chrome.execute_script("return document.documentElement.scrollWidth <= innerWidth")
        assert chrome.get_log("browser") == []
