"""The error texts that programs match. Apps hold copies of the recipes, so these never change."""
import re

import pytest

from support import libets, stores
from support.tools import ROOT, configured, need, run

STORE_FAILED, NOT_KEPT = "the tag store failed", "lacks its tag"
RECIPES = ROOT / "examples/apps"
FORGED = libets.seal("EtS-SHA256", b"k" * 32, b"n" * 12, b"", b"")[1].hex()

# Each encrypts, then decrypts a message made with the key, and prints each error as a recipe reads
# it, on one line.
HOSTS = {
    "ruby": ["-ropenssl", "-e", """
        [:encrypt, :decrypt].each do |direction|
          cipher = OpenSSL::Cipher.new("ets-shop-gcm").send(direction)
          cipher.key, cipher.iv = "k" * 32, (direction == :encrypt ? "m" : "n") * 12
          cipher.auth_tag = [ENV["TAG"]].pack("H*") if direction == :decrypt
          cipher.final
          puts
        rescue OpenSSL::Cipher::CipherError => error
          puts error.message
        end"""],
    "node": ["-e", """
        const crypto = require("crypto"), key = "k".repeat(32);
        for (const cipher of [
          crypto.createCipheriv("ets-shop-gcm", key, "m".repeat(12)),
          crypto.createDecipheriv("ets-shop-gcm", key, "n".repeat(12))
            .setAuthTag(Buffer.from(process.env.TAG, "hex")),
        ]) {
          try { cipher.final(); console.log(); } catch (error) { console.log(error.message); }
        }"""],
    "php": ["-r", """
        function report() {
            while (($error = openssl_error_string()) !== false) echo $error, ' ';
            echo "\\n";
        }
        $key = str_repeat('k', 32);
        openssl_encrypt('', 'ets-shop-gcm', $key, 1, str_repeat('m', 12), $tag);
        report();
        openssl_decrypt('', 'ets-shop-gcm', $key, 1, str_repeat('n', 12), hex2bin(getenv('TAG')));
        report();"""]}


def test_openssls_error_queue_has_them_under_their_reason_codes(tmp_path):
    enc = "openssl", "enc", "-EtS-SHA256-FILE", "-K", "00" * 32, "-iv", "00" * 16
    forged = configured(*enc, input=b"").stdout
    for location, code, text in ("missing/t", 27, STORE_FAILED), ("t", 26, NOT_KEPT):
        config = stores.write_config(tmp_path / "c", tmp_path / location)
        said = run(*enc, "-d", input=forged, env={"OPENSSL_CONF": config}, check=False).errors
        assert re.search(rf":error:\w{{4}}{code:04X}:ets:\w+:.*{text}", said)


@pytest.mark.parametrize("host", HOSTS)
def test_a_host_shows_them(tmp_path, host):
    def texts_shown():
        said = run(host, *HOSTS[host], env={"OPENSSL_CONF": config, "TAG": FORGED}).text
        return [[text for text in (STORE_FAILED, NOT_KEPT) if text in line]
                for line in said.splitlines()]

    need(host)
    store = stores.FileStore(tmp_path / "t")
    config = stores.write_profiles(tmp_path / "c", shop=store.location)
    assert texts_shown() == [[STORE_FAILED], [STORE_FAILED]]
    stores.init(store)
    assert texts_shown() == [[], [NOT_KEPT]]


def test_the_recipes_match_these_texts_and_no_others():
    """Flask's recipe tells errors apart by their classes."""
    matching = "|".join([r'message\.include\?\("(.*?)"\)', r"str_contains\(\$error, '(.*?)'\)",
                         r"/([^/\n]*)/\.test\(error"])
    assert {folder.name: {"".join(groups) for path in folder.iterdir() if path.is_file()
                          for groups in re.findall(matching, path.read_text())}
            for folder in RECIPES.iterdir()} == {
        "rails": {STORE_FAILED, NOT_KEPT}, "laravel": {STORE_FAILED, NOT_KEPT},
        "authjs": {STORE_FAILED, NOT_KEPT}, "flask": set()}
