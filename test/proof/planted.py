"""The bug that each proof in cbmc/ must catch: a file in core/, a text, and what replaces it."""

BYTES, UNIT, SECRET = "base/bytes.h", "cipher/unit.h", "base/secret.c"
ONETIME, LANES, SCHEDULER = "cipher/onetime.h", "cipher/lanes.c", "cipher/scheduler.h"
MESSAGE, PARTS, STREAM = "cipher/message.c", "cipher/message.h", "cipher/stream.c"
ONESHOT, BATCH, CIPHER = "cipher/oneshot.c", "cipher/batch.c", "cipher/cipher.c"
SHAPE, OBJECT, TREE = "object/shape.c", "object/object.c", "object/tree.c"
READER, WRITER, SCANNER = "object/reader.c", "object/writer.c", "object/scanner.c"
DISPATCH = "kernels/dispatch.c"

NO_SUCH_CIPHER = (CIPHER, "row < ETS_COUNT(schemes)", "row <= ETS_COUNT(schemes)")
A_LONG_TAG = ("cipher/cipher.h", "? 10 : 12) && len <= scheme->hash->chain_len", "? 10 : 12)")
A_WRONG_KEY_LEN = (BATCH, "ETS_TAGS_WRITE, tag_len, key, key_len",
                   "ETS_TAGS_WRITE, tag_len, key, 32")
NO_PORTABLE_ROW = "    {{&ets_{}_portable, ETS_CPU_PORTABLE, 0}},\n".format
A_LONG_WIPE = (OBJECT, "ets_object_buffer(object), buffer_used)",
               "ets_object_buffer(object), 2 * buffer_used + ets_object_memory(object->header[7]))")
ITEMS_UNCLAMPED = (BATCH, "ets_min(kernel->lanes, count)", "kernel != NULL ? count : 0")
PIECES_UNCLAMPED = ("cipher/stream_batch.c", "ets_min(kernel->lanes, count)", "count")

