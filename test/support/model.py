"""Layers 1 to 3 of docs/reference/formats.md for BLAKE2b, word for word and slow."""
import hashlib
import math
import struct

PRIMES = [p for p in range(2, 20) if all(p % q for q in range(2, p))]
ROOTS = [math.isqrt(p << 128) % 2**64 for p in PRIMES]
SHA256_IV = struct.pack(">8I", *(root >> 32 for root in ROOTS))
SHA512_IV = struct.pack(">8Q", *ROOTS)
BLAKE2B_IV = struct.pack("<8Q", *ROOTS)
SIGMA = [[int(digit, 16) for digit in row] for row in (
    "0123456789abcdef ea489fd61c02b753 b8c052fdae367194 7931dcbe265a40f8 905724afe1bc683d "
    "2c6a0b834d75fe19 c51fed4a0763928b db7ec13950f4862a 6fe9b308c2d714a5 a2847615fb9e3cd0").split()]
QUADS = [(0, 4, 8, 12), (1, 5, 9, 13), (2, 6, 10, 14), (3, 7, 11, 15),
         (0, 5, 10, 15), (1, 6, 11, 12), (2, 7, 8, 13), (3, 4, 9, 14)]


def xor(a, b):
    return bytes(x ^ y for x, y in zip(a, b.ljust(len(a), b"\0")))


def blake2b(chain, block, tweak, index):
    h, m = struct.unpack("<8Q", chain), struct.unpack("<16Q", block)
    v = [*h, *ROOTS]
    v[12] ^= index
    v[14] ^= tweak * (2**64 - 1)
    for order in SIGMA + SIGMA[:2]:
        for step, word in enumerate(order):
            a, b, c, d = QUADS[step // 2]
            for total, term, mixed, extra, n in ((a, b, d, m[word], (32, 16)[step % 2]),
                                                 (c, d, b, 0, (24, 63)[step % 2])):
                v[total] = (v[total] + v[term] + extra) % 2**64
                x = v[mixed] ^ v[total]
                v[mixed] = (x >> n | x << 64 - n) % 2**64
    return struct.pack("<8Q", *(h[i] ^ v[i] ^ v[i + 8] for i in range(8)))


def blake2b_iv(key_len, tag_len):
    return xor(BLAKE2B_IV, bytes([tag_len, key_len, 1, 1]))


assert blake2b(blake2b_iv(0, 64), bytes(128), 1, 0) == hashlib.blake2b().digest()


def onetime(key, ad, message, tag_len):
    chunks = [message[at:at + 64] for at in range(0, len(message), 64)]
    fields = [chunk if len(chunk) == 64 else
              chunk.ljust(len(chunk) // 16 * 16 + 15, b"\0") + bytes([len(chunk)])
              for chunk in chunks]
    ad_stream, read, blocks = ad + b"\x80", 0, []
    for field in [b"", *fields]:
        size = 128 - len(field)
        blocks.append(xor(ad_stream[read:read + size].ljust(size, b"\0") + field, key))
        read += size
    tweaked = {len(chunks)} if read < len(ad) else set()
    while read < len(ad):
        blocks.append(ad_stream[read:read + 128].ljust(128, b"\0"))
        read += 128
    if not message or len(message) % 64:
        tweaked.add(len(blocks) - 1)
    chains = [blake2b_iv(len(key), tag_len)]
    for index, block in enumerate(blocks):
        chains.append(blake2b(chains[-1], block, index in tweaked, index))
    ciphertext = b"".join(xor(chunk, chain) for chunk, chain in zip(chunks, chains[1:]))
    return ciphertext, xor(chains[-1], b"\xa5" * 64 * (read > len(ad)))[:tag_len]


def seal(name, key, nonce, ad, message, tag_len):
    """For the three BLAKE2b ciphers."""
    def keyed(role, lane=0, chain=b"\x5c" * 64):
        label = b"EtS" + bytes([1, role, lane, len(key), len(nonce)])
        return blake2b(chain, key.ljust(64, b"\0") + nonce.ljust(56, b"\0") + label, 0, 0)

    if name.endswith("-ONETIME"):
        return onetime(key, ad, message, tag_len)
    if not name.endswith("-X16"):
        ciphertext, inner = onetime(keyed(1), ad, message, 64)
        return ciphertext, keyed(2, chain=inner)[:tag_len]
    ciphertext = bytearray(len(message))
    for lane in range(16):
        places = [j for j in range(len(message)) if j // 8 % 16 == lane]
        lane_text, lane_tag = onetime(keyed(3, lane), b"", bytes(message[j] for j in places), 64)
        for j, byte in zip(places, lane_text):
            ciphertext[j] = byte
        ad += lane_tag
    return bytes(ciphertext), keyed(5, chain=onetime(keyed(4), ad, b"", 64)[1])[:tag_len]
