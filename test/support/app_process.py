"""An app in a process of its own, whose threads use several profiles of one store."""
import contextlib
import json
import subprocess
import sys
from collections import namedtuple

from . import postgres, stores
from .tools import BUILD, ROOT, environment

# The action is "keep" or "open". One number goes through the provider; a list of them goes through
# Python's batch calls, with the profile's settings.
Call = namedtuple("Call", "profile action numbers")


class AppProcess:
    def __init__(self, config, env=None):
        self.config, self.env = config, env or {}
        self.launch()

    def launch(self):
        self.process = subprocess.Popen(
            [sys.executable, "-m", "support.app_threads", self.config], text=True,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE,
            env=environment({"PYTHONPATH": f"{ROOT / 'test'}:{BUILD / 'python'}", **self.env}))

    def ask(self, *words):
        print(json.dumps(words), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())

    def start(self, *calls):
        """Each in a thread of its own."""
        self.ask("start", calls)

    def queue(self, *calls):
        """The same, and it returns once one of them has gone to sleep."""
        self.start(*calls), self.ask("settle", len(calls))

    def finish(self):
        """For each call, a boolean for each number; or the error's text."""
        return self.ask("finish")

    def close(self):
        self.process.kill()
        self.process.communicate()


@contextlib.contextmanager
def writes_held(store):
    """Lookups go on, and changes wait. So the threads that make them queue up for one group."""
    if store.kind == "sqlite":
        with contextlib.closing(store.connect()) as db:
            db.execute("BEGIN IMMEDIATE")
            yield
    elif store.kind == "redis":
        store.ask("CLIENT", "PAUSE", 600_000, "WRITE")
        yield
        store.ask("CLIENT", "UNPAUSE")
    else:
        server = store.server
        with subprocess.Popen(
                postgres.program("psql", "-h", server.folder, "-p", server.port, "-U", "admin",
                                 "-XAtq", "-vON_ERROR_STOP=1", store.name),
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as session:
            session.stdin.write(b"BEGIN; LOCK ets.tags, ets.store IN EXCLUSIVE MODE; SELECT 1;\n")
            assert session.stdout.readline() == b"1\n"
            yield


def write_config(path, store, profiles):
    """No call times out, however busy the machine is."""
    return stores.write_profiles(path, "no", **{
        name: {"store": store.location, "timeout": "60s", **settings}
        for name, settings in profiles.items()})
