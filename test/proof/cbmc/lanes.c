/* Layer 3, from any state and for any length. */
#include "footprints.h"

#define LOOP_ets_lanes_update_1                                                                    \
    CHANGES(out, in, len, s->fill, stack->deepest)                                                 \
    INVARIANT(s->fill < ETS_STRIPE)                                                                \
    INVARIANT(len == 0 ||                                                                          \
              (IS_END_OF(in, len, AT_ENTRY(in)) && IS_END_OF(out, len, AT_ENTRY(out))))            \
    DECREASES(len)

#define LOOP_broadcast_1 CHANGES(word) INVARIANT(word <= words) DECREASES(words - word)
#define LOOP_broadcast_2 CHANGES(lane) INVARIANT(lane <= ETS_LANES) DECREASES(ETS_LANES - lane)
#define LOOP_toggle_terminator_1                                                                   \
    CHANGES(lane, s->set.block) INVARIANT(lane <= ETS_LANES) DECREASES(ETS_LANES - lane)
#define LOOP_copy_lanes_1      LOOP_broadcast_2
#define LOOP_copy_lanes_2      CHANGES(word) INVARIANT(word <= WORDS) DECREASES(WORDS - word)
#define LOOP_last_step_1       LOOP_broadcast_2
#define LOOP_ets_lanes_final_1 LOOP_broadcast_2
#define LOOP_ets_lanes_final_2 LOOP_copy_lanes_2

#include "cipher/hash.c"
#include "cipher/lanes.c"

static ets_lanes *lanes;
static const ets_frame *given_frame;

static bool is_bytes(const void *p, size_t len)
{
    const ets_lane_set *set = &lanes->set;
    if (__CPROVER_same_object(p, lanes))
        return IN_ARRAY(p, len, set->chain) | IN_ARRAY(p, len, set->block) |
               IN_ARRAY(p, len, set->index) | IN_ARRAY(p, len, set->flag);
    if (__CPROVER_same_object(p, given_frame))
        return IN_ARRAY(p, len, given_frame->bytes);
    return __CPROVER_r_ok(p, len);
}

static void kernel_step(ets_lane_set *set, ets_stack *stack)
{
    CHECK(set == &lanes->set);
    ets_stack_note(stack);
}

static void kernel_stripes(ets_lane_set *set, ets_stack *stack, uint8_t *out, const uint8_t *in,
                           size_t count, bool decrypt)
{
    CHECK(count > 0 && count < OBJECT_LIMIT);
    CHECK(in_buffer(in, count * ETS_STRIPE) && in_buffer(out, count * ETS_STRIPE));
    kernel_step(set, stack);
}

static void kernel_part(ets_lane_set *set, ets_stack *stack, size_t at, uint8_t *out,
                        const uint8_t *in, size_t len, bool decrypt)
{
    CHECK(at < ETS_STRIPE && len > 0 && len <= ETS_STRIPE - at);
    CHECK(in_buffer(in, len) && in_buffer(out, len));
    kernel_step(set, stack);
}

static const ets_lanes_kernel kernel = {kernel_step, kernel_stripes, kernel_part};

const ets_lanes_kernel *stub_ets_pick_lanes(void)
{
    return &kernel;
}

static bool lanes_ok(void)
{
    return lanes->kernel == &kernel && lanes->fill < ETS_STRIPE;
}

static void make_lanes(ets_lanes *s)
{
    lanes = s;
    given_frame = NULL;
    s->kernel = &kernel;
    s->fill = any_up_to(ETS_STRIPE - 1);
    s->started = any_bool();
}

void stub_broadcast(uint8_t *rows, const uint8_t *from, size_t words, size_t first)
{
    CHECK(words < 2 * WORDS && first <= ETS_LANES);
    reads(from, 8 * words);
    writes(rows, words * ETS_ROW);
}

PROOF(broadcast, 1)
{
    ets_lanes s;
    size_t words = any_up_to(2 * WORDS - 1);
    make_lanes(&s);
    broadcast(any_buffer(words * ETS_ROW), any_buffer(8 * words), words, any_up_to(ETS_LANES));
    REACH(words == 2 * WORDS - 1);
}

void stub_toggle_terminator(ets_lanes *s, size_t first)
{
    CHECK(s == lanes && first <= ETS_LANES);
}

PROOF(toggle_terminator, 1)
{
    ets_lanes s;
    make_lanes(&s);
    toggle_terminator(&s, any_up_to(ETS_LANES));
    CHECK(lanes_ok());
    REACH(true);
}

void stub_pad_lane(ets_lanes *s, size_t lane, size_t len)
{
    CHECK(s == lanes && lane < ETS_LANES && len < ETS_MAX_CHAIN);
}

PROOF(pad_lane, 9)
{
    ets_lanes s;
    make_lanes(&s);
    pad_lane(&s, any_up_to(ETS_LANES - 1), any_up_to(ETS_MAX_CHAIN - 1));
    CHECK(lanes_ok());
    REACH(true);
}

PROOF(ets_lanes_start, 17)
{
    ets_lanes s;
    ets_frame frame;
    ets_stack stack;
    lanes = &s;
    given_frame = &frame;
    ets_lanes_start(&s, &stack, &frame);
    CHECK(lanes_ok());
    REACH(true);
}

PROOF(ets_lanes_update, 1)
{
    ets_lanes s;
    ets_stack stack;
    size_t len = nondet_size();
    make_lanes(&s);
    ets_lanes_update(&s, &stack, any_data(len), any_data(len), len, any_bool());
    CHECK(lanes_ok());
    REACH(len > UINT32_MAX && s.fill == 1);
}

PROOF(ets_lanes_final, 1)
{
    ets_lanes s;
    ets_stack stack;
    make_lanes(&s);
    ets_span tags = ets_lanes_final(&s, &stack);
    CHECK(tags.left == ETS_STRIPE && IN_ARRAY(tags.next, tags.left, s.set.block));
    REACH(s.started && s.fill == ETS_STRIPE - 1);
}
