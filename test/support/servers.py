"""Web servers on loopback: nginx, and one that misbehaves on request."""
import contextlib
import http.server
import os
import random
import re
import signal
import socket
import subprocess
import threading
import time
from types import SimpleNamespace

from .tools import environment, need


claims = []


def free_port():
    """A server can take seconds to bind it, and meanwhile nobody else may get it. So it is below
    the ports that Linux hands out, and other tests see a claim to it: an abstract socket's name."""
    for port in random.SystemRandom().sample(range(20000, 32768), 100):
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0ets-tests-port-{port}")
            socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            claim.close()
            continue
        claims.append(claim)
        if len(claims) > 32:
            claims.pop(0).close()
        return port
    raise OSError("no free port on loopback")


def wait_until(ready, process):
    deadline = time.monotonic() + 120
    while not ready():
        assert process.poll() is None and time.monotonic() < deadline, process.args
        time.sleep(0.01)


@contextlib.contextmanager
def running(command, log, ready, env=None, **options):
    """A server, from when ready(the text of its log) until it and its children are stopped."""
    with log.open("ab") as file:
        process = subprocess.Popen([*map(str, command)], stdin=subprocess.DEVNULL, stdout=file,
                                   stderr=file, env=environment(env), start_new_session=True,
                                   **options)
    try:
        wait_until(lambda: ready(log.read_text()), process)
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        print(log.read_text()[-3000:])


@contextlib.contextmanager
def nginx(folder, root, identity):
    """Serves `root`; under /whole/ without ranges, and under /moved/ and /plain/ a redirect."""
    need("nginx")
    ports = free_port(), free_port()
    temporary = "".join(f"{kind}_temp_path {folder}/temp;"
                        for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(f"""
        daemon off; master_process off; pid {folder}/pid; events {{}}
        http {{
            {temporary}
            log_format brief "$request_method $status $bytes_sent $connection $args";
            access_log {folder}/log brief;
            server {{
                listen 127.0.0.1:{ports[0]}; listen 127.0.0.1:{ports[1]} ssl http2;
                ssl_certificate {identity.certificate}; ssl_certificate_key {identity.key};
                root {root};
                location /whole/ {{ alias {root}/; max_ranges 0; }}
                location /plain/ {{ return 302 http://127.0.0.1:{ports[0]}/f.ets; }}
                location /moved/ {{ return 302 /f.ets; }}
            }}
        }}""")

    def requests():
        """Method, status, bytes, connection and query of each one since the last call."""
        with socket.create_connection(("127.0.0.1", ports[0])) as last:
            last.sendall(b"GET /none HTTP/1.0\r\n\r\n")
            while last.recv(4096):
                pass
        lines = (folder / "log").read_text().splitlines()
        (folder / "log").write_text("")
        return [line.split() for line in lines[:-1]]

    with subprocess.Popen(
            ["nginx", "-e", folder / "errors", "-c", folder / "nginx.conf"]) as process:
        try:
            while not (folder / "pid").exists():
                assert process.poll() is None, (folder / "errors").read_text()
                time.sleep(0.01)
            yield SimpleNamespace(url=f"http://127.0.0.1:{ports[0]}", requests=requests,
                                  secure_url=f"https://127.0.0.1:{ports[1]}")
        finally:
            process.terminate()


@contextlib.contextmanager
def faulty(content, fault):
    """Answers ranges of `content`, but lets fault(reply) change each answer first.

    A reply has its number, status, headers and body; `cut` drops the connection after so many bytes
    of the body, `stall` holds it open instead, and no status drops it at once. `endless` goes on
    with zeros.
    """
    ended = threading.Event()
    replies = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            reply = SimpleNamespace(number=len(replies), status=200, headers={}, body=content,
                                    first=0, cut=None, stall=False, asked=self.headers,
                                    endless=False, time=time.monotonic())
            replies.append(reply)
            if match := re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers["Range"] or ""):
                reply.first = int(match[1])
                last = min(int(match[2] or len(content)), len(content) - 1)
                reply.status, reply.body = 206, content[reply.first:last + 1]
                reply.headers["Content-Range"] = f"bytes {reply.first}-{last}/{len(content)}"
            fault(reply)
            with contextlib.suppress(ConnectionError):
                if reply.status:
                    self.send_response(reply.status)
                    for header in {"Content-Length": len(reply.body), **reply.headers}.items():
                        if header[1] is not None:
                            self.send_header(*header)
                    self.end_headers()
                    self.wfile.write(reply.body[:reply.cut])
                    while reply.endless:
                        self.wfile.write(bytes(65536))
            if reply.stall:
                ended.wait(60)

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield SimpleNamespace(url=f"http://127.0.0.1:{server.server_port}", replies=replies)
        finally:
            ended.set()
            server.shutdown()
