"""An operator's session in headless Chromium. One graph and one browser serve all of its steps."""

import contextlib
import http.server
import math
import re
import threading

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.spatial.distance import cdist

from coverage_ros.control.messages import Status
from coverage_ros.formats.messages import team, topics
from coverage_ros.formats.scenario import load_scenario
from coverage_ros.ros import bringup
from support.browser import chromium
from support.ros import PATIENCE, wait

pytestmark = pytest.mark.ros

MARKUP = "<img src=x onerror=alert(1)>"
STARTS = {"ada": (1, 2), "bo": (2, 2), MARKUP: (3, 2)}
HALL = {"area": [[0, 0], [12, 0], [12, 4], [0, 4]]}  # n robots spread evenly along it
LAPTOP = {"viewport": {"width": 1000, "height": 640}}
PHONE = {"viewport": {"width": 390, "height": 700}, "has_touch": True, "is_mobile": True}


class Graph:
    """Three simulated robots that wait for the start, and a console."""

    def __init__(self, lab):
        robots = [{"name": name, "start": list(at), "max_speed": 4} for name, at in STARTS.items()]
        control = {"rate": 4, "gain": 2, "relocation": False}
        path = lab.write_scenario(name=MARKUP, world=HALL, robots=robots, control=control)
        simulator, coordinator, _, controllers = bringup.simulation(
            load_scenario(path),
            {"scenario": path},
            {"speed": 3.0, "duration": 0.0},
            held=True,
            hosts=1,
        )
        self.lab, self.truth, self._coordinator = lab, lab.watch(topics.GROUND_TRUTH), coordinator
        self.console = lab.command("console", "--port", 0)
        lab.start(simulator), lab.start(controllers), self.start_coordinator()
        printed = wait(lambda: re.search(r"Console: (\S+)\n.*only: (\S+)\n", lab.log(self.console)))
        self.address, self.watch_address = printed.groups()

    def start_coordinator(self):
        self.coordinator = self.lab.start(self._coordinator)

    def places(self):
        truth = team.decode_truth(self.truth.next())
        return dict(zip(truth.names, truth.poses[:, :2].tolist(), strict=True))

    def arrive(self, places, within=0.15):
        def there():
            now = self.places()
            return all(math.dist(now[name], place) < within for name, place in places.items())

        wait(there, f"robots at {places}")

    def spread(self, *xs, but=()):
        """Wait until the robots, whichever they are, stand at these places along the hall."""

        def there():
            now = sorted(place[0] for name, place in self.places().items() if name not in but)
            return np.allclose(now, xs, atol=0.3)

        wait(there, f"robots at x = {xs}")

    def stand(self):
        """Whether no robot moves in the next two simulated seconds."""
        first = self.truth.next()
        last = self.truth.next(lambda it: it.header.stamp.sec > first.header.stamp.sec + 2)
        return first.poses == last.poses


class Operator:
    """Someone at a page, which must not raise, open a dialog or ask any other server."""

    def __init__(self, browser, address, device):
        self.page, self.trouble = browser.new_page(**device), []
        self.page.set_default_timeout(1000 * PATIENCE)
        self.page.on("pageerror", self.trouble.append)
        self.page.on("dialog", self.trouble.append)
        self.page.on(
            "request", lambda it: it.url.startswith(address) or self.trouble.append(it.url)
        )
        self.page.goto(address)
        self.map = self.page.locator("#map")

    def sees(self, selector, text):
        expect(self.page.locator(selector)).to_contain_text(text, timeout=1000 * PATIENCE)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def pixel(self, *place):
        """Where a place in metres is on the map, by the hall's margin of 3% and no more."""
        wait(lambda: self.page.evaluate("map.robots().length"), "the map")
        box = self.map.bounding_box()
        scale = min(box["width"] / 12.72, box["height"] / 4.72)
        x, y = scale * (place[0] - 6), scale * (2 - place[1])
        return {"x": box["width"] / 2 + x, "y": box["height"] / 2 + y}

    def sends(self, act):
        """The answer to the command that `act` sends."""
        with self.page.expect_response("**/command") as answer:
            act()
        return answer.value

    def orders(self, act, tool=None):
        """Send a command, and again if a busy machine leaves it or a robot unheard."""
        for _ in range(10):
            if tool:
                self.button(tool).click()
            if (answer := self.sends(act)).ok:
                return
            assert answer.status == 504 or re.search("silent|heard", answer.text()), answer.text()
        pytest.fail(answer.text())

    def presses(self, name):
        self.orders(self.button(name).click)

    def releases(self):
        """Until the team is paused: a restarted coordinator may not know of the stop at first."""

        def paused():
            self.sends(lambda: self.page.locator("#stopped button").dispatch_event("click"))
            return self.page.locator("#hold").inner_text() == "Paused"

        wait(paused, "the release")

    def removes_all(self):
        buttons = self.page.locator("#changes button")
        expect(buttons.first).to_be_visible(timeout=1000 * PATIENCE)
        for label in [it.get_attribute("aria-label") for it in buttons.all()]:
            self.button(label).click()
            expect(self.button(label)).to_have_count(0, timeout=1000 * PATIENCE)

    def leaves(self):
        self.page.close()
        assert not self.trouble


