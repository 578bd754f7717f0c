#include "options.h"
#include "base/text.h"

const char *const ets_store_keys[ETS_STORE_SETTINGS] = {
    [ETS_STORE_LOCATION] = "tag-store",         [ETS_STORE_LIFETIME] = "tag-store-lifetime",
    [ETS_STORE_LEARN] = "tag-store-learn",      [ETS_STORE_SYNC] = "tag-store-sync",
    [ETS_STORE_FORGET] = "tag-store-forget",    [ETS_STORE_TIMEOUT] = "tag-store-timeout",
    [ETS_STORE_REPLICAS] = "tag-store-replicas"};

bool ets_store_is_word(const char *text, const char *word)
{
    const char *rest = ets_text_after(text, word);
    return rest != NULL && *rest == '\0';
}

bool ets_parse_yes_or_no(const char *text, bool *value)
{
    static const char *const words[] = {"no", "yes", "off", "on", "false", "true", "0", "1"};
    for (size_t i = 0; i < sizeof words / sizeof words[0]; i++) {
        if (ets_store_is_word(text, words[i])) {
            *value = i % 2 == 1;
            return true;
        }
    }
    return false;
}
