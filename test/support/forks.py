"""A fork beside stores that never answer; see drivers/store_stalled_fork.c."""
import contextlib
import socket
import subprocess

from .tools import environment


@contextlib.contextmanager
def silent_server():
    """It takes connections, and answers none."""
    with socket.create_server(("127.0.0.1", 0), backlog=1000) as server:
        server.settimeout(60)
        yield server


def fork_beside_stalled_stores(build, folder, healthy, timeouts, *, recover, launcher=(), env=None):
    """The driver's lines. With `recover`, the stalled stores hang up once it has said the first."""
    with contextlib.ExitStack() as stack:
        servers = [stack.enter_context(silent_server()) for _ in timeouts]
        names = [f"stalled{i}" for i in range(len(servers))]
        lines = [f"profiles = healthy, {', '.join(names)}", f"healthy.tag-store = {healthy}",
                 "healthy.tag-store-lifetime = 1h", "healthy.tag-store-sync = no"]
        for name, server, timeout in zip(names, servers, timeouts):
            lines += [f"{name}.tag-store = redis://127.0.0.1:{server.getsockname()[1]}",
                      *[f"{name}.tag-store-timeout = {timeout}"] * bool(timeout)]
        (folder / "c").write_text((build / "openssl.cnf").read_text() + "\n".join([*lines, ""]))
        with (folder / "errors").open("wb") as errors:
            driver = stack.enter_context(subprocess.Popen(
                [*launcher, build / "store_stalled_fork", "100",
                 *(f"ets-{name}-gcm" for name in ("healthy", *names))],
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors, bufsize=0,
                env=environment({"OPENSSL_CONF": folder / "c", **(env or {})})))
        stack.callback(driver.kill)
        connections = [stack.enter_context(server.accept()[0]) for server in servers]
        driver.stdin.write(b".")
        said = driver.stdout.readline() if recover else b""
        for end in (servers + connections) * recover:
            end.close()
        said += driver.communicate(timeout=60)[0]
        assert driver.returncode == 0, (folder / "errors").read_text()[-6000:]
        return said.decode().splitlines()
