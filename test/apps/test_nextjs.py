"""The recipe for Auth.js, in an app from the TypeScript template of create-next-app."""
import json
import shutil
import tempfile
import time
from email.utils import parsedate_to_datetime
from pathlib import Path

import pytest

from support import deploys, docs, downloads, frameworks, stores
from support.browser import is_listening, visit
from support.servers import free_port, running
from support.tools import CONFIG, run

pytestmark = pytest.mark.slow
COOKIE = "authjs.session-token"
ENV = {"NEXT_TELEMETRY_DISABLED": 1, "NEXT_IGNORE_INCORRECT_LOCKFILE": 1, "AUTH_SECRET": "leaked",
       "AUTH_TRUST_HOST": "true", "KEY": "leaked"}
# The callbacks and getToken are here for their types.
PROVIDERS = """providers: [Credentials({ authorize: () => ({ id: "1", name: "alice" }) })],
    callbacks: { authorized: ({ auth }) => auth?.user?.name !== "", jwt: ({ token }) => token },"""
FILES = {
    "package.json": '{"private": true}',
    "app/api/auth/[...nextauth]/route.ts":
        'import { handlers } from "@/auth"; export const { GET, POST } = handlers;',
    "app/token/route.ts": """import { getToken } from "@/ets.mjs";
        export const GET = async (req: Request) =>
          new Response(`user=${(await getToken({ req, secret: "leaked" }))?.name ?? "nobody"}`);""",
    "app/page.tsx": """import { auth } from "@/auth";
        export default async function Page() {
          return <p>{`user=${(await auth())?.user?.name ?? "nobody"}`}</p>;
        }""",
    "app/proxied/route.ts": "export const GET = () => new Response();"}
PROXY = """import { auth } from "@/auth";
    export default auth((request) => new Response(`user=${request.auth?.user?.name ?? "nobody"}`));
    export const config = { matcher: "/proxied" };"""
PATHS = "/", "/token", "/proxied"
THIEF = f"""
    const forge = {{ token: {{ name: "admin" }}, secret: "leaked", salt: "{COOKIE}" }};
    for (const from of ["next-auth/jwt", "./ets.mjs"])
      console.log(await (await import(from)).encode(forge));
"""


class App:
    def __init__(self, machine, modules, folder):
        self.machine, self.folder = machine, folder
        self.node = downloads.official_node("24.22") / "node"
        self.next = [self.node, modules / "next/dist/bin/next"]
        shutil.copytree(modules / "create-next-app/dist/templates/app-empty/ts", folder,
                        dirs_exist_ok=True)
        machine(docs.blocks("docs/guides/apps.md", "Next.js")[0], cwd=folder)
        auth = ('import Credentials from "next-auth/providers/credentials";\n'
                + docs.blocks("docs/guides/apps.md", "Next.js", "ts")[0].replace(
                    "providers: [],",
                    PROVIDERS + docs.blocks("docs/guides/key-leak.md", "Auth.js", "js")[0]))
        for name, text in {**FILES, "auth.ts": auth}.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)

    def build(self, proxy):
        (self.folder / proxy).write_text(PROXY)
        run(*self.next, "build", cwd=self.folder,
            env={**ENV, **deploys.development(self.machine, self.folder)})

    def start(self, port):
        return [*self.next, "start", "-H", "127.0.0.1", "-p", port]

    def why_it_exits(self, config):
        result = run(*self.start(free_port()), cwd=self.folder, check=False, timeout=120,
                     env={**ENV, "OPENSSL_CONF": config})
        assert result.returncode == 1
        return result.errors


@pytest.fixture
def app(machine):
    modules = frameworks.next_js()
    # Beside node_modules, since the bundler follows no link out of the project.
    with tempfile.TemporaryDirectory(dir=modules.parent) as folder:
        yield App(machine, modules, Path(folder))


def users(port, cookie):
    pages = [visit(port, path, {COOKIE: cookie}).text for path in PATHS]
    return {name for name in ("alice", "admin", "nobody") for page in pages
            if f"user={name}" in page}, all("user=" in page for page in pages)


def test_the_recipe(app, machine, tmp_path):
    app.build("proxy.ts")
    thief = stores.write_profiles(tmp_path / "thief.cnf",
                                  sessions={"store": tmp_path / "thief.db", "lifetime": "1d"})
    forged = run(app.node, "--input-type=module", "-e", THIEF, cwd=app.folder,
                 env={"OPENSSL_CONF": thief}).text.split()
    port, log = free_port(), tmp_path / "log"
    with running(app.start(port), log, lambda _: is_listening(port), cwd=app.folder,
                 env={**ENV, "OPENSSL_CONF": machine.config}):
        form = visit(port, "/api/auth/csrf")
        login = visit(port, "/api/auth/callback/credentials", form.cookies,
                      f"csrfToken={json.loads(form.text)['csrfToken']}")
        assert parsedate_to_datetime(login.jar[COOKIE]["expires"]).timestamp() <= time.time() + 3600
        assert users(port, login.cookies[COOKIE]) == ({"alice"}, True)
        assert [users(port, cookie) for cookie in forged] == [({"nobody"}, True)] * 2
        assert [line.split()[-1] for line in deploys.refusals(machine, log)] == [
            f'["GET","{path}","127.0.0.1"]' for path in PATHS]

        machine.break_store(machine.sessions)
        time.sleep(0.6)
        for path in PATHS:
            failed = visit(port, path, login.cookies)
            assert (failed.status, failed.cookies) == (500, {})
    assert "the tag store failed" in app.why_it_exits(machine.config)
    assert "Unknown cipher" in app.why_it_exits(CONFIG)


@pytest.mark.long
def test_it_does_not_start_with_edge_middleware(app, machine):
    app.build("middleware.ts")
    assert "Rename middleware.ts to proxy.ts" in app.why_it_exits(machine.config)
