/* The terms that one thread has met since it last spilled: each has a number, and a count of its
 * uses. They are written out in sorted order. */
#ifndef LOADER_ENCODE_LOCAL_DICTIONARY_H
#define LOADER_ENCODE_LOCAL_DICTIONARY_H

#include "store/base/sort/run_file.h"
#include "store/dictionary/term_key.h"

/* A key starts with one of these, so that relations with IDs of their own stay apart. */
enum { TAG_RELATION = 1, TAG_TERM = 2 };

/* How a term was used. The count of uses lies above these bits. */
enum { USED_AS_RELATION = 1, USED_TO_ADD = 2, USE = 4 };

/* A term in the dictionary's heap. The bytes of its key follow, the tag first. */
typedef struct {
    uint32_t number, uses, length;
    char key[];
} LocalTerm;

/* A term in a run file. The key's bytes after those it shares with the one before follow. */
typedef struct {
    uint32_t number, uses, shared, rest;
} SpilledTerm;

/* Start from {budget, limit}. */
typedef struct {
    KgBudget *budget;
    size_t limit, taken; /* the most that it takes from the budget, and what it has */
    char *heap;
    size_t used, heap_size;
    uint64_t *slots; /* the top half of a hash, and where in the heap its term is */
    unsigned slot_bits;
    uint32_t count;
    uint32_t reserved; /* terms, repeats included, since it was last empty */
} LocalDictionary;

/* Takes from the budget for `terms` more, of `bytes` in all. False if it is time to spill; an empty
 * dictionary takes anything. */
bool local_dictionary_admit(LocalDictionary *dictionary, size_t terms, size_t bytes);

/* Makes room for them. */
KgStatus local_dictionary_reserve(LocalDictionary *dictionary, size_t terms, size_t bytes);

/* Hashes a key, and starts to fetch its slot. */
uint64_t local_dictionary_hash(const LocalDictionary *dictionary, char tag, KgSpan key);

/* Starts to fetch the term in that slot. */
void local_dictionary_prefetch(const LocalDictionary *dictionary, uint64_t hash);

/* Finds or adds a term. The result lasts until the next local_dictionary_reserve. */
LocalTerm *local_dictionary_find(LocalDictionary *dictionary, char tag, KgSpan key, uint64_t hash);

/* Writes the terms to `file` in order, and empties the dictionary. With KEYS_ORDERED it was given
 * labels, and turns them into keys first. */
KgStatus local_dictionary_spill(LocalDictionary *dictionary, KeyStyle style, RunFile *file,
                                KgError *error);

void local_dictionary_free(LocalDictionary *dictionary);

#endif
