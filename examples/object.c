/*
 * Seals large data as an object, and reads one range of it back.
 *     cc object.c $(pkg-config --cflags --libs ets)
 */
#include <ets.h>

#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>

static int write_file(void *file, const uint8_t *bytes, size_t len)
{
    return fwrite(bytes, 1, len, file) != len;
}

static int read_file(void *file, uint64_t position, uint8_t *out, size_t len)
{
    return fseek(file, (long)position, SEEK_SET) != 0 || fread(out, 1, len, file) != len;
}

/* A million numbered lines of 16 bytes. */
static ets_status seal(FILE *stored, const ets_object_setup *setup, uint8_t *tag)
{
    ets_writer writer;
    uint8_t salt[ETS_OBJECT_SALT_LEN];
    if (getentropy(salt, sizeof salt) != 0)
        return ETS_ERR_IO;
    ets_status status = ets_writer_start(&writer, setup, ETS_BLAKE2B_X16, ETS_SEGMENT_LOG2, salt,
                                         write_file, stored);
    if (status != ETS_OK)
        return status;
    for (unsigned i = 0; i < 1000000 && status == ETS_OK; i++) {
        char line[17];
        (void)snprintf(line, sizeof line, "line %10u\n", i);
        status = ets_writer_update(&writer, (const uint8_t *)line, 16);
    }
    return ets_writer_finish(&writer, tag); /* which repeats any error */
}

/* Only the segment that holds the line is read. */
static ets_status print_line(FILE *stored, uint64_t size, const ets_object_setup *setup,
                             const uint8_t *tag, uint64_t number)
{
    ets_reader reader;
    ets_object_info info;
    uint8_t line[16];
    size_t len = 0;
    ets_status status = ets_reader_open(&reader, setup, tag, size, read_file, stored, &info);
    if (status != ETS_OK)
        return status;
    status = ets_reader_read(&reader, number * sizeof line, line, sizeof line, &len);
    ets_reader_close(&reader);
    printf("%.*s", (int)len, (const char *)line);
    return status;
}

int main(void)
{
    uint8_t key[ETS_KEY_LEN];
    uint8_t tag[ETS_OBJECT_TAG_LEN]; /* keep this where no attacker can change it */
    size_t memory_len = ets_object_memory(ETS_SEGMENT_LOG2);
    const ets_object_setup setup = {key, sizeof key, NULL, 0, malloc(memory_len), memory_len};
    FILE *stored = tmpfile();

    ets_status status = ETS_ERR_IO;
    if (stored != NULL && getentropy(key, sizeof key) == 0)
        status = seal(stored, &setup, tag);
    if (status == ETS_OK)
        status = print_line(stored, (uint64_t)ftell(stored), &setup, tag, 765432);
    if (status != ETS_OK)
        (void)fprintf(stderr, "%s\n", ets_status_text(status));
    free(setup.memory);
    return stored == NULL || fclose(stored) != 0 || status != ETS_OK;
}
