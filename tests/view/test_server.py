"""The command and its guard, on a server of the test's own."""

import json
import signal
import socket
import subprocess
import sys
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from petrisis import limits
from petrisis.cli import execute
from petrisis.view.server import serving


def fetch(link, path=None, body=None, **headers):
    parts = urlsplit(link)
    connection = HTTPConnection(parts.netloc, timeout=30)
    connection.request("POST" if body else "GET", path or parts.path, body, headers)
    with connection.getresponse() as response:
        return response.status, response.read().decode()


def ask(link, tab, request):
    return json.loads(fetch(link, f"{urlsplit(link).path}tabs/{tab}/{request}", "{}")[1])


def test_only_the_link_is_answered(source_of):
    with serving(source := source_of()) as link, serving(source) as other:
        own = urlsplit(link)
        assert (own.hostname, fetch(link)[0]) == ("127.0.0.1", 200)
        for path in ("/", "/main.js", own.path[:-2] + "/", urlsplit(other).path, "/%C3%A9/"):
            assert fetch(link, path)[0] == 403
        assert fetch(link, "/tabs/new/open", "{}")[0] == 403
        for host in ("example.org", f"example.org:{own.port}", f"localhost:{own.port}"):
            assert fetch(link, Host=host)[0] == 403
        for path in ("../server.py", "%2e%2e/server.py", source.path.name, str(source.path)):
            assert fetch(link, own.path + path)[0] == 404
        tab = ask(link, "new", "open")["tab"]
        assert fetch(link, f"{own.path}tabs/{tab}/_begin", "{}")[0] == 404
        assert fetch(link, f"{own.path}tabs/{tab}/step", "{")[0] == 400


def test_the_tab_that_has_been_silent_for_longest_makes_room(source_of, monkeypatch):
    monkeypatch.setattr(limits, "TABS", 2)
    with serving(source_of()) as link:
        first, second = (ask(link, "new", "open")["tab"] for _ in range(2))
        ask(link, first, "status")
        ask(link, "new", "open")
        assert ask(link, first, "step")["position"] == 1
        assert "Reload" in ask(link, second, "step")["failure"]


def test_a_port_in_use_and_a_wrong_file_are_refused(source_of, capsys):
    file = source_of().path
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert execute(["view", str(file), "--port", str(taken.getsockname()[1])]) == 2
    assert "leave --port out" in capsys.readouterr().err
    assert execute(["view", str(file), "--port", "70000"]) == 2
    assert execute(["view", str(file), "--set", "rate=1"]) == 2
    file.write_text("net = (")
    assert execute(["view", str(file)]) == 2
    assert "pair.py:1" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_the_command_opens_its_link_follows_the_file_and_ends_at_ctrl_c(source_of):
    program = (
        "import signal, webbrowser; from petrisis.cli import main; "
        "signal.signal(signal.SIGINT, signal.default_int_handler); "
        "webbrowser.open = lambda link: print(link, flush=True); main()"
    )
    command = [sys.executable, "-c", program, "view", str(file := source_of().path)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        try:
            link, _, opened = (process.stdout.readline().strip() for _ in range(3))
            assert opened == link
            tab = ask(link, "new", "open")["tab"]
            own = urlsplit(link)
            with socket.create_connection((own.hostname, own.port)) as leaving:
                head = f"POST {own.path}tabs/{tab}/step HTTP/1.1\r\nHost: {own.netloc}\r\n"
                leaving.sendall(f"{head}Content-Length: 9\r\n\r\n{{".encode())
            file.write_text(file.read_text().replace('"pair"', '"renamed"'))
            assert any(ask(link, tab, "model")["name"] == "renamed" for _ in range(20_000))
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=30) == ("", "Interrupted.\n")
        finally:
            process.kill()
    assert process.returncode == 130
