"""Stored tags and objects that are wrong in one byte of one tag, and right in all else."""
from . import object_model, stores
from .vectors import each_flip, flip


def keep_near_misses(store, tag):
    """Puts in a store the 32 tags that differ from this one in one byte."""
    tags = each_flip(tag)
    stores.init(store)
    if store.kind == "sqlite":
        store.query(f"INSERT INTO tags VALUES {', '.join(['(?, NULL)'] * len(tags))}", *tags)
    elif store.kind == "redis":
        store.ask("MSET", *(word for each in tags for word in (f"ets:v1:tag:{each.hex()}", 1)))
    else:
        store.ask("INSERT INTO ets.tags VALUES "
                  + ", ".join(f"('\\x{each.hex()}', NULL)" for each in tags))
    assert {*tags} <= {*store.tags()}


def forged_objects(inputs, parts=None):
    """Pairs of stored bytes and kept tag, in which only one comparison is wrong: at each byte of
    the tag of each (level, index) in `parts`. `inputs` are those of object_model.build()."""
    for part in parts or [*object_model.build(*inputs).places, object_model.BINDING]:
        for byte in range(32):
            forged = object_model.build(*inputs, wrong=(*part, byte))
            yield forged.stored, forged.tag


def damaged_objects(original):
    """The same pairs, with one byte changed in the kept tag or in a stored tag, and no other."""
    nodes = [at for (level, _), place in original.places.items() if level > 0
             for at in range(place.start, place.stop)]
    yield from ((flip(original.stored, at), original.tag) for at in [*nodes, *range(-64, 0)])
    yield from ((original.stored, tag) for tag in each_flip(original.tag))
