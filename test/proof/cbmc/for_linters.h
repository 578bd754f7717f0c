/* What CBMC has built in, declared for the tools that are not CBMC. */
#ifndef FOR_LINTERS_H
#define FOR_LINTERS_H

#include <stdbool.h>
#include <stddef.h>

#define CASE 1

void __CPROVER_assume(bool condition);
void __CPROVER_assert(bool condition, const char *text);
void *__CPROVER_allocate(size_t len, bool zeroed);
bool __CPROVER_r_ok(const void *p, size_t len);
bool __CPROVER_w_ok(const void *p, size_t len);
bool __CPROVER_same_object(const void *a, const void *b);
bool __CPROVER_DYNAMIC_OBJECT(const void *p);
size_t __CPROVER_OBJECT_SIZE(const void *p);
size_t __CPROVER_POINTER_OFFSET(const void *p);

#endif
