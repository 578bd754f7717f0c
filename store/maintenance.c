/* Making, inspecting and copying stores. */
#include "base/text.h"
#include "registry.h"
#include "store.h"

#include <stdlib.h>
#include <string.h>

enum {
    /* For a step that handles a batch, and for one that goes through a whole store. */
    BATCH_MILLISECONDS = 30000,
    WHOLE_MILLISECONDS = 1800000,
    MOST_TO_SORT = 500000
};

typedef struct {
    ets_settings settings;
    const ets_backend *backend;
    ets_target target;
    void *connection;
} session;

static ets_call call_of(int64_t milliseconds, ets_store_error *error)
{
    return (ets_call){ets_deadline_in(milliseconds), error};
}

/* The session needs ending, also when this fails. */
static bool begin(session *s, const ets_store *store, ets_purpose purpose, ets_store_error *error)
{
    s->settings = store->settings;
    /* An app's short timeout, and its doing without syncs, are for its requests. */
    s->settings.timeout = s->settings.timeout > 5000 ? s->settings.timeout : 5000;
    s->settings.sync = true;
    s->backend = s->settings.kind->backend;
    s->target = (ets_target){.settings = &s->settings, .purpose = purpose};
    s->connection = NULL;
    return s->backend->open(&s->connection, &s->target, call_of(s->settings.timeout, error)) ==
           ETS_DONE;
}

static void end(session *s)
{
    if (s->connection != NULL)
        s->backend->close(s->connection);
    ets_store_wipe(&s->settings, sizeof s->settings);
}

bool ets_store_create(const ets_store *store, bool *made, ets_store_error *error)
{
    session s;
    bool ok = begin(&s, store, ETS_TO_CREATE, error);
    *made = s.target.made;
    end(&s);
    return ok;
}

bool ets_store_inspect(const ets_store *store, bool in_full, ets_store_facts *facts,
                       ets_store_error *error)
{
    session s;
    *facts = (ets_store_facts){0};
    bool ok = begin(&s, store, in_full ? ETS_TO_LIST : ETS_TO_INSPECT, error) &&
              s.backend->inspect(s.connection, in_full, facts,
                                 call_of(WHOLE_MILLISECONDS, error)) == ETS_DONE;
    end(&s);
    return ok;
}

/*
 * Tags in no order would each rewrite a page of their own, so they are gathered and sorted. The
 * buffer grows with the target, up to MOST_TO_SORT.
 */
typedef struct {
    ets_batch listed, to_add;
    size_t count;
    ets_entry entries[MOST_TO_SORT + ETS_MAX_BATCH];
} sort_buffer;

static int by_tag(const void *a, const void *b)
{
    return memcmp(&((const ets_entry *)a)->tag, &((const ets_entry *)b)->tag, ETS_STORE_TAG_LEN);
}

static bool gather(sort_buffer *buffer, session *from, int64_t copied, ets_store_error *error)
{
    int64_t enough = copied < MOST_TO_SORT ? copied : MOST_TO_SORT;
    buffer->count = 0;
    do {
        if (from->backend->list(from->connection, &buffer->listed,
                                call_of(BATCH_MILLISECONDS, error)) != ETS_DONE)
            return false;
        memcpy(buffer->entries + buffer->count, buffer->listed.entries,
               buffer->listed.count * sizeof buffer->entries[0]);
        buffer->count += buffer->listed.count;
    } while (!from->backend->lists_in_order && !buffer->listed.is_last &&
             (int64_t)buffer->count < enough);
    if (!from->backend->lists_in_order)
        qsort(buffer->entries, buffer->count, sizeof buffer->entries[0], by_tag);
    return true;
}

static bool copy_all(session *from, session *to, void (*progress)(void *, int64_t), void *argument,
                     ets_store_error *error)
{
    sort_buffer *buffer = calloc(1, sizeof *buffer);
    bool ok = buffer != NULL;
    if (!ok)
        ets_store_explain(error, "out of memory");
    for (int64_t copied = 0; ok && !buffer->listed.is_last;) {
        ets_batch *batch = &buffer->to_add;
        ok = gather(buffer, from, copied, error);
        for (size_t at = 0; ok && at < buffer->count; at += batch->count) {
            batch->count = buffer->count - at < ETS_MAX_BATCH ? buffer->count - at : ETS_MAX_BATCH;
            memcpy(batch->entries, buffer->entries + at, batch->count * sizeof buffer->entries[0]);
            ok = to->backend->add(to->connection, batch, call_of(BATCH_MILLISECONDS, error)) ==
                 ETS_DONE;
            copied += (int64_t)batch->count;
            if (ok)
                progress(argument, copied);
        }
    }
    free(buffer);
    return ok;
}

bool ets_store_copy(const ets_store *from, const ets_store *to,
                    void (*progress)(void *argument, int64_t copied), void *argument,
                    ets_store_error *error)
{
    session source;
    session target;
    bool ok = begin(&source, from, ETS_TO_LIST, error);
    if (ok) {
        ok = begin(&target, to, ETS_TO_ADD, error) &&
             copy_all(&source, &target, progress, argument, error) &&
             (target.backend->finish_copy == NULL ||
              target.backend->finish_copy(target.connection, call_of(BATCH_MILLISECONDS, error)) ==
                  ETS_DONE);
        end(&target);
    }
    end(&source);
    return ok;
}
