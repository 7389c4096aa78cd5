"""Who may use the console's server, and what it does with bad requests. It needs no ROS."""

import contextlib
import http.client
import json
import socket
from concurrent.futures import Future, ThreadPoolExecutor
from urllib.parse import urlsplit

import pytest

from coverage_ros.console import access as access_module
from coverage_ros.console.access import Access
from coverage_ros.console.server import MOST_BYTES, ConsoleServer
from coverage_ros.control.behaviors.orders.messages import Order
from coverage_ros.errors import CoverageError, InputError

PAUSE = '{"action": "pause"}'


class Served:
    """A server on a free port. Its team notes each command, and gives the `answer`."""

    def __init__(self):
        self.access, self.commands, self.answer = Access(port=0, names=["Base.example"]), [], "done"
        self.port = self.access.socket.getsockname()[1]
        self.server = ConsoleServer(self.access, self.command, ThreadPoolExecutor(1))

    def command(self, command):
        self.commands.append(command)
        future = Future()
        (future.set_result if isinstance(self.answer, str) else future.set_exception)(self.answer)
        return future

    def ask(self, path, body=None, secret=None, **headers):
        secret = self.access.command_secret if secret is None else secret
        headers = {"Content-Type": headers.pop("kind", "application/json"), **headers}
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port)) as connection:
            connection.request("GET" if body is None else "POST", f"/{secret}{path}", body, headers)
            response = connection.getresponse()
            self.headers = response.headers
            return response.status, response.read().decode()


@pytest.fixture
def served():
    made = Served()
    yield made
    made.server.close()


def test_it_listens_on_loopback_with_new_secrets_each_time(served):
    address = urlsplit(served.access.announcement().split()[1])
    assert served.access.socket.getsockname() == ("127.0.0.1", address.port)
    assert address.path == f"/{served.access.command_secret}/"
    assert "warning" not in served.access.announcement()
    other = Access(port=0)
    other.socket.close()
    secrets = {
        it for each in (other, served.access) for it in (each.command_secret, each.watch_secret)
    }
    assert len(secrets) == 4
    assert min(map(len, secrets)) >= 22


def test_a_port_that_is_taken_is_named_unless_it_was_only_the_default(served, monkeypatch):
    with pytest.raises(InputError, match=f"port {served.port} is in use"):
        Access(port=served.port)
    monkeypatch.setattr(access_module, "DEFAULT_PORT", served.port)
    with Access().socket as elsewhere:
        assert elsewhere.getsockname()[1] != served.port
    with pytest.raises(InputError, match="host is empty"):
        Access("")


def test_the_page_names_only_files_that_are_served(served):
    status, page = served.ask("/")
    assert status == 200
    assert "frame-ancestors 'none'" in served.headers["Content-Security-Policy"]
    names = [word.split('"')[1] for word in page.split() if '.js"' in word or '.css"' in word]
    assert "scene.js" in names
    assert {served.ask(f"/{name}")[0] for name in names} == {200}
    assert served.ask("")[0] == 302
    for path in "/server.py", "/../server.py", "/%2e%2e%2fserver.py", "/layers/nothing":
        assert served.ask(path)[0] == 404


@pytest.mark.parametrize("secret", ["", "wrong", "%C3%A4", "%ff", "/"])
def test_nothing_is_given_without_a_secret(served, secret):
    for path, body in ("", None), ("/", None), ("/state", None), ("/command", PAUSE):
        status, text = served.ask(path, body, secret)
        assert (status, "secret is missing or wrong" in text) == (403, True)
    assert served.ask("/command", PAUSE, served.access.command_secret[:-1])[0] == 403
    assert not served.commands


def test_a_watcher_can_neither_command_nor_learn_how_to(served):
    watch = served.access.watch_secret
    status, text = served.ask("/state", secret=watch)
    assert (status, json.loads(text)["commands"]) == (200, False)
    assert served.access.command_secret not in text
    for action in "emergency_stop", "start", "home":
        assert served.ask("/command", json.dumps({"action": action}), watch)[0] == 403
    assert not served.commands


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),  # a tunnel
        ({"Host": "base.example", "Origin": "https://base.example"}, 200),  # a proxy
        ({"Host": "[::1]:9000"}, 200),
        ({"Host": "other.example", "Origin": "http://other.example"}, 403),
        ({"Host": "localhost.other.example"}, 403),
        ({"Host": "localhost:80@other.example"}, 403),
        ({"Host": ""}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_other_host_names_and_origins_are_refused(served, headers, status):
    assert served.ask("/command", PAUSE, **headers)[0] == status
    assert served.ask("/state", **headers)[0] == status
    assert served.commands == ["pause"] * (status == 200)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b"", "must be JSON"),
        (b"\xff{", "must be JSON"),
        pytest.param(b"[" * (MOST_BYTES - 1), "must be JSON", id="deep"),
        (b'{"action": "hotspot", "places": [[NaN, 1]]}', "finite numbers"),
        (b'{"action": "hotspot", "places": [[1e999, 1]]}', "finite numbers"),
        (rb'{"action": "service", "robot": "\ud800"}', "valid text"),
        (b'["pause"]', "needs an `action`"),
        (b'{"action": ["pause"]}', "needs an `action`"),
        (b'{"action": "set_alive"}', "needs an `action`"),
        (b'{"action": "pause", "robot": "ada"}', "for the whole team"),
        (b'{"action": "goto", "robot": "ada"}', "needs `places`"),
        (b'{"action": "service", "robot": 7}', "robot must be text"),
        (b'{"action": "home", "speed": 7}', "unknown key 'speed'"),
        (b'{"action": "hotspot", "places": {"x": 1, "y": 2}}', "places"),
        (b'{"action": "hotspot", "places": [[1, "2"]]}', "places"),
        pytest.param(
            b'{"action": "hotspot", "places": [[1, 1%s]]}' % (b"0" * 400), "places", id="huge"
        ),
    ],
)
def test_a_malformed_command_is_refused_by_its_cause(served, body, words):
    status, text = served.ask("/command", body)
    assert (status, words in text, served.commands) == (400, True, []), text


def test_what_is_too_large_or_no_command_leaves_it_serving(served, caplog):
    assert served.ask("/command", PAUSE.ljust(MOST_BYTES + 1))[0] == 413
    assert served.ask("/command", PAUSE, kind="text/plain")[0] == 415
    assert served.ask("/command")[0] == 404
    assert served.ask("/state?" + "a" * 10_000)[0] == 400
    with socket.create_connection(("127.0.0.1", served.port)) as raw:
        raw.sendall(b"not http\r\n\r\n")
        assert b" 400 " in raw.recv(100)
    assert not served.commands
    assert not caplog.records
    assert served.ask("/command", PAUSE.ljust(MOST_BYTES - 1)) == (200, "done")


def test_an_order_reaches_the_team_and_its_answer_the_page(served):
    body = '{"action": "goto", "robot": "<b>", "places": [[1, 2.5]]}'
    assert served.ask("/command", body) == (200, "done")
    assert served.commands == [Order("goto", "<b>", ((1.0, 2.5),))]
    served.answer = InputError("no robot is called <b>")
    assert served.ask("/command", body) == (409, "no robot is called <b>")
    assert served.headers.get_content_type() == "text/plain"
    served.answer = CoverageError("nothing answered")
    assert served.ask("/command", body) == (504, "nothing answered")
