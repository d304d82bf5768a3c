/* An open edge or group file, which can be read at any offset.
 *
 * Each read borrows a Reader: a cursor, and the lines that it printed last. A read that goes on
 * where a reader stopped costs only its printing. Any other first finds a line just before its
 * offset, by searching the store's byte totals, or else the seek points of a line index, which one
 * pass over the file's IDs makes. */
#include "fs/tree/content/edge_file.h"

#include "fs/tree/content/lines.h"
#include "fs/tree/content/result_cache.h"
#include "store/base/memory.h"

#include <pthread.h>
#include <stdlib.h>

#define MOST_IDLE_READERS 4
#define NEAR (2 * KIB)         /* printing this much costs no more than searching on */
#define BATCH_BYTES (16 * KIB) /* printed at a time */
#define FEW_EDGES 64           /* a line index of so few is not worth caching */

typedef struct {
    Lines lines;
    KgText text;
    uint64_t offset; /* of `text` in the file */
} Reader;

typedef struct {
    Content content;
    Entry entry;
    uint64_t lines;
    uint64_t skipped;   /* bytes of the lines before the range */
    Result *line_index; /* holds `points`, unless they are in `own_points` */
    SpillBuffer own_points;
    const SpillBuffer *points; /* NULL if the store can size the lines */
    pthread_mutex_t lock;
    Reader *idle[MOST_IDLE_READERS];
    size_t idle_count;
} EdgeFile;

static void reader_free(Reader *reader)
{
    if (!reader)
        return;
    lines_close(&reader->lines);
    kg_text_free(&reader->text);
    free(reader);
}

static bool reader_reaches(const Reader *reader, uint64_t offset)
{
    return offset >= reader->offset && offset - reader->offset <= reader->text.length + NEAR;
}

/* After a failure too, `*out` is the caller's to free. */
static KgStatus reader_borrow(EdgeFile *file, uint64_t offset, Reader **out)
{
    *out = NULL;
    pthread_mutex_lock(&file->lock);
    if (file->idle_count) {
        size_t best = 0;
        while (best + 1 < file->idle_count && !reader_reaches(file->idle[best], offset))
            best++;
        *out = file->idle[best];
        file->idle[best] = file->idle[--file->idle_count];
    }
    pthread_mutex_unlock(&file->lock);
    if (*out)
        return KG_OK;
    *out = calloc(1, sizeof **out);
    return *out ? lines_open(&(*out)->lines, &file->entry) : KG_NO_MEMORY;
}

static void reader_return(EdgeFile *file, Reader *reader)
{
    pthread_mutex_lock(&file->lock);
    bool kept = file->idle_count < MOST_IDLE_READERS;
    if (kept)
        file->idle[file->idle_count++] = reader;
    pthread_mutex_unlock(&file->lock);
    if (!kept)
        reader_free(reader);
}

/* Where `line` starts, in a file of indexed lines. */
static KgStatus offset_of(const EdgeFile *file, uint64_t line, uint64_t *offset)
{
    const Entry *entry = &file->entry;
    TRY(kg_edges_bytes(entry->snapshot, entry->form, entry->pattern, entry->order,
                       entry->first + line, offset));
    *offset -= file->skipped;
    return KG_OK;
}

/* Interpolates, since lines are mostly of a length; every third step bisects, since some are not.
 */
static KgStatus search_totals(const EdgeFile *file, uint64_t offset, SeekPoint *low)
{
    SeekPoint high = {.offset = file->content.size, .line = file->lines};
    *low = (SeekPoint){0};
    for (unsigned round = 1; offset - low->offset > NEAR && high.line - low->line > 1; round++) {
        uint64_t span = high.line - low->line;
        uint64_t step = round % 3 == 0 ? span / 2
                                       : (uint64_t)((__uint128_t)(offset - low->offset - NEAR / 2) *
                                                    span / (high.offset - low->offset));
        SeekPoint probe = {.line = low->line + GREATER(step, 1)};
        TRY(offset_of(file, probe.line, &probe.offset));
        *(probe.offset <= offset ? low : &high) = probe;
    }
    return KG_OK;
}

static uint64_t point_count(const EdgeFile *file)
{
    return spill_buffer_size(file->points) / sizeof(SeekPoint);
}

static KgStatus point_at(const EdgeFile *file, uint64_t index, SeekPoint *point)
{
    return spill_buffer_read(file->points, index * sizeof *point, point, sizeof *point, NULL);
}

static KgStatus search_points(const EdgeFile *file, uint64_t offset, SeekPoint *point)
{
    uint64_t low = 0;
    for (uint64_t high = point_count(file) - 1; high - low > 1;) {
        uint64_t middle = low + (high - low) / 2;
        TRY(point_at(file, middle, point));
        *(point->offset <= offset ? &low : &high) = middle;
    }
    return point_at(file, low, point);
}

static KgStatus reader_move(const EdgeFile *file, Reader *reader, uint64_t offset)
{
    SeekPoint point;
    TRY(file->points ? search_points(file, offset, &point) : search_totals(file, offset, &point));
    if (point.offset <= reader->offset && reader->offset <= offset)
        return KG_OK;
    reader->offset = point.offset;
    text_truncate(&reader->text, 0);
    return lines_move(&reader->lines, &point);
}

