"""Seeded runs of two apps on one store, against a model of docs/reference/tag-store.md.

The model gives each tag the minutes that it has left: 0 if it does not count, or infinity. Time
passes by moving every expiry in the store back by whole hours, and every life ends on a half hour.
So the time that a run really takes changes nothing, and expired tags stay until they are deleted.
"""
import contextlib
import random
import time
from collections import Counter
from math import inf

import pytest

from support import postgres, stores
from support.app_process import AppProcess, Call, write_config, writes_held
from support.messages import long_tag

PROFILES = {"records": {},
            "sessions": {"lifetime": "90m", "sync": "no"},
            "carts": {"lifetime": "210m"},
            "retired": {"forget": "30m"},
            "archived": {"forget": "150m", "lifetime": "30m"},
            "once": {"forget": "0s", "lifetime": "30m"},
            "learning": {"learn": "yes", "lifetime": "90m"}}
NUMBERS = range(12)
MOST_CALLS_FOR_A_TAG = 5  # in one step, whose every order is tried
HOUR = 3_600_000


def minutes(profile, setting, default):
    text = PROFILES[profile].get(setting)
    return default if text is None else int(text[:-1])


def lives_after(life, events):
    """Each life that a tag can have after these (profile, action, verdict), in any order that
    explains the verdicts."""
    if not events:
        return {life}
    lives = set()
    for i, (profile, action, verdict) in enumerate(events):
        rest = events[:i] + events[i + 1:]
        if action == "keep":
            lives |= lives_after(max(life, minutes(profile, "lifetime", inf)), rest)
        elif "learn" in PROFILES[profile]:
            # Others may come between its lookup and its keep.
            if verdict:
                lives |= lives_after(life, rest + [(profile, "keep", True)] * (life == 0))
        elif verdict == (life > 0):
            lives |= lives_after(min(life, minutes(profile, "forget", inf)), rest)
    return lives


