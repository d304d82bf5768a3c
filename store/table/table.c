/* Reading binary tables. */
#include "store/table/table.h"

#include "store/base/memory.h"
#include "store/table/interleave.h"

#define FEW_ROWS 24
#define COLUMN_BATCH 512

/* Numbers of one width at even distances: a field of ROW, or the seconds of a cluster. */
typedef struct {
    uint64_t origin; /* where the one of row 0 would be */
    unsigned stride, width;
    bool second; /* all that matters in a framed table */
} StridedField;

static inline uint64_t strided_get(const BinaryTable *table, StridedField field, uint64_t row)
{
    if (table->framed) {
        const Frames *frames = &table->frames;
        uint64_t bit = table->first_bit + row * frames->row_bits;
        return frames_field(frames, frames_number(frames, table->view.data, bit),
                            field.second != frames->first_low);
    }
    return view_number(&table->view, field.origin + row * field.stride, field.width);
}

/* The first row from `low` up to `high` that is not below `target`. Gallops from `low`. */
static uint64_t strided_search(const BinaryTable *table, StridedField field, uint64_t low,
                               uint64_t high, uint64_t target)
{
    for (uint64_t step = 1; step <= high - low; step *= 4) {
        if (strided_get(table, field, low + step - 1) >= target) {
            high = low + step - 1;
            break;
        }
        low += step;
    }
    while (low < high) {
        uint64_t middle = low + (high - low) / 2;
        if (strided_get(table, field, middle) < target)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static inline StridedField row_firsts(const BinaryTable *table)
{
    return (StridedField){0, table->shape.first + table->shape.second, table->shape.first, false};
}

static inline unsigned cluster_head(const BinaryTable *table)
{
    return table->shape.first + table->shape.count;
}

/* Where cluster `index`, which begins with `row`, lies. The marks follow the last. */
static inline uint64_t cluster_offset(const BinaryTable *table, uint64_t index, uint64_t row)
{
    return index * cluster_head(table) + (table->shape.narrow ? 0 : row * table->shape.second);
}

static inline bool has_packed_seconds(const BinaryTable *table)
{
    return table->shape.layout == KG_COLUMN ||
           (table->shape.layout == KG_CLUSTER && table->shape.narrow);
}

static inline StridedField group_seconds(const BinaryTable *table)
{
    TableShape shape = table->shape;
    if (shape.layout == KG_ROW)
        return (StridedField){shape.first, shape.first + shape.second, shape.second, true};
    return (StridedField){(table->group.index + 1) * cluster_head(table), shape.second,
                          shape.second, true};
}

/* The state before the first group: its successor has index 0 and begins at row 0. */
static const RowGroup no_group = {.index = UINT64_MAX};

static void open_clusters(BinaryTable *table)
{
    uint64_t heads = table->view.length - table->rows * table->shape.second;
    uint64_t stride = CLUSTER_STRIDE * cluster_head(table) + 8;
    uint64_t marks = heads < stride ? 0 : heads / stride;
    table->groups =
        marks * CLUSTER_STRIDE + (unsigned)(heads - marks * stride) / cluster_head(table);
}

static void open_narrow_clusters(BinaryTable *table)
{
    unsigned width = bytes_needed(table->rows);
    uint64_t end = table->view.length - width;
    table->groups = view_number(&table->view, end, width);
    uint64_t marks = (table->groups - 1) / CLUSTER_STRIDE;
    table->seconds =
        packed_between(cluster_offset(table, table->groups, table->rows) + 8 * marks, end,
                       table->rows, packed_narrow(table->rows, table->shape.second));
}

static void open_columns(BinaryTable *table)
{
    TableShape shape = table->shape;
    uint64_t rows = table->rows;
    unsigned width = shape_trailer_width(shape, rows);
    uint64_t end = table->view.length - 3 * width;
    uint64_t groups = table->groups = view_number(&table->view, end, width);
    uint64_t seconds_end = view_number(&table->view, end + width, width);
    uint64_t firsts_end = view_number(&table->view, end + 2 * width, width);
    table->seconds = packed_between(0, seconds_end, rows, shape_form(shape, rows, shape.second));
    table->firsts =
        packed_between(seconds_end, firsts_end, groups, shape_form(shape, groups, shape.first));
    table->surplus =
        packed_between(firsts_end, end, groups, shape_form(shape, groups, bytes_needed(rows)));
}

void table_open(BinaryTable *table)
{
    table->group = no_group;
    table->groups = 1;
    if (table->shape.layout == KG_CLUSTER && table->shape.narrow)
        open_narrow_clusters(table);
    else if (table->shape.layout == KG_CLUSTER)
        open_clusters(table);
    else if (table->shape.layout != KG_ROW)
        open_columns(table);
    if (table->groups == 0 || table->groups > table->rows) {
        view_fail(&table->view);
        table->groups = 1;
    }
}

/* Sets the current group. Nonsense becomes a group of all the rows left, so that loops end. */
static inline void set_group(BinaryTable *table, KgId first, uint64_t begin, uint64_t end,
                             uint64_t index)
{
    if (begin >= end || end > table->rows || *table->view.fault != KG_OK) {
        view_fail(&table->view);
        table->group = (RowGroup){KG_ID_LIMIT - 1, 0, table->rows, 0};
    } else {
        table->group = (RowGroup){first, begin, end, index};
    }
}

static void enter_row_group(BinaryTable *table, uint64_t begin)
{
    KgId first = strided_get(table, row_firsts(table), begin);
    uint64_t end = strided_search(table, row_firsts(table), begin + 1, table->rows, first + 1);
    set_group(table, first, begin, end, 0);
}

static inline void enter_cluster(BinaryTable *table, uint64_t index, uint64_t begin)
{
    TableShape shape = table->shape;
    const uint8_t *head =
        view_at(&table->view, cluster_offset(table, index, begin), cluster_head(table));
    uint64_t count = head ? load_bytes(head + shape.first, shape.count) : 0;
    set_group(table, head ? load_bytes(head, shape.first) : 0, begin, begin + count, index);
}

/* Enters the last indexed cluster whose row, or else whose first, is at most `target`. */
static void enter_marked_cluster(BinaryTable *table, bool by_row, uint64_t target)
{
    uint64_t marks = cluster_offset(table, table->groups, table->rows);
    uint64_t low = 0, high = (table->groups - 1) / CLUSTER_STRIDE, low_row = 0;
    while (low < high) {
        uint64_t middle = high - (high - low) / 2;
        uint64_t row = view_number(&table->view, marks + 8 * (middle - 1), 8);
        if (!by_row)
            enter_cluster(table, middle * CLUSTER_STRIDE, row);
        if ((by_row ? row : table->group.first) <= target) {
            low = middle;
            low_row = row;
        } else {
            high = middle - 1;
        }
    }
    enter_cluster(table, low * CLUSTER_STRIDE, low_row);
}

static void enter_column_group(BinaryTable *table, uint64_t index)
{
    const SectionView *view = &table->view;
    uint64_t before, surplus = packed_get_with_previous(view, &table->surplus, index, &before);
    set_group(table, packed_get(view, &table->firsts, index), before + index, surplus + index + 1,
              index);
}

void table_enter_row(BinaryTable *table, uint64_t row)
{
    const RowGroup *group = &table->group;
    if (row >= group->begin && row < group->end)
        return;
    if (table->shape.layout == KG_ROW) {
        uint64_t begin = row;
        if (row != group->end)
            begin = strided_search(table, row_firsts(table), 0, row,
                                   strided_get(table, row_firsts(table), row));
        enter_row_group(table, begin);
    } else if (table->shape.layout == KG_CLUSTER) {
        if (row < group->begin || (row > group->end && table->groups > CLUSTER_STRIDE))
            enter_marked_cluster(table, true, row);
        while (row >= group->end)
            enter_cluster(table, group->index + 1, group->end);
    } else if (row == group->end) {
        enter_column_group(table, group->index + 1);
    } else {
        enter_column_group(
            table, packed_search(&table->view, &table->surplus, 0, table->groups, 1, row, false));
    }
    if (row < group->begin || row >= group->end)
        set_group(table, 0, 0, 0, 0);
}

/* Counts the rows whose first is below `first`, and those whose first is not above it. */
static inline RowGroup count_rows(const BinaryTable *table, KgId first)
{
    StridedField firsts = row_firsts(table);
    const uint8_t *rows = view_at(&table->view, 0, table->rows * firsts.stride);
    uint64_t mask = bytes_mask(firsts.width), begin = 0, end = 0;
    for (uint64_t row = 0; rows && row < table->rows; row++) {
        KgId id = load_word(rows + row * firsts.stride) & mask;
        begin += id < first;
        end += id <= first;
    }
    return (RowGroup){first, begin, end, 0};
}

/* A framed row costs more to decode, so this stops at the first that is above. */
static inline RowGroup count_framed_rows(const BinaryTable *table, KgId first)
{
    const Frames *frames = &table->frames;
    unsigned shift = frames->first_low ? 0 : frames->low_bits;
    uint64_t mask = frames_field(frames, UINT64_MAX, frames->first_low);
    uint64_t begin = 0, end = 0;
    for (uint64_t bit = table->first_bit; end < table->rows; end++, bit += frames->row_bits) {
        KgId id = frames_number(frames, table->view.data, bit) >> shift & mask;
        if (id > first)
            break;
        begin += id < first;
    }
    return (RowGroup){first, begin, end, 0};
}

/* In a ROW table of a few rows, counting beats searching: it has no branch to mispredict. */
static bool enter_counted_group(BinaryTable *table, KgId first)
{
    RowGroup counted = table->framed ? count_framed_rows(table, first) : count_rows(table, first);
    uint64_t begin = counted.begin, end = counted.end;
    if (begin < end)
        set_group(table, first, begin, end, 0);
    else if (begin < table->rows)
        enter_row_group(table, begin);
    return begin < table->rows;
}

bool table_enter_first(BinaryTable *table, KgId first)
{
    const RowGroup *group = &table->group;
    if (group->end > 0 && group->first == first)
        return true;
    if (table->shape.layout == KG_ROW && table->rows <= FEW_ROWS)
        return enter_counted_group(table, first);
    bool ahead = group->end > 0 && group->first < first;
    if (table->shape.layout == KG_ROW) {
        uint64_t begin =
            strided_search(table, row_firsts(table), ahead ? group->end : 0, table->rows, first);
        if (begin == table->rows)
            return false;
        enter_row_group(table, begin);
    } else if (table->shape.layout == KG_CLUSTER) {
        if (!ahead || table->groups > CLUSTER_STRIDE)
            enter_marked_cluster(table, false, first);
        while (group->first < first && group->end < table->rows)
            enter_cluster(table, group->index + 1, group->end);
    } else {
        uint64_t index = packed_search(&table->view, &table->firsts, ahead ? group->index + 1 : 0,
                                       table->groups, 0, first, ahead);
        if (index == table->groups)
            return false;
        enter_column_group(table, index);
    }
    return group->first >= first;
}

uint64_t table_find_second(const BinaryTable *table, uint64_t from, KgId second)
{
    if (has_packed_seconds(table))
        return packed_search(&table->view, &table->seconds, from, table->group.end, 0, second,
                             from > table->group.begin);
    return strided_search(table, group_seconds(table), from, table->group.end, second);
}

KgId table_second(const BinaryTable *table, uint64_t row)
{
    if (has_packed_seconds(table))
        return packed_get(&table->view, &table->seconds, row);
    return strided_get(table, group_seconds(table), row);
}

uint64_t table_count_groups(BinaryTable *table)
{
    if (table->shape.layout != KG_ROW)
        return table->groups;
    uint64_t groups = 0;
    for (uint64_t row = 0; row < table->rows; row = table->group.end, groups++)
        table_enter_row(table, row);
    return groups;
}

static void read_clusters(BinaryTable *table, uint64_t row, size_t count, KgId key,
                          const KgField fields[3], KgEdge *edges)
{
    KgField key_field = fields[0], first_field = fields[1], second_field = fields[2];
    unsigned width = table->shape.second;
    uint64_t mask = bytes_mask(width);
    while (count > 0) {
        table_enter_row(table, row);
        size_t part = LESSER(count, table->group.end - row);
        KgId first = table->group.first;
        const uint8_t *at =
            view_at(&table->view, group_seconds(table).origin + row * width, part * width);
        for (size_t i = 0; at && i < part; i++, at += width) {
            edges[i].at[key_field] = key;
            edges[i].at[first_field] = first;
            edges[i].at[second_field] = load_word(at) & mask;
        }
        edges += part;
        row += part;
        count -= part;
    }
}

static void read_narrow_clusters(BinaryTable *table, uint64_t row, size_t count, KgId key,
                                 const KgField fields[3], KgEdge *edges)
{
    for (size_t part; count > 0; count -= part, row += part, edges += part) {
        KgId seconds[COLUMN_BATCH];
        part = LESSER(count, COLUMN_BATCH);
        packed_read(&table->view, &table->seconds, row, part, seconds);
        for (size_t done = 0, end; done < part; done = end) {
            table_enter_row(table, row + done);
            end = LESSER(part, table->group.end - row);
            interleave((TableColumns){key, &table->group.first, seconds + done, true}, end - done,
                       fields, table->view.section->vectors, edges + done);
        }
    }
}

/* Gives the firsts of the rows after the current group, decoding a block of groups at once. Returns
 * how many rows, which is 0 only after a failure. */
static size_t read_next_groups(BinaryTable *table, size_t count, KgId *out)
{
    uint64_t firsts[PACKED_BLOCK], surplus[PACKED_BLOCK];
    uint64_t index = table->group.index + 1, row = table->group.end;
    if (index >= table->groups)
        return 0;
    size_t groups =
        LESSER(LESSER(count, table->groups - index), PACKED_BLOCK - index % PACKED_BLOCK);
    uint64_t last_end =
        packed_get(&table->view, &table->surplus, index + groups - 1) + index + groups;
    if (last_end <= row)
        return 0;
    if (last_end - row == groups) { /* one row each */
        packed_read(&table->view, &table->firsts, index, groups, out);
        set_group(table, out[groups - 1], last_end - 1, last_end, index + groups - 1);
        return groups;
    }
    packed_read(&table->view, &table->firsts, index, groups, firsts);
    packed_read(&table->view, &table->surplus, index, groups, surplus);

    /* Marking where each group ends lets the rows be filled without a branch to mispredict. */
    uint8_t ends_here[COLUMN_BATCH];
    count = LESSER(count, last_end - row);
    memset(ends_here, 0, count);
    for (size_t i = 0; i + 1 < groups && surplus[i] + index + i - row < count - 1; i++)
        ends_here[surplus[i] + index + i - row] = 1;
    size_t group = 0;
    for (size_t i = 0; i < count; group += ends_here[i++])
        out[i] = firsts[group];
    set_group(table, firsts[group], group ? surplus[group - 1] + index + group : row,
              surplus[group] + index + group + 1, index + group);
    return count;
}

/* False after a failure. */
static bool read_firsts(BinaryTable *table, uint64_t row, size_t count, KgId *firsts)
{
    table_enter_row(table, row);
    size_t done = LESSER(count, table->group.end - row);
    for (size_t i = 0; i < done; i++)
        firsts[i] = table->group.first;
    for (size_t part; done < count; done += part)
        if ((part = read_next_groups(table, count - done, firsts + done)) == 0) {
            view_fail(&table->view);
            return false;
        }
    return true;
}

static void read_columns(BinaryTable *table, uint64_t row, size_t count, KgId key,
                         const KgField fields[3], KgEdge *edges)
{
    for (size_t done = 0, part; done < count; done += part) {
        KgId firsts[COLUMN_BATCH], seconds[COLUMN_BATCH];
        part = LESSER(count - done, COLUMN_BATCH);
        if (!read_firsts(table, row + done, part, firsts))
            return;
        packed_read(&table->view, &table->seconds, row + done, part, seconds);
        interleave((TableColumns){key, firsts, seconds, false}, part, fields,
                   table->view.section->vectors, edges + done);
    }
}

void table_read(BinaryTable *table, uint64_t row, size_t count, KgId key, const KgField fields[3],
                KgEdge *edges)
{
    if (table->framed) {
        frames_read(&table->frames, table->view.data,
                    table->first_bit + row * table->frames.row_bits, count, key, fields, edges);
    } else if (table->shape.layout == KG_ROW) {
        unsigned stride = table->shape.first + table->shape.second;
        const uint8_t *at = view_at(&table->view, row * stride, count * stride);
        if (at)
            table_read_rows(at, table->shape, count, key, fields, edges);
    } else if (table->shape.layout == KG_CLUSTER && table->shape.narrow) {
        read_narrow_clusters(table, row, count, key, fields, edges);
    } else if (table->shape.layout == KG_CLUSTER) {
        read_clusters(table, row, count, key, fields, edges);
    } else {
        read_columns(table, row, count, key, fields, edges);
    }
}
