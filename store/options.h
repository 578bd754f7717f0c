/* A store's settings as text, before settings.c has parsed them. */
#ifndef ETS_STORE_OPTIONS_H
#define ETS_STORE_OPTIONS_H

#include <stdbool.h>

typedef enum {
    ETS_STORE_LOCATION,
    ETS_STORE_LIFETIME,
    ETS_STORE_LEARN,
    ETS_STORE_SYNC,
    ETS_STORE_FORGET,
    ETS_STORE_TIMEOUT,
    ETS_STORE_REPLICAS,
    ETS_STORE_SETTINGS
} ets_store_setting;

/* Each one's key in a config: "tag-store", "tag-store-lifetime" and so on. */
extern const char *const ets_store_keys[ETS_STORE_SETTINGS];

typedef struct {
    const char *values[ETS_STORE_SETTINGS]; /* as the user wrote them; NULL for those not given */
    bool must_last; /* only ets_store_create() makes it, and a file on a network takes no tag */
} ets_store_options;

/* Whether they are the same, ignoring the case of ASCII letters. */
bool ets_store_is_word(const char *text, const char *word);

/* Reads yes, on, true or 1, or their opposites, in any case. False for any other text. */
bool ets_parse_yes_or_no(const char *text, bool *value);

#endif