def lives_in(store):
    tags, now = store.tags(), stores.now()
    assert {*tags} <= {*map(long_tag, NUMBERS)}

    def life(expires):
        return inf if expires is None else 0 if expires <= now else (
            (expires - now) // HOUR * 60 + 30)

    return {number: life(tags.get(long_tag(number), 0)) for number in NUMBERS}


def let_an_hour_pass(store):
    if store.kind == "sqlite":
        store.query("UPDATE tags SET expires = expires - ?", HOUR)
    elif store.kind == "postgresql":
        store.ask("UPDATE ets.tags SET expires = expires - interval '1 hour'")
    else:
        store.ask(input="".join(f"PEXPIREAT ets:v1:tag:{tag.hex()} {at - HOUR}\n"
                                for tag, at in store.tags().items() if at).encode())


class Run:
    def __init__(self, seed, store, backup, apps):
        self.random, self.store, self.backup, self.apps = random.Random(seed), store, backup, apps
        self.lives, self.backed_up = dict.fromkeys(NUMBERS, 0), dict.fromkeys(NUMBERS, 0)
        self.refused, self.unsynced, self.seen = 0, set(), Counter()

    def choose_calls(self, count):
        """Calls share a group only if they share a profile, so few profiles are chosen."""
        profiles = self.random.sample([*PROFILES], 3)
        pool = self.random.sample(NUMBERS, 6) * MOST_CALLS_FOR_A_TAG
        self.random.shuffle(pool)
        return [Call(self.random.choice(profiles), self.random.choice(["keep", "open", "open"]),
                     pool.pop() if self.random.random() < 0.6 else [pool.pop(), pool.pop()])
                for _ in range(count)]

    def make_calls(self, calls, held=False):
        shares = [[], []]
        for call in calls:
            shares[self.random.random() < 0.3].append(call)
        print(shares)
        with writes_held(self.store) if held else contextlib.nullcontext():
            for app, share in zip(self.apps, shares):
                app.start(*share)
            time.sleep(0.02 * held)  # the model allows any order, so this only helps them to mix
        events = {number: [] for number in NUMBERS}
        for app, share in zip(self.apps, shares):
            for (profile, action, numbers), verdicts in zip(share, app.finish(), strict=True):
                assert isinstance(verdicts, list), verdicts
                numbers = numbers if isinstance(numbers, list) else [numbers]
                for number, verdict in zip(numbers, verdicts, strict=True):
                    events[number].append((profile, action, verdict))
        self.follow(events)

    def follow(self, events):
        found = lives_in(self.store)
        for number, own in events.items():
            assert found[number] in lives_after(self.lives[number], own), (
                f"the contract does not explain tag {number}: it had {self.lives[number]} minutes, "
                f"and has {found[number]} after {own}")
            self.refused += sum(not verdict for *_, verdict in own)
            self.seen.update(own)
            if ("sessions", "keep", True) in own:
                self.unsynced.add(number)
        self.lives = found
        assert self.store.refused()[0] == self.refused

    def one_call(self):
        self.make_calls(self.choose_calls(1))

    def race(self):
        self.make_calls(self.choose_calls(12))

    def mixed_groups(self):
        self.make_calls(self.choose_calls(12), held=True)

    def an_hour_passes(self):
        """Then a profile opens what has just expired, before other calls can have it deleted."""
        expired = [number for number in NUMBERS if 0 < self.lives[number] < 60]
        for store, lives in (self.store, self.lives), (self.backup, self.backed_up):
            let_an_hour_pass(store)
            lives.update({number: max(0, life - 60) for number, life in lives.items()})
        profiles = self.random.choices(["records", "retired", "once", "once"], k=len(expired))
        self.make_calls([Call(profile, "open", self.random.choice([number, [number, number]]))
                         for profile, number in zip(profiles, expired)])
        self.seen["expired, under 0s"] += profiles.count("once")

    def copy(self, source, target, source_lives, target_lives):
        stores.ets_store("copy", source.location, target.location)
        for number in NUMBERS:
            target_lives[number] = max(target_lives[number], source_lives[number])
        assert (lives_in(source), lives_in(target)) == (source_lives, target_lives)

    def back_up(self):
        self.copy(self.store, self.backup, self.lives, self.backed_up)

    def restore(self):
        self.copy(self.backup, self.store, self.backed_up, self.lives)

    def kill_an_app(self):
        app = self.random.choice(self.apps)
        app.close(), app.launch()

    def kill_the_store(self):
        """What was not synced may be lost: the newest counts, and the keeps of `sessions`."""
        if self.store.kind == "sqlite":
            for app in self.apps:
                app.close(), app.launch()
        else:
            server = getattr(self.store, "server", self.store)
            server.kill(), server.start()
        found, refused = lives_in(self.store), self.store.refused()[0]
        if self.store.kind == "postgresql":
            self.lives.update({number: min(self.lives[number], found[number])
                               for number in self.unsynced})
            self.refused = min(self.refused, refused)
        self.unsynced.clear()
        assert (found, refused) == (self.lives, self.refused)

    def go(self, laps):
        steps = laps * ([self.race] * 16 + [self.mixed_groups] * 10 + [self.one_call] * 8
                        + [self.an_hour_passes] * 12 + [self.back_up, self.restore] * 2
                        + [self.kill_an_app, self.kill_the_store])
        self.random.shuffle(steps)
        for step in steps:
            print(step.__name__, self.lives)
            step()


@contextlib.contextmanager
def own_store(kind, folder):
    if kind == "postgres":
        with postgres.Server() as server:
            yield postgres.Database(server, "postgres")
    else:
        with stores.of_kind(kind, folder) as store:
            yield store


@pytest.mark.parametrize("seed, laps", [(1, 1), pytest.param(2, 30, marks=pytest.mark.long)])
@pytest.mark.parametrize("kind", ["sqlite", *(pytest.param(kind, marks=pytest.mark.slow)
                                              for kind in ("redis", "postgres"))])
def test_the_store_follows_the_model(tmp_path, kind, seed, laps):
    with contextlib.ExitStack() as stack:
        store = stores.init(stack.enter_context(own_store(kind, tmp_path)))
        backup = stores.init(stores.FileStore(tmp_path / "backup.db"))
        config = write_config(tmp_path / "c", store, PROFILES)
        run = Run(seed, store, backup,
                  [stack.enter_context(contextlib.closing(AppProcess(config))) for _ in range(2)])
        run.go(laps)
    assert run.seen["expired, under 0s"] > 0
    assert all(run.seen[profile, "open", verdict] > 0 for profile in PROFILES
               for verdict in (True, profile == "learning"))


@pytest.mark.parametrize("life, events, lives", [
    (90, [("once", "open", True), ("once", "open", True)], set()),
    (0, [("once", "open", True)], set()),
    (0, [("once", "open", False), ("records", "keep", True)], {inf}),
    (inf, [("retired", "open", True), ("sessions", "keep", True)], {30, 90})])
def test_the_model_itself(life, events, lives):
    assert lives_after(life, events) == lives
