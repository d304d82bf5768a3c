/* Making updates, and telling what they are. */
#include "fs/service/updates/update.h"

#include "fs/service/records/patch_rows.h"
#include "fs/service/text_file.h"
#include "store/base/memory.h"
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
    update->clears = inbox == KG_INBOX_REPLACE;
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
    kg_text_free(&update->graph);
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
    if ((unsigned)inbox > KG_INBOX_REPLACE)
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

static bool is_label(const KgUpdate *update, KgField field, KgSpan label)
{
    return label.length && (term_is_valid(update->terms, field, label) ||
                            (update->terms == KG_TERMS_RDF && term_is_relative(label)));
}

static KgStatus check_row(const KgUpdate *update, KgSpan graph, KgError *error)
{
    if (update->source != SOURCE_ROWS)
        return FAIL(error, KG_BAD_USAGE, "only an update of edges takes edges to add or remove");
    if (graph.length && !is_label(update, KG_SOURCE, graph))
        return FAIL(error, KG_BAD_INPUT, "'%.*s' cannot name a graph", SPAN_ARGS(graph));
    return KG_OK;
}

static KgStatus add_row(KgUpdate *update, KgAction action, const KgSpan labels[3], KgSpan graph,
                        KgError *error)
{
    static const char *const places[3] = {"source", "relation", "destination"};
    TRY(check_row(update, graph, error));
    if ((unsigned)action > KG_REMOVE)
        return FAIL(error, KG_BAD_USAGE, "an edge is either added or removed");
    for (KgField field = 0; field < 3; field++)
        if (!is_label(update, field, labels[field]))
            return FAIL(error, KG_BAD_INPUT, "'%.*s' cannot be the %s of an edge",
                        SPAN_ARGS(labels[field]), places[field]);
    KgStatement row = {{labels[0], labels[1], labels[2]}, graph, action == KG_REMOVE};
    text_truncate(&update->program, 0);
    TRY(patch_row_append(&update->program, update->terms, &row));
    return spill_buffer_append(&update->rows, update->program.data, update->program.length, error);
}

KgStatus kg_update_quad(KgUpdate *update, KgAction action, const KgSpan labels[3], KgSpan graph,
                        KgError *error)
{
    error_clear(error);
    return error_finish(error, add_row(update, action, labels, graph, error));
}

KgStatus kg_update_edge(KgUpdate *update, KgAction action, const KgSpan labels[3], KgError *error)
{
    return kg_update_quad(update, action, labels, SPAN(""), error);
}

static KgStatus add_clear(KgUpdate *update, KgSpan graph, KgError *error)
{
    TRY(check_row(update, graph, error));
    update->clears = true;
    text_truncate(&update->program, 0);
    TRY(patch_row_append_clear(&update->program, graph));
    return spill_buffer_append(&update->rows, update->program.data, update->program.length, error);
}

KgStatus kg_update_clear(KgUpdate *update, KgSpan graph, KgError *error)
{
    error_clear(error);
    return error_finish(error, add_clear(update, graph, error));
}

