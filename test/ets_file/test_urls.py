"""Sealed files on a web server, which is as untrusted as they are."""
import base64
import gzip

import pytest

from support import mounts, servers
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


def shorter(reply, most=50_000):
    reply.body = reply.body[:most]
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
    **{f"status {status}": change(lambda reply: reply.number in (0, 4), status=status)
       for status in (429, 500, 502, 503)},
    "one 200": change(lambda reply: reply.number == 4, status=200, headers={}, body=OBJECT),
    "a wrong label": lambda reply: reply.headers.update({"Content-Encoding": "gzip",
                                                         "Content-Type": "text/html"}),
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
    "one byte at a time": (lambda reply: shorter(reply, 1), TROUBLE, "too little"),
    "gzip": (change(status=200, headers={"Content-Encoding": "gzip"}, body=gzip.compress(OBJECT)),
             TROUBLE, "gzip"),
    **{f"a sign-in page from the {n}th": (
        change(lambda reply, n=n: reply.number >= n, status=200, body=b"<html>Who are you?",
               headers={"Content-Type": "text/html"}), TROUBLE, "sign-in") for n in (0, 3)},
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


@pytest.mark.slow
@pytest.mark.parametrize("fault, status, saying", FATAL.values(), ids=FATAL)
def test_a_fault_that_is_not(keyed, fault, status, saying):
    keyed["k.ledger"] = ledger_line("f.ets", OBJECT)
    with servers.faulty(OBJECT, fault) as server:
        keyed.fails(status, saying, "open", *K, f"{server.url}/f.ets", "-o-",
                    env={"ETS_FILE_TIMEOUT": 1})


@pytest.mark.parametrize("asked, least, most", [("1", 1, 30), ("86400", 2, 30)])
def test_retry_after_is_heeded_up_to_the_time_out(keyed, asked, least, most):
    keyed["k.ledger"] = ledger_line("f.ets", OBJECT)
    busy = change(lambda reply: reply.number == 0, status=429, headers={"Retry-After": asked})
    with servers.faulty(OBJECT, busy) as server:
        keyed.run("verify", *K, f"{server.url}/f.ets", env={"ETS_FILE_TIMEOUT": 2})
    assert least <= server.replies[1].time - server.replies[0].time < most


@pytest.mark.parametrize("command", [["verify"], ["open", "-f"]])
@pytest.mark.parametrize("fault, asked", [
    (change(lambda reply: reply.number > 0, status=403), [0]),
    (change(lambda reply: reply.number == 0, cut=100_000), [0, 100_000]),
    (lambda reply: change(status=200, headers={}, body=OBJECT)(reply) if reply.number
     else change(cut=100_000)(reply), [0, 100_000])], ids=["expires", "drops", "then a 200"])
def test_a_whole_object_takes_one_request(keyed, command, fault, asked):
    keyed["k.ledger"] = ledger_line("f.ets", OBJECT)
    with servers.faulty(OBJECT, fault) as server:
        keyed.run(*command, *K, f"{server.url}/f.ets")
    assert [(reply.asked["Range"], reply.asked["Accept-Encoding"]) for reply in server.replies] == [
        (f"bytes={first}-{len(OBJECT) - 1}", "identity") for first in asked]
    assert keyed["f"] == MESSAGE


@pytest.mark.parametrize("length, saying", [(None, "half the free space"), (1 << 50, "announces")])
@pytest.mark.parametrize("output", ["-", "{}/out"])
def test_an_endless_body_fills_no_disk(sealed, length, saying, output):
    endless = change(status=200, headers={"Content-Length": length}, endless=True)
    with servers.faulty(sealed["f.ets"], endless) as server, mounts.small_disk(4) as disk:
        sealed.fails(TROUBLE, saying, "open", f"{server.url}/f.ets", "-o", output.format(disk),
                     env={"TMPDIR": disk})


def test_an_endless_body_is_cut_off_at_the_ledgers_size(keyed):
    keyed["k.ledger"] = ledger_line("f.ets", OBJECT)
    endless = change(status=200, headers={"Content-Length": None}, body=OBJECT, endless=True)
    with servers.faulty(OBJECT, endless) as server:
        keyed.fails(NOT_AUTHENTIC, "more than the ledger's", "verify", *K, f"{server.url}/f.ets")


@pytest.mark.parametrize("password", ["hid/den", "hid?den", "hid#den", "hid@d/en"])
def test_a_password_that_was_not_escaped_is_not_printed(stored, password):
    result = stored.fails(TROUBLE, "127.0.0.1:1/f", "open", *K, "--name=f",
                          f"http://me:{password}@127.0.0.1:1/f")
    assert "hid" not in result.errors and "en@" not in result.errors


def test_netrc(keyed):
    keyed["k.ledger"] = ledger_line("f.ets", OBJECT)
    keyed[".netrc"] = keyed["other"] = b"machine 127.0.0.1 login me password a/b\n"
    with servers.faulty(OBJECT, change()) as server:
        for env in {"HOME": keyed.path}, {"NETRC": "other"}:
            keyed.run("verify", *K, f"{server.url}/f.ets", env=env)
    assert [base64.b64decode(reply.asked["Authorization"][6:])
            for reply in server.replies] == [b"me:a/b"] * 2


def test_https_is_not_redirected_to_http(stored, web, identity):
    stored.run("verify", *K, f"{web.url}/plain/f.ets")
    stored.fails(TROUBLE, "https to http", "verify", *K, f"{web.secure_url}/plain/f.ets",
                 env={"CURL_CA_BUNDLE": identity.certificate})


def test_the_systems_tls_policy_holds_after_a_file(stored, web, identity):
    stored.run("seal", "-", "-o", "cloud/g.ets", "-r", "g.receipt", input=b"g")
    stored["strict.cnf"] = (b"openssl_conf = a\n[a]\nssl_conf = b\n[b]\nsystem_default = c\n"
                            b"[c]\nCipherString = DEFAULT@SECLEVEL=5\n")
    command = "verify", "-r", "./", "cloud/g.ets", f"{web.secure_url}/g.ets"
    env = {"CURL_CA_BUNDLE": identity.certificate}
    stored.run(*command, env=env)
    stored.fails(TROUBLE, "SSL", *command, env={**env, "OPENSSL_CONF": "strict.cnf"})


@pytest.mark.slow
def test_libcurl_is_neither_linked_nor_needed(tmp_path, stored):
    assert "curl" not in run("readelf", "-d", ETS_FILE).text
    build = cmake_build(ROOT, tmp_path / "b", "-DETS_URLS=OFF", "-DETS_PORTABLE_ONLY=ON",
                        "-DCMAKE_BUILD_TYPE=Debug", "-DETS_WERROR=ON", targets=["ets_file"])
    stored.run("verify", *K, "cloud/f.ets", program=build / "ets-file")
    stored.fails(TROUBLE, "without libcurl", "verify", *K, "http://127.0.0.1:1/f.ets",
                 program=build / "ets-file")
