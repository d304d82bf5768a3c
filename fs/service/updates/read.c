/* Reading each sort of update into a change. */
#include "fs/service/updates/read.h"

#include "fs/service/records/patch_rows.h"
#include "fs/service/text_file.h"
#include "fs/service/updates/undo.h"
#include "store/base/memory.h"
#include "store/base/utf8.h"

#include <sys/stat.h>

/* Readies the change for the update's graph, and empties that for a replacement. A store without
 * terms has nothing to remove, and only reading a file shows what kind of label its graph has. */
static KgStatus enter_graph(const KgUpdate *update, KgChange *change, KgError *error)
{
    const KgInfo *info = kg_info(kg_change_snapshot(change));
    bool is_file = update->source == SOURCE_FILE || update->rows_are_read;
    if (is_file && !info->id_limit[KG_RELATIONS] && info->format > 1 &&
        update_action(update->inbox) == KG_ADD)
        return KG_OK;
    if (update->graph.length)
        TRY(kg_change_graph(change, text_span(&update->graph), error));
    if (update->inbox == KG_INBOX_REPLACE)
        TRY(kg_change_clear(change, text_span(&update->graph), error));
    return KG_OK;
}

/* A writer that catches Ctrl-C and closes its file looks like one that has finished. A missing line
 * break at the end of a text is the only trace that this may leave. */
static void note_cut_line(const KgUpdate *update)
{
    char head[256], last;
    struct stat status;
    KgSpan text = text_file_head(update->path, head, sizeof head);
    bool is_text = text.length > 0 && !memchr(head, '\0', text.length) &&
                   utf8_valid_length(text) + (text.length == sizeof head ? 3 : 0) >= text.length;
    if (is_text && fstat(update->bytes, &status) == 0 &&
        file_read_at(update->bytes, &last, 1, (uint64_t)status.st_size - 1) && last != '\n' &&
        last != '\r')
        watch_notice(&update->job.watch,
                     "the last line has no line break; check that the file was not cut short");
}

static KgStatus stop_reading(void *context, const KgStatement *batch, size_t count, KgError *error)
{
    (void)context, (void)batch, (void)count, (void)error;
    return KG_EXISTS;
}

static bool is_cancelled(void *watch)
{
    return watch_poll(watch) != KG_OK;
}

/* A download or an export that fails often leaves a file without edges. This reads up to the first,
 * and leaves the notices to the real reading. */
static KgStatus check_has_edges(const KgUpdate *update, KgChange *change, KgError *error)
{
    KgStatementSink sink = {.statements = stop_reading, .in_order = true};
    KgWatch quiet = {.cancelled = is_cancelled, .context = (void *)&update->job.watch};
    KgStatus status = kg_read_update(kg_change_snapshot(change), KG_ADD,
                                     (const char *[]){update->path}, 1, update_file_alias(update),
                                     NULL, &sink, kg_change_budget(change), &quiet, error);
    if (status == KG_OK)
        return FAIL(error, KG_BAD_INPUT,
                    "%s has no edges, so it replaces nothing; to remove a graph, write 'drop "
                    "GRAPH' to updates/control",
                    update->name);
    if (status == KG_EXISTS)
        error_clear(error);
    return status == KG_EXISTS ? KG_OK : status;
}

static KgStatus read_file(const KgUpdate *update, KgChange *change, KgError *error)
{
    KgOptions *options = NULL;
    if (update->has_file)
        note_cut_line(update);
    if (update->needs_edges)
        TRY(check_has_edges(update, change, error));
    TRY(enter_graph(update, change, error));
    KgStatus status = update_file_options(update, &options, error);
    if (status == KG_OK)
        status = kg_change_read(change, update_action(update->inbox), update->path,
                                update_file_alias(update), options, error);
    kg_options_free(options);
    return status;
}

static KgStatus read_program(const KgUpdate *update, KgChange *change, KgError *error)
{
    const char *name = update_program_name(update);
    KgSpan text = text_span(&update->program);
    const KgWatch *watch = &update->job.watch;
    if (update->inbox == KG_INBOX_INFER) {
        TRY(enter_graph(update, change, error));
        return kg_change_infer(change, text, name, watch, error);
    }
    KgQueryOptions options = update->query_options ? *update->query_options : (KgQueryOptions){0};
    const char *base = update_option(update, "base");
    options.base = base ? span_of(base) : options.base;
    options.strict |= update->strict;
    if (update->graph.length)
        options.graph = text_span(&update->graph);
    return kg_change_sparql_with(change, text, name, &options, watch, error);
}

typedef struct {
    const KgUpdate *update;
    KgChange *change;
} RowTarget;

static KgStatus take_row(void *context, const KgStatement *row, KgError *error)
{
    const RowTarget *target = context;
    if (target->update->rows_are_read)
        return kg_change_statements(target->change, row, 1, error);
    if (!target->update->graph.length)
        TRY(kg_change_graph(target->change, row->graph, error));
    return kg_change_labels(target->change, row->remove ? KG_REMOVE : KG_ADD, row->labels, error);
}

static KgStatus clear_graph(void *context, KgSpan graph, KgError *error)
{
    const RowTarget *target = context;
    const KgText *own = &target->update->graph;
    return kg_change_clear(target->change, own->length ? text_span(own) : graph, error);
}

static KgStatus read_rows(const KgUpdate *update, KgChange *change, KgError *error)
{
    if (update->has_terms)
        TRY(kg_change_terms(change, update->terms, error));
    TRY(enter_graph(update, change, error));
    RowTarget target = {update, change};
    PatchRowReader reader = {
        .terms = update->terms, .take = take_row, .clear = clear_graph, .context = &target};
    KgSink sink = patch_row_reader_sink(&reader);
    uint64_t size = spill_buffer_size(&update->rows);
    KgStatus status = KG_OK;
    char piece[64 * KIB];
    for (uint64_t done = 0; status == KG_OK && done < size; done += sizeof piece) {
        size_t length = (size_t)LESSER(sizeof piece, size - done);
        status = spill_buffer_read(&update->rows, done, piece, length, error);
        if (status == KG_OK)
            status = sink_write(&sink, piece, length, error);
        if (status == KG_OK)
            status = watch_progress(&update->job.watch, "reading edges", done, size);
    }
    patch_row_reader_free(&reader);
    return status;
}

KgStatus update_read(KgUpdate *update, KgChange *change, OpenFolder store, KgError *error)
{
    const KgWatch *watch = &update->job.watch;
    TRY(watch_poll(watch));
    TRY(update_load_program(update, error));
    TRY(update_find_graph(update, kg_change_snapshot(change), error));
    switch (update->source) {
    case SOURCE_FILE:
        return read_file(update, change, error);
    case SOURCE_PROGRAM:
        return read_program(update, change, error);
    case SOURCE_ROWS:
        return read_rows(update, change, error);
    case SOURCE_UNDO:
        return undo_read(store, &update->undone, update->force, change, watch, error);
    default:
        *error = update->failure;
        return error_never_ok(error->status);
    }
}
