"""What is measured, and against what."""
from typing import NamedTuple

from measure import Case

KIB = 1024
BULK = 256 * KIB
SIZES = [16, 64, 256, KIB, 2 * KIB, 4 * KIB, 8 * KIB, 16 * KIB, BULK, 16 * KIB * KIB]
DIRECTIONS = ["encrypt", "decrypt"]

X16 = "EtS-BLAKE2b-X16"
HASH_OF = {"EtS-SHA256": "SHA256", "EtS-SHA512": "SHA512", "EtS-BLAKE2b": "BLAKE2b512"}
OURS = [*HASH_OF, X16]
GCM, CHACHA, THEN_HASH = "AES-256-GCM", "ChaCha20-Poly1305", "AES-256-CTR+SHA256"
PEERS = [THEN_HASH, GCM, CHACHA]

KERNELS = {
    "EtS-SHA256": ["shani", "armv8-sha256", "portable"],
    "EtS-SHA512": ["avx512", "avx2", "armv8-sha512", "portable"],
    "EtS-BLAKE2b": ["avx512", "avx2", "portable"],
    X16: ["avx512", "avx2", "neon", "portable"],
}
PIECES = [100, 1000, 4096, 4099]
FILE_CIPHERS = [*(f"{name}-FILE" for name in OURS), "AES-256-CTR"]


class Comparison(NamedTuple):
    ours: Case
    peer: str
    goal: str = ""


COMPARISONS = [
    *(Comparison(Case(name, BULK), peer, "0.475, 0.45") for name, peer in HASH_OF.items()),
    Comparison(Case(X16, BULK), THEN_HASH, "2.5 with AVX-512"),
    Comparison(Case(X16, BULK, kernels="avx2"), THEN_HASH, "1.0"),
    Comparison(Case(X16, BULK), CHACHA, "0.9 with AVX-512"),
    Comparison(Case(X16, BULK), GCM),
    Comparison(Case("EtS-SHA256", BULK), THEN_HASH),
    Comparison(Case("EtS-SHA256", 64), GCM, "1.0 to encrypt"),
]


def cases() -> set[Case]:
    one_way = [Case(name, size) for name in [*OURS, *PEERS, *HASH_OF.values()] for size in SIZES]
    one_way += [Case(name, BULK, kernels=kernel) for name in OURS for kernel in KERNELS[name]]
    one_way += [Case(X16, BULK, piece=piece) for piece in PIECES]
    return {case._replace(direction=direction) for case in one_way for direction in DIRECTIONS}


def size_label(size: int) -> str:
    for unit, label in (KIB * KIB, "MiB"), (KIB, "KiB"):
        if size >= unit:
            return f"{size // unit} {label}"
    return f"{size} B"
