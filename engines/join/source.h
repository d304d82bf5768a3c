/* One atom's matches for a row, at one step of a join. */
#ifndef ENGINES_JOIN_SOURCE_H
#define ENGINES_JOIN_SOURCE_H

#include "engines/join/plan.h"
#include "engines/join/stream.h"
#include "store/base/error.h"

/* What all the sources of a join share. */
typedef struct {
    JoinTerms terms;
    bool separate_ids;
    KgBudget *budget;
    const KgWatch *watch;
    uint32_t work; /* since the watch was last polled */
    KgId *row;     /* the bindings so far */
} JoinState;

/* A column of a match, and what it means for the row. */
typedef struct {
    uint32_t column;
    KgId argument;
    bool repeat; /* an earlier place of the same match binds its variable */
} JoinColumn;

/* How edges or a table's rows are looked up. The columns whose values are known come first. */
typedef struct {
    JoinColumn *places;
    size_t width, known;
    size_t constants; /* among the known; for edges they lead */
    KgId *key;        /* the values of the known places */
    JoinTable *table;
    JoinIndex *index; /* NULL to read the whole range */
    size_t first, end, at;
} AccessPath;

typedef struct {
    const JoinPlanPart *part;
    AccessPath edges, rows;
    enum { JOIN_IN_STREAM, JOIN_IN_COPY, JOIN_IN_BITMAP, JOIN_IN_ROWS, JOIN_AT_END } phase;
    JoinStream stream;
    JoinKey prefix, beyond; /* the matches' keys in the stream lie between these */
    uint64_t probes;
    bool copy_decided; /* whether to copy the edges into memory */
    JoinTable copy;    /* of the edges */
    uint64_t *bitmap;
    size_t bitmap_bytes;
} JoinSource;

/* Prepares `source`, which is zeroed, for a part of the step at `depth`. */
KgStatus join_source_init(JoinSource *source, const JoinQuery *query, const JoinPlan *plan,
                          size_t depth, const JoinPlanPart *part, Arena *arena);
void join_source_free(JoinSource *source, JoinState *state);

/* Goes to the first match for the state's row. */
KgStatus join_source_open(JoinSource *source, JoinState *state);

/* Binds the next match in the state's row. */
KgStatus join_source_next(JoinSource *source, JoinState *state, bool *found);

/* For an intersection: raises `*value` to the least that the first free place has, or to
 * KG_ID_LIMIT if there is none. */
KgStatus join_source_seek(JoinSource *source, KgId *value);

/* Edges in a stream's window, and the field of them that is sorted. */
typedef struct {
    const KgEdge *edges;
    size_t count;
    KgField field;
} JoinList;

/* For an intersection: gives all the matches of a source just opened, if its window holds them. */
bool join_source_list(const JoinSource *source, JoinList *list);

/* Counts a unit of work, and now and then asks whether to stop. */
static inline KgStatus join_state_tick(JoinState *state)
{
    return ++state->work % 4096 ? KG_OK : watch_poll(state->watch);
}

#endif
