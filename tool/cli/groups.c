#include "groups.h"
#include "attempt.h"
#include "base/io.h"
#include "base/paths.h"
#include "base/signals.h"
#include "input/url.h"
#include "storage/ledger_copy.h"

#include <stdlib.h>

enum {
    SMALL = 4 << 20,         /* a larger file has all the threads to itself */
    GROUP_BYTES = 256 << 20, /* which a signal or a full disk can cost */
    WORTH_ONE_SYNC = 4       /* files; one sync also waits for what others have written */
};

typedef struct {
    const context *context;
    attempt *attempts;
    change *changes;
    size_t count;
    atomic_size_t next;
} group;

static void stage_files(void *argument)
{
    group *g = argument;
    for (size_t i = 0; (i = atomic_fetch_add(&g->next, 1)) < g->count;)
        g->changes[i].status = (g->context->options->command == SEAL ? seal_stage : open_stage)(
            g->context, &g->attempts[i], &g->changes[i]);
    folders_forget();
}

static bool is_small(const task *t)
{
    return !t->refused && t->size <= SMALL && !t->output.stream;
}

static bool share_a_stage(const place *a, const place *b)
{
    if (a->path == NULL || a->beneath != NULL)
        return true;
    size_t len = (size_t)(last_part(a->path) - a->path);
    return strncmp(a->path, b->path, len) == 0 && b->path + len == last_part(b->path);
}

static size_t group_size(const task *tasks, size_t most)
{
    size_t count = 0;
    for (uint64_t bytes = 0; count < most && count < SCRATCH_SLOTS && bytes < GROUP_BYTES &&
                             is_small(&tasks[count]) &&
                             share_a_stage(&tasks[0].output, &tasks[count].output);)
        bytes += tasks[count++].size;
    return count > 0 ? count : 1;
}

/* A seal that runs beside a verify may have replaced or forgotten the file since. */
static bool verify_again(context *c, attempt *a, change *verdict)
{
    const origin *input = &a->task->input;
    struct stat info;
    if (verdict->status != NOT_AUTHENTIC || a->checked_against == NULL || c->options->has_tag ||
        !(input->in_storage || is_url(input->path) ||
          (stat(input->path, &info) == 0 && S_ISREG(info.st_mode) && !is_dash(input->path))) ||
        ledger_refresh(&c->ledger) != DONE ||
        memcmp(a->checked_against->last.tag, a->line.tag, sizeof a->line.tag) == 0)
        return false;
    free(a->label);
    a->label = NULL;
    verdict->status = open_stage(c, a, verdict);
    return true;
}

/* Files without the ledger's copy would be of no use, so the last ones give way to it. */
static void leave_room_for_copies(const context *c, group *g)
{
    enum {
        LINE_WITHOUT_NAME = 200
    };
    uint64_t room = free_space(c->storage.folder);
    uint64_t lines = 0;
    for (size_t i = 0; i < g->count; i++)
        lines += LINE_WITHOUT_NAME + strlen(g->attempts[i].task->lookup->name);
    for (size_t i = g->count; i-- > 0 && room < copies_room(&c->storage, lines);) {
        const attempt *a = &g->attempts[i];
        if (g->changes[i].status == DONE) {
            say(ENOSPC, "cannot store %s and still write the ledger's copy",
                shown(a->task->output.path));
            g->changes[i].status = TROUBLE;
        }
        room += a->file.size * a->file.finished;
        lines -= LINE_WITHOUT_NAME + strlen(a->task->lookup->name);
    }
}

/* `stage` is NULL for a single file, and to verify. */
static void run_group(context *c, const task *tasks, size_t count, scratch *stage, bool is_last)
{
    const options *o = c->options;
    group g = {c, allocated(calloc(count, sizeof(attempt))),
               allocated(calloc(count, sizeof(change))), count, 0};
    bool together = stage != NULL && count >= WORTH_ONE_SYNC && file_system_syncs_as_one(stage->fd);
    for (unsigned i = 0; i < count; i++)
        g.attempts[i] = (attempt){
            .task = &tasks[i], .at = {stage, i, together}, .threads = count > 1 ? 1 : o->threads};

    /* A server is asked for one file at a time. */
    unsigned threads = count < o->threads ? (unsigned)count : o->threads;
    progress_suspend(count > 1);
    run_on_threads(stage_files, &g, o->storage != NULL && c->storage.folder < 0 ? 1 : threads);
    for (size_t i = 0; o->command == VERIFY && i < count; i++)
        for (int tries = 0; tries < 20 && verify_again(c, &g.attempts[i], &g.changes[i]);)
            tries++;
    if (o->command == SEAL && o->storage != NULL)
        leave_room_for_copies(c, &g);
    if (o->command != VERIFY)
        commit(g.changes, count, o->command == SEAL ? &c->ledger : NULL, is_last);

    for (size_t i = 0; i < count; i++)
        output_end(&g.attempts[i].file);
    scratch_remove(stage);
    for (size_t i = 0; i < count; i++) {
        if (!g.attempts[i].is_gone)
            context_count(c, (o->command == SEAL ? seal_report : open_report)(c, &g.attempts[i],
                                                                              g.changes[i].status));
        free(g.attempts[i].label);
    }
    free(g.attempts);
    free(g.changes);
}

/* Returns how many it has run. */
static size_t run_some(context *c, const task *tasks, size_t left, bool is_last)
{
    const options *o = c->options;
    if (tasks->refused) {
        context_count(c, TROUBLE);
        return 1;
    }
    if (o->key == NULL) {
        context_count(c, (o->command == SEAL ? seal_with_receipt
                                             : open_with_receipt)(o, tasks, is_last && left == 1));
        return 1;
    }
    size_t count = group_size(tasks, left);
    scratch *stage = NULL;
    if (count > 1 && o->command != VERIFY) {
        char *folder = place_staging_folder(&tasks->output);
        stage = scratch_make(folder, STAGE_PREFIX);
        free(folder);
        if (stage == NULL)
            count = 1; /* which will say why */
    }
    run_group(c, tasks, count, stage, is_last && count == left);
    return count;
}

void run_tasks(context *c, const task *tasks, size_t count, bool is_last)
{
    for (size_t done = 0; done < count && !is_interrupted();)
        done += run_some(c, tasks + done, count - done, is_last);
}

static void run_queued(queue *q)
{
    run_tasks(q->context, q->tasks, q->count, false);
    for (; q->count > 0; q->count--) {
        free((void *)q->tasks[q->count - 1].input.path);
        free(q->tasks[q->count - 1].output.path);
    }
}

void queue_add(queue *q, task t)
{
    q->tasks = with_room(q->tasks, q->count, &q->room, sizeof t);
    q->tasks[q->count++] = t;
    if (q->count == SCRATCH_SLOTS)
        run_queued(q);
}

void queue_finish(queue *q)
{
    run_queued(q);
    free(q->tasks);
}
