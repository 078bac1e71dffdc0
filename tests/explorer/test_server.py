"""The explorer's server, its guard and its limits."""

import base64
import http.client
import io
import json
import random
import socket
import threading
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from browsing import ENDLESS
from IPython.core.formatters import DisplayFormatter
from PIL import Image
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

import deepzoom
from deepzoom import Location
from deepzoom.explorer import limits
from deepzoom.explorer.keeping import ERRANDS
from deepzoom.explorer.navigation import CHANGES
from deepzoom.explorer.tab import QUESTIONS
from deepzoom.formats.locations.native import to_text


class Client:
    """A page with no browser."""

    def __init__(self, address, stack):
        self.host, self.token = urlsplit(address).netloc, address.partition("=")[2]
        self._stack, self._ids = stack, iter(range(1, 10**6))

    def fetch(self, path, body=None, **headers):
        connection = http.client.HTTPConnection(self.host, timeout=60)
        self._stack.callback(connection.close)
        connection.request("GET" if body is None else "POST", path, body, headers)
        return connection.getresponse()

    def connect(self, token=None, **settings):
        address = f"ws://{self.host}/{token or self.token}/socket"
        settings |= {"proxy": None, "max_size": None, "max_queue": None}
        self.socket = self._stack.enter_context(connect(address, **settings))
        return self.socket

    def until(self, wanted):
        while True:
            message = self.socket.recv(120)
            if isinstance(message, str) and wanted(message := json.loads(message)):
                return message

    def ask(self, do, **details):
        number = next(self._ids)
        self.socket.send(
            json.dumps({"width": 64, "height": 48} | details | {"id": number, "do": do})
        )
        return self.until(lambda message: message.get("id") == number and "event" not in message)


@pytest.fixture
def explorer():
    Path("out").mkdir()
    with deepzoom.explore(show=False, folder="out") as running:
        yield running


@pytest.fixture
def client(explorer):
    with ExitStack() as stack:
        (made := Client(explorer.address, stack)).connect()
        yield made


def test_only_the_token_from_its_own_origin_gets_in(client):
    page, script = f"/?token={client.token}", f"/{client.token}/main.js"
    assert [client.fetch(path).status for path in (page, script)] == [200, 200]
    assert client.fetch(page, Host="localhost:9", Origin="http://localhost:9").status == 200
    for path in ("/", "/?token=", "/?token=%C3%A9", page[:-1], "/main.js", "//", f"/x{page}"):
        assert client.fetch(path).status == 403, path
    for host in ("example.invalid", "127.0.0.1.example.invalid", "localhost@example.invalid", ""):
        assert client.fetch(script, Host=host).status == 403
    for origin in (
        "http://example.invalid",
        "null",
        "http://127.0.0.1:1",
        f"https://{client.host}",
    ):
        assert client.fetch(f"/{client.token}/read", b"0 1", Origin=origin).status == 403
        with pytest.raises(InvalidStatus, match="403"):
            client.connect(origin=origin)
    with pytest.raises(InvalidStatus, match="403"):
        client.connect("guess")


def test_the_page_may_load_and_run_nothing_but_its_own_files(client):
    policy = client.fetch(f"/?token={client.token}").headers["Content-Security-Policy"]
    sources = {word for rule in policy.split(";") for word in rule.split()[1:]}
    assert sources == {"'none'", "'self'", "blob:"}
    assert {"default-src 'none'", "frame-ancestors 'none'"} <= set(policy.split("; "))
    for name in ("../app.py", "..%2Fapp.py", "index.html", "output/1", "output/../main.js"):
        assert client.fetch(f"/{client.token}/{name}").status == 404


def test_the_page_can_name_no_file_outside_the_folder(client):
    deepzoom.save_location(Location(name="secret"), "secret.toml")
    outside = str(Path("secret.toml").resolve())
    assert client.ask("bookmark", name="../../up")["result"] == "up.toml"
    for name in ("../secret.toml", "../../secret.toml", outside):
        assert "error" in client.ask("open", text=name)
        assert "error" in client.ask("place", shelf="bookmarks", key=name)
        assert "error" in client.ask("place", shelf="gallery", key=name)
        assert "error" in client.ask("remove bookmark", key=name)
    for name in (
        "../a.png",
        "a/b.png",
        "a\\b.png",
        "C:a.png",
        ".a.png",
        "-o.png",
        "nul.png",
        "a\0",
        "",
    ):
        reply = client.ask("start job", kind="poster", name=name, size="8x8")
        assert "no plain file name" in reply["error"]
    assert sorted(path.as_posix() for path in Path().rglob("*.*")) == [
        "out/bookmarks/up.toml",
        "secret.toml",
    ]


def test_no_file_is_replaced_unasked(client):
    for name in ("a.png", "b.png.toml"):
        Path("out", name).write_text("mine")
        reply = client.ask("start job", kind="poster", name=name[:5], size="8x8")
        assert reply["error"].startswith(f"{name} exists")
        assert Path("out", name).read_text() == "mine"
    names = [client.ask("bookmark", name="Same")["result"] for _ in range(3)]
    assert names == ["same.toml", "same-2.toml", "same-3.toml"]


