import pytest
from hypothesis import given, strategies as st

from support import libets, model, names, strategies
from support.libets import DECRYPT, ENCRYPT, Status, Stream


def feed(stream, pieces):
    output = b""
    for piece, in_place, misalign, copy in pieces:
        if copy:
            stream.move()
        output += stream.update(piece, in_place, misalign)
    return output


@pytest.mark.parametrize("name", names.CORE)
@given(st.data())
def test_any_split_gives_the_one_shot_result(name, data):
    m = data.draw(strategies.messages(name))
    ciphertext, tag = libets.seal(name, m.key, m.nonce, m.ad, m.data, m.tag_len)

    stream = Stream(name, ENCRYPT, m.key, m.nonce, m.ad, m.tag_len)
    assert feed(stream, data.draw(strategies.pieces(m.data))) == ciphertext
    assert stream.tag(m.tag_len) == tag

    stream = Stream(name, DECRYPT, m.key, m.nonce, m.ad, m.tag_len)
    assert feed(stream, data.draw(strategies.pieces(ciphertext))) == m.data
    assert stream.verify(tag) == Status.OK


@pytest.mark.parametrize("name", names.CORE)
@given(st.data())
def test_any_change_is_refused_and_zeroes_the_output(name, data):
    m = data.draw(strategies.messages(name))
    ciphertext, tag = libets.seal(name, m.key, m.nonce, m.ad, m.data, m.tag_len)
    in_place = data.draw(st.booleans())
    inputs = dict(key=m.key, nonce=m.nonce, ad=m.ad, ciphertext=ciphertext, tag=tag)
    assert libets.unseal(name, **inputs, in_place=in_place) == (Status.OK, m.data)
    changed = data.draw(strategies.changes(**inputs))
    assert libets.unseal(name, **changed, in_place=in_place) == (
        Status.AUTH, bytes(len(changed["ciphertext"])))


@pytest.mark.parametrize("name", [name for name in names.CORE if "BLAKE2b" in name])
@given(st.data())
def test_any_sizes_match_the_model_of_the_format(name, data):
    m = data.draw(strategies.messages(name))
    inputs = name, m.key, m.nonce, m.ad, m.data, m.tag_len
    assert libets.seal(*inputs) == model.seal(*inputs)
