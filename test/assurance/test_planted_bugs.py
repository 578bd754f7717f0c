"""Each check can fail: it is run on a copy of the project with one bug planted in it."""
import sys

import pytest

from support import variants
from support.tools import ROOT, cmake_build, copy_sources

SECRET_BRANCH = ("core/kernels/serial_body.h", "        store_half(out + at, output);",
                 "        store_half(out + at, output);\n"
                 "        if (out[at] & 1) ets_stack_note(&state->stack);")
SECRET_ADDRESS = ("core/kernels/lanes_body.h", "        step(set, stack);",
                  "        static volatile uint8_t table[256];\n"
                  "        (void)table[set->chain[0]];\n        step(set, stack);")
BATCH_BRANCH = ("core/kernels/x86/batch_body.h", "        indices += 1;",
                "        indices += 1;\n        if (chain.w[0][0] & 1) ets_stack_note(stack);")
EARLY_EXIT = ("core/base/secret.c", "    size_t i = 0;\n    for (; i + 8 <= len; i += 8)",
              "    size_t i = 0;\n    for (; i + 8 <= len && difference == 0; i += 8)")

# The bug (file, old text, new text), the check that must catch it, and what it must then say.
BUGS = {
    "valgrind-branch": (SECRET_BRANCH, "test_valgrind[avx2-gcc]", "Conditional jump"),
    "valgrind-tag": (EARLY_EXIT, "test_valgrind[portable-clang]", "Conditional jump"),
    "msan-address": (SECRET_ADDRESS, "test_memory_sanitizer[avx512]", "use-of-uninitialized"),
    "msan-branch": (SECRET_BRANCH, "test_memory_sanitizer[shani]", "use-of-uninitialized"),
    "step-address": (SECRET_ADDRESS, "test_single_stepping[avx512-gcc]", "movzbl"),
    "step-tag": (EARLY_EXIT, "test_single_stepping[shani-gcc]", "REG_RIP"),
    "batch-branch": (BATCH_BRANCH, "test_valgrind[avx2-gcc]", "Conditional jump"),
    "batch-step": (BATCH_BRANCH, "test_single_stepping[avx512-gcc]", "REG_RIP"),
    "batch-wipe": (("core/cipher/batch.c",
                    "ets_wipe(s.messages, s.used * sizeof(ets_message));", ""),
                   "test_no_residue[avx2-wipe_core-gcc]", "residue in the stack"),
    "batch-kernel": (("core/kernels/x86/batch_body.h", "indices += 1;", ""), "test_seeded[kernels]",
                     "check failed"),
    "batch-offset": (("core/kernels/x86/batch_sha256_shani.c", "load_half(io[j].in + at)",
                      "load_half(io[j].in + (uint32_t)at)"),
                     "test_batch_items_of_more_than_4_gib[EtS-SHA256-shani-2]", "assert"),
    "batch-lanes": (("core/cipher/stream_batch.c", "ets_min(kernel->lanes, count)", "count"),
                    "test_more_messages_than_any_kernel_has_lanes[EtS-SHA512-avx2-32]", "crashed"),
    "stack": (("core/base/secret.c", "stack->deepest = here;", "(void)0;"),
              "test_no_residue[avx2-wipe_core-gcc]", "residue in the stack"),
    "freed-key": (("provider/context.c", "clear_free(ctx, HEADER_SIZE)", "free(ctx)"),
                  "test_no_residue[portable-wipe_evp-gcc]", "bytes of residue"),
    "onetime-key": (("provider/context.c", "OPENSSL_cleanse(ctx->key, sizeof ctx->key);", ""),
                    "test_no_residue[portable-wipe_evp-gcc]", "residue in the context"),
    "overrun": (("provider/file.c", "ctx->produced.bytes, ETS_FILE_TAG_LEN)",
                 "ctx->produced.bytes, ETS_FILE_TAG_LEN + 1)"),
                "test_address_undefined_and_leak_sanitizers", "heap-buffer-overflow"),
    "leak": (("provider/ad_buffer.c", "OPENSSL_free(ad->heap);", "ad->heap_size = 0;"),
             "test_address_undefined_and_leak_sanitizers", "Direct leak"),
    "race": (("core/kernels/dispatch.c", "    return supported() &",
              "    static volatile int picks;\n    picks = picks + 1;\n"
              "    return supported() &"), "test_thread_sanitizer", "data race"),
    "stale-tag": (("provider/context.c", "    ctx->expected.len = 0;\n", ""),
                  "test_seeded[evp_calls]", "check failed"),
    "in-place": (("provider/file.c", "distance < inl || 0 - distance", "0 - distance - 1"),
                 "test_seeded[file_decrypt]", "check failed"),
    "kernel": (("core/kernels/x86/blake2b_rows.h", "{index, 0,", "{index & 7, 0,"),
               "test_seeded[kernels]", "check failed"),
    "lost-ad": (("provider/aead.c", "ETS_FAIL(ctx, reason);\n    ctx->stage = ETS_STAGE_AD",
                 "ETS_REFUSE(ctx, reason);\n    ctx->stage = ETS_STAGE_AD"),
                "test_new_copy_and_ad_growth[EtS-SHA256]", "crashed"),
    "quadratic": (("provider/ad_buffer.c", "size *= 2;", "size += 4096;"),
                  "test_ad_work_and_memory_grow_linearly[1000]", "assert"),
    "limit": (("provider/ad_buffer.c", "len > ETS_MAX_AD_LEN -", "len > ETS_MAX_AD_LEN + 1 -"),
              "test_one_byte_past_256_mib_is_refused_at_once_under_a_memory_cap[65536]",
              "block != NULL"),
    "hoarding": (("provider/file.c", "*outl = released;",
                  "*outl = released;\n    if (!OPENSSL_malloc(64 + inl / 32)) return 0;",
                  '#include "aead.h"', '#include "aead.h"\n#include <openssl/crypto.h>'),
                 "test_more_than_4_gib_in_64_mib_of_address_space[EtS-BLAKE2b-X16-FILE]", "gave"),
    "endianness": (("core/base/bytes.h", "    uint64_t x = 0;\n#if ETS_LITTLE_ENDIAN",
                    "    uint64_t x = 0;\n#if 1"), "test_vectors[s390x-EtS-BLAKE2b-]", "assert"),
    "dispatch": (("core/base/cpu.c", " && has(extended, bit_SHA)", ""),
                 "test_one_build_picks_kernels_that_the_cpu_runs", "shani"),
    "hosted": (("core/base/bytes.h", "#if __STDC_HOSTED__", "#if 1"),
               "test_freestanding_on_a_cortex_m[cortex-m0]", "string.h"),
    "format": (("tool/sealing/derive.c", "ITERATIONS = 10000", "ITERATIONS = 10001"),
               "test_version_1_files_open",
               "NOT AUTHENTIC"),
    "held-back": (("core/object/scanner.c", "ets_longest_tail(shape) + 1;", "1;"),
                  "test_seeded[objects]", "check failed"),
    "long-line": (("tool/base/text.c", "(t->len < TEXT_LINE_MAX)", "(t->len < 99 * TEXT_LINE_MAX)"),
                  "test_seeded[texts]", "AddressSanitizer"),
    "lent-memory": (("core/object/reader.c", "(r->shape), r->buffer_used);", "(r->shape), 0);"),
                    "test_no_residue[portable-wipe_core-gcc]", "object's context or memory"),
    "piece": (("tool/sealing/workers.c", "wipe(bytes, p.used);", ""),
              "test_ets_file_exits_with_no_secret_in_memory[key]", "plaintext"),
    "symbol": (("core/CMakeLists.txt", "ets_exports(ets_shared ${api})",
                "set_target_properties(ets_objects PROPERTIES C_VISIBILITY_PRESET default)"),
               "test_libets_exports_exactly_the_listed_symbols", "Extra items"),
}

