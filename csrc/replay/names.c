#include "replay/names.h"

#include <string.h>

#include "common/lines.h"

enum { FIRST_ROOM = 256, MAX_ROOM = 1 << 30 };

void cs_names_release(cs_names *names)
{
    free(names->at);
    free(names->buckets);
}

/* Folded, since the hash's low bits alone mix poorly. */
static uint32_t hash_of(const char *id, uint32_t id_bytes)
{
    uint64_t hash = cs_hash_text((cs_text){id, id_bytes});
    return (uint32_t)(hash ^ hash >> 32);
}

/* Every place is in use. */
static bool grow(cs_names *names)
{
    uint32_t room = names->room ? 2 * names->room : FIRST_ROOM;
    cs_named *at = room <= MAX_ROOM ? realloc(names->at, room * sizeof *at) : NULL;
    if (!at)
        return false;
    names->at = at;
    uint32_t *buckets = realloc(names->buckets, room * sizeof *buckets);
    if (!buckets)
        return false;
    names->buckets = memset(buckets, 0xFF, room * sizeof *buckets);
    for (uint32_t place = 0; place < names->room; place++) {
        at[place].next = buckets[at[place].hash & (room - 1)];
        buckets[at[place].hash & (room - 1)] = place;
    }
    for (uint32_t place = names->room; place < room; place++)
        at[place].next = place + 1;
    names->first_free = names->room;
    names->room = room;
    return true;
}

uint32_t *cs_names_find(cs_names *names, const char *id, uint32_t id_bytes)
{
    if (names->count == names->room && !grow(names))
        return NULL;
    uint32_t hash = hash_of(id, id_bytes), *link = &names->buckets[hash & (names->room - 1)];
    for (; *link != CS_NONE; link = &names->at[*link].next) {
        const cs_named *named = &names->at[*link];
        if (named->hash == hash && named->id_bytes == id_bytes && !memcmp(named->id, id, id_bytes))
            break;
    }
    return link;
}

cs_named *cs_names_add(cs_names *names, uint32_t *link, const char *id, uint32_t id_bytes)
{
    cs_named *named = &names->at[*link = names->first_free];
    names->first_free = named->next;
    names->count++;
    named->next = CS_NONE;
    named->hash = hash_of(id, id_bytes);
    named->id_bytes = (uint8_t)id_bytes;
    memcpy(named->id, id, id_bytes);
    return named;
}

void cs_names_remove(cs_names *names, uint32_t *link)
{
    uint32_t place = *link;
    *link = names->at[place].next;
    names->at[place].next = names->first_free;
    names->first_free = place;
    names->count--;
}
