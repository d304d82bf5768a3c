/* Searching, comparing and copying JSON trees in which no array has spilled. */
#ifndef LOADER_INPUT_JSONLD_TREE_H
#define LOADER_INPUT_JSONLD_TREE_H

#include "loader/input/jsonld/json.h"

/* The last member with this key, or NULL; also if `object` is NULL or no object. */
const Json *json_member(const Json *object, KgSpan key);

static inline bool json_is_string(const Json *value, const char *text)
{
    return value->kind == JSON_STRING && span_equal(value->text, span_of(text));
}

static inline bool json_is_true(const Json *value)
{
    return value->kind == JSON_BOOLEAN && *value->text.data == 't';
}

/* The order of members does not count. Either may be NULL. */
bool json_equal(const Json *a, const Json *b);

/* NULL if there is no memory. */
Json *json_copy(const Json *value, Arena *arena);

/* Appends bytes that differ for different trees, as the key of a cache. */
KgStatus json_append_key(const Json *value, KgText *key);

#endif
