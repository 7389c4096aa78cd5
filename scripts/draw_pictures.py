"""Draw the manual's pictures again, each with the command in its caption.

That of the console is a screenshot, which needs ROS 2 and Chromium.

Usage: draw_pictures.py [NAME]...   By default all of them are drawn.
"""

import io
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
CAPTIONED = re.compile(r"pictures/(\w+)\.png\)\n\n.*`coverage-ros ([^`]*) -o out`")
WIDTH = 900  # pixels
ORDERS = [
    {"action": "hotspot", "name": "gate", "places": [[8, 7]], "sigma": 2.5, "weight": 1.5},
    {"action": "keepout", "name": "crane", "places": [[21, 20], [27, 19], [28, 24], [22, 24]]},
    {"action": "goto", "robot": "lidar_2", "places": [[19, 3]]},
]


def commands() -> dict[str, list[str]]:
    """The arguments that make each picture, by its name."""
    pages = (page.read_text("utf-8") for page in sorted(ROOT.glob("docs/**/*.md")))
    return {name: shlex.split(words) for text in pages for name, words in CAPTIONED.findall(text)}


def draw(name: str, arguments: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "coverage_ros", *arguments, "-o", folder]
        subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.DEVNULL)
        picture = Image.open(Path(folder, "plot.png")).convert("RGB")
    picture.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
    save(name, picture.quantize(method=Image.Quantize.FASTOCTREE))


def draw_console() -> None:
    """The console's page in Chromium, once the demo's team has taken up the `ORDERS`."""
    from playwright.sync_api import expect, sync_playwright

    command = [sys.executable, "-m", "coverage_ros", "run", "demo", "--console=0", "--processes=1"]
    command += ["--set=simulation.duration=600", "--set=control.rate=5"]
    with (
        subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True) as run,
        sync_playwright() as playwright,
    ):
        try:
            address = next(line.split()[1] for line in run.stderr if line.startswith("Console:"))
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.goto(address)
            expect.set_options(timeout=300_000)
            expect(page.locator("#clock")).to_have_text(re.compile("0:[12]"))
            for order in ORDERS:
                page.evaluate("order => send(order)", order)
            page.get_by_role("button", name=ORDERS[-1]["robot"]).click()
            expect(page.locator("#clock")).to_have_text(re.compile("0:[3-5]"))
            save("console", Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
        finally:
            run.terminate()
            run.communicate()


def save(name: str, picture: Image.Image) -> None:
    picture.save(ROOT / "docs" / "pictures" / f"{name}.png", optimize=True)


if __name__ == "__main__":
    known = {name: partial(draw, name, words) for name, words in commands().items()}
    known["console"] = draw_console
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"No caption names {', '.join(unknown)}. The pictures are {', '.join(known)}.")
    for name in sys.argv[1:] or known:
        print(name, flush=True)
        known[name]()
