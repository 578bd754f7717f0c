"""Layer 5 of docs/reference/formats.md, word for word, over single messages. It can also forge."""
from types import SimpleNamespace

from . import libets, names
from .vectors import flip

BINDING = 255, 0  # the level and index of the binding tag


def build(name, key, salt, s, ad, message, wrong=None):
    """The stored bytes and the tag; and in `places`, the slice of each (level, index).

    `wrong` is a (level, index, byte) at which one tag is made wrong. All the tags above it are
    computed over the wrong one, so only the comparison of that very tag can refuse the object.
    """
    size, width = 1 << s, 1 << s - 10
    header = b"EtSobj" + bytes([names.number(name), s]) + salt

    def seal(level, index, ad, data):
        text, tag = libets.seal(name, key, salt + bytes([level]) + index.to_bytes(7, "big"), ad,
                                data, 32)
        return text, flip(tag, wrong[2]) if wrong and wrong[:2] == (level, index) else tag

    sealed = [seal(0, i, b"", message[i * size:][:size])
              for i in range(max(1, -(-len(message) // size)))]
    tags = [tag for _, tag in sealed]
    # Sorted by the last segment below them, then by level.
    parts = [(i, 0, i, text) for i, (text, _) in enumerate(sealed)]
    level = 0
    while len(tags) > 1:
        level += 1
        nodes = [b"".join(tags[k:k + width]) for k in range(0, len(tags), width)]
        tags = [seal(level, k, node, b"")[1] for k, node in enumerate(nodes)]
        parts += [(min((k + 1) * width**level, len(sealed)) - 1, level, k, node)
                  for k, node in enumerate(nodes)]
    tag = seal(*BINDING, header + len(message).to_bytes(8, "big") + tags[0] + ad, b"")[1]
    stored, places = bytearray(header), {}
    for _, j, k, content in sorted(parts):
        places[j, k] = slice(len(stored), len(stored) + len(content))
        stored += content
    return SimpleNamespace(stored=bytes(stored + tags[0] + tag), tag=tag, places=places,
                           levels=level, width=width)


def forgeries(original, forged, segment):
    """What a thief with the key can store: `forged`, which differs in that segment, up to each
    level of the tree in turn, and the original above it."""
    stored = bytearray(original.stored)
    path = [original.places[level, segment // original.width**level]
            for level in range(original.levels + 1)]
    for place in [*path, slice(-64, -32), slice(-32, None)]:
        stored[place] = forged.stored[place]
        yield bytes(stored)