def test_sizes_and_queues_have_limits(client, monkeypatch):
    assert "8,192" in client.ask("open", width=9000)["error"]
    assert "at most" in client.ask("open", width=8000, height=8000)["error"]
    assert "at most" in client.ask("estimate", kind="film", name="a", size="9000x9000")["error"]
    assert "bytes" in client.ask("set", changes={"real": "0." + "1" * 3_100_000})["error"]
    client.ask("open", text=to_text(ENDLESS))
    replies = [client.ask("start job", kind="poster", name=f"p{n}", size="8x8") for n in range(9)]
    assert ["error" in reply for reply in replies] == [False] * limits.MOST_QUEUED_JOBS + [True]
    monkeypatch.setattr("deepzoom.explorer.app.MOST_UPLOAD_BYTES", 1000)
    assert client.fetch(f"/{client.token}/read", b" " * 1001).status == 413
    with pytest.raises(ConnectionClosed):
        client.ask("open", text=" " * limits.MOST_MESSAGE_BYTES)
    with pytest.raises(ConnectionClosed, match="at most 8 tabs"):  # noqa: PT012
        for _ in range(limits.MOST_TABS + 1):
            client.connect().recv(60)


def test_a_bad_request_gets_a_message_and_keeps_the_view(client, explorer):
    for text in ("", "[]", "{", '{"id": "x"}', '{"id": 1}', "[" * 100_000, b"\0"):
        client.socket.send(text)
        assert client.until(lambda message: message.get("event") == "refused")["error"]
    rng = random.Random(0)
    junk = [
        None,
        True,
        -1,
        1e308,
        float("nan"),
        "",
        "x",
        "\ud800",
        [],
        [[]],
        {},
        {"x": "y"},
        {"x": 9, "y": 9},
    ]
    keys = "text factor shift changes params style spot scale radius levels angles depth seed"
    keys = [
        *keys.split(),
        *("fold", "shelf", "key", "kind", "name", "size", "number", "work", "limit"),
    ]
    settings = [*vars(Location()), *vars(Location().coloring)]
    for _ in range(300):
        details = {key: rng.choice(junk) for key in keys if rng.random() < 0.7}
        if rng.random() < 0.7:
            details = {"changes": {rng.choice(settings): rng.choice(junk)}}
        before, do = (
            explorer.location,
            rng.choice([*CHANGES, *QUESTIONS, *ERRANDS, *["set", "color"] * 9, "?"]),
        )
        reply = client.ask(do, **details)
        assert "has a fault" not in reply.get("error", ""), (do, details)
        assert "error" not in reply or explorer.location == before
        if explorer.location != before:
            client.ask("open", text=to_text(before))


def test_work_for_a_view_that_was_left_stops(client):
    first = client.ask("open", text=to_text(ENDLESS))["id"]
    client.until(lambda message: message.get("phase") == "reference orbit")
    client.ask("home")
    ends = [client.until(lambda news: news.get("event") == "finished")]
    assert ends[0]["id"] > first
    client.ask("open", text=to_text(ENDLESS))
    client.socket.close()
    for thread in threading.enumerate():
        if thread.name.startswith("deepzoom"):
            thread.join(30)
            assert not thread.is_alive()


def test_a_lemniscate_lies_where_z_has_the_radius(client):
    place = Location(real="-0.3", imag="0.4", zoom="1.2", rotation=70, mirror=True)
    client.ask("open", text=to_text(place), width=400, height=300)
    lines = client.ask("lemniscates", levels="3")["result"]["lines"]
    spots = np.concatenate([np.frombuffer(base64.b64decode(line), "<c8") for line in lines])
    c = -0.3 + 0.4j + spots.conj() * np.exp(1j * np.radians(70)) * 4 / 1.2
    assert np.allclose(abs((c * c + c) ** 2 + c), 2, atol=0.03)
    assert len(c) > 20


def test_the_command_prints_its_address_and_stops_on_ctrl_c(spawn):
    deepzoom.save_location(ENDLESS, "endless.toml")
    server = spawn("explore endless.toml --no-browser --port 0")
    address = server.stdout.readline().decode().strip()
    assert address.startswith("http://127.0.0.1:")
    with ExitStack() as stack:
        (client := Client(address, stack)).connect()
        client.ask("open")
        client.ask("start job", kind="poster", name="a", size="8x8")
        client.until(lambda message: message.get("phase") == "reference orbit")
        server.interrupt()
        assert server.wait(30) == 130
    assert b"Traceback" not in server.stderr.read()


def test_the_command_refuses_what_it_cannot_serve(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert run(f"explore --no-browser --port {port}").refused(str(port), "in use", status=1)
    assert run("explore --port 70000").refused("port")
    assert run("explore --folder nowhere").refused("nowhere")
    assert run("explore nowhere").refused("nowhere")
    assert run("explore --formula lacunary --zoom 1e30").refused("doubles")


def test_locations_and_fields_show_themselves_in_notebooks(monkeypatch):
    def shown(thing):
        data, _ = DisplayFormatter().format(thing)
        png = data.get("image/png")
        return png and np.asarray(
            Image.open(io.BytesIO(png if isinstance(png, bytes) else base64.b64decode(png)))
        )

    place = deepzoom.load_location("starfish")
    assert np.array_equal(shown(place), deepzoom.render_picture(place, (640, 360), samples=4))
    field = deepzoom.render_field(replace(Location(), iterations=50), (90, 60))
    assert np.array_equal(shown(field).max(axis=2) == 0, field.iterations < 0)
    monkeypatch.setattr("deepzoom.api.previews.MOST_SECONDS", 0.2)
    assert shown(ENDLESS) is None
