"""The tag store through EVP, by every route."""
import gc
import time
from ctypes import byref, c_int

import pytest

from support import evp, libets, names, stores
from support.evp import DECRYPT, ENCRYPT, VERSION, Context, R, checked, crypto, refused
from support.memory import Buffer, bind
from support.near_misses import keep_near_misses
from support.pipeline import Pipeline
from support.sample import AD, IV, IV2, KEY, MESSAGE, iv_for, parts, sealed
from support.tools import BUILD, run
from support.vectors import each_flip, flip, stream

NAME = "EtS-SHA256"
the_line = pytest.mark.parametrize("way", ["line"])
PROFILES = {name: f"for-{name.lower()}" for name in names.AEAD}


@pytest.fixture(params=["line", "profile"])
def way(request):
    return request.param


@pytest.fixture
def load(tmp_path, monkeypatch, way):
    """Makes the ciphers come from an instance with these settings.

    By way of a profile, each nonce-based name stands for a profile with that cipher.
    """
    libraries = []

    def load(location, **settings):
        config = stores.write_config(tmp_path / "c", location, legacy_names="no", **settings)
        if way == "profile":
            stores.ets_store("init", location, check=False)
            stores.write_profiles(config, legacy_names="no", **{
                profile: {"store": location, "cipher": name, **settings}
                for name, profile in PROFILES.items()})
        library = evp.Library(config=config)
        if way == "profile":
            library.ciphers |= {name: library.ciphers.pop(f"ets-{profile}-gcm")
                                for name, profile in PROFILES.items()
                                if library.fetch(f"ets-{profile}-gcm")}
        libraries.append(library)
        monkeypatch.setattr(evp, "LIBRARY", library)

    yield load
    gc.collect()  # no context may outlive its library
    for library in libraries:
        library.close()


@pytest.fixture(params=["sqlite", "redis", "postgres"])
def store(request, tmp_path, load):
    with stores.of_kind(request.param, tmp_path) as store:
        load(store.location)
        yield store


def long_tag(name, iv=None):
    return sealed(name, iv=iv, tag_len=32)[-32:]


def encrypt(name=NAME, iv=None, tag_len=16):
    ad = b"" if name in names.FILE else AD
    return Context(name, ENCRYPT, KEY, iv or iv_for(name)).seal(ad, MESSAGE, tag_len)


def decrypt(name=NAME, iv=None, tag_len=16, change=bytes):
    """What whoever has the key would make."""
    ctx = Context(name, DECRYPT, KEY, iv or iv_for(name))
    text, tag = parts(name, iv=iv, tag_len=tag_len)
    if name in names.FILE:
        return ctx.open(b"", text + change(tag))
    return ctx.set_tag(change(tag)).open(AD, text)


@pytest.mark.parametrize("way, name", [*(("line", name) for name in names.AEAD + names.FILE),
                                       *(("profile", name) for name in names.AEAD)])
def test_only_what_was_encrypted_decrypts_and_the_bytes_are_the_same(store, name):
    with refused(R.TAG_NOT_KEPT, "unable to authenticate data"):
        decrypt(name)
    assert encrypt(name) == sealed(name)
    assert store.tags() == {long_tag(name): None}
    assert decrypt(name) == MESSAGE
    with refused(R.TAG_NOT_KEPT):
        decrypt(name, flip(iv_for(name)))


def test_32_bytes_are_kept_whatever_the_program_carries(store):
    name = "EtS-SHA512"
    encrypt(name, IV, 12), encrypt(name, IV2, 64)
    assert {*store.tags()} == {long_tag(name, IV), long_tag(name, IV2)}
    assert decrypt(name, IV, 64) == decrypt(name, IV2, 12) == MESSAGE


def test_all_32_bytes_are_looked_up(tmp_path, load):
    store = stores.FileStore(tmp_path / "t")
    load(store.location)
    encrypt()
    store.query("UPDATE tags SET tag = ?", long_tag(NAME)[:31] + flip(long_tag(NAME)[31:]))
    with refused(R.TAG_NOT_KEPT):
        decrypt()


@pytest.mark.parametrize("way, name", [*(("line", name) for name in names.AEAD + names.FILE),
                                       *(("profile", name) for name in names.AEAD)])
def test_a_carried_tag_of_any_length_needs_its_exact_tag_in_the_store(store, load, name):
    load(store.location, **{"sync": "no"} if store.kind != "redis" else {})
    keep_near_misses(store, long_tag(name))
    for length in names.tag_lengths(name):
        with refused(R.TAG_NOT_KEPT):
            decrypt(name, tag_len=length)
    encrypt(name)
    for length in names.tag_lengths(name):
        assert decrypt(name, tag_len=length) == MESSAGE


