/* Opening a change, and gathering its edges. */
#include "loader/update/change.h"

#include "loader/options.h"
#include "store/base/hash.h"
#include "store/term/term.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#define MOST_LABEL_BYTES GIB /* the encoder and the dictionary count them in 32 bits */

void change_free_parts(KgChange *change)
{
    numbering_free(&change->numbering);
    new_layers_free(&change->layers);
    encoder_free(&change->encoder);
    budget_close(&change->budget);
    build_context_close(&change->work);
    kg_snapshot_release(change->before);
    kg_text_free(&change->label);
    kg_text_free(&change->graph);
}

void kg_change_abandon(KgChange *change)
{
    if (!change)
        return;
    change_free_parts(change);
    if (!change->first_drafted)
        fair_lock_release(&change->writer->change_lock);
    free(change);
}

KgStatus change_start(KgChange *change, const KgWatch *watch)
{
    change->settings = change->before->manifest.settings;
    change->terms_known = change->before->dictionary.count > 0 || change->settings.encoded;
    change->salt = (uint32_t)random_seed();
    change->checked_relation = KG_ANY;
    change->graph_names.has_named = change->before->info.graphs > 0;
    writer_open_context(change->writer, change->options, watch, &change->work);
    KgBudget *given = change->work.sort.budget.parent;
    budget_init(&change->budget, given,
                given ? change->options->resources.memory : change->work.memory,
                change->work.threads);
    return encoder_open(&change->encoder, &change->work, &change->settings,
                        change->settings.undirected);
}

static KgStatus begin(KgWriter *writer, const KgOptions *options, const KgWatch *watch,
                      KgChange **out, KgError *error)
{
    TRY(resources_check(&options->resources, error));
    TRY(fair_lock_take(&writer->change_lock, watch));
    KgChange *change = calloc(1, sizeof *change);
    if (!change) {
        fair_lock_release(&writer->change_lock);
        return KG_NO_MEMORY;
    }
    change->writer = writer;
    change->before = kg_writer_snapshot(writer);
    change->options = options;
    KgStatus status = change_start(change, watch);
    if (status == KG_OK)
        *out = change;
    else
        kg_change_abandon(change);
    return status;
}

KgStatus kg_change_open(KgWriter *writer, const KgOptions *options, const KgWatch *watch,
                        KgChange **out, KgError *error)
{
    *out = NULL;
    error_clear(error);
    return error_finish(error, begin(writer, options_or_defaults(options), watch, out, error));
}

KgStatus kg_change_begin(KgWriter *writer, const KgWatch *watch, KgChange **out, KgError *error)
{
    return kg_change_open(writer, NULL, watch, out, error);
}

KgBudget *kg_change_budget(KgChange *change)
{
    return &change->budget;
}

KgSnapshot *kg_change_snapshot(KgChange *change)
{
    return change->before;
}

void kg_change_resources(const KgChange *change, size_t *memory, unsigned *threads)
{
    *memory = change->budget.memory;
    *threads = change->budget.threads;
}

static bool is_sound(const KgChange *change)
{
    return change->failure.status == KG_OK;
}

KgStatus change_conclude(KgChange *change, KgStatus status, KgError *error)
{
    if (status == KG_OK && is_sound(change)) {
        error_clear(error);
        return KG_OK;
    }
    if (status != KG_OK)
        writer_explain(change->before, status, &change->failure);
    if (error)
        *error = change->failure;
    return change->failure.status;
}

static KgStatus check_open(KgChange *change)
{
    TRY(change->failure.status);
    if (change->prepared)
        return FAIL(&change->failure, KG_BAD_USAGE, "nothing can be added to a prepared change");
    return KG_OK;
}

static KgStatus next_step(KgChange *change)
{
    TRY(check_open(change));
    change->salt++;
    change->graph_names.forced = (KgSpan){0};
    change->graph_names.ignored = change->graph_names.noticed = false;
    return encoder_step(&change->encoder);
}

KgStatus kg_change_step(KgChange *change, KgError *error)
{
    return change_conclude(change, next_step(change), error);
}

static KgStatus check_action(KgChange *change, KgAction action, KgAction last)
{
    TRY(check_open(change));
    if ((unsigned)action > last)
        return FAIL(&change->failure, KG_BAD_USAGE, "only a file can be a patch");
    if (action != KG_PATCH)
        encoder_set_action(&change->encoder, action == KG_REMOVE);
    return KG_OK;
}

