/*
 * The batch scheduler's loops, for any number of messages. slot.c shows that the work on a slot
 * keeps it sound. Here a sound slot is a token: a value that only those functions' stubs give it.
 */
#include "proof.h"

static size_t lanes;          /* the most messages that the owner has room for */
static size_t first_messages; /* how many it has given to slots that had none */
static void *all_slots;
static bool slots_ok(void *any, size_t loaded, size_t live);

#define LOOP_ets_run_slots_2                                                                       \
    CHANGES(live, kernel, picked_for, slots, first_messages, all_slots)                            \
    INVARIANT(slots_ok(slots, 0, live) && is_picked(&kernel))
#define LOOP_ets_run_slots_3                                                                       \
    CHANGES(i, live, slots, first_messages, all_slots)                                             \
    INVARIANT(slots_ok(slots, i, live)) DECREASES(live - i)

#include "kernels/kernel.h"

/* Any of a kernel's lanes, the slot that fills it, and how much of that slot's step can be run. */
static size_t watched_lane, watched_slot, most;
static const void *watched;
static ets_chain watched_chain;

#define LOOP_ets_run_side_by_side_1                                                                \
    CHANGES(i, count, chunks, io)                                                                  \
    INVARIANT(i <= used && count > 0)                                                              \
    INVARIANT(i <= watched_slot || (count <= most && io[watched_slot].chain == &watched_chain))    \
    DECREASES(used - i)

static ets_batch_kernel batch_kernel;
static ets_serial_kernel serial_kernel;

/* The assignment changes nothing, but tells CBMC where the pointer can lead. */
static bool is_picked(const ets_batch_kernel **kernel)
{
    const ets_batch_kernel *was = *kernel;
    *kernel = was == NULL ? NULL : &batch_kernel;
    return *kernel == was;
}

#include "cipher/scheduler.h"

static ets_message token;
static int owner;

static ets_batch_slot sound_slot(size_t count)
{
    return (ets_batch_slot){.m = &token, .step.count = count, .item = &token};
}

static bool is_sound(const ets_batch_slot *slot)
{
    return (slot->m == &token) & (slot->item == &token) & (slot->step.count <= 1);
}

static bool is_new(const ets_batch_slot *slot)
{
    return (slot->m == NULL) & (slot->step.count == 0);
}

static bool is_loaded(const ets_batch_slot *slot)
{
    return is_sound(slot) & (slot->step.count == 1);
}

/* The first `loaded` have a step. The rest are all sound, or on the first pass all new. */
static bool slots_ok(void *any, size_t loaded, size_t live)
{
    const ets_batch_slot *slots = all_slots = any;
    bool ok = loaded <= live && live <= lanes && first_messages <= lanes;
    bool sound = true;
    bool fresh = first_messages + (live - loaded) <= lanes;
    for (size_t i = 0; i < ETS_MAX_BATCH_LANES; i++) {
        ok &= (i >= loaded) | is_loaded(&slots[i]);
        sound &= (i >= live) | is_sound(&slots[i]);
        fresh &= (i >= live) | (i < loaded) | is_new(&slots[i]);
    }
    return ok && (sound || fresh);
}

void stub_ets_stack_note(ets_stack *stack)
{
}

const ets_serial_kernel *stub_ets_pick_serial(ets_function function)
{
    return &serial_kernel;
}

const ets_batch_kernel *stub_ets_pick_batch(ets_function function, size_t count)
{
    return any_bool() ? NULL : &batch_kernel;
}

bool stub_ets_load_slot(ets_batch_slot *slot, ets_refill_fn *refill, void *given, size_t c)
{
    bool loaded = any_bool();
    CHECK(given == &owner &&
          WITHIN(slot, sizeof *slot, all_slots, ETS_MAX_BATCH_LANES * sizeof *slot));
    /* By its index, since CBMC is slow to follow a pointer that could be to any of them. */
    for (size_t i = 0; i < ETS_MAX_BATCH_LANES; i++) {
        ets_batch_slot *it = (ets_batch_slot *)all_slots + i;
        if (it != slot)
            continue;
        CHECK(is_sound(it) | (is_new(it) & (first_messages < lanes)));
        first_messages += is_new(it) & (loaded | any_bool());
        it->m = it->item = loaded ? &token : NULL;
        it->step.count = loaded ? 1 : SIZE_MAX;
    }
    return loaded;
}

void stub_ets_run_alone(const ets_serial_kernel *kernel, ets_batch_slot *slot, ets_stack *stack)
{
    CHECK(kernel == &serial_kernel && is_loaded(slot));
    slot->step.count = 0;
}

void stub_ets_run_side_by_side(const ets_batch_kernel *kernel, ets_batch_slot *slots, size_t used,
                               ets_stack *stack, size_t c)
{
    CHECK(kernel == &batch_kernel && used > 0 && used <= batch_kernel.lanes);
    for (size_t i = 0; i < ETS_MAX_BATCH_LANES; i++) {
        if (i < used) {
            CHECK(is_loaded(&slots[i]));
            slots[i].step.count = any_bool();
        }
    }
}

PROOF(ets_run_slots, 17)
{
    ets_stack stack;
    lanes = any_up_to(ETS_MAX_BATCH_LANES);
    first_messages = 0;
    batch_kernel.lanes = 1 + any_up_to(ETS_MAX_BATCH_LANES - 1);
    ets_run_slots(ETS_FN_SHA256, lanes, NULL, &owner, &stack, nondet_size());
    CHECK(first_messages <= lanes);
    REACH(first_messages == ETS_MAX_BATCH_LANES);
}

/* One run of a kernel. Only a slot in use has a step. */

size_t stub_ets_describe_step(ets_batch_slot *slot, ets_lane_io *io, size_t c)
{
    CHECK(is_loaded(slot));
    *io = (ets_lane_io){.chain = slot == watched ? &watched_chain : NULL};
    return slot == watched ? most : 1 + any_up_to(SIZE_MAX - 1);
}

void stub_ets_consume_step(ets_batch_slot *slot, size_t count, size_t c)
{
    CHECK(is_loaded(slot) && count > 0 && IMPLIES(slot == watched, count <= most));
}

static void kernel_run(const ets_lane_io *io, size_t count, bool chunks, ets_stack *stack)
{
    CHECK(io[watched_lane].chain == &watched_chain && count <= most);
}

PROOF(ets_run_side_by_side, 17)
{
    ets_batch_slot slots[ETS_MAX_BATCH_LANES];
    ets_stack stack;
    batch_kernel = (ets_batch_kernel){kernel_run, 1 + any_up_to(ETS_MAX_BATCH_LANES - 1)};
    size_t used = 1 + any_up_to(batch_kernel.lanes - 1);
    for (size_t i = 0; i < ETS_MAX_BATCH_LANES; i++)
        slots[i] = sound_slot(i < used);
    watched_lane = any_up_to(batch_kernel.lanes - 1);
    watched_slot = watched_lane < used ? watched_lane : 0;
    watched = &slots[watched_slot];
    most = 1 + any_up_to(SIZE_MAX - 1);

    ets_run_side_by_side(&batch_kernel, slots, used, &stack, nondet_size());

    REACH(used == 3 && watched_lane == ETS_MAX_BATCH_LANES - 1);
}