@contextlib.contextmanager
def another_site(html):
    """The address of a page on another port, which makes it another origin."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.wfile.write(f"HTTP/1.0 200 OK\r\nContent-Type: text/html\r\n\r\n{html}".encode())

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def lloyd(hot_spot):
    """Where three robots settle with a peak that is 5 times as high as the hall, and 1.2 m wide."""
    points, robots = np.mgrid[0.05:12:0.1, 0.05:4:0.1].reshape(2, -1).T, [(2, 2), (6, 2), (10, 2)]
    weights = 1 + 5 * np.exp(-((points - hot_spot) ** 2).sum(axis=1) / (2 * 1.2**2))
    for _ in range(100):
        nearest = cdist(points, robots).argmin(axis=1)
        robots = [np.average(points, 0, weights * (nearest == row)) for row in range(3)]
    return robots


def strangers_cannot_start_the_team(graph, browser):
    page = browser.new_page()
    page.set_default_timeout(1000 * PATIENCE)
    assert page.goto(graph.address[:-2] + "/").status == 403
    assert "secret is missing or wrong" in page.content()
    form = f'<form method="post" action="{graph.address}command"><button>Go</button></form>'
    with another_site(form) as address:
        page.goto(address)
        with page.expect_response("**/command") as answer:
            page.get_by_role("button").click()
    assert (answer.value.status, "own page" in answer.value.text()) == (403, True)
    for body, status in ("{", 400), ('{"action": "start_anyway"}'.ljust(20_000), 413):
        headers = {"Content-Type": "application/json"}
        sent = page.request.post(f"{graph.address}command", data=body.encode(), headers=headers)
        assert sent.status == status
    page.close()
    assert graph.stand()
    graph.arrive(STARTS, 1e-6)


def it_starts_and_names_stay_text(graph, laptop):
    laptop.sees("#hold", "Waiting to start")
    laptop.sees("#tally", "3 held")
    laptop.presses("Start")
    graph.spread(2, 6, 10)
    laptop.sees("#tally", "3 settled")
    laptop.sees("#headline", "typically 1.6")  # √(8/3) m in a square of 4 m
    for selector in "h1", "#robots", "#events":
        laptop.sees(selector, MARKUP)
    assert not laptop.page.locator("img").count()


def a_hot_spot_draws_the_team(graph, laptop):
    laptop.orders(lambda: laptop.map.click(position=laptop.pixel(9, 3)), "Hot spot")
    graph.arrive(dict(zip(STARTS, lloyd(hot_spot=(9, 3)), strict=True)), 0.3)
    laptop.removes_all()
    graph.spread(2, 6, 10)


def a_robot_leaves_a_zone_that_is_drawn(graph, laptop):
    def drag():
        ends = {"source_position": laptop.pixel(5, 1), "target_position": laptop.pixel(7, 3)}
        laptop.map.drag_to(laptop.map, **ends)

    def inside():
        return any(abs(x - 6) < 0.97 and abs(y - 2) < 0.97 for x, y in graph.places().values())

    assert inside()
    laptop.orders(drag, "Keep out")
    wait(lambda: not inside(), "the robot to leave")
    laptop.page.reload()
    laptop.sees("#events", "joined")
    laptop.sees("#hold", "Running")
    laptop.removes_all()
    graph.spread(2, 6, 10)


def orders_by_touch_show_on_both_pages(graph, laptop, phone):
    phone.sees("#tally", "3 settled")
    assert phone.page.evaluate("document.documentElement.scrollWidth") <= 390
    phone.map.tap(position=phone.pixel(*graph.places()["ada"]))
    phone.sees("#chosen strong", "ada")
    phone.orders(lambda: phone.map.tap(position=phone.pixel(1, 3.2)), "Go to")
    graph.arrive({"ada": (1, 3.2)})
    graph.spread(3, 9, but=["ada"])
    laptop.sees("#robots", "sent to")

    phone.button("bo").tap()
    phone.orders(phone.button("Service").tap)
    graph.spread(6, but=["ada", "bo"])
    laptop.sees("#robots", "out for service")
    phone.orders(phone.button("Resume").tap)
    graph.spread(3, 9, but=["ada"])
    phone.page.locator("#events").scroll_into_view_if_needed()
    expect(phone.button("Emergency stop")).to_be_in_viewport(ratio=1, timeout=1000 * PATIENCE)


def the_keyboard_gives_orders(graph, laptop):
    def type_place():
        laptop.page.evaluate("map.cursor = null")  # in case this is a second try
        for key in "Shift+ArrowRight", "Shift+ArrowRight", "Enter":  # 120 pixels from the middle
            laptop.page.keyboard.press(key)

    laptop.button("ada").press("Enter")
    laptop.orders(type_place, "Go to")
    metre = laptop.pixel(1, 0)["x"] - laptop.pixel(0, 0)["x"]
    graph.arrive({"ada": (6 + 120 / metre, 2)})
    laptop.orders(lambda: laptop.button("All home").press("Enter"))
    graph.arrive(STARTS)


def the_emergency_stop_holds_until_released_and_started(graph, laptop):
    laptop.presses("Emergency stop")
    laptop.sees("#tally", "3 held")
    laptop.presses("Resume all")
    assert wait(lambda: {laptop.sends(laptop.button("Start").click).status} - {504}) == {409}
    laptop.sees("#answer", "Refused: the emergency stop is on")
    assert graph.stand()
    assert laptop.button("Release").is_visible()
    laptop.releases()
    assert graph.stand()
    graph.arrive(STARTS)
    laptop.presses("Start")
    graph.spread(2, 6, 10)


def the_stop_needs_no_coordinator_and_outlasts_its_restart(graph, laptop):
    states = graph.lab.watch(topics.STATES)
    graph.coordinator.terminate()
    graph.coordinator.wait(PATIENCE)
    laptop.sees("#trouble", "The coordinator is silent")
    assert laptop.map.evaluate("it => getComputedStyle(it).filter") == "grayscale(1)"
    with laptop.page.expect_response("**/command"):
        laptop.page.keyboard.press("x")
        for name in STARTS:
            states.next(lambda it, name=name: (it.name, it.status) == (name, Status.HELD))
        graph.start_coordinator()
    laptop.sees("#hold", "Emergency stop")
    laptop.releases()
    laptop.presses("Start")
    laptop.presses("All home")
    graph.arrive(STARTS)


def a_watcher_sees_a_lost_connection_and_the_team_goes_on(graph, watcher):
    watcher.sees("#hold", "Running")
    watcher.sees("#robots", "sent home")
    assert not watcher.button("Emergency stop").count()
    swallowed = []  # as by a network that drops everything, and closes nothing
    watcher.page.route("**/state?*", lambda route: swallowed.append(route))
    wait(lambda: watcher.page.title() and swallowed, "the page's next question")
    watcher.sees("#trouble", "No connection")
    watcher.sees("#hold", "Not connected")
    watcher.page.unroute_all()
    watcher.sees("#hold", "Running")
    graph.console.terminate()
    assert graph.console.wait(PATIENCE) == 0
    watcher.sees("#hold", "Not connected")
    assert graph.lab.call("/coverage/order", "coverage_ros/srv/GiveOrder", action="resume").success
    graph.spread(2, 6, 10)
    assert "Traceback" not in graph.lab.log(graph.console)


@pytest.mark.timeout(1200)  # many steps in a row, on a machine that may be busy
def test_an_operator_commands_a_team(lab):
    with chromium() as browser:
        graph = Graph(lab)
        strangers_cannot_start_the_team(graph, browser)
        laptop = Operator(browser, graph.address, LAPTOP)
        it_starts_and_names_stay_text(graph, laptop)
        a_hot_spot_draws_the_team(graph, laptop)
        a_robot_leaves_a_zone_that_is_drawn(graph, laptop)
        phone = Operator(browser, graph.address, PHONE)
        orders_by_touch_show_on_both_pages(graph, laptop, phone)
        phone.leaves()
        the_keyboard_gives_orders(graph, laptop)
        the_emergency_stop_holds_until_released_and_started(graph, laptop)
        the_stop_needs_no_coordinator_and_outlasts_its_restart(graph, laptop)
        laptop.leaves()
        watcher = Operator(browser, graph.watch_address, LAPTOP)
        a_watcher_sees_a_lost_connection_and_the_team_goes_on(graph, watcher)
        watcher.leaves()
