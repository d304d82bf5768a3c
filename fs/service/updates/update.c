/* Making updates, and reading each sort of source into a change. */
#include "fs/service/updates/update.h"

#include "fs/service/records/patch_rows.h"
#include "fs/service/text_file.h"
#include "fs/service/updates/undo.h"
#include "store/base/memory.h"
#include "store/base/utf8.h"
#include "store/term/term.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define MOST_SMALL_BYTES (64 * KIB)

/* ---- Making ---- */

KgUpdate *update_new(KgInbox inbox, UpdateSource source, const char *name)
{
    KgUpdate *update = calloc(1, sizeof *update);
    if (!update || !(update->name = strdup(name))) {
        free(update);
        return NULL;
    }
    update->inbox = inbox;
    update->source = source;
    update->bytes = -1;
    update->rows = spill_buffer_make(NULL, UPDATE_ROWS_MEMORY);
    return update;
}

void update_remove_file(KgUpdate *update)
{
    if (update->has_file)
        (void)update_file_remove(&update->file); /* or else the next writer does */
    update->has_file = false;
}

void kg_update_free(KgUpdate *update)
{
    if (!update)
        return;
    if (update->has_landed)
        update_remove_file(update);
    file_close(update->bytes);
    spill_buffer_free(&update->rows);
    kg_text_free(&update->program);
    free(update->path);
    free(update->name);
    free(update);
}

/* Gives `update` to the caller, or frees it after a failure. */
static KgStatus hand_out(KgUpdate *update, KgStatus status, KgUpdate **out)
{
    *out = status == KG_OK ? update : NULL;
    if (status != KG_OK)
        kg_update_free(update);
    return status;
}

KgStatus kg_update_of_file(KgInbox inbox, const char *path, const KgOptions *options,
                           KgUpdate **out)
{
    if ((unsigned)inbox > KG_INBOX_INFER)
        return hand_out(NULL, KG_BAD_USAGE, out);
    KgUpdate *update = update_new(inbox, SOURCE_FILE, path);
    if (update) {
        update->options = options;
        update->path = strdup(path);
    }
    return hand_out(update, update && update->path ? KG_OK : KG_NO_MEMORY, out);
}

DescriptorPath descriptor_path(int file)
{
    DescriptorPath path;
    snprintf(path.text, sizeof path.text, "/proc/self/fd/%d", file);
    return path;
}

KgStatus update_take_bytes(KgUpdate *update, int bytes)
{
    free(update->path);
    update->bytes = bytes;
    return (update->path = strdup(descriptor_path(bytes).text)) ? KG_OK : KG_NO_MEMORY;
}

KgStatus kg_update_of_bytes(KgInbox inbox, const char *name, KgSpan bytes, const KgOptions *options,
                            KgUpdate **out, KgError *error)
{
    KgUpdate *update;
    error_clear(error);
    KgStatus status = kg_update_of_file(inbox, name, options, &update);
    if (status == KG_OK) {
        int file = memfd_create("kgfs-update", MFD_CLOEXEC);
        status = file >= 0 && file_write_at(file, bytes.data, bytes.length, 0)
                     ? update_take_bytes(update, file)
                     : FAIL_ERRNO(error, "cannot keep %s", name);
        update->bytes = file;
    }
    return error_finish(error, hand_out(update, status, out));
}

KgStatus kg_update_of_edges(const char *name, KgTerms terms, KgUpdate **out)
{
    KgUpdate *update = update_new(KG_INBOX_PATCH, SOURCE_ROWS, name);
    if (update) {
        update->terms = terms;
        update->has_terms = true;
    }
    return hand_out(update, update ? KG_OK : KG_NO_MEMORY, out);
}

static KgStatus add_row(KgUpdate *update, KgAction action, const KgSpan labels[3], KgError *error)
{
    static const char *const places[3] = {"source", "relation", "destination"};
    if (update->source != SOURCE_ROWS || (unsigned)action > KG_REMOVE)
        return FAIL(error, KG_BAD_USAGE, "only an update of edges takes an edge to add or remove");
    for (KgField field = 0; field < 3; field++)
        if (!labels[field].length ||
            !(term_is_valid(update->terms, field, labels[field]) ||
              (update->terms == KG_TERMS_RDF && term_is_relative(labels[field]))))
            return FAIL(error, KG_BAD_INPUT, "'%.*s' cannot be the %s of an edge",
                        SPAN_ARGS(labels[field]), places[field]);
    text_truncate(&update->program, 0);
    TRY(patch_row_append(&update->program, update->terms, action, labels));
    return spill_buffer_append(&update->rows, update->program.data, update->program.length, error);
}

KgStatus kg_update_edge(KgUpdate *update, KgAction action, const KgSpan labels[3], KgError *error)
{
    error_clear(error);
    return error_finish(error, add_row(update, action, labels, error));
}

