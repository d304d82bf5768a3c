/* Checking a layer's streams. */
#include "store/check/checker.h"

#include "store/base/hash.h"

/* Must not move. */
typedef struct {
    const Checker *checker;
    Stream *stream;
    KgStatus fault;
    StreamReader scan, by_key, by_position;
    StreamMeta counted;
    EdgeKey last;
    uint64_t table_end, group_end; /* as the records have them */
    Widths widths;
    uint64_t digest;
} StreamCheck;

/* Makes the reader ask the node manager at its next lookup. */
static StreamReader *forget_place(StreamReader *reader)
{
    reader->placed = reader->opened = false;
    return reader;
}

static bool check_table(StreamCheck *check, EdgeKey key, uint64_t position)
{
    EdgeKey found;
    bool new_page = position == 0 || key.at[0] / PAGE_KEYS != check->last.at[0] / PAGE_KEYS;
    RowRange range = stream_range(new_page ? forget_place(&check->by_key) : &check->by_key, key, 1);
    if (position != check->table_end || range.begin != position || range.end <= position ||
        (check->stream->format == 1 && stream_table_needs_format_2(&check->by_key)))
        return false;
    check->table_end = range.end;
    check->counted.tables[stream_table_layout(&check->by_key)]++;
    check->counted.nodes.pages += new_page;
    return !new_page ||
           (stream_group(forget_place(&check->by_position), position, 1, &found) == range.end &&
            found.at[0] == key.at[0]);
}

static bool check_row(StreamCheck *check, const KgEdge *edge, uint64_t position)
{
    const KgId *limits = check->checker->layer->dictionary.limit;
    EdgeKey key = key_of(edge, order_fields[check->stream->order]);
    bool new_table = position == 0 || key.at[0] != check->last.at[0];
    if ((position > 0 && key_compare(check->last, key) >= 0) || edge->source >= limits[KG_NODES] ||
        edge->relation >= limits[KG_RELATIONS] || edge->destination >= limits[KG_NODES] ||
        (new_table && !check_table(check, key, position)))
        return false;
    if (new_table || key.at[1] != check->last.at[1]) {
        RowRange range = stream_range(&check->by_key, key, 2);
        if (position != check->group_end || range.begin != position)
            return false;
        check->group_end = range.end;
        check->counted.groups++;
    }
    check->last = key;
    check->digest +=
        hash_number(hash_number(hash_number(edge->source) + edge->relation) + edge->destination);
    return true;
}

static bool check_checkpoint(StreamCheck *check, uint64_t number)
{
    SectionView sizes = view_of(&check->stream->sections[STREAM_SIZES], &check->fault);
    for (unsigned form = 0; form < FORMS; form++)
        if (view_number(&sizes, number * CHECKPOINT_BYTES + 8 * form, 8) != check->widths.of[form])
            return false;
    return true;
}

static KgStatus check_rows(StreamCheck *check, size_t *section)
{
    const StreamMeta *meta = &check->stream->meta;
    for (uint64_t position = 0; position < meta->rows; position += CHECKPOINT_ROWS) {
        KgEdge edges[CHECKPOINT_ROWS];
        size_t count = LESSER(CHECKPOINT_ROWS, meta->rows - position);
        stream_read(&check->scan, position, count, edges);
        for (size_t i = 0; i < count && check->fault == KG_OK; i++)
            if (!check_row(check, &edges[i], position + i) && check->fault == KG_OK)
                return KG_CORRUPT;
        TRY(check->fault);
        TRY(merged_dictionary_measure(&check->checker->snapshot->dictionary, edges, count,
                                      &check->widths));
        if (count == CHECKPOINT_ROWS && !check_checkpoint(check, position / CHECKPOINT_ROWS)) {
            *section += STREAM_SIZES;
            return KG_CORRUPT;
        }
        TRY(watch_poll(check->checker->watch));
    }
    return check->table_end == meta->rows && check->group_end == meta->rows &&
                   check->counted.groups == meta->groups &&
                   check->counted.nodes.pages == meta->nodes.pages &&
                   memcmp(check->counted.tables, meta->tables, sizeof meta->tables) == 0
               ? KG_OK
               : KG_CORRUPT;
}

KgStatus check_stream(const Checker *checker, KgOrder order, uint64_t *digest, KgError *error)
{
    StreamCheck check = {.checker = checker, .stream = &checker->layer->streams[order]};
    StreamReader *readers[] = {&check.scan, &check.by_key, &check.by_position};
    size_t section = layer_stream_sections(order);
    for (size_t i = 0; i < COUNT_OF(readers); i++)
        stream_reader_use(readers[i], check.stream, &check.fault);
    KgStatus status = check_rows(&check, &section);
    for (size_t i = 0; i < COUNT_OF(readers); i++)
        stream_reader_free(readers[i]);
    *digest = check.digest;
    if (status == KG_CORRUPT)
        return checker_fault(checker, section, "has rows that disagree with their records", error);
    return status;
}
