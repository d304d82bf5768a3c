/* Checking a layer's streams. */
#include "store/check/checker.h"

#include "store/base/hash.h"
#include "store/graph/merge_iterator.h"

/* Must not move. */
typedef struct {
    const Checker *checker;
    Stream *stream;
    KgStatus fault;
    StreamReader scan, by_key, by_position;
    StreamFigures counted;
    Key last;
    uint64_t table_end, group_end; /* as the records have them */
    Widths widths;
    uint64_t digest;
} Walk;

/* Makes the reader ask the node manager at its next lookup. */
static StreamReader *afresh(StreamReader *reader)
{
    reader->placed = reader->opened = false;
    return reader;
}

static bool check_table(Walk *walk, Key key, uint64_t position)
{
    Key found;
    bool new_page = position == 0 || key.at[0] / PAGE_KEYS != walk->last.at[0] / PAGE_KEYS;
    Range range = stream_range(new_page ? afresh(&walk->by_key) : &walk->by_key, key, 1);
    if (position != walk->table_end || range.begin != position || range.end <= position)
        return false;
    walk->table_end = range.end;
    walk->counted.tables[stream_table_layout(&walk->by_key)]++;
    walk->counted.nodes.pages += new_page;
    return !new_page ||
           (stream_group(afresh(&walk->by_position), position, 1, &found) == range.end &&
            found.at[0] == key.at[0]);
}

static bool check_row(Walk *walk, const KgEdge *edge, uint64_t position)
{
    const KgId *limits = walk->checker->layer->dictionary.limit;
    Key key = key_of(edge, order_fields[walk->stream->order]);
    bool new_table = position == 0 || key.at[0] != walk->last.at[0];
    if ((position > 0 && key_compare(walk->last, key) >= 0) || edge->source >= limits[KG_NODES] ||
        edge->relation >= limits[KG_RELATIONS] || edge->destination >= limits[KG_NODES] ||
        (new_table && !check_table(walk, key, position)))
        return false;
    if (new_table || key.at[1] != walk->last.at[1]) {
        Range range = stream_range(&walk->by_key, key, 2);
        if (position != walk->group_end || range.begin != position)
            return false;
        walk->group_end = range.end;
        walk->counted.groups++;
    }
    walk->last = key;
    walk->digest +=
        hash_number(hash_number(hash_number(edge->source) + edge->relation) + edge->destination);
    return true;
}

static bool check_checkpoint(Walk *walk, uint64_t number)
{
    View sizes = view_of(&walk->stream->sections[STREAM_SIZES], &walk->fault);
    for (unsigned form = 0; form < FORMS; form++)
        if (view_number(&sizes, number * CHECKPOINT_BYTES + 8 * form, 8) != walk->widths.of[form])
            return false;
    return true;
}

static KgStatus walk_rows(Walk *walk, size_t *section)
{
    const StreamFigures *figures = &walk->stream->figures;
    for (uint64_t position = 0; position < figures->rows; position += CHECKPOINT_ROWS) {
        KgEdge edges[CHECKPOINT_ROWS];
        size_t count = LESSER(CHECKPOINT_ROWS, figures->rows - position);
        stream_read(&walk->scan, position, count, edges);
        for (size_t i = 0; i < count && walk->fault == KG_OK; i++)
            if (!check_row(walk, &edges[i], position + i) && walk->fault == KG_OK)
                return KG_CORRUPT;
        TRY(walk->fault);
        TRY(merged_dictionary_measure(&walk->checker->snapshot->dictionary, edges, count,
                                      &walk->widths));
        if (count == CHECKPOINT_ROWS && !check_checkpoint(walk, position / CHECKPOINT_ROWS)) {
            *section += STREAM_SIZES;
            return KG_CORRUPT;
        }
        TRY(watch_poll(walk->checker->watch));
    }
    return walk->table_end == figures->rows && walk->group_end == figures->rows &&
                   walk->counted.groups == figures->groups &&
                   walk->counted.nodes.pages == figures->nodes.pages &&
                   memcmp(walk->counted.tables, figures->tables, sizeof figures->tables) == 0
               ? KG_OK
               : KG_CORRUPT;
}

KgStatus check_stream(const Checker *checker, KgOrder order, uint64_t *digest, KgError *error)
{
    Walk walk = {.checker = checker, .stream = &checker->layer->streams[order]};
    StreamReader *readers[] = {&walk.scan, &walk.by_key, &walk.by_position};
    size_t section = layer_stream_sections(order);
    for (size_t i = 0; i < COUNT_OF(readers); i++)
        stream_reader_use(readers[i], walk.stream, &walk.fault);
    KgStatus status = walk_rows(&walk, &section);
    for (size_t i = 0; i < COUNT_OF(readers); i++)
        stream_reader_free(readers[i]);
    *digest = walk.digest;
    if (status == KG_CORRUPT)
        return checker_fault(checker, section, "has rows that disagree with their records", error);
    return status;
}

static KgStatus walk_delta(const Checker *checker, MergeIterator *delta, MergeIterator *before)
{
    KgEdge edges[CHECKPOINT_ROWS];
    merge_iterator_reset(delta, (Plan){.order = KG_SRD});
    for (size_t count; (count = merge_iterator_read(delta, edges, CHECKPOINT_ROWS)) > 0;) {
        TRY(delta->fault);
        for (size_t i = 0; i < count; i++) {
            merge_iterator_reset(before, plan_make(&edges[i], KG_SRD));
            TRY(before->fault);
            if (merge_iterator_total(before) != checker->layer->record.removes)
                return KG_CORRUPT;
        }
        TRY(watch_poll(checker->watch));
    }
    return delta->fault;
}

KgStatus check_delta(const Checker *checker, KgError *error)
{
    MergeIterator delta, before;
    TRY(merge_iterator_open(&delta, &checker->layer, 1, layer_sign(checker->layer)));
    KgStatus status = merge_iterator_open(&before, checker->snapshot->layers, checker->index, 1);
    if (status == KG_OK) {
        status = walk_delta(checker, &delta, &before);
        merge_iterator_close(&before);
    }
    merge_iterator_close(&delta);
    if (status == KG_CORRUPT)
        return checker_fault(checker, layer_stream_sections(KG_SRD),
                             "has edges that disagree with the layers before it", error);
    return status;
}
