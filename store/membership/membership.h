/* Which graphs hold the rows of one layer.
 *
 * The streams have each edge once. Membership is a sparse matrix of graphs by rows, kept as lists
 * of rising numbers. A graph's *number* is its index in the list `graphs`, of their IDs.
 *
 *     holders    position in srd * graphs + number    the graphs of a row are one range
 *     members    number * rows + position             the rows of a graph are one range
 *
 * There is a list of members for each order. That of srd has all graphs. The others have only the
 * large ones, which are called indexed; a small graph's rows are sorted when they are read.
 *
 * In a delta, the pairs are those that it adds or removes. An edge that stays in the union while
 * its graphs change is a row both of the delta of removals and of that of additions, where it may
 * have no graph. So signed sums hold for the union, and for each graph. */
#ifndef STORE_MEMBERSHIP_MEMBERSHIP_H
#define STORE_MEMBERSHIP_MEMBERSHIP_H

#include "store/file/codec.h"
#include "store/membership/rising.h"

enum {
    MEMBERSHIP_GRAPHS,
    MEMBERSHIP_HOLDERS,
    MEMBERSHIP_MEMBERS,                                /* by KgOrder */
    MEMBERSHIP_SIZES = MEMBERSHIP_MEMBERS + KG_ORDERS, /* by KgOrder: checkpoints, as a stream's */
    MEMBERSHIP_SECTIONS = MEMBERSHIP_SIZES + KG_ORDERS
};

/* Only the last kind has sections. */
typedef enum { MEMBERSHIP_UNNAMED, MEMBERSHIP_ONE_GRAPH, MEMBERSHIP_LISTED } MembershipKind;

typedef struct {
    MembershipKind kind;
    KgId sole; /* the one graph */
    uint64_t graphs, quads, indexed_quads;
} MembershipMeta;

void membership_code_meta(Codec *codec, MembershipMeta *meta);

#define MEMBERSHIP_NAME_SIZE 24

/* What ends the name of the section's file. */
void membership_section_name(size_t section, char name[MEMBERSHIP_NAME_SIZE]);

typedef struct {
    MembershipMeta meta; /* complete for each kind: `sole` may be the unnamed graph */
    uint64_t rows;
    Section *sections; /* MEMBERSHIP_SECTIONS of them */
} Membership;

/* False if the metadata disagrees. */
bool membership_open(Membership *membership, const MembershipMeta *meta, uint64_t rows,
                     Section *sections);

static inline bool membership_is_listed(const Membership *membership)
{
    return membership->meta.kind == MEMBERSHIP_LISTED;
}

/* Starts to read one of the lists. */
void membership_list(const Membership *membership, size_t section, KgStatus *fault,
                     RisingReader *reader);

/* Looks up the layer's graphs, of any kind of membership. */
typedef struct {
    const Membership *membership;
    RisingReader graphs, members;
} GraphDirectory;

void graph_directory_start(GraphDirectory *directory, const Membership *membership,
                           KgStatus *fault);

/* The number of the first graph whose ID is at least `graph`. */
uint64_t graph_directory_rank(GraphDirectory *directory, KgId graph);

/* The ID of a graph; KG_ANY past the last. */
KgId graph_directory_id(GraphDirectory *directory, uint64_t number);

/* How many rows it has. */
uint64_t graph_directory_rows(GraphDirectory *directory, uint64_t number);

typedef struct {
    uint64_t begin, end;
} IndexRange;

/* Where a list of holders or of members has the row or graph `number`. There are `count` of those,
 * and `stride` of the others. */
IndexRange membership_range(RisingReader *list, uint64_t number, uint64_t count, uint64_t stride);

#endif
