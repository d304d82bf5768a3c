/* The edges of one relation as adjacency lists: for each value of one end, the key, the rising
 * values of the other.
 *
 * A reader finds a list in one of three ways. If the keys come in rising order, it merges them with
 * one stream of the store. If not, it looks each up. And once all the readers' lookups have cost as
 * much as that will, one of them copies the edges into memory, where a list is found by its key's
 * rank in a bitmap. */
#ifndef ENGINES_SPARQL_OPERATORS_GRAPH_ADJACENCY_H
#define ENGINES_SPARQL_OPERATORS_GRAPH_ADJACENCY_H

#include "engines/sparql/operators/graph/scope.h"

#define LIST_WINDOW 256
#define LOCATED_KEYS 256

/* Rough costs, in nanoseconds, by which both the planner and the readers decide. */
#define COST_LOOKUP 300.0 /* in the store, for a key out of order */
#define COST_SEEK 250.0   /* forward in a stream */
#define COST_EDGE 4.0     /* of reading one */
#define COST_COPY 10.0    /* of an edge into memory */
#define COST_COPY_ID 0.02 /* for each ID that the bitmap spans */

/* A lookup asks each layer. A seek forward mostly leaves the deltas where they are. */
static inline double cost_of_lookup(const KgSnapshot *snapshot)
{
    return COST_LOOKUP * (1 + 0.5 * (double)kg_info(snapshot)->deltas);
}

typedef struct {
    uint32_t keys;   /* a bit for each of 32 IDs */
    uint32_t before; /* the keys in earlier words */
} RankWord;

typedef struct {
    KgId least;    /* of the keys */
    uint64_t span; /* the IDs from there that the bitmap covers */
    RankWord *words;
    uint32_t *starts; /* by rank, and one more; NULL if each key has one value */
    KgId *values;     /* NULL if the pattern fixes that end */
    size_t bytes;
} ListCopy;

typedef struct Adjacency {
    Execution *execution;
    KgSnapshot *snapshot;
    KgPattern pattern; /* fixes the relation, and perhaps the end that is not the key */
    KgField key;
    uint64_t edges;
    double patience;             /* the nanoseconds that lookups may cost before a copy is made */
    atomic_uint_least64_t spent; /* on them */
    atomic_bool copying;         /* has been tried */
    atomic_bool copied;
    ListCopy copy;
    struct Adjacency *next;
} Adjacency;

/* Finds or makes the run's lists for a pattern with `edges` matches. Any thread may ask. */
KgStatus adjacency_find(Execution *execution, KgSnapshot *snapshot, KgPattern pattern, KgField key,
                        uint64_t edges, Adjacency **out);

/* For a plan that is not yet running: the lists will be read so. */
void adjacency_expect(Adjacency *adjacency, Access access);

typedef struct {
    uint32_t first, end;
} ListPlace;

/* One thread's. */
typedef struct {
    Adjacency *adjacency;
    const KgId *at, *end; /* what has been read of the open list, and not yet passed... */
    bool more;            /* ...and whether more may follow */
    bool was_long;        /* the last list did not fit the window at once */
    KgId key;

    const ListCopy *copy; /* or NULL to read the store */
    uint64_t spent;       /* since it was last added to the adjacency's */
    EdgeCursor cursor;
    size_t key_count; /* of the last batch */
    bool sparse;      /* the keys have proved too far apart for merging */
    bool merging, aimed;
    KgId aimed_key; /* or KG_ANY for all, when merging */

    /* The window holds each edge from `low` up to its last. */
    KgId low[2];
    size_t count, place, stride;
    size_t hits; /* how often it has served */
    bool ended;
    KgId keys[LIST_WINDOW + 1], values[LIST_WINDOW];
    ListPlace places[LOCATED_KEYS]; /* for list_locate */
} ListReader;

KgStatus list_reader_new(Worker *worker, Adjacency *adjacency, ListReader **out);
void list_reader_close(ListReader *reader);

/* Chooses how to find the lists of the keys that are to come. */
KgStatus list_reader_prepare(ListReader *reader, const Cell *keys, size_t count);

/* Finds the whole lists of as many of up to LOCATED_KEYS `keys` as it can without reading the
 * store, and tells how many that is. They lie at the reader's `places` in `*values`, until the next
 * call. */
size_t list_locate(ListReader *reader, const Cell *keys, size_t count, const KgId **values);

/* Without an instruction for it, the compiler would call a function. */
static inline uint32_t count_bits(uint32_t bits)
{
    bits -= bits >> 1 & 0x55555555;
    bits = (bits & 0x33333333) + (bits >> 2 & 0x33333333);
    return ((bits + (bits >> 4)) & 0x0F0F0F0F) * 0x01010101 >> 24;
}

static inline ListPlace list_copy_find(const ListCopy *copy, Cell key)
{
    uint64_t offset = key - copy->least;
    if (offset >= copy->span)
        return (ListPlace){0, 0};
    RankWord word = copy->words[offset / 32];
    uint32_t present = word.keys >> offset % 32 & 1;
    if (!copy->values)
        return (ListPlace){0, present};
    uint32_t rank = word.before + count_bits(word.keys & ((1U << offset % 32) - 1));
    return copy->starts ? (ListPlace){copy->starts[rank], copy->starts[rank + present]}
                        : (ListPlace){rank, rank + present};
}

/* Reads the list of the reader's key from the store, starting at `value`. */
KgStatus list_read(ListReader *reader, KgId value);

/* Values below `least` may be left out. */
static inline KgStatus list_open(ListReader *reader, Cell key, KgId least)
{
    reader->key = key;
    if (!reader->copy)
        return list_read(reader, least);
    const Adjacency *adjacency = reader->adjacency;
    const KgId *values = reader->copy->values;
    ListPlace place = list_copy_find(reader->copy, key);
    values = values ? values : &adjacency->pattern.at[2 - adjacency->key];
    reader->at = values + place.first;
    reader->end = values + place.end;
    reader->more = false;
    return KG_OK;
}

/* Reads on, if there is `more`. */
static inline KgStatus list_continue(ListReader *reader)
{
    return list_read(reader, reader->end[-1] + 1);
}

/* The first of some rising values that is not below `value`, or their end. Near ones are the
 * quickest to find. */
static inline const KgId *gallop(const KgId *at, const KgId *end, KgId value)
{
    size_t step = 1, count = (size_t)(end - at);
    while (step <= count && at[step - 1] < value) {
        at += step;
        count -= step;
        step *= 2;
    }
    for (count = LESSER(count, step - 1); count > 0;) {
        size_t half = count / 2;
        bool below = at[half] < value;
        at += below ? half + 1 : 0;
        count = below ? count - half - 1 : half;
    }
    return at;
}

/* Passes the values below `value`. The list has ended if `at` is then at `end`. */
static inline KgStatus list_seek(ListReader *reader, KgId value)
{
    if (reader->more && reader->end[-1] < value)
        return list_read(reader, value);
    reader->at = gallop(reader->at, reader->end, value);
    return KG_OK;
}

#endif