BUGS = {
    "ets_copy_short": (BYTES, "for (; i + 16 <= len; i += 16) {",
                       "for (; i + 15 <= len; i += 16) {"),
    "ets_xor": (BYTES, "i < len; i++)\n        to[i]", "i <= len; i++)\n        to[i]"),
    "ets_xor_byte": (UNIT, "i < len; i += 16", "i < len; i += 8"),
    "ets_mix_step": (BYTES, "uint8_t y[16]", "uint8_t y[15]"),
    "ets_mix": (BYTES, "i + 4 <= len", "i + 3 <= len"),
    "ets_copy_units": (UNIT, "p[len - 1]", "p[len]"),
    "ets_store_unit": (UNIT, "memcpy(p, &both", "memcpy(p + 1, &both"),
    "ets_load_le64": (BYTES, "memcpy(&x, p,", "memcpy(&x, p + 1,"),
    "ets_store_le64": (BYTES, "ETS_LITTLE_ENDIAN\n    memcpy(p,",
                       "ETS_LITTLE_ENDIAN\n    memcpy(p + 1,"),
    "ets_store_be64": (BYTES, "(p, __builtin_bswap64", "(p + 4, __builtin_bswap64"),
    "ets_wipe": (SECRET, "    memset(p, 0, len)", "    memset(p, 0, len | 1)"),
    "ets_copy_secret": (SECRET, "memcpy(to, from, len)", "memcpy(to, to, len)"),
    "ets_equal": (SECRET, "i + 8 <= len", "i + 7 <= len"),
    "ets_equal_secret": (SECRET, "{a, b, len, false}", "{a, b, len + 1, false}"),
    "ets_equal__means_equal": (SECRET, "difference | (ets_load_le64(a", "(ets_load_le64(a"),
    "ets_equal_secret__means_equal": (SECRET, "ets_equal(c->a, c->b,", "ets_equal(c->a, c->a,"),

    "ets_read_ad": (ONETIME, "if (done < len) {", "if (done <= len) {"),
    "ets_nonce_next": (ONETIME, "ets_min(flow->len - 1, s->ad.left)", "flow->len - 1"),
    "run_steps": (ONETIME, "step->in, step->count, decrypt", "step->in, step->count + 1, decrypt"),
    "broadcast": (LANES, "lane < ETS_LANES; lane++)\n            ets_store_le64(word_at(rows",
                  "lane <= ETS_LANES; lane++)\n            ets_store_le64(word_at(rows"),
    "toggle_terminator": (LANES, "*word_at(s->set.block, 0,",
                          "*word_at(s->set.block, 2 * ETS_ROW,"),
    "pad_lane": (LANES, "word >= shift ? ets_load_le64(word_at(rows, word - shift",
                 "word >= shift ? ets_load_le64(word_at(rows, word + shift"),
    "ets_lanes_start": (LANES, "    s->fill = 0;\n", ""),
    "ets_lanes_update": (LANES, "ets_min(ETS_STRIPE - s->fill, len)", "ets_min(ETS_STRIPE, len)"),
    "ets_lanes_final": (LANES, "ets_min((s->fill + 7) / 8, ETS_LANES)", "(s->fill + 7) / 8"),

    "ets_init": (MESSAGE, "(m + 1)) & 63)", "(m + 1)) & 63) + 65"),
    "ets_update": (MESSAGE, "if (status == ETS_OK && len > 0)", "if (len > 0)"),
    "ets_message_admit": (PARTS, "(out == NULL || in == NULL)", "out == NULL"),
    "ets_encrypt_final": (MESSAGE, "ending->new_tag == NULL && ending->kept_tag == NULL", "false"),
    "ets_decrypt_final": A_LONG_TAG,
    "ets_decrypt_final_long": (PARTS, "full_tag, ETS_LONG_TAG_LEN", "full_tag, ending->len"),
    "ets_copy": (STREAM, "ad + (copy->ad_len - copy->onetime.ad.left)",
                 "ad + copy->onetime.ad.left"),
    "ets_abort": (STREAM, "if (ctx != NULL) {", "{"),
    "ets_message_frame": ("cipher/cipher.h", "len >= 1 && len <= ETS_MAX_NONCE_LEN", "len >= 1"),
    "ets_message_conclude": A_LONG_TAG,
    "run_in": (ONESHOT, "status != ETS_OK && j->len > 0", "status != ETS_OK"),
    "ets_run_job": (ONESHOT, "== ETS_LAYER_LANES ? run_wide", "== ETS_LAYER_NONCE ? run_wide"),
    "ets_encrypt": (ONESHOT, "{tag, NULL, tag_len, NULL}", "{tag, NULL, tag_len, tag}"),
    "ets_decrypt": (ONESHOT, "{NULL, tag, tag_len, NULL}", "{NULL, tag, key_len, NULL}"),

    "ets_load_slot": (SCHEDULER, "slot->m == NULL ||\n", "\n"),
    "ets_describe_step": (SCHEDULER, "io->head = s->block;\n    return 1",
                          "io->head = s->block;\n    return step->count"),
    "ets_consume_step": (SCHEDULER, "step->ad += c", "step->ad += 2 * c"),
    "ets_run_alone": (SCHEDULER, "    slot->step.count = 0;\n}", "    slot->step.count++;\n}"),
    "ets_run_slots": (SCHEDULER, "slots[--live]", "slots[live--]"),
    "ets_run_side_by_side": (SCHEDULER, "i = used; i < kernel->lanes",
                             "i = used + 1; i < kernel->lanes"),
    "check_item": (BATCH, "item - (i > 0)", "item + (i > 0)"),
    "refill": (BATCH, "        if (slot->m == NULL)\n", ""),
    "ets_run_batch": (BATCH, "i = 0; i < count; i++)\n            items[i].status",
                      "i = 0; i + 1 < count; i++)\n            items[i].status"),
    "run_in_lanes": ITEMS_UNCLAMPED,
    "offer_lanes": PIECES_UNCLAMPED,
    "ets_run_batch__without_items": (BATCH, "items == NULL && count > 0",
                                     "items == NULL && count > 1"),
    "ets_encrypt_batch": A_WRONG_KEY_LEN,
    "ets_decrypt_batch": (BATCH, "ETS_DECRYPT, ETS_TAGS_CHECK, tag_len",
                          "ETS_DECRYPT, ETS_TAGS_CHECK_AND_LENGTHEN, tag_len"),
    "ets_decrypt_batch_long": (BATCH, "tag_len, key,         key_len", "key_len, key, tag_len"),
    "ets_update_batch": ("cipher/stream_batch.c", " && ets_message_of(p->ctx)->first_piece == p",
                         ""),

    "usable": (DISPATCH, "supported() & ~atomic", "supported() & atomic"),
    "ets_pick_serial": (DISPATCH, NO_PORTABLE_ROW("sha256"), ""),
    "ets_pick_lanes": (DISPATCH, NO_PORTABLE_ROW("lanes"), ""),
    "ets_pick_batch": (DISPATCH, "i < ETS_COUNT(batches)", "i <= ETS_COUNT(batches)"),
    "ets_kernel_name": (DISPATCH, "i + 1 < ETS_COUNT(kernel_names) &&",
                        "i < ETS_COUNT(kernel_names) &&"),
    "take_name": (DISPATCH, "*text == ',' ? text + 1 : text", "text + 1"),
    "ets_select_kernels": (DISPATCH, "(ETS_CPU_PORTABLE | ETS_CPU_NO_AVX)", "ETS_CPU_NO_AVX"),
    "ets_check_key_len": NO_SUCH_CIPHER,
    "ets_check_nonce_len": NO_SUCH_CIPHER,
    "ets_check_tag_len": NO_SUCH_CIPHER,
    "ets_status_text": ("cipher/status.c", '"unknown status"', "NULL"),

    "ets_levels": (SHAPE, "last_at(shape, level) > 0", "last_at(shape, level) > 1"),
    "ets_most_levels": (SHAPE, "ETS_SIZE_LIMIT - 1}", "ETS_SIZE_LIMIT / 2}"),
    "ets_full_levels": (SHAPE, "== ets_width(shape) - 1", "== 0"),
    "ets_segment_position": (SHAPE, "level) > 0; level++", "level) > 0 || level < 7; level++"),
    "ets_node_position": (SHAPE, "(level * (shape.log2 - 10))", "(level * shape.log2)"),
    "ets_stored_size": (SHAPE, "ets_levels(shape) + 1, 0", "ets_levels(shape) + 2, 0"),
    "ets_fit_length": (SHAPE, "bit = ETS_SIZE_LIMIT >> 1", "bit = ETS_SIZE_LIMIT"),
    "mark_in_memory": (OBJECT, "(&found, object->memory,", "(&found, object->memory + 1,"),
    "ets_object_memory": (OBJECT, "if (!ets_log2_ok(log2))\n        return 0;", ""),
    "make_nonce": (OBJECT, "(nonce + ETS_OBJECT_SALT_LEN,", "(nonce + ETS_OBJECT_HEADER_LEN,"),
    "ets_object_tag_node": (OBJECT, "(level - 1) * ets_node_room", "(level - 2) * ets_node_room"),
    "ets_object_bind": (OBJECT, "start[ETS_OBJECT_HEADER_LEN + 8 +",
                        "start[ETS_OBJECT_HEADER_LEN +"),
    "run_segments__without_an_object": (OBJECT, "if (object->key_len == 0)", "if (false)"),
    "ets_object_tag_segments": (OBJECT, "ets_min(len - at, ets_segment_room(shape))",
                                "ets_segment_room(shape)"),
    "ets_object_check_segments": (OBJECT, "0, first + done + i)", "0, first + i)"),
    "ets_tree_grow": (TREE, "end_nodes(tree, 1, full_levels(tree),",
                      "end_nodes(tree, 0, full_levels(tree),"),
    "ets_tree_finish": (TREE, "tag_place(tree, levels, 0)", "tag_place(tree, levels + 1, 0)"),

    "ets_reader_open": (READER, "!matches(computed, tag) ||", ""),
    "load_path": (READER, "if (!matches(computed, tag_of(r, segment, level)))",
                  "if (!matches(computed, tag_of(r, segment, level)) && level < 3)"),
    "read_some": (READER, "        r->buffered = 0;\n", ""),
    "ets_reader_read": (READER, "offset + *done, out + *done", "offset, out + *done"),
    "ets_reader_locate": (READER,
                          "    if (status == ETS_OK)\n        memcpy(tags, tag_of(r, first, 0)",
                          "    if (status == ETS_OK)\n        memcpy(tags, tag_of(r, 0, 0)"),
    "ets_reader_decrypt": (READER, "if (r == NULL || done == NULL)", "if (r == NULL)"),
    "ets_reader_close": A_LONG_WIPE,
    "ets_reader_close__is_final": (READER, "r->object.key_len == 0 ? ETS_ERR_STATE : ", ""),

    "ets_writer_start": (OBJECT, "object->memory_len < ets_object_memory(object->header[7])",
                         "false"),
    "append": (WRITER, "tags += count * ETS_OBJECT_TAG_LEN",
               "tags += (count + 1) * ETS_OBJECT_TAG_LEN"),
    "ets_writer_update": (WRITER, "ets_min(room - w->fill, len)", "ets_min(room, len)"),
    "ets_writer_encrypt": (WRITER, "first, out, in, len, tags);\n}",
                           "first, out, in, len + 1, tags);\n}"),
    "ets_writer_append": (WRITER, "sealed == NULL || tags == NULL", "sealed == NULL"),
    "ets_writer_finish": (WRITER, "tag == NULL ? ETS_ERR_NULL : check(w)", "check(w)"),
    "ets_writer_abort": A_LONG_WIPE,
    "ets_writer_abort__is_final": (WRITER, "key_len == 0 ? ETS_ERR_STATE",
                                   "key_len == 1 ? ETS_ERR_STATE"),

    "ets_scanner_start": (OBJECT, "ets_check_key_len(ETS_BLAKE2B, setup->key_len) != ETS_OK",
                          "false"),
    "compare": (SCANNER, "len > s->fill - s->at ||", "len > s->fill ||"),
    "take_run": (SCANNER, "len = ets_run_room(shape, first) << shape.log2",
                 "len = ets_width(shape) << shape.log2"),
    "take_header": (SCANNER, "ets_min(ETS_OBJECT_HEADER_LEN - (size_t)s->size, len)",
                    "ets_min(ETS_OBJECT_HEADER_LEN, len)"),
    "take_body": (SCANNER, "ets_min(s->at, s->fill - s->at - moved)", "s->fill - s->at - moved"),
    "ets_scanner_update": (SCANNER, "len > 0 && s->failure == ETS_OK", "len > 0"),
    "ets_scanner_finish": (SCANNER, "s->size < ETS_OBJECT_HEADER_LEN || !ets_fit", "!ets_fit"),
    "ets_scanner_abort": A_LONG_WIPE,
    "ets_scanner_abort__is_final": (SCANNER, "key_len == 0 ? ETS_ERR_STATE",
                                    "key_len == 1 ? ETS_ERR_STATE"),
}

