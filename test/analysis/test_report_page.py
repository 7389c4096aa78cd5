"""Drives report.html in headless Chromium."""

import csv
import json

import pytest
from playwright.sync_api import expect

from support.browser import chromium
from support.scenes import command, write_scenario

MARKUP = "</script><img src=x onerror=alert(1)>$\\x$"


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def page(browser):
    """A page that must not raise, open a dialog, or ask for anything but its own file."""
    page, trouble = browser.new_page(offline=True), []
    page.on("pageerror", trouble.append)
    page.on("dialog", trouble.append)
    page.on("request", lambda r: r.url.endswith("report.html") or trouble.append(r.url))
    yield page
    page.close()
    assert not trouble


def picture(page):
    return page.locator(".scene").evaluate("canvas => canvas.toDataURL()")


@pytest.mark.parametrize(("kind", "width"), [("area", 1280), ("network", 375), ("map", 375)])
@pytest.mark.slow
def test_the_replay_plays_and_scrubs(page, simulated, kind, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto((simulated(kind) / "report.html").as_uri())
    expect(page.locator(".status")).to_contain_text("2 of 3 robots", timeout=60_000)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    last = picture(page)

    page.get_by_label("Time", exact=True).fill("1")
    expect(page.locator(".clock")).to_have_text("1.0 s")
    expect(page.locator(".status")).to_contain_text("3 of 3 robots")
    assert picture(page) != last

    page.get_by_role("button", name="Play").click()
    expect(page.locator(".clock")).to_have_text("8.0 s", timeout=60_000)
    expect(page.get_by_role("button")).to_have_text("Play")
    assert picture(page) == last


def test_several_bags_are_compared(page, simulated, tmp_path):
    command("report", simulated("area"), simulated("network"), "-o", tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("#comparison tbody tr")).to_have_count(2)
    expect(page.locator(".status")).to_contain_text(["Objective"] * 2, timeout=60_000)


def test_names_stay_plain_text(page, tmp_path):
    robots = [{"name": MARKUP}, {"name": "=1+1"}]
    source = write_scenario(tmp_path, name=MARKUP, robots=robots, simulation={"duration": 1})
    command("simulate", source, "-o", tmp_path / "out")
    page.goto((tmp_path / "out/report.html").as_uri())
    expect(page.locator(".status")).to_contain_text("2 of 2 robots", timeout=60_000)
    headline = json.loads((tmp_path / "out/result.json").read_text())["headline"]
    expect(page.locator("h2")).to_have_text(f"{MARKUP}: {headline}")
    expect(page.locator("img")).to_have_count(0)
    for table in (tmp_path / "out").rglob("*.csv"):
        with table.open(encoding="utf-8-sig") as stream:
            assert not any(cell.startswith("=") for row in csv.reader(stream) for cell in row)
