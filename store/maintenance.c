/* Making, inspecting and copying stores. */
#include "base/text.h"
#include "registry.h"

#include <stdlib.h>

enum {
    /* For a step that handles a batch, and for one that goes through a whole store. */
    BATCH_MILLISECONDS = 30000,
    WHOLE_MILLISECONDS = 1800000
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

static bool copy_all(session *from, session *to, void (*progress)(void *, int64_t), void *argument,
                     ets_store_error *error)
{
    ets_batch *batch = calloc(1, sizeof *batch);
    bool ok = batch != NULL;
    if (!ok)
        ets_store_explain(error, "out of memory");
    for (int64_t copied = 0; ok && !batch->is_last;) {
        ok =
            from->backend->list(from->connection, batch, call_of(BATCH_MILLISECONDS, error)) ==
                ETS_DONE &&
            (batch->count == 0 || to->backend->add(to->connection, batch,
                                                   call_of(BATCH_MILLISECONDS, error)) == ETS_DONE);
        copied += (int64_t)batch->count;
        if (ok)
            progress(argument, copied);
    }
    free(batch);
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
             copy_all(&source, &target, progress, argument, error);
        end(&target);
    }
    end(&source);
    return ok;
}
