"""Every byte of a tag counts through EVP, at every length, however and whenever the tag is set.

test_pipeline.py has the same for pipelines, and test_tag_store.py with a tag store.
"""
import pytest

from support import names
from support.evp import DECRYPT, VERSION, Context, R, Refused, refused
from support.sample import KEY, iv_for, parts
from support.vectors import each_flip

MESSAGE = b"data"

# Each starts a message, and gives it the ciphertext and the tag.
ROUTES = {
    "ctrl-before": lambda ctx, iv, text, tag: ctx.init(KEY, iv).set_tag(tag).update(text),
    "ctrl-after": lambda ctx, iv, text, tag: (ctx.init(KEY, iv).update(text), ctx.set_tag(tag)),
    "params-before": lambda ctx, iv, text, tag: ctx.init(KEY, iv).set(tag=tag).update(text),
    "params-after": lambda ctx, iv, text, tag: (ctx.init(KEY, iv).update(text), ctx.set(tag=tag)),
    "init-params": lambda ctx, iv, text, tag: ctx.init(KEY, iv, tag=tag).update(text)}


def reasons_of_final(ctx):
    try:
        ctx.final()
    except Refused as error:
        return error.reasons
    return []


def check_every_length(name, route):
    iv = iv_for(name)
    for length in names.tag_lengths(name):
        text, tag = parts(name, length, ad=b"", message=MESSAGE)
        ctx = Context(name, DECRYPT)
        if name == "EtS-BLAKE2b-ONETIME" and "after" in route:  # its data depends on the length
            ctx.declare_tag(length)
        for attempt in tag, *each_flip(tag):
            ROUTES[route](ctx, iv, text, attempt)
            assert reasons_of_final(ctx) == [R.NOT_AUTHENTIC] * (attempt != tag)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("name", names.CORE)
def test_a_fetched_cipher(name, route):
    check_every_length(name, route)


@pytest.mark.only_if(VERSION < (4, 0))
@pytest.mark.parametrize("route", ["ctrl-before", "ctrl-after"])
@pytest.mark.parametrize("name", names.AEAD)
def test_a_cipher_from_the_legacy_table(monkeypatch, name, route):
    monkeypatch.setattr(Context, "legacy", True)
    check_every_length(name, route)


@pytest.mark.parametrize("name", names.CORE)
@pytest.mark.parametrize("declare", [Context.declare_tag, lambda ctx, n: ctx.set(taglen=n)],
                         ids=["ctrl", "params"])
def test_no_tag_shorter_than_the_declared_length_passes(lookup, name, declare):
    for length in names.tag_lengths(name)[1:]:
        text, tag = parts(name, length, ad=b"", message=MESSAGE)
        ctx = declare(Context(name, DECRYPT, KEY, iv_for(name)), length)
        with refused(R.TAG_LENGTH):
            ctx.set_tag(tag[:-1])
        with refused(R.NO_TAG):
            ctx.open(b"", text)

        ctx = declare(Context(name, DECRYPT, KEY, iv_for(name)).set_tag(tag[:-1]), length)
        with refused(R.TAG_LENGTH):
            ctx.open(b"", text)


@pytest.mark.parametrize("name", names.FILE)
def test_a_file_name_wherever_its_input_is_cut(name):
    text, tag = parts(name, message=MESSAGE)
    for attempt in tag, *each_flip(tag):
        for cut in range(len(text + tag)):
            ctx = Context(name, DECRYPT, KEY, iv_for(name))
            data = text + attempt
            assert ctx.update(data[:cut]) + ctx.update(data[cut:]) == MESSAGE
            assert reasons_of_final(ctx) == [R.NOT_AUTHENTIC] * (attempt != tag)