# An expired tag that is not yet deleted opens under 0s, which Redis itself rules out. And a group
# does without its sync when a refusal's count heads it.
BUGS |= {
    "expired-file": (("store/sqlite/statements.c", 'DELETE FROM tags WHERE tag = ?1 AND " LIVE',
                      'DELETE FROM tags WHERE tag = ?1 AND ?2"'),
                     "test_the_store_follows_the_model[sqlite-1-1]", "does not explain"),
    "expired-postgres": (("store/postgres/queries.c",
                          'DELETE FROM ets.tags WHERE " which " AND " ETS_IS_LIVE',
                          'DELETE FROM ets.tags WHERE " which'),
                         "test_the_store_follows_the_model[postgres-1-1]", "does not explain"),
    "count-first-file": (("store/sqlite/queries.c", "has_tags && c->target",
                          "has_tags && requests->action != ETS_COUNT && c->target"),
                         "test_the_tag_of_a_mixed_group_is_on_the_disk", "a power cut"),
    "count-first-redis": (("store/redis/queries.c", "    ets_redis_await_replicas(c);",
                           "    if (requests->action != ETS_COUNT) ets_redis_await_replicas(c);"),
                          "test_the_tag_of_a_mixed_group_waits_for_the_replicas", "in [True]"),
    "count-first-postgres": (
        ("store/postgres/queries.c", "    run_for_all(c, requests, ETS_KEEP,",
         "    if (requests->action == ETS_COUNT && ets_total(requests, ETS_KEEP) > 0)\n"
         '        (void)ets_postgres_run(&c->pg, "SET synchronous_commit = off", NULL, 0);\n'
         "    run_for_all(c, requests, ETS_KEEP,"),
        "test_the_tag_of_a_mixed_group_is_committed_synchronously", "'off'"),
}

