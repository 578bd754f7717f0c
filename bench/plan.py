"""Which messages are measured, and against what."""
from typing import NamedTuple

from messages import NEW_CONTEXT, Case

KIB = 1024
BULK, MIB = 256 * KIB, KIB * KIB
SIZES = [16, 64, 256, KIB, 2 * KIB, 4 * KIB, 16 * KIB, BULK]
DIRECTIONS = ["encrypt", "decrypt"]

SHA256, SHA512, BLAKE2B, X16 = OURS = ["EtS-SHA256", "EtS-SHA512", "EtS-BLAKE2b", "EtS-BLAKE2b-X16"]
HASH_OF = {SHA256: "SHA256", SHA512: "SHA512", BLAKE2B: "BLAKE2b512"}
THEN_HASH, GCM, CHACHA = PEERS = ["AES-256-CTR+SHA256", "AES-256-GCM", "ChaCha20-Poly1305"]

# Algorithm and way, at every size.
CURVES = [*((name, "evp") for name in OURS), *((name, "batch") for name in HASH_OF),
          *((name, "evp") for name in PEERS)]

# Lesser CPUs, by the kernels that they have.
LESSER = {"AVX2 and SHA instructions": "avx2,shani", "AVX2": "avx2", "plain C": "portable"}
ON_LESSER = [Case(name, BULK, way) for name, way in CURVES]

IN_PYTHON = [Case(SHA256, 64, "python"), Case(SHA256, MIB, "python"), Case(X16, MIB, "python")]


class Comparison(NamedTuple):
    ours: Case
    peer: Case


def beside(ours: Case, peer: str) -> Comparison:
    return Comparison(ours, Case(peer, ours.size, kernels=ours.kernels))


COMPARISONS = [
    *(beside(Case(X16, BULK), peer) for peer in PEERS),
    beside(Case(X16, BULK, kernels="avx2"), CHACHA),
    beside(Case(X16, 4 * KIB), THEN_HASH),
    beside(Case(SHA256, 64, "batch"), GCM),
    *(beside(Case(name, 4 * KIB, "batch"), THEN_HASH) for name in HASH_OF),
    beside(Case(SHA256, 64), GCM),
    beside(Case(SHA256, BULK), THEN_HASH),
    *(beside(Case(name, BULK), peer) for name, peer in HASH_OF.items()),
    beside(Case(X16, BULK, piece=1000), X16),
    beside(Case(SHA256, BULK, "after-chacha"), SHA256),
]

IN_NEW_CONTEXTS = [Comparison(*(Case(name, size, way, threads=threads) for name in (SHA256, GCM)))
                   for way in NEW_CONTEXT for size in (64, 400) for threads in (1, 2)]


class Column(NamedTuple):
    on_current: bool
    direction: str

    def of(self, comparison: Comparison) -> Comparison:
        return Comparison(*(case._replace(on_current=self.on_current, direction=self.direction)
                            for case in comparison))


def columns(has_current: bool) -> list[Column]:
    """Both ways on the newest OpenSSL, and encryption on an older one."""
    return [*(Column(has_current, d) for d in DIRECTIONS),
            *[Column(False, "encrypt")] * has_current]


def curves(has_current: bool) -> list[Case]:
    """Without their sizes."""
    return [*(Case(name, 0, way) for name, way in CURVES),
            *[Case(GCM, 0, on_current=True)] * has_current]


def python_peers(case: Case) -> Comparison:
    """libets's own call, and AESGCM."""
    return Comparison(case._replace(way="libets"), case._replace(algorithm=GCM))


def cases(has_current: bool) -> set[Case]:
    return {*(case for comparison in COMPARISONS + IN_NEW_CONTEXTS
              for column in columns(has_current) for case in column.of(comparison)),
            *(case._replace(size=size) for case in curves(has_current) for size in SIZES),
            *(case._replace(kernels=k) for case in ON_LESSER for k in LESSER.values()),
            *IN_PYTHON, *(peer for case in IN_PYTHON for peer in python_peers(case))}


def label(case: Case) -> str:
    how = {"batch": ", batch", "after-chacha": f", after {CHACHA}"}.get(case.way, "")
    return case.algorithm + how + (f", in {case.piece} B pieces" if case.piece else "")


def size_label(size: int) -> str:
    for unit, name in (KIB * MIB, "GiB"), (MIB, "MiB"), (KIB, "KiB"):
        if size >= unit:
            return f"{size / unit:.3g} {name}"
    return f"{size} B"
