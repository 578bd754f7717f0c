/*
 * Times one case of the tag store, for stores.py.
 *
 * Usage: ets_store_timer CIPHER|LOCATION keep|find TAGS PROCESSES MILLISECONDS
 *        ets_store_timer FILE fill TAGS
 *
 * A cipher goes through EVP, with the store of OPENSSL_CONF; a location gets the bare statement.
 * A keep is of a new message, and a find of a random one of the TAGS that were filled in. It prints
 * the calls a second of all processes, and the seconds that 99 in 100 of them took at most.
 */
#include "bare.h"
#include "timing.h"

#include <ets.h>
#include <openssl/evp.h>

#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    MOST_PROCESSES = 64,
    MOST_CALLS = 1 << 20
};

typedef struct {
    size_t count;
    double end;
    float seconds[MOST_CALLS];
} record;

static const uint8_t key[32];
static EVP_CIPHER_CTX *ctx;
static bool keep;
static uint64_t filled;

static uint64_t scrambled(uint64_t x)
{
    for (int i = 0; i < 3; i++)
        x = (x ^ x >> 29) * UINT64_C(0x9e3779b97f4a7c15) + 1;
    return x;
}

/* The message is empty, and has its number for a nonce. */
static void call(uint64_t number)
{
    uint8_t nonce[12] = {0};
    uint8_t tag[32];
    int len = 0;
    memcpy(nonce, &number, sizeof number);
    require(ets_encrypt(ETS_SHA256, NULL, NULL, 0, tag, sizeof tag, key, sizeof key, nonce,
                        sizeof nonce, NULL, 0) == ETS_OK,
            "encrypting");
    require(ctx == NULL
                ? bare_call(tag)
                : EVP_CipherInit_ex2(ctx, NULL, NULL, nonce, keep, NULL) &&
                      (keep || EVP_CIPHER_CTX_ctrl(ctx, EVP_CTRL_AEAD_SET_TAG, 16, tag) > 0) &&
                      EVP_CipherFinal_ex(ctx, tag, &len),
            "a call");
}

static void fill(const char *path)
{
    bare_connect(path, true);
    bare_execute("PRAGMA cache_size = -1000000; BEGIN");
    for (uint64_t number = 0; number < filled; number++)
        call(number);
    bare_execute("COMMIT; PRAGMA wal_checkpoint(TRUNCATE)");
}

/* It connects with its first call, says so by closing `ready`, and starts once `go` is closed. */
static void work(const char *what, double duration, record *r, int ready, int go)
{
    char byte = 0;
    uint64_t seed = scrambled((uint64_t)(now() * 1e9) + (uint64_t)getpid());
    if (strchr(what, '/') != NULL) {
        bare_connect(what, keep);
    } else {
        ctx = EVP_CIPHER_CTX_new();
        require(ctx != NULL && EVP_CipherInit_ex2(ctx, EVP_CIPHER_fetch(NULL, what, NULL), key,
                                                  NULL, keep, NULL),
                what);
    }
    call(keep ? seed++ : 0);
    require(close(ready) == 0 && read(go, &byte, 1) == 0, "starting");
    r->end = now();
    for (double last = r->end + duration; r->end < last && r->count < MOST_CALLS;) {
        double start = r->end;
        call(keep ? seed++ : scrambled(seed++) % filled);
        r->end = now();
        r->seconds[r->count++] = (float)(r->end - start);
    }
}

static int ascending(const void *a, const void *b)
{
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

static void report(const record *records, size_t processes, double start)
{
    size_t count = 0;
    double end = start;
    float *all = malloc(processes * sizeof records->seconds);
    require(all != NULL, "allocating");
    for (const record *r = records; r < records + processes; count += r++->count) {
        memcpy(all + count, r->seconds, r->count * sizeof *all);
        end = r->end > end ? r->end : end;
    }
    require(count > 0, "timing");
    qsort(all, count, sizeof *all, ascending);
    printf("%.0f %g\n", (double)count / (end - start), all[count * 99 / 100]);
    free(all);
}

int main(int argc, char **argv)
{
    int ready[2];
    int go[2];
    int status = 0;
    char byte = 0;
    require(argc >= 4, "reading the arguments");
    keep = strcmp(argv[2], "find") != 0;
    filled = strtoull(argv[3], NULL, 10);
    if (strcmp(argv[2], "fill") == 0) {
        fill(argv[1]);
        return 0;
    }
    size_t processes = argc == 6 ? strtoul(argv[4], NULL, 10) : 0;
    require(processes > 0 && processes <= MOST_PROCESSES && filled > 0, "reading the arguments");
    record *records = mmap(NULL, processes * sizeof *records, PROT_READ | PROT_WRITE,
                           MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    require(records != MAP_FAILED && pipe(ready) == 0 && pipe(go) == 0, "preparing");
    for (size_t i = 0; i < processes; i++) {
        pid_t child = fork();
        require(child >= 0, "forking");
        if (child == 0) {
            require(close(go[1]) == 0, "closing");
            work(argv[1], strtod(argv[5], NULL) / 1e3, &records[i], ready[1], go[0]);
            return 0;
        }
    }
    require(close(ready[1]) == 0 && read(ready[0], &byte, 1) == 0, "waiting");
    double start = now();
    require(close(go[1]) == 0, "starting");
    for (size_t i = 0; i < processes; i++)
        require(wait(&status) > 0 && status == 0, "a process");
    report(records, processes, start);
    return 0;
}
