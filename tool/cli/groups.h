/* Runs tasks in order. Small files are worked on several at once, and committed in groups. */
#ifndef TOOL_GROUPS_H
#define TOOL_GROUPS_H

#include "context.h"
#include "task.h"

/* `is_last` says that nothing is left for the command to do after them. */
void run_tasks(context *c, const task *tasks, size_t count, bool is_last);

/* For tasks that are found one by one, and are too many to hold. It frees their paths. */
typedef struct {
    context *context;
    task *tasks;
    size_t count, room;
} queue;

void queue_add(queue *q, task t);
void queue_finish(queue *q);

#endif
