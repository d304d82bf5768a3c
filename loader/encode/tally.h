/* The terms that one thread has met since it last spilled: each has a number, and a count of its
 * uses. They are written out in sorted order. */
#ifndef LOADER_ENCODE_TALLY_H
#define LOADER_ENCODE_TALLY_H

#include "loader/sort/tape.h"

/* A key starts with one of these, so that relations with IDs of their own stay apart. */
enum { TAG_RELATION = 1, TAG_TERM = 2 };

/* How a term was used. The count of uses lies above these bits. */
enum { USED_AS_RELATION = 1, USED_TO_ADD = 2, USE = 4 };

/* A term in the tally's heap. The bytes of its key follow, the tag first. */
typedef struct {
    uint32_t number, uses, length;
    char key[];
} Tallied;

/* A term on a tape. The key's bytes after those it shares with the one before follow. */
typedef struct {
    uint32_t number, uses, shared, rest;
} SpilledTerm;

/* Start from {budget}. */
typedef struct {
    size_t budget;
    char *heap;
    size_t used, heap_size;
    uint64_t *slots; /* the top half of a hash, and where in the heap its term is */
    unsigned slot_bits;
    uint32_t count;
    uint32_t reserved; /* terms, repeats included, since it was last empty */
} Tally;

/* Whether `terms` more, of `bytes` in all, stay within the budget. An empty tally takes anything.
 */
bool tally_has_room(const Tally *tally, size_t terms, size_t bytes);

/* Makes room for them. */
KgStatus tally_reserve(Tally *tally, size_t terms, size_t bytes);

/* Hashes a key, and starts to fetch its slot. */
uint64_t tally_hash(const Tally *tally, char tag, KgSpan key);

/* Starts to fetch the term in that slot. */
void tally_prefetch(const Tally *tally, uint64_t hash);

/* Finds or adds a term. The result lasts until the next tally_reserve. */
Tallied *tally_find(Tally *tally, char tag, KgSpan key, uint64_t hash);

/* Writes the terms to `tape` in order, and empties the tally. */
KgStatus tally_spill(Tally *tally, Tape *tape, KgError *error);

void tally_free(Tally *tally);

#endif
