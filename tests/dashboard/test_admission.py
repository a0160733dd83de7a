"""Who gets a socket. Every request goes to loopback, and only its headers give another name."""

import http.client
import json
import math
from urllib.parse import urlsplit

import pytest

import chiquad

UPGRADE = {
    "Upgrade": "websocket",
    "Connection": "Upgrade",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def answer(port, path, headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    try:
        connection.request("GET", path, headers=headers)
        return connection.getresponse()
    finally:
        connection.close()


def gets_a_socket(port, host, origin=None, **headers):
    """With no Sec-WebSocket-Key, a handshake that has passed the check of its name ends in 400."""
    headers |= UPGRADE | {"Host": host, "Origin": origin or f"http://{host}"}
    del headers["Sec-WebSocket-Key"]
    status = answer(port, "/dashboard/ws", headers).status
    assert status in (400, 403)
    return status == 400


@pytest.mark.parametrize("headers", [{}, {"Sec-Fetch-Site": "same-origin"}])
def test_panel_serve_refuses_the_socket_of_an_unlisted_name(server, headers):
    port = urlsplit(server.url).port
    assert gets_a_socket(port, f"127.0.0.1:{port}", **headers)
    assert not gets_a_socket(port, f"rebound.example:{port}", **headers)
    assert not gets_a_socket(port, f"127.0.0.1:{port}", "http://other.example", **headers)
    assert not gets_a_socket(port, f"127.0.0.1:{port}", "null", **headers)
    whole = UPGRADE | {"Host": "rebound.example", "Origin": "http://rebound.example"}
    assert answer(port, "/dashboard/ws", whole).status == 403


def test_show_lets_in_a_forwarded_port_and_the_proxy_that_brings_its_key(monkeypatch, tmp_path):
    (tmp_path / "jpserver-77.json").write_text(json.dumps({"base_url": "/lab-a/"}))
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path))
    monkeypatch.setenv("JPY_PARENT_PID", "77")
    monkeypatch.delenv("JUPYTERHUB_SERVICE_PREFIX", raising=False)
    with chiquad.show(math.erf, open=False, block=False) as app:
        port, hub = app.port, ("hub.example", "https://hub.example")
        assert gets_a_socket(port, "localhost:8123") and gets_a_socket(port, "[::1]:8123")
        assert not gets_a_socket(port, f"localhost:{port}", "http://localhost:8123")
        assert not gets_a_socket(port, "localhost.rebound.example:8123")
        assert not gets_a_socket(port, *hub)
        assert answer(port, "/enter/guess", {"Host": hub[0]}).status == 404
        assert not gets_a_socket(port, *hub)

        assert app.proxy_path.startswith(f"/lab-a/proxy/{port}/enter/")
        assert app.proxy_path.replace("&", "&amp;") in app._repr_html_()
        sent = answer(port, app.proxy_path.removeprefix(f"/lab-a/proxy/{port}"), {"Host": hub[0]})
        assert sent.headers["Location"] == "../dashboard?" + urlsplit(app.url).query
        assert gets_a_socket(port, *hub) and not gets_a_socket(port, "rebound.example")
