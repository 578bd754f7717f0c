/*
 * Single-steps the workload on x86-64, for code that no taint tracker runs. Usage: trace KERNELS
 *
 * Runs it with four sets of secrets. Each run must execute the same instructions. For each
 * instruction's address, this prints a mask of the registers that ever differed between the runs,
 * in mcontext's order; the test checks that none of them is used to address memory.
 */
#include "workload.h"

#include <signal.h>
#include <ucontext.h>

enum {
    REGISTERS = REG_RIP + 1,
    MAX_STEPS = 1 << 22,
    TRAP_FLAG = 0x100
};

static greg_t (*first_run)[REGISTERS];
static uint32_t *differed;
static size_t steps;
static bool comparing;
static volatile sig_atomic_t stepping;

static void on_trap(int signal_number, siginfo_t *info, void *context)
{
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    (void)signal_number;
    (void)info;
    if (!stepping) {
        registers[REG_EFL] &= ~(greg_t)TRAP_FLAG;
        return;
    }
    registers[REG_EFL] |= TRAP_FLAG;
    CHECK(steps < MAX_STEPS);
    if (!comparing)
        memcpy(first_run[steps], registers, sizeof first_run[0]);
    CHECK(first_run[steps][REG_RIP] == registers[REG_RIP]);
    for (int i = 0; i < REGISTERS; i++)
        differed[steps] |= (uint32_t)(first_run[steps][i] != registers[i]) << i;
    steps++;
}

int main(int argc, char **argv)
{
    static work w;
    static volatile size_t wrong_byte; /* or damage[seed] would be read while stepping */
    static const size_t damage[] = {0, WORK_TAG_LEN - 1, 9, 16};
    const struct sigaction action = {.sa_sigaction = on_trap, .sa_flags = SA_SIGINFO};
    CHECK(argc == 2 && sigaction(SIGTRAP, &action, NULL) == 0);
    force_kernels(argv[1]);
    first_run = calloc(MAX_STEPS, sizeof first_run[0]);
    differed = calloc(MAX_STEPS, sizeof differed[0]);
    CHECK(first_run != NULL && differed != NULL);

    /* The ONETIME ciphers run no code that the first four do not. */
    for (int cipher = FIRST_CIPHER; cipher <= ETS_BLAKE2B_X16; cipher++) {
        bool single = strcmp(ets_kernel_name((ets_cipher)cipher), argv[1]) == 0;
        /* SHA-256 has this kernel only for batches. */
        if (!single && (cipher != ETS_SHA256 || strcmp(argv[1], "avx512") != 0))
            continue;
        for (unsigned seed = 0; seed < 4; seed++) {
            fill_secrets(&w, seed);
            wrong_byte = damage[seed];
            comparing = seed > 0;
            steps = 0;
            stepping = 1;
            CHECK(raise(SIGTRAP) == 0);
            if (single)
                run_workload(&w, cipher, wrong_byte, do_nothing);
            else
                run_batches(&w, ETS_SHA256, wrong_byte, do_nothing);
            stepping = 0;
        }
        for (size_t i = 0; i < steps; i++)
            printf("%llx %x\n", (unsigned long long)first_run[i][REG_RIP], differed[i]);
        memset(differed, 0, steps * sizeof differed[0]);
    }
    return 0;
}
