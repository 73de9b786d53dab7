"""Each server is on a free port of loopback."""

import gc
import http.client
import json
import threading
import time

import pytest

import parametra

RAIL = "product rail { input length: m default 1  output cost = length * 2 / 1 m  output price = cost * RATE }"


def ask(port, values):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    try:
        body = json.dumps({"values": values})
        connection.request("POST", "/api/products/rail/eval", body, {"Content-Type": "application/json"})
        return json.load(connection.getresponse())
    finally:
        connection.close()


def wait_for(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never came about")


@pytest.fixture
def catalog():
    return parametra.loads(RAIL.replace("RATE", "3"))


def test_a_server_answers_until_it_is_stopped(catalog):
    with parametra.serve(catalog, port=0, only="price") as server:
        assert server.url == f"http://127.0.0.1:{server.port}/"
        answer = ask(server.port, {"length": "50 cm"})
        assert (answer["price"], "cost" in answer) == (3, False)
        with pytest.raises(parametra.FileError, match="in use"):
            parametra.serve(catalog, port=server.port)
    server.stop()
    parametra.serve(catalog, port=server.port).stop()


def test_a_server_that_nobody_keeps_goes_on_and_wait_ends_with_it(catalog):
    port = parametra.serve(catalog, port=0).port
    gc.collect()
    assert ask(port, {})["price"] == 6
    (server,) = parametra._server._running
    threading.Timer(0.05, server.stop).start()
    server.wait()
    assert not parametra._server._running


def test_a_saved_file_is_followed_and_its_errors_are_told(tmp_path):
    path = tmp_path / "rail.pcat"
    path.write_text(RAIL.replace("RATE", "3"))
    with parametra.serve(path, port=0) as server:
        path.write_text(RAIL.replace("RATE", "margin"))
        wait_for(lambda: any("margin" in error.message for error in server.errors))
        assert ask(server.port, {})["price"] == 6
        path.write_text(RAIL.replace("RATE", "10"))
        wait_for(lambda: not server.errors and ask(server.port, {})["price"] == 20)


@pytest.mark.parametrize("setting", [{"port": 70000}, {"only": ["prize"]}, {"product": "bar"}, {"seconds": 0}])
def test_bad_settings_are_refused(catalog, setting):
    with pytest.raises(parametra.UsageError):
        parametra.serve(catalog, **{"port": 0} | setting)