# Further bugs, which leave memory safe, and the proof that must catch each.
WRONG_ANSWERS = {
    "a batch's verdict is always OK": ("refill", (
        BATCH, "&j.ending) ? ETS_OK : ETS_ERR_AUTH", "&j.ending) ? ETS_OK : ETS_OK")),
    "a batch's call drops its verdict": ("ets_decrypt_batch_long", (
        BATCH, "return ets_run_batch(&batch, items, count);",
        "ets_run_batch(&batch, items, count);\n    return ETS_OK;")),
    "half a tag is compared": ("ets_message_conclude", (
        PARTS, "ending->kept_tag, ending->len)", "ending->kept_tag, ending->len / 2)")),
    "half a segment's tag is compared": ("ets_object_check_segments", (
        OBJECT, "        ETS_OBJECT_TAG_LEN,        object->key,",
        "        made != NULL ? ETS_OBJECT_TAG_LEN : 16, object->key,")),
    "final's verdict is always OK": ("ets_decrypt_final", (
        MESSAGE, "k.authentic ? ETS_OK : ETS_ERR_AUTH", "ETS_OK")),
    "the long final's too": ("ets_decrypt_final_long", (PARTS, "return authentic;", "return 1;")),
    "one call drops its verdict": ("run_in", (
        ONESHOT, "j->len);\n    return status;\n}", "j->len);\n    return ETS_OK;\n}")),
    "a scanner compares its tag with itself": ("ets_scanner_finish", (
        SCANNER, "ets_equal_secret(computed, tag,", "ets_equal_secret(computed, computed,")),
    "a scanner compares half a node": ("compare", (
        SCANNER, "+ s->at, bytes, len))", "+ s->at, bytes, len / 2))")),
    "a reader drops its verdict": ("ets_reader_decrypt", (
        READER, "return len == 0 ? ETS_OK", "return len < 99 ? ETS_OK")),
    "another hash's kernel": ("ets_pick_serial", (
        DISPATCH, "{&ets_sha512_armv8, ETS", "{&ets_sha256_armv8, ETS")),
    "another hash's batch kernel": ("ets_pick_batch", (
        DISPATCH, "{&ets_batch_sha512_avx2,", "{&ets_batch_blake2b_avx2,")),
}