# A part of a tag goes unchecked. Only OpenSSL 3.5 and later have pipelines.
BUGS |= {
    "half-a-segment-tag": (
        ("core/object/object.c", "        ETS_OBJECT_TAG_LEN,        object->key,",
         "        made != NULL ? ETS_OBJECT_TAG_LEN : 16, object->key,"),
        "test_each_tag_of_an_object_is_compared_whole[three-EtS-SHA256]", "assert {0, 1} =="),
    "pipeline-tag-length": (
        ("provider/pipeline.c", "    (*pipe)->declared_tag_len = ctx->declared_tag_len;\n", ""),
        "test_openssl[3.5]", "test_no_pipe_takes_a_tag_shorter_than_the_declared_length"),
    "long-tag-skips-the-store": (
        ("provider/aead.c", "return store == NULL ? conclude",
         "return store == NULL || ctx->expected.len == ETS_STORE_TAG_LEN ? conclude"),
        "test_a_carried_tag_of_any_length_needs_its_exact_tag_in_the_store[sqlite-line-EtS-SHA512]",
        "DID NOT RAISE"),
}

# Two checks are long ones, and one crashes the process that it runs in.
OPTIONS = {"test_batch_items_of_more_than_4_gib": ["--long"], "test_single_stepping": ["--long"],
           "test_more_messages_than_any_kernel_has_lanes": ["-n1"]}


def test_every_bug_has_its_place():
    assert not [name for name, ((path, *edits), *_) in BUGS.items()
                if any((ROOT / path).read_text().count(old) != 1 for old in edits[::2])]


@pytest.mark.long
@pytest.mark.parametrize("bug, check, saying", BUGS.values(), ids=BUGS)
def test_the_check_catches_it(tmp_path, bug, check, saying):
    root = copy_sources(tmp_path / "ets")
    path, *edits = bug
    for old, new in zip(edits[::2], edits[1::2]):
        text = (root / path).read_text()
        assert text.count(old) == 1
        (root / path).write_text(text.replace(old, new))
    of_store = path.startswith("store/")
    targets = ["ets_provider", "ets_admin", "ets_python", "store_disk"] if of_store else []
    build = cmake_build(root, root / "build", "-DETS_PYTHON=ON", f"-DETS_DEVELOPER={of_store}",
                        f"-DPython3_EXECUTABLE={sys.executable}", targets=targets)
    for shared in "servers", "downloads":
        (ROOT / "build" / shared).mkdir(exist_ok=True)
        (build / shared).symlink_to(ROOT / "build" / shared)
    folders = ["test/store"] if of_store else [
        "test/assurance", "test/compat", "test/core", "test/provider"]
    result = variants.run_pytest(*folders, "-x", "--tb=short",
                                 *OPTIONS.get(check.split("[")[0], []), "-k", check, root=root,
                                 env={"ETS_BUILD": build}, check=False)
    assert result.returncode == 1 and f"::{check}" in result.text, result.text[-3000:]
    assert saying in result.text, result.text[-3000:]
