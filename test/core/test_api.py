"""The contracts in ets.h."""
import pytest

from support import libets, names, tools
from support.libets import CTX_SIZE, DECRYPT, ENCRYPT, Status, Stream, lib
from support.memory import Buffer
from support.vectors import flip, stream

KEY, NONCE = stream("key", 32), stream("nonce", 12)


def nonce_for(name):
    return NONCE[:names.nonce_len(name)]


def test_version():
    assert lib.ets_version().decode() == tools.version()


def test_every_status_has_its_own_text():
    texts = [lib.ets_status_text(status) for status in [*Status, 99]]
    assert all(texts) and len(set(texts)) == len(texts)


@pytest.mark.parametrize("name", names.CORE)
def test_sizes(name):
    def taken(check):
        return [n for n in [*range(300), 2**32 + 16] if check(names.number(name), n) == Status.OK]

    c = names.chain_len(name)
    assert taken(lib.ets_check_key_len) == list(range(16, c + 1, 8))
    assert taken(lib.ets_check_nonce_len) == ([0] if name in names.ONETIME else list(range(1, 25)))
    assert taken(lib.ets_check_tag_len) == list(range(names.shortest_tag(name), c + 1))


@pytest.mark.parametrize("cipher", [0, 8, -1])
def test_unknown_cipher(cipher):
    for check in (lib.ets_check_key_len, lib.ets_check_nonce_len, lib.ets_check_tag_len):
        assert check(cipher, 16) == Status.CIPHER
    assert lib.ets_kernel_name(cipher) is None


@pytest.mark.parametrize("function", ["ets_encrypt", "ets_decrypt"])
@pytest.mark.parametrize("argument, value, status", [
    ("cipher", 0, Status.CIPHER), ("key_len", 33, Status.KEY_LEN),
    ("nonce_len", 0, Status.NONCE_LEN), ("nonce_len", 25, Status.NONCE_LEN),
    ("tag_len", 0, Status.TAG_LEN), ("tag_len", 11, Status.TAG_LEN),
    ("tag_len", 33, Status.TAG_LEN),
    *[(pointer, None, Status.NULL) for pointer in ("out", "source", "tag", "key", "nonce", "ad")],
    *[(pointer, offset, Status.OVERLAP) for pointer, offset in
      [("source", 1), ("source", -39), ("tag", 39), ("tag", -15), ("ad", 0), ("ad", -4)]],
])
def test_bad_arguments_write_nothing(function, argument, value, status):
    arena, tag = Buffer(size=200), Buffer(size=16)
    arguments = dict(cipher=1, out=arena.address + 80, source=bytes(40), len=40, tag=tag,
                     tag_len=16, key=KEY, key_len=32, nonce=NONCE, nonce_len=12, ad=b"label",
                     ad_len=5)
    arguments[argument] = arguments["out"] + value if status == Status.OVERLAP else value
    assert getattr(lib, function)(*arguments.values()) == status
    assert arena.read() + tag.read() == b"\xee" * 216


@pytest.mark.parametrize("name", names.CORE)
def test_empty_inputs_may_be_null(name):
    tag, nonce = Buffer(size=16), nonce_for(name)
    arguments = (names.number(name), None, None, 0, tag, 16, KEY, 32, nonce or None, len(nonce),
                 None, 0)
    assert lib.ets_encrypt(*arguments) == Status.OK
    assert tag.read() == libets.seal(name, KEY, nonce, b"", b"")[1]
    assert lib.ets_decrypt(*arguments) == Status.OK


@pytest.mark.parametrize("name", names.CORE)
def test_every_byte_of_the_tag_counts(name):
    for length in (names.shortest_tag(name), 17, names.chain_len(name)):
        ciphertext, tag = libets.seal(name, KEY, nonce_for(name), b"", b"data", length)
        for at in range(length):
            assert libets.unseal(name, KEY, nonce_for(name), b"", ciphertext,
                                 flip(tag, at)) == (Status.AUTH, bytes(4))


@pytest.mark.parametrize("name", names.CORE)
@pytest.mark.parametrize("ending", ["tag", "bad tag", "abort", "refused update"])
def test_every_ending_wipes_the_context_and_ends_the_message(name, ending):
    s = Stream(name, DECRYPT if ending == "bad tag" else ENCRYPT, KEY, nonce_for(name), b"ad")
    s.update(bytes(1500))
    assert any(s.ctx.read())
    if ending == "tag":
        s.tag()
    elif ending == "bad tag":
        assert s.verify(bytes(16)) == Status.AUTH
    elif ending == "abort":
        lib.ets_abort(s.ctx)
    else:
        assert lib.ets_update(s.ctx, None, b"x", 1) == Status.NULL
    assert not any(s.ctx.read())
    assert lib.ets_update(s.ctx, Buffer(size=1), b"x", 1) == Status.STATE
    assert lib.ets_encrypt_final(s.ctx, Buffer(size=16), 16) == Status.STATE
    assert lib.ets_copy(Buffer(size=CTX_SIZE), s.ctx, None) == Status.STATE


