"""Requests to an app on loopback."""
import http.client
import http.cookies
import socket
from types import SimpleNamespace


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def visit(port, path="/", cookies=None, body=None, **headers):
    """Its status, text, and the cookies that it sets."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
    headers["Cookie"] = "; ".join(f"{name}={value}" for name, value in (cookies or {}).items())
    if body:
        headers["Content-Type"] = "application/x-www-form-urlencoded"
    connection.request("POST" if body else "GET", path, body, headers)
    reply, jar = connection.getresponse(), http.cookies.SimpleCookie()
    for line in reply.headers.get_all("Set-Cookie", []):
        jar.load(line)
    result = SimpleNamespace(status=reply.status, text=reply.read().decode(), jar=jar,
                             cookies={name: each.coded_value for name, each in jar.items()})
    connection.close()
    return result