static KgStatus reader_read(const EdgeFile *file, Reader *reader, uint64_t offset, char *buffer,
                            size_t length)
{
    uint64_t batch = 1 + BATCH_BYTES / (1 + file->content.size / file->lines);
    if (!reader_reaches(reader, offset))
        TRY(reader_move(file, reader, offset));
    for (;;) {
        size_t ready = content_clip(reader->text.length, offset - reader->offset, length);
        if (ready)
            memcpy(buffer, reader->text.data + (offset - reader->offset), ready);
        if (ready == length)
            return KG_OK;
        buffer += ready;
        offset += ready;
        length -= ready;
        reader->offset += reader->text.length;
        text_truncate(&reader->text, 0);
        TRY(lines_print(&reader->lines, (size_t)LESSER(batch, LINES_BATCH), &reader->text));
        if (!reader->text.length)
            return KG_CORRUPT; /* the store's totals promised more */
    }
}

static KgStatus edge_file_read(Content *content, uint64_t offset, char *buffer, size_t *length)
{
    EdgeFile *file = (EdgeFile *)content;
    *length = content_clip(content->size, offset, *length);
    if (!*length)
        return KG_OK;
    Reader *reader;
    KgStatus status = reader_borrow(file, offset, &reader);
    if (status == KG_OK)
        status = reader_read(file, reader, offset, buffer, *length);
    if (status == KG_OK)
        reader_return(file, reader);
    else
        reader_free(reader);
    return status;
}

static void edge_file_close(Content *content)
{
    EdgeFile *file = (EdgeFile *)content;
    while (file->idle_count)
        reader_free(file->idle[--file->idle_count]);
    result_release(file->line_index);
    spill_buffer_free(&file->own_points);
    kg_snapshot_release(file->entry.snapshot);
    free(file);
}

static KgStatus count_indexed(const Entry *entry, uint64_t *lines)
{
    uint64_t edges;
    TRY(kg_count(entry->snapshot, entry->pattern, &edges));
    *lines = entry->first < edges ? LESSER(edges - entry->first, entry->most) : 0;
    return KG_OK;
}

static KgStatus size_by_totals(EdgeFile *file)
{
    uint64_t skipped = 0;
    TRY(count_indexed(&file->entry, &file->lines));
    if (!file->lines)
        return KG_OK;
    if (file->entry.first)
        TRY(offset_of(file, 0, &skipped));
    file->skipped = skipped;
    return offset_of(file, file->lines, &file->content.size);
}

static KgStatus size_by_line_index(EdgeFile *file, const KgWatch *watch, KgError *error)
{
    const Entry *entry = &file->entry;
    KgPattern loose = entry->pattern;
    uint64_t edges;
    for (unsigned field = 0; field < 3; field++)
        if (loose.at[field] >= KG_ID_LIMIT)
            loose.at[field] = KG_ANY;
    TRY(kg_count(entry->snapshot, loose, &edges));
    if (edges <= FEW_EDGES && !entry->quads) { /* one edge may be in any number of graphs */
        KgSink sink = spill_buffer_sink(&file->own_points);
        TRY(lines_build_index(entry, &sink, NULL, error));
        file->points = &file->own_points;
    } else {
        TRY(result_cache_get(entry, lines_build_index, watch, &file->line_index, error));
        file->points = result_bytes(file->line_index);
    }
    SeekPoint end;
    TRY(point_at(file, point_count(file) - 1, &end));
    file->lines = end.line;
    file->content.size = end.offset;
    return KG_OK;
}

KgStatus edge_file_open(const Entry *entry, const KgWatch *watch, Content **out, KgError *error)
{
    EdgeFile *file = malloc(sizeof *file);
    if (!file)
        return KG_NO_MEMORY;
    *file = (EdgeFile){.content = {0, edge_file_read, edge_file_close},
                       .entry = *entry,
                       .own_points = {.limit = SIZE_MAX},
                       .lock = PTHREAD_MUTEX_INITIALIZER};
    kg_snapshot_retain(entry->snapshot);
    KgStatus status =
        lines_are_indexed(entry) ? size_by_totals(file) : size_by_line_index(file, watch, error);
    if (status == KG_OK)
        *out = &file->content;
    else
        edge_file_close(&file->content);
    return status;
}

KgStatus edge_file_count(const Entry *entry, const KgWatch *watch, uint64_t *lines, KgError *error)
{
    if (lines_are_indexed(entry))
        return count_indexed(entry, lines);
    Entry edges = *entry;
    edges.fields = 0;
    if (lines_are_indexed(&edges)) {
        TRY(watch_poll(watch));
        return kg_groups_count(entry->snapshot, entry->pattern, entry->order, entry->fields, lines);
    }
    Content *content;
    TRY(edge_file_open(entry, watch, &content, error));
    *lines = ((EdgeFile *)content)->lines;
    edge_file_close(content);
    return KG_OK;
}
