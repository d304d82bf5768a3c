/* Searching, comparing and copying JSON trees. */
#include "loader/input/jsonld/tree.h"

#include <assert.h>

const Json *json_member(const Json *object, KgSpan key)
{
    const Json *found = NULL;
    if (!object || object->kind != JSON_OBJECT)
        return NULL;
    for (const Json *member = object->first; member; member = member->next)
        if (span_equal(member->key, key))
            found = member;
    return found;
}

bool json_equal(const Json *a, const Json *b)
{
    if (!a || !b)
        return a == b;
    if (a->kind != b->kind || !span_equal(a->text, b->text))
        return false;
    const Json *left = a->first, *right = b->first;
    for (; left && right; left = left->next, right = right->next)
        if (!json_equal(left,
                        span_equal(left->key, right->key) ? right : json_member(b, left->key)))
            return false;
    return !left && !right;
}

Json *json_copy(const Json *value, Arena *arena)
{
    assert(!value->spill);
    Json *copy = arena_alloc(arena, sizeof *copy);
    if (!copy)
        return NULL;
    *copy = (Json){.kind = value->kind,
                   .place = value->place,
                   .key = {arena_copy(arena, value->key), value->key.length},
                   .text = {arena_copy(arena, value->text), value->text.length}};
    const Json **link = &copy->first;
    for (const Json *child = value->first; child; child = child->next) {
        Json *added = json_copy(child, arena);
        if (!added)
            return NULL;
        *link = added;
        link = &added->next;
    }
    return copy->key.data && copy->text.data ? copy : NULL;
}

/* No UTF-8 has the bytes from F8 up, so they can mark where the parts start and end. */
KgStatus json_append_key(const Json *value, KgText *key)
{
    assert(!value->spill);
    TRY(text_append_char(key, (char)(0xF8 + value->kind)));
    TRY(text_append_span(key, value->text));
    for (const Json *child = value->first; child; child = child->next) {
        TRY(text_append_span(key, child->key));
        TRY(json_append_key(child, key));
    }
    return text_append_char(key, '\xFF');
}
