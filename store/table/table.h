/* Binary tables: sorted rows of two IDs, `first` and `second`, in one of the paper's layouts.
 * The rows that share a first are a group. docs/format.md gives the bytes. */
#ifndef STORE_TABLE_TABLE_H
#define STORE_TABLE_TABLE_H

#include "store/table/packed.h"

#define CLUSTER_STRIDE 64 /* groups between two entries of a CLUSTER table's index */
/* The number of groups, the end of the seconds and the end of the firsts, in 6 bytes each. */
#define COLUMN_TRAILER 18

/* A table's layout and the bytes that each of its fields takes. */
typedef struct {
    KgLayout layout;
    unsigned first, second, count; /* from 1 to 8 */
} TableShape;

static inline uint16_t shape_encode(TableShape shape)
{
    return (uint16_t)(shape.layout | (shape.first - 1) << 3 | (shape.second - 1) << 6 |
                      (shape.count - 1) << 9);
}

static inline TableShape shape_decode(uint64_t code)
{
    return (TableShape){(KgLayout)(code & 7), (code >> 3 & 7) + 1, (code >> 6 & 7) + 1,
                        (code >> 9 & 7) + 1};
}

typedef struct {
    KgId first;
    uint64_t begin, end; /* its rows */
    uint64_t index;      /* among the groups; not kept for ROW */
} RowGroup;

typedef struct {
    SectionView view;
    TableShape shape;
    uint64_t rows;
    uint64_t groups;             /* not kept for ROW */
    PackedArray firsts, seconds; /* these three are for COLUMN */
    PackedArray surplus;         /* for group g, its end less g + 1 */
    RowGroup group;              /* the one last used, or an empty one before the first */
} BinaryTable;

/* Opens the table whose view, shape and rows are set. An AGGREGATED one has groups but no seconds.
 */
void table_open(BinaryTable *table);

/* Makes `table->group` the group that holds `row`. */
void table_enter_row(BinaryTable *table, uint64_t row);

/* Makes `table->group` the first group that is not below `first`. False if there is none. */
bool table_enter_first(BinaryTable *table, KgId first);

/* The first row of the current group, from `from` on, that is not below `second`; or its end. */
uint64_t table_find_second(const BinaryTable *table, uint64_t from, KgId second);

/* The second of a row of the current group. */
KgId table_second(const BinaryTable *table, uint64_t row);

uint64_t table_count_groups(BinaryTable *table);

/* Fills the edges' fields `fields[0..2]` with `key` and the `count` rows from `row` on. */
void table_read(BinaryTable *table, uint64_t row, size_t count, KgId key, const KgField fields[3],
                KgEdge *edges);

/* The same for plain ROW bytes. */
static inline void table_read_rows(const uint8_t *at, TableShape shape, size_t count, KgId key,
                                   const KgField fields[3], KgEdge *edges)
{
    uint64_t first_mask = bytes_mask(shape.first), second_mask = bytes_mask(shape.second);
    KgField key_field = fields[0], first_field = fields[1], second_field = fields[2];
    for (size_t i = 0; i < count; i++, at += shape.first + shape.second) {
        edges[i].at[key_field] = key;
        edges[i].at[first_field] = load_word(at) & first_mask;
        edges[i].at[second_field] = load_word(at + shape.first) & second_mask;
    }
}

/* The same for all of a CLUSTER table that has no index. False if the bytes are not one. */
static inline bool table_read_clusters(const uint8_t *at, const uint8_t *end, TableShape shape,
                                       size_t rows, KgId key, const KgField fields[3],
                                       KgEdge *edges)
{
    uint64_t first_mask = bytes_mask(shape.first), second_mask = bytes_mask(shape.second);
    uint64_t count_mask = bytes_mask(shape.count), left = 0;
    KgField key_field = fields[0], first_field = fields[1], second_field = fields[2];
    KgId first = 0;
    for (size_t i = 0; i < rows; i++, left--, at += shape.second) {
        if (left == 0) {
            if (end - at < (ptrdiff_t)shape.first + shape.count)
                return false;
            first = load_word(at) & first_mask;
            left = load_word(at + shape.first) & count_mask;
            at += shape.first + shape.count;
        }
        if (at >= end)
            return false;
        edges[i].at[key_field] = key;
        edges[i].at[first_field] = first;
        edges[i].at[second_field] = load_word(at) & second_mask;
    }
    return at == end && left == 0;
}

#endif