/* Whether `label` may stand at `field` in this store. */
static bool is_label(const KgChange *change, KgField field, KgSpan label)
{
    KgId id;
    bool may_be_relative =
        change->settings.terms == KG_TERMS_RDF &&
        (change->settings.relative_iris || change->before->dictionary.count == 0);
    return label.length > 0 && label.length <= MOST_LABEL_BYTES &&
           (term_is_valid(change->settings.terms, field, label) ||
            (may_be_relative && term_is_relative(label))) &&
           (!change->settings.encoded || field == KG_RELATION || encoded_node_id(label, &id));
}

static KgStatus refuse_label(KgChange *change, KgField field, KgSpan label)
{
    static const char *const places[3] = {"source", "relation", "destination"};
    return FAIL(&change->failure, KG_BAD_INPUT, "%.*s cannot be the %s of an edge in this store",
                SPAN_ARGS(label), places[field]);
}

static KgStatus find_id(KgChange *change, KgSpace space, KgSpan label, KgId *id)
{
    size_t number;
    TRY(check_open(change));
    KgStatus status = kg_id(change->before, space, label, id);
    if (status != KG_NOT_FOUND)
        return status;
    KgField field = space == KG_NODES ? KG_DESTINATION : KG_RELATION;
    if (!is_label(change, field, label))
        return refuse_label(change, field, label);
    TRY(encoder_temp_id(&change->encoder, space, label, &number));
    change->terms_known = true;
    *id = change->before->dictionary.limit[space] + number;
    return KG_OK;
}

KgStatus kg_change_id(KgChange *change, KgSpace space, KgSpan label, KgId *id, KgError *error)
{
    return change_conclude(change, find_id(change, space, label, id), error);
}

static KgStatus check_graph(KgChange *change, KgSpan label, KgError *error)
{
    if (!graph_is_named(label) || is_label(change, KG_SOURCE, label))
        return KG_OK;
    return FAIL(error, KG_BAD_INPUT, "%.*s cannot name a graph in this store%s", SPAN_ARGS(label),
                change->settings.encoded ? ", where names are numbers as nodes are" : "");
}

static KgStatus check_format(KgChange *change, KgSpan label)
{
    if (change->settings.format > 1 || !graph_is_named(label))
        return KG_OK;
    return FAIL(&change->failure, KG_UNSUPPORTED,
                "the store is of format 1, which has no named graphs; kgfs rebuild STORE brings it "
                "to format 2");
}

/* An empty store may yet become one of either kind, so the label is checked where it is used. */
static KgStatus set_graph(KgChange *change, KgSpan label)
{
    TRY(check_open(change));
    TRY(check_format(change, label));
    if (change->terms_known)
        TRY(check_graph(change, label, &change->failure));
    change->graph_names.forced = (KgSpan){0};
    change->graph.length = 0;
    TRY(text_append_span(&change->graph, label));
    change->graph_names.forced = text_span(&change->graph);
    return KG_OK;
}

KgStatus kg_change_graph(KgChange *change, KgSpan label, KgError *error)
{
    return change_conclude(change, set_graph(change, label), error);
}

/* The ID of the graph with `label`, for use in the current phase; KG_ANY for an empty label. */
static KgStatus use_graph(KgChange *change, KgSpan label, KgId *graph)
{
    KgId limit = change->before->dictionary.limit[KG_NODES];
    *graph = label.length > 0 ? KG_UNNAMED_GRAPH : KG_ANY;
    if (!graph_is_named(label))
        return KG_OK;
    TRY(check_graph(change, label, &change->failure));
    TRY(find_id(change, KG_NODES, label, graph));
    if (*graph >= limit)
        encoder_use_temp_id(&change->encoder, *graph - limit, KG_SOURCE, &label);
    if (change->encoder.phase % 2 == 0)
        change->graph_names.has_named = true;
    return KG_OK;
}

static KgStatus remove_all(KgChange *change, KgSnapshot *snapshot, KgId graph)
{
    KgEdges *edges;
    KgStatus status = kg_edges_open(snapshot, kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_SRD, &edges);
    for (size_t count = 1; status == KG_OK && count > 0;) {
        KgEdge batch[RUNS_BATCH];
        status = kg_edges_next(edges, batch, RUNS_BATCH, &count);
        for (size_t i = 0; status == KG_OK && i < count; i++)
            status = encoder_add_ids(&change->encoder, batch[i], graph, &change->failure);
        if (status == KG_OK)
            status = watch_poll(change->work.watch);
    }
    kg_edges_close(edges);
    return status;
}

