"""A group is as durable as its tags ask, also when a refusal's count heads it and asks for none."""
import contextlib
import re
import shutil

from support import stores
from support.app_process import AppProcess, Call, write_config, writes_held
from support.messages import long_tag
from support.servers import wait_until
from support.tools import BUILD

FORGERY = Call("records", "open", 99)
VERDICTS = [[False], [False], [True], [False]]


def app_of(store, folder, env=None, **settings):
    config = write_config(folder / "c", store, {"records": settings})
    return contextlib.closing(AppProcess(config, env))


def start_mixed_group(app, store, number):
    """One count is in a group that waits. A keep queues behind it, and the last to come heads."""
    with writes_held(store):
        app.queue(FORGERY, FORGERY)
        app.queue(Call("records", "keep", number))
        app.queue(FORGERY)


def test_the_tag_of_a_mixed_group_is_on_the_disk(file, tmp_path):
    (disk := tmp_path / "disk").mkdir()
    env = {"LD_PRELOAD": BUILD / "libstore_disk.so", "ETS_DISK": disk}
    stores.ets_store("init", file.location, env=env)
    with app_of(file, tmp_path, env) as app:
        app.start(Call("records", "keep", 0))
        assert app.finish() == [[True]]
        for number in 1, 2:
            start_mixed_group(app, file, number)
            assert app.finish() == VERDICTS
            left = stores.FileStore(shutil.copytree(disk, tmp_path / f"cut{number}") / "tags.db")
            assert long_tag(number) in left.tags(), "a power cut would lose it"


def test_the_tag_of_a_mixed_group_waits_for_the_replicas(tmp_path):
    """There is none, so the keep must fail once its wait is ended."""
    with stores.Redis(tmp_path) as redis:
        def waiting():
            return re.findall(r"^id=(\d+) .*flags=b.*cmd=wait", redis.ask("CLIENT", "LIST"), re.M)

        for number in 1, 2:
            counted = redis.refused()[0]
            with app_of(stores.init(redis), tmp_path, replicas=1) as app:
                start_mixed_group(app, redis, number)
                wait_until(lambda: waiting() or redis.refused()[0] == counted + 3, redis.process)
                for client in waiting():
                    redis.ask("CLIENT", "UNBLOCK", client)
                assert "only 0 of the 1" in app.finish()[2]


def test_the_tag_of_a_mixed_group_is_committed_synchronously(tmp_path):
    """The trigger runs as the transaction commits."""
    with stores.of_kind("postgres", tmp_path) as database, app_of(database, tmp_path) as app:
        database.ask("""
            CREATE TABLE public.commits (setting text);
            CREATE FUNCTION public.note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
                INSERT INTO public.commits VALUES (current_setting('synchronous_commit'));
                RETURN NULL;
            END $$;
            CREATE CONSTRAINT TRIGGER note AFTER INSERT ON ets.tags INITIALLY DEFERRED
                FOR EACH ROW EXECUTE FUNCTION public.note()""")
        for number in 1, 2:
            start_mixed_group(app, database, number)
            assert app.finish() == VERDICTS
        assert database.ask("TABLE public.commits").split() == ["on", "on"]
