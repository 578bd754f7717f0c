/* Outcomes, and the messages that go with them. */
#ifndef TOOL_REPORT_H
#define TOOL_REPORT_H

#include <errno.h>
#include <stdbool.h>

/* Also the exit statuses. Whoever first returns TROUBLE has printed the reason. */
typedef enum {
    DONE = 0,
    NOT_AUTHENTIC = 1,
    TROUBLE = 2
} outcome;

static inline outcome worst(outcome a, outcome b)
{
    return a == NOT_AUTHENTIC || b == DONE ? a : b;
}

#define PRINTF_LIKE(first) __attribute__((format(printf, first, (first) + 1)))

/* One line on standard error, ended by the text for `error` unless that is 0. */
PRINTF_LIKE(2) void say(int error, const char *format, ...);

/* The same, unless --quiet was given. */
PRINTF_LIKE(1) void note(const char *format, ...);
void silence_notes(void);

/* Whether any message so far was of a full disk. */
bool ran_out_of_space(void);

#define FAIL(...)         (say(0, __VA_ARGS__), TROUBLE)
#define FAIL_ERRNO(...)   (say(errno, __VA_ARGS__), TROUBLE)
#define MISUSE(...)       (say(SEE_HELP, __VA_ARGS__), TROUBLE)
#define WARN(...)         say(0, "warning: " __VA_ARGS__)
#define REJECT(name, why) (say(0, "%s is NOT AUTHENTIC: %s", shown(name), why), NOT_AUTHENTIC)

/* In place of an errno. */
#define SEE_HELP (-1)

/* A name in quotes, safe to print on a terminal. It lasts for three more calls, and keeps errno. */
const char *shown(const char *name);

#endif
