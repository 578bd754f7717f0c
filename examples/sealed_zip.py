"""Seals a zip for a web server, keeps its tag in SQLite, and reads one member back over HTTP.

    python3 sealed_zip.py store KEY_FILE TAGS.db FOLDER/NAME FILE...
    python3 sealed_zip.py fetch KEY_FILE TAGS.db http://SERVER/NAME MEMBER

KEY_FILE is from `ets-file keygen`. Fetching needs fsspec, aiohttp and requests.
"""
import contextlib
import shutil
import sqlite3
import sys
import zipfile
from pathlib import Path

import encrypt_to_self


def store(key: bytes, tags: sqlite3.Connection, path: str, files: list[str]) -> None:
    def keep(tag: bytes) -> None:
        """Before the file is replaced, and beside its earlier tags, so no crash leaves it none."""
        with tags:
            tags.execute("INSERT INTO versions VALUES (?, ?)", (Path(path).name, tag))

    with encrypt_to_self.open(path, "wb", key=key, keep_tag=keep) as sealed:
        with zipfile.ZipFile(sealed, "w") as archive:
            for file in files:
                archive.write(file)


def fetch(key: bytes, tags: sqlite3.Connection, url: str, member: str) -> None:
    import fsspec  # type: ignore

    [(tag,)] = tags.execute("SELECT tag FROM versions WHERE name = ? ORDER BY rowid DESC LIMIT 1",
                            (url.rsplit("/")[-1],))
    # Without a cache, only the segments that are needed cross the network.
    with fsspec.filesystem("http").open(url, cache_type="none") as remote:
        with encrypt_to_self.open(remote, "rb", key=key, tag=tag) as sealed:
            shutil.copyfileobj(zipfile.ZipFile(sealed).open(member), sys.stdout.buffer)


def main() -> None:
    command, key_file, database, place, *names = sys.argv[1:]
    key = bytes.fromhex(Path(key_file).read_text())
    with contextlib.closing(sqlite3.connect(database)) as tags:
        tags.execute("CREATE TABLE IF NOT EXISTS versions (name TEXT NOT NULL, tag BLOB NOT NULL)")
        if command == "store":
            store(key, tags, place, names)
        else:
            fetch(key, tags, place, names[0])


if __name__ == "__main__":
    main()
