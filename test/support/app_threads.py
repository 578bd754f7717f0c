"""The other side of app_process.py: it reads requests and writes answers, as lines of JSON."""
import json
import re
import sys
import threading
import time
from pathlib import Path

from encrypt_to_self import TagStoreError

from . import evp
from .messages import KEY, App, long_tag, nonce


class Threads:
    def __init__(self, config):
        self.library, self.threads, self.apps = evp.Library(config=config), [], {}
        text = config.read_text()
        for name, location in re.findall(r"^(\w+)\.tag-store = (.*)", text, re.M):
            settings = re.findall(rf"^{name}\.tag-store-(\w+) = (.*)", text, re.M)
            self.apps[name] = App(location, **dict(settings))
            self.library.fetch(f"ets-{name}-gcm")

    def through_provider(self, profile, action, number):
        context = evp.Context("EtS-SHA256", None).init(
            KEY, nonce(number), evp.ENCRYPT if action == "keep" else evp.DECRYPT,
            self.library.fetch(f"ets-{profile}-gcm"))
        try:
            (context if action == "keep" else context.set_tag(long_tag(number)[:16])).final()
        except evp.Refused as error:
            return [False] if error.reasons == [evp.R.TAG_NOT_KEPT] else error.text
        return [True]

    def through_python(self, profile, action, numbers):
        app = self.apps[profile]
        try:
            if action == "keep":
                app.keep(*numbers)
                return [True] * len(numbers)
            return [text is not None for text in app.cipher.decrypt_batch(
                (nonce(number), b"", None, long_tag(number)[:16]) for number in numbers)]
        except TagStoreError as error:
            return str(error)

    def run(self, profile, action, numbers):
        route = self.through_python if isinstance(numbers, list) else self.through_provider
        threading.current_thread().result = route(profile, action, numbers)

    def start(self, calls):
        started = [threading.Thread(target=self.run, args=call) for call in calls]
        self.threads += started
        for thread in started:
            thread.start()

    def settle(self, count):
        """A thread that only waits for Python's lock, or polls, wakes up in between."""
        def sleepers():
            states = [Path(f"/proc/self/task/{thread.native_id}/status").read_text()
                      for thread in self.threads[-count:]]
            return {(i, *re.findall(r"ctxt_switches:\s*(\d+)", state))
                    for i, state in enumerate(states) if "\nState:\tS" in state}

        before, deadline = set(), time.monotonic() + 30
        while not before & (now := sleepers()):
            assert time.monotonic() < deadline
            before = now
            time.sleep(0.03)

    def finish(self):
        threads, self.threads = self.threads, []
        for thread in threads:
            thread.join()
        return [thread.result for thread in threads]


if __name__ == "__main__":
    app = Threads(Path(sys.argv[1]))
    for line in sys.stdin:
        request, *arguments = json.loads(line)
        print(json.dumps(getattr(app, request)(*arguments)), flush=True)
