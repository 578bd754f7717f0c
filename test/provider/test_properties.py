import pytest
from hypothesis import assume, given, strategies as st

from support import evp, names, strategies
from support.sample import sealed

pytestmark = pytest.mark.parametrize("name", names.ALL)


def feed(ctx, ad_pieces, data_pieces):
    output = b""
    for piece, _, _, copy in ad_pieces:
        ctx = (ctx.copy() if copy else ctx).ad(piece)
    for piece, in_place, misalign, copy in data_pieces:
        ctx = ctx.copy() if copy else ctx
        output += ctx.update(piece, in_place, misalign)
    return ctx, output + ctx.final()


@pytest.mark.usefixtures("lookup")
@given(st.data())
def test_any_split_gives_the_one_shot_result(name, data):
    m = data.draw(strategies.messages(name))
    expected = sealed(name, m.key, m.nonce, m.ad, m.data, m.tag_len)
    in_stream = expected if name in names.FILE else expected[:-m.tag_len]

    ctx, output = feed(evp.start(name, evp.ENCRYPT, m.key, m.nonce, m.tag_len),
                       data.draw(strategies.pieces(m.ad)), data.draw(strategies.pieces(m.data)))
    assert output + (b"" if name in names.FILE else ctx.tag(m.tag_len)) == expected

    ctx = evp.start(name, evp.DECRYPT, m.key, m.nonce, m.tag_len)
    if name not in names.FILE:
        ctx.set_tag(expected[-m.tag_len:])
    assert feed(ctx, data.draw(strategies.pieces(m.ad)),
                data.draw(strategies.pieces(in_stream)))[1] == m.data


@given(st.data())
def test_any_change_is_refused(name, data):
    m = data.draw(strategies.messages(name))
    output = sealed(name, m.key, m.nonce, m.ad, m.data, m.tag_len)
    changed = data.draw(strategies.changes(key=m.key, nonce=m.nonce, ad=m.ad,
                                           ciphertext=output[:-m.tag_len], tag=output[-m.tag_len:]))
    assume(name not in names.FILE or not changed["ad"])
    assert evp.decrypt_one(name, **changed) is None
