"""Sealed files on a web server, which is as untrusted as they are."""
import pytest

from support import servers
from support.ets_file import ETS_FILE, MESSAGE, NOT_AUTHENTIC, TROUBLE, ledger_line, sealed_object
from support.tools import ROOT, cmake_build, run
from support.vectors import flip, stream

K = "-k", "k"
NO_TMPDIR = {"TMPDIR": "/nowhere"}


@pytest.fixture
def web(stored, tmp_path, identity):
    with servers.nginx(tmp_path, stored.path / "cloud", identity) as server:
        yield server


def test_a_large_object_in_requests_of_several_mib(stored, web):
    message = stream("msg", 70 << 20)
    stored.run("seal", *K, "-", "-o", "cloud/big one.ets", input=message)
    url = f"{web.url}/big%20one.ets?signature=a/b.ets"
    assert [stored.run("open", *K, url, "-o-", env=NO_TMPDIR).stdout == message] == [True]
    requests = web.requests()
    assert {(method, status, connection, query)
            for method, status, _, connection, query in requests} == {
        ("GET", "206", "1", "signature=a/b.ets")}
    assert len(requests) < 20

    stored.run("open", *K, url, "--offset=33M", "--length=4K")
    assert stored["big one"] == message[33 << 20:][:4096]
    assert sum(int(request[2]) for request in web.requests()) < 300 << 10
    del stored["cloud/big one.ets"]


def test_https(stored, web, identity):
    command = "open", *K, f"{web.secure_url}/f.ets", "-o-"
    stored.fails(TROUBLE, "certificate", *command)
    assert stored.run(*command, env={"CURL_CA_BUNDLE": identity.certificate}).stdout == MESSAGE


def test_a_server_without_ranges_is_a_pipe(stored, web):
    url = f"{web.url}/whole/f.ets"
    stored.run("open", *K, url, env=NO_TMPDIR)
    assert stored["f"] == MESSAGE and len(web.requests()) == 1
    assert stored.run("open", *K, url, "-o-", "--offset=300000").stdout == MESSAGE[-1:]
    stored.fails(TROUBLE, "TMPDIR", "open", *K, url, "-o-", env=NO_TMPDIR)


def test_the_name_is_the_one_typed_and_never_a_redirects(stored, web):
    stored.run("verify", *K, f"{web.url}/moved/f.ets")
    stored.run("seal", *K, "-", "-o", "g.ets", input=b"other")
    stored.fails(NOT_AUTHENTIC, "another file, 'f.ets'", "verify", *K, f"{web.url}/moved/g.ets")
    for name in ("..%2Ff.ets", "f%00.ets", ""):
        stored.fails(TROUBLE, "--output", "open", *K, f"{web.url}/moved/{name}")


def test_errors_keep_credentials_out_of_messages(stored, web):
    stored["cloud/f.ets"] = b""
    url = web.url.replace("//", "//user:hidden@")
    for status, saying, path in [(TROUBLE, "status 404", "none/f.ets"),
                                 (TROUBLE, "has no", "g.ets"),
                                 (NOT_AUTHENTIC, "0 bytes", "f.ets"), (TROUBLE, "--output", "f")]:
        assert "hidden" not in stored.fails(status, saying, "open", *K,
                                            f"{url}/{path}?hidden#hidden").errors


@pytest.mark.parametrize("path", ["g.ets", "whole/g.ets"])
def test_a_url_with_a_receipt(stored, web, path):
    stored.run("seal", "-", "-o", "cloud/g.ets", "-r", "g.receipt", input=MESSAGE)
    stored.run("open", f"{web.url}/{path}")
    assert stored["g"] == MESSAGE


def change(when=lambda reply: True, **changes):
    return lambda reply: when(reply) and vars(reply).update(changes)


def is_data(reply):
    return len(reply.body) > 9000


def shorter(reply):
    reply.body = reply.body[:50_000]
    total = reply.headers["Content-Range"].split("/")[1]
    last = reply.first + len(reply.body) - 1
    reply.headers["Content-Range"] = f"bytes {reply.first}-{last}/{total}"


def in_header(old, new, when=is_data):
    return lambda reply: when(reply) and reply.headers.update(
        {name: value.replace(old, new) for name, value in reply.headers.items()})


OBJECT, FORGED = sealed_object().stored, sealed_object(flip(MESSAGE, 5)).stored
SURVIVED = {
    "drops": change(is_data, cut=70_000),
    "no answers": change(lambda reply: reply.number % 3 == 0, status=None),
    "a stall": change(lambda reply: reply.number == 5, cut=10, stall=True),
    "short ranges": shorter,
    "no total": in_header(f"/{len(OBJECT)}", "/*", lambda reply: True),
    "a drop without ranges": lambda reply: change(status=200, headers={}, body=OBJECT,
                                                  cut=None if reply.number else 99_999)(reply),
}
FATAL = {
    "endless drops": (change(is_data, cut=0), TROUBLE, "partial"),
    "endless stalls": (change(is_data, cut=0, stall=True), TROUBLE, "Timeout"),
    "empty ranges": (change(is_data, body=b""), TROUBLE, "less than it announced"),
    "an error": (change(is_data, status=503), TROUBLE, "status 503"),
    "ranges no longer": (change(is_data, status=200, body=OBJECT), TROUBLE, "the range"),
    "another range": (in_header(" 24-", " 25-"), TROUBLE, "the range"),
    "another size": (in_header("/", "/1"), TROUBLE, "size changed"),
    "a redirect to a file": (change(status=302, headers={"Location": "file:///dev/null"}), TROUBLE,
                             "protocol"),
    "endless redirects": (change(status=302, headers={"Location": "/f.ets"}), TROUBLE, "redirects"),
    "no bytes": (change(status=416, headers={}), NOT_AUTHENTIC, "0 bytes"),
    **{f"other answers from the {n}th": (
        lambda reply, n=n: (reply.number >= n
                            and change(body=FORGED[reply.first:][:len(reply.body)])(reply)),
        NOT_AUTHENTIC, "NOT AUTHENTIC") for n in range(6)},
}


@pytest.mark.parametrize("fault", SURVIVED.values(), ids=SURVIVED)
def test_a_fault_that_is_survived(keyed, fault):
    keyed["k.ledger"] = ledger_line("f.ets", OBJECT)
    with servers.faulty(OBJECT, fault) as server:
        result = keyed.run("open", *K, f"{server.url}/f.ets", "-o-", env={"ETS_FILE_TIMEOUT": 1})
    assert result.stdout == MESSAGE and len(server.replies) > 1


@pytest.mark.parametrize("fault, status, saying", FATAL.values(), ids=FATAL)
def test_a_fault_that_is_not(keyed, fault, status, saying):
    keyed["k.ledger"] = ledger_line("f.ets", OBJECT)
    with servers.faulty(OBJECT, fault) as server:
        keyed.fails(status, saying, "open", *K, f"{server.url}/f.ets", "-o-",
                    env={"ETS_FILE_TIMEOUT": 1})


def test_libcurl_is_neither_linked_nor_needed(tmp_path, stored):
    assert "curl" not in run("readelf", "-d", ETS_FILE).text
    build = cmake_build(ROOT, tmp_path / "b", "-DETS_URLS=OFF", "-DETS_PORTABLE_ONLY=ON",
                        "-DCMAKE_BUILD_TYPE=Debug", "-DETS_WERROR=ON", targets=["ets_file"])
    stored.run("verify", *K, "cloud/f.ets", program=build / "ets-file")
    stored.fails(TROUBLE, "without libcurl", "verify", *K, "http://127.0.0.1:1/f.ets",
                 program=build / "ets-file")