@the_line
@pytest.mark.parametrize("name", names.AEAD + names.FILE)
def test_a_kept_tag_excuses_no_byte_of_the_carried_tag(tmp_path, load, name):
    load(tmp_path / "t")
    encrypt(name)
    ctx = Context(name, DECRYPT, KEY)
    for length in names.tag_lengths(name):
        text, tag = parts(name, length)
        for wrong in each_flip(tag):
            ctx.init(iv=iv_for(name))
            with refused(R.NOT_AUTHENTIC):
                if name in names.FILE:
                    ctx.open(b"", text + wrong)
                else:
                    ctx.set_tag(wrong).open(AD, text)


@pytest.mark.only_if(VERSION >= (3, 5))
@pytest.mark.parametrize("name", names.AEAD)
def test_a_pipes_tag_of_any_length_needs_its_exact_tag_in_the_store(store, name):
    keep_near_misses(store, long_tag(name, IV2))
    encrypt(name, IV)
    for length in names.tag_lengths(name):
        (text, tag), (other_text, other_tag) = (parts(name, length, iv=iv) for iv in (IV, IV2))
        reader = Pipeline(name).begin("Decrypt", KEY, [IV, IV2, IV])
        reader.tags([tag, other_tag, flip(tag)])
        reader.feed([AD] * 3, ad=True)
        reader.feed([text, other_text, text])
        with pytest.raises(evp.Refused):
            reader.finish()
        assert [*reader.get("pipeline-verdicts", 32)] == [1, 0, 0]


def test_refusals_are_counted_but_not_those_of_someone_without_the_key(store):
    encrypt()
    with refused(R.NOT_AUTHENTIC):
        decrypt(change=flip)
    assert store.refused() == (0, None)
    before = stores.now()
    for _ in range(3):
        with refused(R.TAG_NOT_KEPT):
            decrypt(iv=IV2)
    count, last = store.refused()
    assert count == 3 and before <= last <= stores.now()


@the_line
def test_a_failed_store_gives_no_tag_and_the_next_call_tries_again(tmp_path, load):
    load(tmp_path / "later/t")
    ctx = Context(NAME, ENCRYPT, KEY, IV)
    with refused(R.TAG_STORE, "later/t: its folder is missing"):
        ctx.seal(AD, MESSAGE)
    with refused(R.MESSAGE_ENDED):
        ctx.final()
    with refused(R.TAG_NOT_READY):
        ctx.tag()
    with refused(R.TAG_STORE):
        decrypt()
    with refused(R.NOT_AUTHENTIC):  # which never reaches the store
        decrypt(change=flip)
    file, out = Context(names.FILE[0], ENCRYPT, KEY, bytes(16)), Buffer(bytes(16))
    with refused(R.TAG_STORE):
        checked(crypto.EVP_CipherFinal_ex(file.ctx, out, byref(c_int())))
    assert out.read() == bytes(16)

    (tmp_path / "later").mkdir()
    assert ctx.init(iv=IV).seal(AD, MESSAGE) == sealed(NAME) and decrypt() == MESSAGE


@the_line
@pytest.mark.parametrize("name", names.ONETIME)
def test_one_time_names_are_untouched(tmp_path, load, name):
    load(tmp_path / "missing/t")
    assert encrypt(name) == sealed(name) and decrypt(name) == MESSAGE


def test_a_copied_context_and_evp_cipher(store):
    text, tag = parts(NAME)
    reader = Context(NAME, DECRYPT, KEY, IV).set_tag(tag).ad(AD)
    reader.update(text)
    copy = reader.copy()
    with refused(R.TAG_NOT_KEPT):
        checked(crypto.EVP_Cipher(copy.ctx, None, None, 0) + 1)
    Context(NAME, ENCRYPT, KEY, IV).ad(AD).copy().seal(b"", MESSAGE)
    assert reader.copy().final() == b""


@pytest.mark.only_if(VERSION >= (3, 5))
def test_skey(store, way):
    bind(crypto, {"EVP_SKEY_import_raw_key": "ppspzs", "EVP_SKEY_free": "vp",
                  "EVP_CipherInit_SKEY": "ippppzip"})
    kind = NAME if way == "line" else f"ets-{PROFILES[NAME]}-gcm"
    key = checked(crypto.EVP_SKEY_import_raw_key(evp.LIBRARY.libctx, kind.encode(), KEY, 32, None))
    writer, reader = Context(NAME, None), Context(NAME, None)
    for ctx, iv, direction in (writer, IV, ENCRYPT), (reader, IV2, DECRYPT):
        checked(crypto.EVP_CipherInit_SKEY(ctx.ctx, evp.LIBRARY.fetch(NAME), key, iv, 12, direction,
                                           None))
    crypto.EVP_SKEY_free(key)
    writer.seal(AD, MESSAGE)
    assert [*store.tags()] == [long_tag(NAME)]
    text, tag = parts(NAME, iv=IV2)
    with refused(R.TAG_NOT_KEPT):
        reader.set_tag(tag).open(AD, text)


