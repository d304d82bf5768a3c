/* A scroll is an open edge or group file, which can be read at any offset.
 *
 * Each read borrows a lane: a cursor, and the lines that it printed last. A read that goes on where
 * a lane stopped costs only its printing. Any other first finds a line just before its offset, by
 * searching the store's byte totals or else the marks of a survey. */
#include "fs/tree/content/scroll.h"

#include "fs/tree/content/lines.h"
#include "fs/tree/content/memo.h"
#include "store/base/memory.h"

#include <pthread.h>
#include <stdlib.h>

#define MOST_IDLE_LANES 4
#define NEAR (2 * KIB)         /* printing this much is no dearer than searching on */
#define BATCH_BYTES (16 * KIB) /* printed at a time */
#define FEW_EDGES 64           /* a survey of so few is not worth remembering */

typedef struct {
    Lines lines;
    KgText text;
    uint64_t offset; /* of `text` in the file */
} Lane;

typedef struct {
    Content content;
    Place place;
    uint64_t lines;
    uint64_t skipped; /* bytes of the lines before the range */
    Result *survey;   /* holds `marks`, unless they are in `own_marks` */
    Spool own_marks;
    const Spool *marks; /* NULL if the lines are indexed */
    pthread_mutex_t lock;
    Lane *idle[MOST_IDLE_LANES];
    size_t idle_count;
} Scroll;

static void lane_free(Lane *lane)
{
    if (!lane)
        return;
    lines_close(&lane->lines);
    kg_text_free(&lane->text);
    free(lane);
}

static bool lane_reaches(const Lane *lane, uint64_t offset)
{
    return offset >= lane->offset && offset - lane->offset <= lane->text.length + NEAR;
}

/* After a failure too, `*out` is the caller's to free. */
static KgStatus lane_borrow(Scroll *scroll, uint64_t offset, Lane **out)
{
    *out = NULL;
    pthread_mutex_lock(&scroll->lock);
    if (scroll->idle_count) {
        size_t best = 0;
        while (best + 1 < scroll->idle_count && !lane_reaches(scroll->idle[best], offset))
            best++;
        *out = scroll->idle[best];
        scroll->idle[best] = scroll->idle[--scroll->idle_count];
    }
    pthread_mutex_unlock(&scroll->lock);
    if (*out)
        return KG_OK;
    *out = calloc(1, sizeof **out);
    return *out ? lines_open(&(*out)->lines, &scroll->place) : KG_NO_MEMORY;
}

static void lane_return(Scroll *scroll, Lane *lane)
{
    pthread_mutex_lock(&scroll->lock);
    bool kept = scroll->idle_count < MOST_IDLE_LANES;
    if (kept)
        scroll->idle[scroll->idle_count++] = lane;
    pthread_mutex_unlock(&scroll->lock);
    if (!kept)
        lane_free(lane);
}

/* Where `line` starts, in a file of indexed lines. */
static KgStatus offset_of(const Scroll *scroll, uint64_t line, uint64_t *offset)
{
    const Place *place = &scroll->place;
    TRY(kg_edges_bytes(place->snapshot, place->form, place->pattern, place->order,
                       place->first + line, offset));
    *offset -= scroll->skipped;
    return KG_OK;
}

/* Interpolates, since lines are mostly of a length; every third step bisects, since some are not.
 */
static KgStatus search_totals(const Scroll *scroll, uint64_t offset, Mark *low)
{
    Mark high = {.offset = scroll->content.size, .line = scroll->lines};
    *low = (Mark){0};
    for (unsigned round = 1; offset - low->offset > NEAR && high.line - low->line > 1; round++) {
        uint64_t span = high.line - low->line;
        uint64_t step = round % 3 == 0 ? span / 2
                                       : (uint64_t)((__uint128_t)(offset - low->offset - NEAR / 2) *
                                                    span / (high.offset - low->offset));
        Mark probe = {.line = low->line + GREATER(step, 1)};
        TRY(offset_of(scroll, probe.line, &probe.offset));
        *(probe.offset <= offset ? low : &high) = probe;
    }
    return KG_OK;
}

static uint64_t mark_count(const Scroll *scroll)
{
    return spool_size(scroll->marks) / sizeof(Mark);
}

static KgStatus mark_at(const Scroll *scroll, uint64_t index, Mark *mark)
{
    return spool_read(scroll->marks, index * sizeof *mark, mark, sizeof *mark, NULL);
}

static KgStatus search_marks(const Scroll *scroll, uint64_t offset, Mark *mark)
{
    uint64_t low = 0;
    for (uint64_t high = mark_count(scroll) - 1; high - low > 1;) {
        uint64_t middle = low + (high - low) / 2;
        TRY(mark_at(scroll, middle, mark));
        *(mark->offset <= offset ? &low : &high) = middle;
    }
    return mark_at(scroll, low, mark);
}

