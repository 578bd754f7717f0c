/* Looks for residue on the stack after every libets call, and in the context. Usage: KERNELS */
#include "object_workload.h"
#include "residue.h"

static int cipher;

static object_work objects;

static void snapshot_lent(void)
{
    snapshot("object's context or memory", &objects.lent, sizeof objects.lent, 0);
}

static void body(void)
{
    run_workload(&w, cipher, 3, snapshot_stack);
    snapshot("context", &w.ctx, sizeof w.ctx, 0);
    if (cipher <= ETS_BLAKE2B_X16)
        run_object_workload(&w, &objects, cipher, snapshot_stack, snapshot_lent);
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    force_kernels(argv[1]);
    for (cipher = FIRST_CIPHER; cipher <= LAST_CIPHER; cipher++) {
        char name[32];
        (void)snprintf(name, sizeof name, "cipher %d", cipher);
        check_residue(name, body);
    }
    return 0;
}
