"""The newest Laravel, Flask and Next.js, unpacked under the build and never installed."""
import re

from . import downloads
from .tools import need, run

SUITES = ["unstable", "experimental"]  # as other tests have them, so that the lists are shared
PHP = "php8.4"
PHP_EXTENSIONS = {"common": "ctype fileinfo iconv pdo tokenizer", "mbstring": "mbstring",
                  "sqlite3": "pdo_sqlite", "xml": "dom xml xmlwriter"}


def unpack(root, packages, pattern):
    """These packages of unstable, and all that they depend on whose names match the pattern."""
    need("apt-get", "apt-cache", "dpkg-deb")
    apt = downloads.apt(*SUITES)
    index = run("apt-cache", *(word for word in apt if word.startswith("-o")), "dumpavail").text
    depends = {entry.split(maxsplit=2)[1]: "".join(re.findall(r"^Depends: (.*)", entry, re.M))
               for entry in index.split("\n\n") if re.match(rf"Package: {pattern}\n", entry)}
    wanted = set()
    while packages:
        wanted.update(packages)
        packages = {needed.split(" ")[0] for package in packages
                    for needed in depends[package].split(", ")} & depends.keys() - wanted
    run(*apt, "download", *sorted(wanted), cwd=root)
    for archive in root.glob("*.deb"):
        run("dpkg-deb", "-x", archive, root)
        archive.unlink()


def flask():
    """The folder to import it from."""
    with downloads.cached("flask") as (root, fresh):
        if fresh:
            unpack(root, {"python3-flask"}, r"python3-.*")
    return root / "usr/lib/python3/dist-packages"


def laravel():
    """The environment whose `php` has Laravel, PHPUnit and Mockery on its include path."""
    php = downloads.debian("laravel-php", SUITES,
                           [f"{PHP}-{part}" for part in ("cli", *PHP_EXTENSIONS)],
                           {"php": f"usr/bin/{PHP}"})
    with downloads.cached("laravel") as (root, fresh):
        library = root / "usr/share/php"
        if fresh:
            unpack(root, {"php-laravel-framework", "php-mockery", "phpunit",
                          "php-symfony-polyfill-intl-grapheme",
                          "php-symfony-polyfill-intl-normalizer"}, r"php(unit.*|-.*)")
            # Laravel looks for its default config where Composer would have put it.
            (root / "usr/share/config").symlink_to(library / "Illuminate/config")
            for file in library.rglob("*.php"):
                if b"/usr/share/php/" in (text := file.read_bytes()) and not file.is_symlink():
                    file.write_bytes(text.replace(b"/usr/share/php/", bytes(library) + b"/"))
            extensions = " ".join(PHP_EXTENSIONS.values()).split()
            (root / "php.ini").write_text("\n".join([
                f'include_path = ".:{library}"',
                f'extension_dir = "{next(php.glob("usr/lib/php/*/pdo.so")).parent}"',
                *(f"extension = {name}" for name in extensions)]))
    return {**downloads.first_on_path(php / "on-path"), "PHPRC": root, "PHP_INI_SCAN_DIR": ""}


def next_js():
    """A node_modules folder, with the templates of create-next-app."""
    return downloads.npm("next", "next@16.5.3", "next-auth@5.0.0-beta.32", "create-next-app@16.4.3",
                         "react@19.3.1", "react-dom@19.3.1", "typescript@5.9.3",
                         "@types/node@20.19.43", "@types/react@19.3.4")