static KgStatus lane_move(const Scroll *scroll, Lane *lane, uint64_t offset)
{
    Mark mark;
    TRY(scroll->marks ? search_marks(scroll, offset, &mark) : search_totals(scroll, offset, &mark));
    if (mark.offset <= lane->offset && lane->offset <= offset)
        return KG_OK;
    lane->offset = mark.offset;
    text_truncate(&lane->text, 0);
    return lines_move(&lane->lines, &mark);
}

static KgStatus lane_read(const Scroll *scroll, Lane *lane, uint64_t offset, char *buffer,
                          size_t length)
{
    uint64_t batch = 1 + BATCH_BYTES / (1 + scroll->content.size / scroll->lines);
    if (!lane_reaches(lane, offset))
        TRY(lane_move(scroll, lane, offset));
    for (;;) {
        size_t ready = content_clip(lane->text.length, offset - lane->offset, length);
        if (ready)
            memcpy(buffer, lane->text.data + (offset - lane->offset), ready);
        if (ready == length)
            return KG_OK;
        buffer += ready;
        offset += ready;
        length -= ready;
        lane->offset += lane->text.length;
        text_truncate(&lane->text, 0);
        TRY(lines_print(&lane->lines, (size_t)LESSER(batch, LINES_BATCH), &lane->text));
        if (!lane->text.length)
            return KG_CORRUPT; /* the store's totals promised more */
    }
}

static KgStatus scroll_read(Content *content, uint64_t offset, char *buffer, size_t *length)
{
    Scroll *scroll = (Scroll *)content;
    *length = content_clip(content->size, offset, *length);
    if (!*length)
        return KG_OK;
    Lane *lane;
    KgStatus status = lane_borrow(scroll, offset, &lane);
    if (status == KG_OK)
        status = lane_read(scroll, lane, offset, buffer, *length);
    if (status == KG_OK)
        lane_return(scroll, lane);
    else
        lane_free(lane);
    return status;
}

static void scroll_close(Content *content)
{
    Scroll *scroll = (Scroll *)content;
    while (scroll->idle_count)
        lane_free(scroll->idle[--scroll->idle_count]);
    result_release(scroll->survey);
    spool_free(&scroll->own_marks);
    kg_snapshot_release(scroll->place.snapshot);
    free(scroll);
}

static KgStatus count_indexed(const Place *place, uint64_t *lines)
{
    uint64_t edges;
    TRY(kg_count(place->snapshot, place->pattern, &edges));
    *lines = place->first < edges ? LESSER(edges - place->first, place->most) : 0;
    return KG_OK;
}

static KgStatus size_by_totals(Scroll *scroll)
{
    uint64_t skipped = 0;
    TRY(count_indexed(&scroll->place, &scroll->lines));
    if (!scroll->lines)
        return KG_OK;
    if (scroll->place.first)
        TRY(offset_of(scroll, 0, &skipped));
    scroll->skipped = skipped;
    return offset_of(scroll, scroll->lines, &scroll->content.size);
}

static KgStatus size_by_survey(Scroll *scroll, const KgWatch *watch, KgError *error)
{
    const Place *place = &scroll->place;
    KgPattern loose = place->pattern;
    uint64_t edges;
    for (unsigned field = 0; field < 3; field++)
        if (loose.at[field] >= KG_ID_LIMIT)
            loose.at[field] = KG_ANY;
    TRY(kg_count(place->snapshot, loose, &edges));
    if (edges <= FEW_EDGES) {
        TRY(lines_survey(place, &scroll->own_marks, NULL, error));
        scroll->marks = &scroll->own_marks;
    } else {
        TRY(memo_get(place, lines_survey, watch, &scroll->survey, error));
        scroll->marks = result_bytes(scroll->survey);
    }
    Mark end;
    TRY(mark_at(scroll, mark_count(scroll) - 1, &end));
    scroll->lines = end.line;
    scroll->content.size = end.offset;
    return KG_OK;
}

KgStatus scroll_open(const Place *place, const KgWatch *watch, Content **out, KgError *error)
{
    Scroll *scroll = malloc(sizeof *scroll);
    if (!scroll)
        return KG_NO_MEMORY;
    *scroll = (Scroll){.content = {0, scroll_read, scroll_close},
                       .place = *place,
                       .own_marks = {.limit = SIZE_MAX},
                       .lock = PTHREAD_MUTEX_INITIALIZER};
    kg_snapshot_retain(place->snapshot);
    KgStatus status =
        lines_are_indexed(place) ? size_by_totals(scroll) : size_by_survey(scroll, watch, error);
    if (status == KG_OK)
        *out = &scroll->content;
    else
        scroll_close(&scroll->content);
    return status;
}

KgStatus scroll_count(const Place *place, const KgWatch *watch, uint64_t *lines, KgError *error)
{
    if (lines_are_indexed(place))
        return count_indexed(place, lines);
    Place edges = *place;
    edges.fields = 0;
    if (lines_are_indexed(&edges)) {
        TRY(watch_poll(watch));
        return kg_groups_count(place->snapshot, place->pattern, place->order, place->fields, lines);
    }
    Content *content;
    TRY(scroll_open(place, watch, &content, error));
    *lines = ((Scroll *)content)->lines;
    scroll_close(content);
    return KG_OK;
}
