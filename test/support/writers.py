"""Processes that keep numbered tags, and say each number once its final has succeeded."""
import contextlib
import subprocess
import tempfile
import time

from .stores import python
from .tools import environment

WRITER = """
    cipher = EtSSHA256(KEY, tag_store=sys.argv[1], tag_store_sync=sys.argv[2])
    print(flush=True), sys.stdin.read()
    for i in range(*map(int, sys.argv[3:])):
        cipher.encrypt(nonce(i), b"", None)
        os.write(1, b"%d\\n" % i)
"""

# It goes on after a failure, as an app does.
BUSY_WRITER = """
    import time
    cipher = EtSSHA256(KEY, tag_store=sys.argv[1], **eval(sys.argv[2]))
    end = time.monotonic() + 300
    for i in range(int(sys.argv[3]), int(sys.argv[3]) + 10_000_000):
        if time.monotonic() > end:
            break
        try:
            cipher.encrypt(nonce(i), b"", None)
            os.write(1, b"%d\\n" % i)
            time.sleep(float(sys.argv[4]))
        except TagStoreError as error:
            os.write(2, f"{error}\\n".encode())
            time.sleep(0.01)
"""


def writers(store, sync, ranges, env=None, **options):
    """They all make their first call at once."""
    started = [subprocess.Popen(python(WRITER, store.location, sync, *bounds, **options), bufsize=0,
                                stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment(env))
               for bounds in ranges]
    for process in started:
        process.stdout.readline()
    for process in started:
        process.stdin.close()
    return started


class Load:
    """Writers that run until the block ends."""

    def __init__(self, location, count=3, pause=0.001, first=1 << 32, env=None, **settings):
        settings = {f"tag_store_{key}": value for key, value in settings.items()}
        self.stack = contextlib.ExitStack()
        self.outputs = [self.stack.enter_context(tempfile.NamedTemporaryFile())
                        for _ in range(count + 1)]
        self.processes = [subprocess.Popen(
            python(BUSY_WRITER, location, settings, first + (i << 24), pause), stdout=output,
            stderr=self.outputs[-1], env=environment(env))
            for i, output in enumerate(self.outputs[:-1])]

    def each(self):
        def lines(output):
            with open(output.name) as file:
                return file.read().split("\n")[:-1]

        return [lines(output) for output in self.outputs]

    def wait_for(self, more):
        """Until every writer has kept so many more."""
        before, deadline = self.each(), time.monotonic() + 120
        while any(len(now) < len(then) + more for now, then in zip(self.each()[:-1], before)):
            assert time.monotonic() < deadline, self.each()[-1][-5:]
            time.sleep(0.02)

    def stop(self):
        for process in self.processes:
            process.kill()
        assert [process.wait() for process in self.processes] == [-9] * len(self.processes)
        *kept, self.errors = self.each()
        self.acknowledged = [int(line) for lines in kept for line in lines]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self.stack:
            self.stop()
