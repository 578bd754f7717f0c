/* The tag store's settings, edited in any way. What is taken is in bounds and reads back. */
#include "../../store/settings.h"
#include "input.h"

/* On the heap at its exact size; or NULL. */
static char *edited(input *in, const char *sample)
{
    char text[4096];
    size_t len = strlen(sample);
    if (choose(in, 8) == 7)
        return NULL;
    memcpy(text, sample, len + 1);
    for (size_t edits = choose(in, 6); edits > 0; edits--) {
        size_t at = choose(in, len + 1);
        size_t removed = choose(in, 8) % (len - at + 1);
        size_t added = choose(in, 16);
        added = (added == 15 ? choose(in, 1100) : added % 3) % (sizeof text - len);
        memmove(text + at + added, text + at + removed, len - at - removed + 1);
        memset(text + at, 1 + (int)choose(in, 255), added);
        len += added - removed;
    }
    return (char *)new_bytes(len + 1, (const uint8_t *)text);
}

static char *encoded(char *to, const char *text)
{
    for (; *text != '\0'; text++)
        to += sprintf(to, "%%%02x", (unsigned char)*text);
    return to;
}

static void check_reads_back(const ets_settings *s, ets_store_options options)
{
    char url[5000];
    ets_settings again;
    ets_store_error error;
    char *end = url + sprintf(url, s->tls ? "rediss://" : "redis://");
    if (s->password[0] != '\0') {
        end = encoded(end, s->user);
        *end++ = ':';
        end = encoded(end, s->password);
        *end++ = '@';
    }
    CHECK(sprintf(end, strchr(s->place, ':') != NULL ? "[%s]:%u/%u" : "%s:%u/%u", s->place, s->port,
                  s->database) > 0);
    options.values[ETS_STORE_LOCATION] = url;
    CHECK(ets_settings_parse(&again, &options, &error) && ets_settings_equal(s, &again));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const locations[] = {"/var/tags.db",
                                            "redis://u:s3cret%40@host:6379/2",
                                            "rediss://:s3cret@[::1]",
                                            "unix:///run/redis",
                                            "unix:///run/redis?db=1&password=s3cret",
                                            "valkeys://h?ssl_ca_certs=/c&ssl_certfile=/d",
                                            "postgresql://u:s3cret@a:1,[::1]/d?sslmode=require"};
    static const char *const samples[ETS_STORE_SETTINGS] = {"", "30d", "no", "yes", "0s", "50ms"};
    input in = {data, size};
    ets_store_options options = {0};
    const char **texts = options.values;
    texts[ETS_STORE_LOCATION] = edited(&in, locations[choose(&in, 7)]);
    for (size_t i = 1; i < ETS_STORE_SETTINGS; i++)
        if (choose(&in, 2) == 1)
            texts[i] = edited(&in, samples[i] != NULL ? samples[i] : "1");
    ets_settings s;
    ets_store_error error;
    if (!ets_settings_parse(&s, &options, &error)) {
        CHECK(strncmp(error.text, "tag-store", 9) == 0 && strstr(error.text, "s3c") == NULL);
    } else {
        CHECK((s.kind == NULL) == (texts[ETS_STORE_LOCATION] == NULL));
        CHECK(s.lifetime >= 0 && (s.lifetime > 0) == (texts[ETS_STORE_LIFETIME] != NULL));
        CHECK(s.timeout >= 50 && s.timeout <= 60000 && !(s.learn && s.forget != ETS_NEVER));
        if (s.port != 0 && s.ca_file[0] == '\0' && s.certificate_file[0] == '\0')
            check_reads_back(&s, options);
        else if (s.place[0] == '/')
            CHECK(strstr(texts[ETS_STORE_LOCATION], s.place) != NULL);
    }
    for (size_t i = 0; i < ETS_STORE_SETTINGS; i++)
        free((void *)texts[i]);
    return 0;
}
