#include "kept_tags.h"

#include <openssl/crypto.h>

_Static_assert(ETS_STORE_TAG_LEN == ETS_LONG_TAG_LEN, "the store keeps long tags");

void ets_consult_store(ets_store *store, ets_context *const *messages, ets_store_tag *tags,
                       bool *accepted, size_t count)
{
    if (count == 0)
        return;
    const ets_context *first = messages[0];
    ets_store_error error;
    ets_store *asked = first->is_self_test ? ets_store_acquire_for_self_test(store) : store;
    if (asked == NULL)
        ets_store_explain(&error, "out of memory");
    bool answered =
        asked != NULL && (first->decrypt ? ets_store_check(asked, tags, accepted, count, &error)
                                         : ets_store_keep(asked, tags, count, &error));
    if (first->is_self_test)
        ets_store_release(asked);
    OPENSSL_cleanse(tags, count * sizeof *tags);
    if (!answered)
        (void)ETS_RAISE(&first->provider->errors, ETS_R_TAG_STORE, "%s", error.text);
    for (size_t i = 0; i < count; i++) {
        accepted[i] = answered && (!first->decrypt || accepted[i]);
        if (!answered)
            OPENSSL_cleanse(&messages[i]->produced, sizeof messages[i]->produced);
        else if (!accepted[i])
            (void)ETS_REFUSE(messages[i], ETS_R_TAG_NOT_KEPT);
    }
}
