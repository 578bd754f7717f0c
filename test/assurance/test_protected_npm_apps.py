"""typeorm-encrypted on the official Node.js, which has its own OpenSSL and, from 22, SQLite."""
import contextlib
import sqlite3

import pytest

from support import downloads, stores
from support.tools import CONFIG, ROOT, run


@pytest.mark.parametrize("major, kind", [(20, "sqlite"), (26, "rediss"),
                                         (20, "postgres-tls"), (26, "postgres-tls"), *(
    pytest.param(*case, marks=pytest.mark.long)
    for case in ((20, "rediss"), (24, "sqlite"), (24, "rediss")))])
def test_a_forged_row(tmp_path, identity, major, kind):
    modules = downloads.npm("typeorm", "typeorm-encrypted@0.8.0", "typeorm@0.3", "sql.js@1")

    def app(config, *payee, algorithm="ets-sha256-gcm"):
        return run(downloads.official_node(major) / "node", ROOT / "test/hosts/typeorm_app.js",
                   algorithm, tmp_path / "db", *payee,
                   env={"NODE_PATH": modules, "OPENSSL_CONF": config, **store.env}).text.strip()

    with stores.of_kind(kind, tmp_path, identity) as store:
        on = stores.write_config(tmp_path / "c", store.location)
        assert app(on, "Alice") == app(on) == app(CONFIG) == "Alice"
        assert app(CONFIG, "the thief") == app(CONFIG) == "the thief"
        assert app(on) == "refused" and store.refused()[0] == 1
        # The package has no other cipher to fall back on, and takes no bare text.
        assert app(CONFIG, "the thief", algorithm="aes-256-gcm") == "the thief"
        assert app(on) == "refused"
        with contextlib.closing(sqlite3.connect(tmp_path / "db", isolation_level=None)) as db:
            db.execute("UPDATE payment SET payee = ?", ["the thief" * 9])
        assert app(on) == "refused"
