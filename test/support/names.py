"""The cipher names, their sizes, and their kernels."""
import platform

AEAD = ["EtS-SHA256", "EtS-SHA512", "EtS-BLAKE2b", "EtS-BLAKE2b-X16"]
ONETIME = ["EtS-SHA256-ONETIME", "EtS-SHA512-ONETIME", "EtS-BLAKE2b-ONETIME"]
FILE = [name + "-FILE" for name in AEAD]
ALIASES = [name.lower() + "-gcm" for name in AEAD]
CORE = AEAD + ONETIME
ALL = CORE + FILE

# Fastest first; every function also has "portable".
KERNELS = {
    "x86_64": {"sha256": ["shani", "shani-sse"], "sha512": ["avx512", "avx512vl", "avx2"],
               "blake2b": ["avx512", "avx2"],
               "x16": ["avx512", "avx2"]},
    "aarch64": {"sha256": ["armv8-sha256"], "sha512": ["armv8-sha512"], "x16": ["neon"]},
}


def number(name):
    """The name's ets_cipher."""
    return CORE.index(name) + 1


def function(name):
    return "x16" if "X16" in name else name.split("-")[1].lower()


def chain_len(name):
    return 32 if "SHA256" in name else 64


def nonce_len(name):
    return 0 if name in ONETIME else 16 if name in FILE else 12


def shortest_tag(name):
    return 10 if name in ONETIME else 12


def tag_lengths(name):
    return [16] if name in FILE else range(shortest_tag(name), chain_len(name) + 1)


def all_kernels(machine=platform.machine()):
    return sorted({kernel for _, kernel in with_kernels(CORE, machine)})


def with_kernels(names, machine=platform.machine()):
    """Every pair of a name and a kernel that it has on this architecture."""
    return [(name, kernel) for name in names
            for kernel in KERNELS.get(machine, {}).get(function(name), []) + ["portable"]]
