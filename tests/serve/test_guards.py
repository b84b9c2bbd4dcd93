"""What a real server on loopback refuses."""

import json
import signal
import socket

import psutil
import pytest

from benders.cli import run
from benders.instances.files import MAX_FILE_BYTES
from benders.serve.routes import MAX_ACTION_BYTES, application
from tests.serve.server import PATIENCE, Server

ROUTES = {
    "/": "GET",
    "/static/{name}": "GET",
    "/view": "GET",
    "/events": "GET",
    "/download": "GET",
    "/act": "POST",
    "/check": "POST",
    "/upload": "POST",
}
EXAMPLE = {"action": "example", "values": {"name": "van"}}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    (folder / "private.json").write_text("private")
    return folder


@pytest.fixture(scope="module")
def server(home):
    with Server(home / "scenarios") as running:
        yield running


def scenarios(home):
    return set((home / "scenarios").iterdir())


def test_it_listens_on_loopback_alone(server):
    listening = [c.laddr for c in psutil.Process(server.process.pid).net_connections() if c.status == "LISTEN"]
    assert listening == [("127.0.0.1", server.port)]
    assert len(server.token) >= 32


def test_these_are_all_the_routes():
    assert {route.path for route in application(None, {}, bool).routes} == set(ROUTES)


@pytest.mark.parametrize("token", [None, "", "wrong", "é"])
@pytest.mark.parametrize("path", [*ROUTES, "/nothing"])
def test_a_request_without_the_token_is_refused(server, home, path, token):
    before, method = scenarios(home), ROUTES.get(path, "GET")
    status, headers, body = server.request(method, path.format(name="main.js"), EXAMPLE, token=token)
    assert (status, headers["Set-Cookie"], scenarios(home)) == (403, None, before)
    assert server.token.encode() not in body


def test_a_cookie_carries_the_token(server):
    status, headers, _ = server.request("GET", "/")
    cookie, *flags = headers["Set-Cookie"].split("; ")
    assert (status, set(flags)) == (200, {"Path=/", "HttpOnly", "SameSite=Strict"})
    assert "script-src 'self';" in headers["Content-Security-Policy"]
    assert server.request("GET", "/view", headers={"Cookie": cookie}, token=None)[0] == 200
    assert server.request("GET", "/view", headers={"Cookie": cookie[:-1]}, token=None)[0] == 403


@pytest.mark.parametrize(
    ("header", "value", "expected"),
    [
        ("Host", "localhost:{port}", 200),
        ("Host", "planner.example:{port}", 403),
        ("Host", "127.0.0.1.example:{port}", 403),
        ("Host", "127.0.0.1", 403),
        ("Origin", "http://127.0.0.1:{port}", 200),
        ("Origin", "http://127.0.0.1:1", 403),
        ("Origin", "http://127.0.0.1:{port}.example", 403),
        ("Origin", "https://planner.example", 403),
        ("Origin", "null", 403),
    ],
)
def test_host_and_origin_must_be_the_servers_own(server, header, value, expected):
    headers = {header: value.format(port=server.port)}
    assert server.request("GET", "/view", headers=headers)[0] == expected
    assert server.request("POST", "/act", {"action": "stop"}, headers)[0] == expected


def test_an_upload_over_the_readers_limit_is_refused_before_it_is_sent(server, home):
    before = scenarios(home)
    status, _, body = server.request("POST", "/upload", headers={"Content-Length": MAX_FILE_BYTES + 1}, name="a.csv")
    assert (status, scenarios(home)) == (413, before)
    assert "64 MB" in json.loads(body)["error"]


def test_a_body_that_states_no_length_is_cut_off_at_the_limit(server):
    chunks = iter([b" " * MAX_ACTION_BYTES, b" "])
    assert server.request("POST", "/act", chunks)[0] == 413


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("deep.json", b"[" * 100 + b"]" * 100, "nested too deeply"),
        ("broken.xlsx", b"PK\x03\x04 and no more", "zip archive"),
        ("empty.csv", b"", "empty"),
    ],
)
def test_an_upload_meets_the_readers_checks(server, name, content, cause):
    route = json.loads(server.request("POST", "/upload", content, name=name)[2])
    main = json.loads(server.request("GET", "/view", **route)[2])["regions"]["main"]["html"]
    assert "1 mistake" in main
    assert cause in main


@pytest.mark.parametrize("name", ["../private.json", "../../private.json", "..\\private.json", "{home}/private.json"])
def test_no_request_names_a_path(server, home, name):
    name, before = name.format(home=home), scenarios(home)
    answers = [
        server.request("GET", f"/static/{name}"),
        server.request("GET", f"/static/{name.replace('/', '%2F')}"),
        server.request("GET", "/download", scenario=name, what="plan"),
        server.request("POST", "/upload", b"x", name="a.csv", into=name),
        server.request("POST", "/act", {"action": "example", "values": {"name": name}}),
        server.request("POST", "/act", {"action": "delete", "values": {"scenario": name}}),
    ]
    assert [status for status, _, _ in answers] == [404, 404, 400, 400, 400, 400]
    scenario = json.loads(server.request("POST", "/upload", b"{}", name=name)[2])["scenario"]
    assert server.request("GET", "/download", scenario=scenario, what=name)[0] == 400
    assert scenarios(home) - before == {home / "scenarios" / scenario}
    assert not list((home / "scenarios").rglob("private*"))
    assert sorted(path.name for path in home.iterdir()) == ["private.json", "scenarios"]
    assert (home / "private.json").read_text() == "private"


@pytest.mark.parametrize(
    "body",
    [b"", b"[]", b"\xff", {"action": 1}, {"action": "solve"}, {**EXAMPLE, "seconds": -1}, {**EXAMPLE, "path": "x"}],
)
def test_a_malformed_action_gets_a_reason(server, body):
    status, _, answer = server.request("POST", "/act", body)
    assert (status, list(json.loads(answer))) == (400, ["error"])


def test_a_scenarios_name_cannot_break_out_of_a_header(server):
    scenario = json.loads(server.request("POST", "/act", EXAMPLE)[2])["scenario"]
    server.request("POST", "/act", {"scenario": scenario, "action": "rename", "values": {"name": 'a"\r\nX: ../é'}})
    status, headers, _ = server.request("GET", "/download", scenario=scenario, what="instance-json")
    assert (status, headers["X"]) == (200, None)
    assert headers["Content-Disposition"] == "attachment; filename*=UTF-8''a%22%0D%0AX%3A%20..%2F%C3%A9.json"


def test_ctrl_c_ends_it_even_while_a_page_listens(tmp_path):
    with Server(tmp_path) as server:
        connection = server.connection()
        connection.request("GET", f"/events?token={server.token}")
        assert connection.getresponse().readline() == b"data: 0\n"
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(PATIENCE) == 0
        connection.close()


@pytest.mark.filterwarnings("ignore")
def test_a_taken_port_and_a_missing_file_are_bad_input(tmp_path, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert run(["serve", "--port", str(taken.getsockname()[1]), "--folder", str(tmp_path)]) == 2
    assert run(["serve", str(tmp_path / "absent.xlsx"), "--folder", str(tmp_path)]) == 2
    errors = capsys.readouterr().err
    assert "--port 0 picks a free one" in errors
    assert "absent.xlsx: cannot be read" in errors