KgStatus kg_update_of_undo(uint64_t number, bool force, KgUpdate **out)
{
    KgUpdate *update = update_new(KG_INBOX_PATCH, SOURCE_UNDO, "undo");
    if (update) {
        update->undone = number;
        update->force = force;
    }
    return hand_out(update, update ? KG_OK : KG_NO_MEMORY, out);
}

void kg_update_dry_run(KgUpdate *update, KgSink sink)
{
    update->dry_run = sink;
}

void kg_update_require_version(KgUpdate *update, uint64_t version)
{
    update->required_version = version;
}

/* ---- What it is ---- */

const char *inbox_name(KgInbox inbox)
{
    static const char *const names[] = {"add", "remove", "patch", "infer"};
    return names[inbox];
}

const char *update_kind(const KgUpdate *update)
{
    return update->source == SOURCE_UNDO ? "undo" : inbox_name(update->inbox);
}

KgAction update_action(KgInbox inbox)
{
    return inbox == KG_INBOX_ADD ? KG_ADD : inbox == KG_INBOX_REMOVE ? KG_REMOVE : KG_PATCH;
}

bool update_is_program(KgInbox inbox, const char *name, const char *path)
{
    char head[8 * KIB];
    if (inbox != KG_INBOX_PATCH)
        return inbox == KG_INBOX_INFER;
    return span_ends(span_of(name), SPAN(".ru")) ||
           (!span_ends(span_of(name), SPAN(".rdfp")) &&
            kg_starts_sparql_update(text_file_head(path, head, sizeof head)));
}

static bool is_file_up_to(const KgUpdate *update, uint64_t size)
{
    struct stat status;
    return update->source == SOURCE_FILE && update->has_file &&
           fstat(update->bytes, &status) == 0 && (uint64_t)status.st_size <= size;
}

bool update_is_empty(const KgUpdate *update)
{
    return is_file_up_to(update, 0);
}

bool update_is_small(const KgUpdate *update)
{
    if (update->dry_run.write || update->required_version || update->sets_history_limit)
        return false;
    if (update->source == SOURCE_ROWS)
        return spill_buffer_size(&update->rows) <= MOST_SMALL_BYTES;
    return is_file_up_to(update, MOST_SMALL_BYTES) &&
           !update_is_program(update->inbox, update->name, update->path);
}

/* ---- Reading ---- */

static const char *program_name(const KgUpdate *update)
{
    return strcmp(update->name, "-") == 0 ? "standard input" : update->name;
}

static bool has_prefixes(const KgOptions *options)
{
    const char *name, *value;
    for (size_t i = 0; options && (name = kg_options_given(options, i, &value)); i++)
        if (strcmp(name, "prefix") == 0)
            return true;
    return false;
}

KgStatus update_load_program(KgUpdate *update, KgError *error)
{
    if (update->source != SOURCE_FILE ||
        !update_is_program(update->inbox, update->name, update->path))
        return KG_OK;
    if (has_prefixes(update->options)) /* or else the store's prefix of that name would be used */
        return FAIL(error, KG_BAD_USAGE,
                    "%s: --prefix is for files of edges; declare the prefix in this one",
                    program_name(update));
    update->source = SOURCE_PROGRAM;
    return text_file_read(update->path, program_name(update),
                          update->inbox == KG_INBOX_INFER ? KG_RULES_MOST_BYTES
                                                          : KG_UPDATE_MOST_BYTES,
                          &update->program, error);
}

const char *update_file_alias(const KgUpdate *update)
{
    return update->bytes >= 0 ? update->name : NULL;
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

static KgStatus take_row(void *change, KgAction action, const KgSpan labels[3], KgError *error)
{
    return kg_change_labels(change, action, labels, error);
}

static KgStatus read_rows(const KgUpdate *update, KgChange *change, KgError *error)
{
    PatchRowReader reader = {.terms = update->terms, .take = take_row, .context = change};
    KgSink sink = patch_row_reader_sink(&reader);
    uint64_t size = spill_buffer_size(&update->rows);
    KgStatus status = update->has_terms ? kg_change_terms(change, update->terms, error) : KG_OK;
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
    switch (update->source) {
    case SOURCE_FILE:
        if (update->has_file)
            note_cut_line(update);
        return kg_change_read(change, update_action(update->inbox), update->path,
                              update_file_alias(update), update->options, error);
    case SOURCE_PROGRAM:
        return (update->inbox == KG_INBOX_INFER ? kg_change_infer : kg_change_sparql)(
            change, text_span(&update->program), program_name(update), watch, error);
    case SOURCE_ROWS:
        return read_rows(update, change, error);
    case SOURCE_UNDO:
        return undo_read(store, &update->undone, update->force, change, watch, error);
    default:
        *error = update->failure;
        return error_never_ok(error->status);
    }
}