@pytest.mark.only_if(VERSION >= (3, 5))
def test_pipelines(store, load, tmp_path):
    nonces = [stream(f"n{i}", 12) for i in range(32)]
    texts, tags = zip(*(libets.seal(NAME, KEY, nonce, b"", b"data", 32) for nonce in nonces))
    writer = Pipeline(NAME).begin("Encrypt", KEY, nonces[:-1])
    writer.feed([b"data"] * 31)
    writer.finish()
    assert {*store.tags()} == {*tags[:-1]}

    reader = Pipeline(NAME).begin("Decrypt", KEY, nonces)
    reader.tags([flip(tags[0][:16]), *(tag[:16] for tag in tags[1:])])
    reader.feed(texts)
    with pytest.raises(evp.Refused) as caught:
        reader.finish()
    # If libpq shares our OpenSSL, it empties the queue of errors as it logs in.
    assert caught.value.reasons == [R.NOT_AUTHENTIC, R.TAG_NOT_KEPT] or (
        store.kind == "postgresql" and caught.value.reasons == [R.TAG_NOT_KEPT])
    assert [*reader.get("pipeline-verdicts", 32)] == [0, *[1] * 30, 0]

    load(tmp_path / "missing/t")
    writer = Pipeline(NAME).begin("Encrypt", KEY, nonces[:2])
    with refused(R.TAG_STORE):
        writer.finish()
    with pytest.raises(evp.Refused) as caught:
        writer.tags()
    assert caught.value.reasons == [R.TAG_NOT_READY] * 2
    assert writer.get("pipeline-verdicts", 32) == bytes(2)


def test_learning_accepts_and_keeps_what_the_key_vouches_for(store, load, way):
    def says(text):
        info = evp.LIBRARY.text_param("buildinfo")
        return (info.endswith(f"(tag store: {text})") if way == "line" else
                f"(ets-{PROFILES[NAME]}-gcm: {text})" in info)

    load(store.location, learn="yes")
    assert says(f"{store.kind}, learning")
    assert decrypt() == MESSAGE
    with refused(R.NOT_AUTHENTIC):
        decrypt(iv=IV2, change=flip)
    assert store.tags() == {long_tag(NAME): None} and store.refused() == (0, None)
    load(store.location, learn="no")
    assert says(store.kind)
    assert decrypt() == MESSAGE
    with refused(R.TAG_NOT_KEPT):
        decrypt(iv=IV2)


def test_a_tag_stops_counting_and_is_then_deleted(store, load):
    load(store.location, lifetime="2s")
    encrypt()
    assert decrypt() == MESSAGE
    time.sleep(2.05)
    with refused(R.TAG_NOT_KEPT):
        decrypt()
    encrypt(iv=IV2)
    assert [*store.tags()] == [long_tag(NAME, IV2)]


def test_keeping_again_never_shortens_a_life(store, load):
    def seconds_left(**lifetime):
        load(store.location, **lifetime)
        encrypt()
        [expires] = store.tags().values()
        return expires and pytest.approx((expires - stores.now()) / 1000, abs=60)

    assert [seconds_left(lifetime=text) for text in ("900s", "12h", "15m", "30d")] == [
        900, 12 * 3600, 12 * 3600, 30 * 86400]
    assert [seconds_left(), seconds_left(lifetime="1s")] == [None, None]


def test_buildinfo_without_a_store():
    assert evp.LIBRARY.text_param("buildinfo").endswith(" (tag store: off)")


@pytest.mark.only_if(VERSION < (4, 0))
@pytest.mark.parametrize("order, loaded, table_has", [
    ("-a", "yes yes", "a"), ("a-", "yes yes", "a"), ("aa", "yes yes", "a"), ("ab", "yes no", "a"),
    ("-ba", "yes yes no", "b"), ("B-", "yes yes", None), ("aB", "yes yes", "a")])
def test_the_legacy_table_takes_one_store_whichever_loads_first(tmp_path, order, loaded, table_has):
    """A letter is a store, a capital one without legacy names, and a dash no store."""
    configs = [stores.write_config(tmp_path / f"{i}.cnf", None if c == "-" else tmp_path / c,
                                   "no" if c.isupper() else "yes") for i, c in enumerate(order)]
    result = run(BUILD / "legacy_store", *configs)
    assert result.text.split() == [*loaded.split(), "refused" if table_has else "accepted"]
    assert ("another store" in result.errors) == ("no" in loaded)
    assert [c for c in "abB" if stores.FileStore(tmp_path / c).tags()] == [*(table_has or "")]
