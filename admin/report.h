/* What ets-store prints. Text from a user or a server never reaches a terminal as it is. */
#ifndef ADMIN_REPORT_H
#define ADMIN_REPORT_H

#include <stdbool.h>

/* The exit statuses. Whoever first returns TROUBLE has printed the reason. */
typedef enum {
    GOOD = 0,
    PROBLEM = 1,
    TROUBLE = 2
} outcome;

#define PRINTF_LIKE(first) __attribute__((format(printf, first, (first) + 1)))

/* One line on standard output. */
PRINTF_LIKE(1) void say(const char *format, ...);

/* One line on standard error. It returns TROUBLE. */
PRINTF_LIKE(1) outcome fail(const char *format, ...);

/* The findings of `check`. For the other commands, a problem is an error. */
void report_findings(void);
PRINTF_LIKE(1) void problem(const char *format, ...);
PRINTF_LIKE(1) void warning(const char *format, ...);
unsigned problems(void);
unsigned warnings(void);

/* In quotes, on standard output. */
void put_json(const char *text);

#endif