static KgStatus clear(KgChange *change, KgSpan label)
{
    KgId graph;
    KgSnapshot *view;
    TRY(check_action(change, KG_REMOVE, KG_REMOVE));
    if (!change->terms_known || (change->settings.format == 1 && graph_is_named(label)))
        return KG_OK; /* nothing can be there */
    TRY(use_graph(change, label, &graph));
    TRY(encoder_clear(&change->encoder, graph));
    if (graph == KG_ANY)
        return remove_all(change, change->before, graph);
    TRY(kg_snapshot_view(change->before, &graph, 1, &view));
    KgStatus status = remove_all(change, view, graph);
    kg_snapshot_release(view);
    return status;
}

KgStatus kg_change_clear(KgChange *change, KgSpan label, KgError *error)
{
    return change_conclude(change, clear(change, label), error);
}

/* Gives the first byte of the term's label in an RDF store, or '<' for any that is no literal where
 * that is all that matters. */
static KgStatus inspect(KgChange *change, KgField field, KgId id, char *kind)
{
    KgId limit = change->before->dictionary.limit[kg_space_of(field)];
    KgSpan label = SPAN("<");
    bool rdf = change->settings.terms == KG_TERMS_RDF, literal = false;
    if (id >= limit) {
        if (!encoder_use_temp_id(&change->encoder, id - limit, field, &label))
            return FAIL(&change->failure, KG_BAD_INPUT, "%s has no term with ID %" PRIu64,
                        change->writer->path, id);
    } else if (rdf && field == KG_RELATION && id != change->checked_relation) {
        change->label.length = 0;
        TRY(kg_label(change->before, KG_RELATIONS, id, &change->label));
        label = text_span(&change->label);
        change->checked_relation = label.data[0] == '<' ? id : KG_ANY;
    } else if (field == KG_SOURCE || (field == KG_DESTINATION && change->settings.undirected)) {
        TRY(kg_is_literal(change->before, id, &literal));
    }
    *kind = (char)(literal ? '"' : rdf ? label.data[0] : '<');
    return KG_OK;
}

static KgStatus add_known(KgChange *change, KgAction action, const KgEdge *edge, KgId graph)
{
    char kinds[3];
    for (KgField field = 0; field < 3; field++)
        TRY(inspect(change, field, edge->at[field], &kinds[field]));
    if (action == KG_ADD && (kinds[KG_SOURCE] == '"' || kinds[KG_RELATION] != '<'))
        return FAIL(&change->failure, KG_BAD_INPUT,
                    "a source cannot be a literal, and a relation must be an IRI");
    TRY(encoder_add_ids(&change->encoder, *edge, graph, &change->failure));
    if (!change->settings.undirected || kinds[KG_DESTINATION] == '"')
        return KG_OK;
    return encoder_add_ids(&change->encoder,
                           kg_edge(edge->destination, edge->relation, edge->source), graph,
                           &change->failure);
}

KgStatus kg_change_edges(KgChange *change, KgAction action, const KgEdge *edges, size_t count,
                         KgError *error)
{
    KgStatus status = check_action(change, action, KG_REMOVE);
    KgId graph = KG_ANY;
    if (status == KG_OK && count > 0)
        status = use_graph(change, change->graph_names.forced, &graph);
    for (size_t i = 0; status == KG_OK && i < count; i++)
        status = add_known(change, action, &edges[i], graph);
    return change_conclude(change, status, error);
}

static KgStatus add_statement(KgChange *change, const KgStatement *given)
{
    const KgSpan *labels = given->labels;
    GraphNames *names = &change->graph_names;
    for (KgField field = 0; field < 3; field++)
        if (!is_label(change, field, labels[field])) /* then no such edge can be there to remove */
            return given->remove ? KG_OK : refuse_label(change, field, labels[field]);
    TRY(check_graph(change, names->forced.length ? names->forced : given->graph, &change->failure));
    change->terms_known = true;
    return graph_names_encode(names, &change->encoder, 0, given, 1, &change->failure);
}