KgStatus kg_update_graph(KgUpdate *update, KgSpan label)
{
    if (update->source == SOURCE_UNDO)
        return KG_BAD_USAGE;
    text_truncate(&update->graph, 0);
    return text_append_span(&update->graph, label);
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

void kg_update_strict(KgUpdate *update)
{
    update->strict = true;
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
    static const char *const names[] = {"add", "remove", "patch", "infer", "replace"};
    return names[inbox];
}

const char *update_kind(const KgUpdate *update)
{
    return update->source == SOURCE_UNDO ? "undo" : inbox_name(update->inbox);
}

KgAction update_action(KgInbox inbox)
{
    return inbox == KG_INBOX_PATCH ? KG_PATCH : inbox == KG_INBOX_REMOVE ? KG_REMOVE : KG_ADD;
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
    return update->source == SOURCE_FILE && update->bytes >= 0 &&
           fstat(update->bytes, &status) == 0 && (uint64_t)status.st_size <= size;
}

bool update_is_empty(const KgUpdate *update)
{
    return update->has_file && is_file_up_to(update, 0);
}

bool update_is_small(const KgUpdate *update)
{
    if (update->dry_run.write || update->required_version || update->sets_history_limit ||
        update->clears)
        return false;
    if (update->source == SOURCE_ROWS)
        return spill_buffer_size(&update->rows) <= MOST_SMALL_BYTES;
    return is_file_up_to(update, MOST_SMALL_BYTES) &&
           !update_is_program(update->inbox, update->name, update->path);
}

/* ---- Its options ---- */

const char *update_program_name(const KgUpdate *update)
{
    return strcmp(update->name, "-") == 0 ? "standard input" : update->name;
}

const char *update_option(const KgUpdate *update, const char *wanted)
{
    const char *name, *value;
    for (size_t i = 0; (name = kg_options_given(update->options, i, &value)); i++)
        if (strcmp(name, wanted) == 0)
            return value ? value : "";
    return NULL;
}

static bool is_about_graphs(const char *option)
{
    return strcmp(option, "graph") == 0 || strcmp(option, "graph-per-file") == 0 ||
           strcmp(option, "drop-graphs") == 0;
}

/* Whether only the reader can tell each file's graph. */
static bool has_graphs_by_file(const KgOptions *options)
{
    const char *name, *value;
    bool scoped = false;
    for (size_t i = 0; (name = kg_options_given(options, i, &value)); i++) {
        scoped |= strcmp(name, "for") == 0;
        if (strcmp(name, "graph-per-file") == 0 || (scoped && is_about_graphs(name)))
            return true;
    }
    return false;
}

KgStatus update_load_program(KgUpdate *update, KgError *error)
{
    if (update->source != SOURCE_FILE ||
        !update_is_program(update->inbox, update->name, update->path))
        return KG_OK;
    if (update_option(update, "prefix")) /* or else the store's would be used */
        return FAIL(error, KG_BAD_USAGE,
                    "%s: --prefix is for files of edges; declare the prefix in this one",
                    update_program_name(update));
    if (has_graphs_by_file(update->options) || update_option(update, "drop-graphs"))
        return FAIL(error, KG_BAD_USAGE,
                    "%s: --graph-per-file and --drop-graphs are for files of edges",
                    update_program_name(update));
    update->source = SOURCE_PROGRAM;
    return text_file_read(update->path, update_program_name(update),
                          update->inbox == KG_INBOX_INFER ? KG_RULES_MOST_BYTES
                                                          : KG_UPDATE_MOST_BYTES,
                          &update->program, error);
}

const char *update_file_alias(const KgUpdate *update)
{
    return update->bytes >= 0 ? update->name : NULL;
}

KgStatus update_find_graph(KgUpdate *update, KgSnapshot *snapshot, KgError *error)
{
    const char *name = update_option(update, "graph");
    bool by_file = has_graphs_by_file(update->options);
    if (by_file && !update->graph.length && update->inbox == KG_INBOX_REPLACE)
        return FAIL(error, KG_BAD_USAGE, "a replacement is of one graph, or of all");
    if (update->graph.length || !name || by_file)
        return KG_OK;
    return kg_parse_graph(snapshot, update->options, name, &update->graph, error);
}

KgStatus update_file_options(const KgUpdate *update, KgOptions **out, KgError *error)
{
    const char *name, *value;
    bool overrules = update->graph.length &&
                     (!update_option(update, "graph") || has_graphs_by_file(update->options));
    TRY(kg_options_new(out));
    if (overrules)
        TRY(kg_options_set(*out, "graph", update->graph.data, error));
    for (size_t i = 0; (name = kg_options_given(update->options, i, &value)); i++)
        if (!overrules || !is_about_graphs(name))
            TRY(kg_options_set(*out, name, value, error));
    return KG_OK;
}
