/*
 * Runs libets on requests from standard input, so that one set of tests serves every CPU.
 *
 * Usage:    core_driver KERNELS      (exit status 77: this CPU cannot run them)
 * Request:  operation, cipher, tag length, piece size; then key, nonce, AD, data and tag.
 * Reply:    status, then the output.
 * Numbers are four little-endian bytes, and each byte string follows its length.
 */
#include "cipher/cipher.h"
#include "workload.h"

#include <string.h>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

typedef struct {
    uint8_t *bytes;
    size_t len;
} field;

typedef struct {
    ets_cipher cipher;
    size_t tag_len;
    size_t piece; /* 0 for the one-shot call */
    field key, nonce, ad, data, tag;
} request;

static bool read_number(size_t *value)
{
    uint8_t bytes[8] = {0};
    bool complete = fread(bytes, 1, 4, stdin) == 4;
    *value = (size_t)ets_load_le64(bytes);
    return complete;
}

/* Exactly sized, so that a sanitizer sees any overrun. */
static field new_field(size_t len)
{
    CHECK(len < (size_t)1 << 30);
    field f = {malloc(len > 0 ? len : 1), len};
    CHECK(f.bytes != NULL);
    return f;
}

static field read_field(void)
{
    size_t len = 0;
    CHECK(read_number(&len));
    field f = new_field(len);
    CHECK(fread(f.bytes, 1, len, stdin) == len);
    return f;
}

static void reply(ets_status status, const void *bytes, size_t len)
{
    uint8_t header[8];
    ets_store_le64(header, (uint64_t)len << 32 | (uint64_t)status);
    CHECK(fwrite(header, 1, 8, stdout) == 8 && fwrite(bytes, 1, len, stdout) == len);
}

static ets_status in_pieces(const request *r, ets_direction direction, uint8_t *out)
{
    ets_ctx ctx;
    ets_status status = ets_init(&ctx, r->cipher, direction, r->tag_len, r->key.bytes, r->key.len,
                                 r->nonce.bytes, r->nonce.len, r->ad.bytes, r->ad.len);
    for (size_t at = 0; status == ETS_OK && at < r->data.len; at += r->piece)
        status =
            ets_update(&ctx, out + at, r->data.bytes + at, ets_min(r->piece, r->data.len - at));
    if (status != ETS_OK)
        return status;
    return direction == ETS_ENCRYPT ? ets_encrypt_final(&ctx, out + r->data.len, r->tag_len)
                                    : ets_decrypt_final(&ctx, r->tag.bytes, r->tag_len);
}

static void run_cipher(const request *r, ets_direction direction)
{
    field out = new_field(r->data.len + (direction == ETS_ENCRYPT ? r->tag_len : 0));
    ets_status status = ETS_OK;
    if (r->piece > 0)
        status = in_pieces(r, direction, out.bytes);
    else if (direction == ETS_ENCRYPT)
        status = ets_encrypt(r->cipher, out.bytes, r->data.bytes, r->data.len,
                             out.bytes + r->data.len, r->tag_len, r->key.bytes, r->key.len,
                             r->nonce.bytes, r->nonce.len, r->ad.bytes, r->ad.len);
    else
        status = ets_decrypt(r->cipher, out.bytes, r->data.bytes, r->data.len, r->tag.bytes,
                             r->tag_len, r->key.bytes, r->key.len, r->nonce.bytes, r->nonce.len,
                             r->ad.bytes, r->ad.len);
    reply(status, out.bytes, out.len);
    free(out.bytes);
}

/* The bare kernel. Key: the chain. Data: blocks. Nonce: the index. Tag length: the flag. */
static void run_compression(const request *r)
{
    const ets_hash *hash = ets_scheme_of(r->cipher)->hash;
    ets_chain chain = {.index = ets_load_le64(r->nonce.bytes)};
    CHECK(r->key.len == hash->chain_len);
    memcpy(chain.bytes, r->key.bytes, r->key.len);
    ets_pick_serial(hash->function)
        ->blocks(&chain, r->data.bytes, r->data.len / (2 * hash->chain_len), r->tag_len != 0);
    reply(ETS_OK, chain.bytes, r->key.len);
}

/* The bare lanes kernel. Data: an ets_lane_set. */
static void run_step(const request *r)
{
    ets_stack stack = {0};
    CHECK(r->data.len == sizeof(ets_lane_set));
    ets_pick_lanes()->step((ets_lane_set *)r->data.bytes, &stack);
    reply(ETS_OK, r->data.bytes, ETS_STRIPE);
}

static void serve(size_t operation, const request *r)
{
    const char *kernel = ets_kernel_name(r->cipher);
    CHECK(kernel != NULL);
    if (operation == 'k')
        reply(ETS_OK, kernel, strlen(kernel));
    else if (operation == 'c')
        run_compression(r);
    else if (operation == 's')
        run_step(r);
    else
        run_cipher(r, operation == 'e' ? ETS_ENCRYPT : ETS_DECRYPT);
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    force_kernels(argv[1]);
#ifdef _WIN32
    CHECK(_setmode(0, _O_BINARY) != -1 && _setmode(1, _O_BINARY) != -1);
#endif

    size_t operation = 0;
    while (read_number(&operation)) {
        request r;
        size_t cipher = 0;
        field *fields[] = {&r.key, &r.nonce, &r.ad, &r.data, &r.tag};
        CHECK(read_number(&cipher) && read_number(&r.tag_len) && read_number(&r.piece));
        r.cipher = (ets_cipher)cipher;
        for (size_t i = 0; i < ETS_COUNT(fields); i++)
            *fields[i] = read_field();
        serve(operation, &r);
        for (size_t i = 0; i < ETS_COUNT(fields); i++)
            free(fields[i]->bytes);
    }
    return fflush(stdout) == 0 ? 0 : 1;
}
