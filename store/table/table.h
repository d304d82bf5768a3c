/* Binary tables: sorted rows of two IDs, `first` and `second`, in one of the paper's layouts.
 * The rows that share a first are a group. docs/format-streams.md gives the bytes. */
#ifndef STORE_TABLE_TABLE_H
#define STORE_TABLE_TABLE_H

#include "store/table/frames.h"
#include "store/table/packed.h"

#define CLUSTER_STRIDE 64 /* groups between two entries of a CLUSTER table's index */

/* A table's layout and the bytes that each of its fields takes. */
typedef struct {
    KgLayout layout;
    unsigned first, second, count; /* from 1 to 8 */
    bool narrow; /* format 2: a CLUSTER's seconds are a packed array, and all arrays are narrow */
} TableShape;

static inline uint16_t shape_encode(TableShape shape)
{
    return (uint16_t)(shape.layout | (shape.first - 1) << 3 | (shape.second - 1) << 6 |
                      (shape.count - 1) << 9 | (unsigned)shape.narrow << 12);
}

static inline TableShape shape_decode(uint64_t code)
{
    return (TableShape){(KgLayout)(code & 7), (code >> 3 & 7) + 1, (code >> 6 & 7) + 1,
                        (code >> 9 & 7) + 1, code >> 12 & 1};
}

/* The form of one of a table's arrays. */
static inline PackedForm shape_form(TableShape shape, uint64_t count, unsigned item_bytes)
{
    return shape.narrow ? packed_narrow(count, item_bytes) : PACKED_WIDE;
}

/* A COLUMN table ends with three numbers of this many bytes: its groups, the end of its seconds and
 * the end of its firsts. */
static inline unsigned shape_trailer_width(TableShape shape, uint64_t rows)
{
    return shape.narrow ? bytes_needed(rows * (shape.first + shape.second + 1) + 32) : 6;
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
    uint64_t groups; /* not kept for ROW */
    RowGroup group;  /* the one last used, or an empty one before the first */
    bool framed;
    union {
        struct {
            Frames frames;
            unsigned first_bit; /* in the view, which is verified */
        };
        struct {
            PackedArray seconds;         /* of COLUMN, and of a narrow CLUSTER */
            PackedArray firsts, surplus; /* of COLUMN; group g's surplus is its end less g + 1 */
        };
    };
} BinaryTable;

/* Opens the table whose view, shape, rows and any frames are set. An AGGREGATED one has groups but
 * no seconds. */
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

#endif