def test_a_refused_final_can_be_made_again():
    s = Stream("EtS-SHA256", ENCRYPT, KEY, NONCE)
    s.update(b"data")
    assert lib.ets_encrypt_final(s.ctx, Buffer(size=20), 20) == Status.TAG_LEN
    assert lib.ets_encrypt_final(s.ctx, None, 16) == Status.NULL
    assert s.verify(bytes(16)) == Status.DIRECTION
    assert s.tag() == libets.seal("EtS-SHA256", KEY, NONCE, b"", b"data")[1]


@pytest.mark.parametrize("name", [name for name in names.CORE if name != "EtS-BLAKE2b-ONETIME"])
def test_the_tag_length_can_wait(name):
    s = Stream(name, ENCRYPT, KEY, nonce_for(name), tag_len=0)
    assert (s.update(b"data"), s.tag(23)) == libets.seal(name, KEY, nonce_for(name), b"", b"data",
                                                         23)


@pytest.mark.parametrize("cipher, direction, status", [
    (7, ENCRYPT, Status.TAG_LEN), (5, 0, Status.DIRECTION), (9, ENCRYPT, Status.CIPHER)])
def test_a_refused_init_leaves_no_message(cipher, direction, status):
    ctx = Buffer(size=CTX_SIZE)
    assert lib.ets_init(ctx, cipher, direction, 0, KEY, 32, None, 0, None, 0) == status
    assert lib.ets_update(ctx, None, None, 0) == Status.STATE


def test_null_contexts():
    lib.ets_abort(None)
    assert {lib.ets_init(None, 1, ENCRYPT, 16, KEY, 32, NONCE, 12, None, 0),
            lib.ets_update(None, None, None, 0), lib.ets_encrypt_final(None, Buffer(size=16), 16),
            lib.ets_decrypt_final(None, bytes(16), 16), lib.ets_copy(None, None, None)} == {
                Status.NULL}


def test_a_copy_can_share_the_ad_but_not_the_context():
    ad = stream("ad", 500)
    s, copy = Stream("EtS-SHA256", ENCRYPT, KEY, NONCE, ad), Buffer(size=CTX_SIZE)
    s.update(bytes(70))
    assert lib.ets_copy(s.ctx, s.ctx, None) == Status.OVERLAP
    assert lib.ets_copy(copy, s.ctx, None) == Status.OK
    first = s.tag()
    s.ctx = copy
    assert s.tag() == first == libets.seal("EtS-SHA256", KEY, NONCE, ad, bytes(70))[1]


def test_selecting_kernels():
    def in_use():
        return [lib.ets_kernel_name(names.number(name)) for name in names.CORE]

    fastest = in_use()
    try:
        assert lib.ets_select_kernels(b"portable") == Status.OK
        for bad in (b"avx", b"avx22", b",portable", b"portable,x"):
            assert lib.ets_select_kernels(bad) == Status.KERNEL_NAME
        assert lib.ets_select_kernels(b"portable,shani,neon") == Status.KERNEL_CPU
        assert set(in_use()) == {b"portable"}
        assert lib.ets_select_kernels(b"portable," + fastest[0]) == Status.OK
        assert in_use()[0] == fastest[0]
    finally:
        assert lib.ets_select_kernels(None) == Status.OK
    assert in_use() == fastest


def test_the_core_neither_allocates_nor_uses_openssl():
    tools.need("nm")
    needed = {line.split()[-1] for line in tools.run("nm", "-u", tools.BUILD / "libets.a")
              .text.splitlines() if " U " in line}
    assert "memcpy" in needed
    assert {name for name in needed if not name.startswith(("ets_", "_"))} <= {
        "memcpy", "memmove", "memset", "getauxval"}


@pytest.mark.parametrize("name", names.CORE)
def test_only_an_authentic_message_gives_its_long_tag(name):
    key, nonce, long = bytes(32), bytes(names.nonce_len(name)), Buffer(bytes(32))
    text, tag = libets.seal(name, key, nonce, b"", b"data")

    def final(tag, long):
        message = Stream(name, DECRYPT, key, nonce)
        message.update(text)
        return lib.ets_decrypt_final_long(message.ctx, tag, 16, long)

    assert final(tag, None) == Status.NULL
    if name in names.ONETIME:
        assert (final(tag, long), long.read()) == (Status.CIPHER, bytes(32))
        return
    assert (final(tag[::-1], long), long.read()) == (Status.AUTH, bytes(32))
    assert final(tag, long) == Status.OK
    assert long.read() == libets.seal(name, key, nonce, b"", b"data", 32)[1]
