/* Sets and lists of a query's variables, by number. */
#ifndef ENGINES_SPARQL_SYNTAX_VARIABLES_H
#define ENGINES_SPARQL_SYNTAX_VARIABLES_H

#include "engines/sparql/request.h"

/* A plan adds variables of its own to the request's. */
#define PLAN_MOST_VARIABLES (SPARQL_MOST_VARIABLES + 128)
#define SET_WORDS (PLAN_MOST_VARIABLES / 64)

typedef struct {
    uint64_t words[SET_WORDS];
} VariableSet;

typedef struct {
    uint32_t *at;
    size_t count;
} VariableList;

static inline bool set_has(const VariableSet *set, size_t variable)
{
    return set->words[variable / 64] >> variable % 64 & 1;
}

static inline void set_add(VariableSet *set, size_t variable)
{
    set->words[variable / 64] |= (uint64_t)1 << variable % 64;
}

static inline void set_remove(VariableSet *set, size_t variable)
{
    set->words[variable / 64] &= ~((uint64_t)1 << variable % 64);
}

static inline void set_add_all(VariableSet *set, const VariableSet *other)
{
    for (size_t i = 0; i < SET_WORDS; i++)
        set->words[i] |= other->words[i];
}

static inline VariableSet set_without(VariableSet set, const VariableSet *other)
{
    for (size_t i = 0; i < SET_WORDS; i++)
        set.words[i] &= ~other->words[i];
    return set;
}

static inline VariableSet set_common(VariableSet set, const VariableSet *other)
{
    for (size_t i = 0; i < SET_WORDS; i++)
        set.words[i] &= other->words[i];
    return set;
}

static inline bool set_is_empty(VariableSet set)
{
    uint64_t any = 0;
    for (size_t i = 0; i < SET_WORDS; i++)
        any |= set.words[i];
    return !any;
}

static inline bool set_meets(const VariableSet *set, const VariableSet *other)
{
    return !set_is_empty(set_common(*set, other));
}

static inline bool set_within(const VariableSet *set, const VariableSet *other)
{
    return set_is_empty(set_without(*set, other));
}

static inline VariableSet set_of_list(VariableList list)
{
    VariableSet set = {0};
    for (size_t i = 0; i < list.count; i++)
        set_add(&set, list.at[i]);
    return set;
}

/* Lists the set in rising order. */
static inline KgStatus set_list(const VariableSet *set, Arena *arena, VariableList *list)
{
    size_t count = 0;
    for (size_t i = 0; i < SET_WORDS; i++)
        count += set->words[i] ? (size_t)__builtin_popcountll(set->words[i]) : 0;
    *list = (VariableList){arena_alloc(arena, count * sizeof *list->at), 0};
    if (!list->at)
        return KG_NO_MEMORY;
    for (uint32_t i = 0; i < SET_WORDS; i++)
        for (uint64_t word = set->words[i]; word; word &= word - 1)
            list->at[list->count++] = 64 * i + (uint32_t)__builtin_ctzll(word);
    return KG_OK;
}

/* The place of `variable` in the list, or the list's length. */
static inline size_t list_find(VariableList list, uint32_t variable)
{
    size_t place = 0;
    while (place < list.count && list.at[place] != variable)
        place++;
    return place;
}

#endif
