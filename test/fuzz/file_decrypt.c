/* A -FILE stream, intact or damaged, in any pieces: it opens exactly when it is the original. */
#include "fetch.h"
#include "input.h"

enum {
    MAX_LEN = 2300,
    ROOM = MAX_LEN + ETS_FILE_TAG_LEN + 256
};

static size_t damage(input *in, uint8_t *stream, size_t len)
{
    switch (choose(in, 4)) {
    case 1:
        stream[choose(in, len)] ^= (uint8_t)choose(in, 256);
        return len;
    case 2:
        return choose(in, len + 256);
    case 3: {
        size_t at = choose(in, len);
        size_t dropped = choose(in, len - at + 1);
        memmove(stream + at, stream + at + dropped, len - at - dropped);
        return len - dropped;
    }
    default:
        return len;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static uint8_t original[ROOM], stream[ROOM], opened[ROOM];
    input in = {data, size};
    const ets_row *row = &ets_rows[ETS_ROW_sha256_file + choose(&in, 4)];
    size_t len = choose(&in, MAX_LEN);
    uint8_t *plain = new_noise(&in, len);
    memset(original, 0, ROOM);
    CHECK(ets_encrypt(row->cipher, original, plain, len, original + len, ETS_FILE_TAG_LEN, host_key,
                      32, host_iv, ETS_FILE_NONCE_LEN, NULL, 0) == ETS_OK);
    memcpy(stream, original, ROOM);
    size_t stream_len = damage(&in, stream, len + ETS_FILE_TAG_LEN);
    bool intact = stream_len == len + ETS_FILE_TAG_LEN && memcmp(stream, original, stream_len) == 0;

    EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
    CHECK(ctx != NULL && EVP_DecryptInit_ex(ctx, fetch(row), NULL, host_key, host_iv));
    size_t done = 0;
    int n = 0;
    for (size_t at = 0, piece = 0; at < stream_len; at += piece) {
        piece = in.left > 0 ? choose(&in, stream_len - at + 1) : stream_len - at;
        uint8_t *from = new_bytes(piece, stream + at);
        uint8_t *apart = new_bytes(piece, NULL);
        uint8_t *to = choose(&in, 2) ? from : apart;
        CHECK(EVP_DecryptUpdate(ctx, to, &n, from, (int)piece));
        memcpy(opened + done, to, (size_t)n);
        done += (size_t)n;
        CHECK(done == (at + piece > ETS_FILE_TAG_LEN ? at + piece - ETS_FILE_TAG_LEN : 0));
        free(from);
        free(apart);
    }
    CHECK(EVP_DecryptFinal_ex(ctx, opened + done, &n) == intact && n == 0);
    CHECK(intact ? memcmp(opened, plain, len) == 0 : ERR_get_error() != 0);
    ERR_clear_error();
    EVP_CIPHER_CTX_free(ctx);
    free(plain);
    return 0;
}
