#include "sharing.h"
#include "self_test.h"

#include <string.h>

static bool is_kind(const ets_store *store, const char *kind)
{
    return strcmp(ets_store_describe(store).kind, kind) == 0;
}

/* The lines without a profile cover every cipher. */
static bool share_a_cipher(const ets_profile_settings *a, const ets_profile_settings *b)
{
    return a->cipher == NULL || b->cipher == NULL || strcmp(a->cipher, b->cipher) == 0;
}

/* Only in Redis does an app's write make a lost server look like a store. */
static bool could_hide_loss(const ets_profile_settings *own, const ets_profile_settings *other)
{
    return other->must_last && !own->must_last && is_kind(own->store, "redis");
}

/* It asks the servers only where the answer could lead to a finding. */
static bool share_a_store(const ets_profile_settings *own, const ets_profile_settings *other,
                          bool works)
{
    ets_store_description its = ets_store_describe(other->store);
    if (ets_store_is_same(own->store, other->store))
        return true;
    return works && is_kind(own->store, its.kind) && !is_kind(own->store, "sqlite") &&
           (own->forgets || its.learns || could_hide_loss(own, other)) &&
           tag_shows_in(own->store, other->store);
}

/* A tag that was learnt under one cipher opens nothing under another. */
static void report_learner(const ets_profile_settings *own, const ets_profile_settings *other)
{
    if (share_a_cipher(own, other))
        problem("%s accepts whatever %s learns, as they share a store: remove the latter's "
                "tag-store-learn line",
                profile_name(own), profile_name(other));
    else
        warning("%s shares its store with %s, which is learning under another cipher: remove the "
                "latter's tag-store-learn line",
                profile_name(own), profile_name(other));
}

/* Redis ignores tag-store-sync. */
static void check_forgetting_lasts(const ets_profile_settings *own,
                                   const ets_profile_settings *other)
{
    if (other->syncs && !own->syncs && !is_kind(own->store, "redis"))
        warning("%s forgets without a sync, unlike %s on its store, so a power cut can bring a "
                "forgotten message back: remove %s.tag-store-sync",
                own->name, profile_name(other), own->name);
    if (other->replicas > own->replicas)
        warning("%s waits for fewer replicas than %s on its store, so a failover can bring a "
                "forgotten message back: write %s.tag-store-replicas = %u",
                own->name, profile_name(other), own->name, other->replicas);
}

bool check_sharing(const config *c, const named_store *s, bool works)
{
    const ets_profile_settings *own = s->profile;
    const ets_profile_settings *neighbour = NULL;
    bool has_cipher_in_common = false;
    bool has_learner = false;
    for (size_t i = 0; own != NULL && i < c->profiles.count; i++) {
        const ets_profile_settings *other = &c->profiles.list[i];
        if (other == own || !share_a_store(own, other, works))
            continue;
        neighbour = other;
        has_cipher_in_common = has_cipher_in_common || share_a_cipher(own, other);
        if (ets_store_describe(other->store).learns) {
            has_learner = true;
            report_learner(own, other);
        }
        if (own->forgets)
            check_forgetting_lasts(own, other);
        if (could_hide_loss(own, other))
            warning("%s reaches the store of %s by another name, and so would go on writing to it "
                    "after a flush: give both the same location",
                    s->name, profile_name(other));
    }
    if (neighbour != NULL && own->forgets && !has_cipher_in_common)
        warning("%s has a cipher that no other profile on its store has, so it can forget none of "
                "their messages: to forget those of %s, write %s.cipher = %s",
                own->name, neighbour->name, own->name, neighbour->cipher);
    return !has_learner;
}