KgStatus kg_change_labels(KgChange *change, KgAction action, const KgSpan labels[3], KgError *error)
{
    KgStatement statement = {{labels[0], labels[1], labels[2]}, {0}, action == KG_REMOVE};
    KgStatus status = check_action(change, action, KG_REMOVE);
    return change_conclude(change, status == KG_OK ? add_statement(change, &statement) : status,
                           error);
}

KgStatus kg_change_statements(KgChange *change, const KgStatement *batch, size_t count,
                              KgError *error)
{
    KgStatus status = check_open(change);
    for (size_t i = 0; status == KG_OK && i < count; i++)
        status = add_statement(change, &batch[i]);
    graph_names_notice(&change->graph_names, &change->encoder);
    return change_conclude(change, status, error);
}

#define SCOPE_SIZE 64

/* What starts the names of new blank nodes. The version sets them apart from this store's earlier
 * ones, and the salt from other steps' and from those that another store's export brought in. */
static void name_scope(const KgChange *change, unsigned file, char scope[SCOPE_SIZE])
{
    snprintf(scope, SCOPE_SIZE, "u%" PRIu64 "x%08" PRIx32 "%.0u_", change->before->info.version + 1,
             change->salt, file);
}

KgStatus kg_change_blank(KgChange *change, KgSpan name, KgText *label)
{
    char scope[SCOPE_SIZE];
    name_scope(change, 0, scope);
    TRY(text_printf(label, "_:%s", scope));
    return text_append_span(label, name);
}

static KgStatus take_terms(void *context, KgTerms terms, KgError *error)
{
    static const char *const kinds[2] = {"RDF terms", "plain labels"};
    KgChange *change = context;
    if (change->terms_known && terms != change->settings.terms)
        return FAIL(error, KG_BAD_INPUT, "the store holds %s, but the update has %s",
                    kinds[change->settings.terms], kinds[terms]);
    change->settings.terms = terms;
    change->terms_known = true;
    return KG_OK;
}

static KgStatus set_terms(KgChange *change, KgTerms terms)
{
    TRY(check_open(change));
    if ((unsigned)terms > KG_TERMS_PLAIN)
        return FAIL(&change->failure, KG_BAD_USAGE, "terms are either RDF or plain");
    return take_terms(change, terms, &change->failure);
}

KgStatus kg_change_terms(KgChange *change, KgTerms terms, KgError *error)
{
    return change_conclude(change, set_terms(change, terms), error);
}

KgTerms kg_change_kind(const KgChange *change)
{
    return change->settings.terms;
}

/* The store's prefixes are fixed. */
static KgStatus ignore_prefix(void *context, KgSpan name, KgSpan iri, KgError *error)
{
    (void)context;
    (void)name;
    (void)iri;
    (void)error;
    return KG_OK;
}

static KgStatus take_statements(void *context, unsigned worker, const Statement *batch,
                                size_t count, KgError *error)
{
    KgChange *change = context;
    TRY(check_graph(change, change->graph_names.forced, error));
    return graph_names_encode(&change->graph_names, &change->encoder, worker, batch, count, error);
}

static KgStatus read_file(KgChange *change, KgAction action, const char *path, const char *name,
                          const KgOptions *options)
{
    char scope[SCOPE_SIZE], skipped[PATH_MAX + sizeof SKIPPED_SUFFIX];
    TRY(check_action(change, action, KG_PATCH));
    name_scope(change, options->input.shared_blanks ? 0 : ++change->files, scope);
    snprintf(skipped, sizeof skipped, "%s" SKIPPED_SUFFIX, change->writer->path);
    InputJob job = {.options = &options->input,
                    .skipped_path = skipped,
                    .prefixes = options->prefixes.items,
                    .prefix_count = options->prefixes.count,
                    .name = name,
                    .store = change->before,
                    .action = action,
                    .blank_scope = scope};
    InputSink sink = {take_terms, ignore_prefix, take_statements, change};
    TRY(encoder_read(&change->encoder, job, &path, 1, &sink, &change->failure));
    graph_names_notice(&change->graph_names, &change->encoder);
    return KG_OK;
}

KgStatus kg_change_read(KgChange *change, KgAction action, const char *path, const char *name,
                        const KgOptions *options, KgError *error)
{
    return change_conclude(
        change, read_file(change, action, path, name, options_or_defaults(options)), error);
}
