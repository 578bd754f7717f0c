/* What is true of a slot of the batch scheduler, once it has had a message. */
#ifndef SLOTS_H
#define SLOTS_H

#include "steps.h"

static bool slot_ok(const void *any);

#include "cipher/scheduler.h"

static int owner_and_item;

static bool slot_ok(const void *any)
{
    const ets_batch_slot *slot = any;
    return slot->m == message && slot->item == &owner_and_item && onetime_ok(&message->onetime) &&
           flow_ok(&slot->flow) && (slot->step.count == 0 || step_ok(&slot->step));
}

static ets_batch_slot any_loaded_slot(void)
{
    return (ets_batch_slot){message, any_flow(), any_step(), &owner_and_item};
}

#endif
