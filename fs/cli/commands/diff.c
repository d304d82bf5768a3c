/* kgfs diff: what turns one graph into another, as a patch, by names, or as counts. */
#include "fs/cli/access.h"
#include "fs/cli/comparison.h"
#include "fs/cli/console.h"
#include "fs/cli/source.h"
#include "fs/cli/temporary_store.h"
#include "fs/service/records/patch_rows.h"
#include "store/base/intern.h"
#include "store/term/term.h"

#include <inttypes.h>
#include <stdlib.h>

#define OUTPUT_BLOCK (64 * KIB)

typedef struct {
    KgSpan relation;
    uint64_t edges[2]; /* by KgAction */
} RelationCount;

typedef struct {
    const Call *call;
    KgSnapshot *graphs[2]; /* by KgAction: an added edge is from B, and a removed one from A */
    KgBudget *budget;
    KgNaming *naming;
    KgNamer *namers[2]; /* as `graphs`; NULL without --names */
    bool counts_only, differs;
    Intern relations;
    RelationCount *counts; /* by the number in `relations` */
    size_t count_capacity;
    KgText output, name;
} Comparison;

static const char *operand_of(const Comparison *comparison, KgAction side)
{
    return comparison->call->operands[side == KG_ADD];
}

static KgStatus open_data(Comparison *comparison, KgAction side, KgError *error)
{
    const Call *call = comparison->call;
    const char *file = operand_of(comparison, side);
    KgAction other = side == KG_ADD ? KG_REMOVE : KG_ADD;
    KgText read_options = {0};
    TemporaryStore store = {
        .files = &file,
        .count = 1,
        .folder = temporary_folder(call),
        .skipped = strcmp(file, "-") == 0 ? "stdin" : file,
        .like = source_is_data(operand_of(comparison, other)) ? NULL : comparison->graphs[other],
        .read_options = &read_options};
    KgStatus status =
        store.like ? temporary_store_recall(call, store.like, file, &read_options) : KG_OK;
    if (status == KG_OK)
        status = temporary_store_open(call, &store, &comparison->graphs[side], error);
    kg_text_free(&read_options);
    return status;
}

/* Stores come first, since a file is read with the settings of the store that it is compared with.
 * FILE.kgfs never stands in for FILE here: it may have been written to. */
static KgStatus open_graphs(Comparison *comparison, KgError *error)
{
    static const KgAction sides[2] = {KG_REMOVE, KG_ADD};
    const Call *call = comparison->call;
    if (strcmp(call->operands[0], "-") == 0 && strcmp(call->operands[1], "-") == 0)
        return FAIL(error, KG_BAD_USAGE, "only one of A and B can be standard input");
    for (size_t i = 0; i < 2; i++)
        if (!source_is_data(call->operands[i]))
            TRY(kg_snapshot_open_current(call->operands[i], &comparison->graphs[sides[i]], error));
    for (const Given *given = call->given; given < call->given + call->given_count; given++)
        if (comparison->graphs[0] && comparison->graphs[1] && source_is_load_option(given) &&
            strcmp(given->option->name, "graph") != 0 &&
            strcmp(given->option->name, "drop-graphs") != 0)
            return FAIL(error, KG_BAD_USAGE, "--%s is for reading a file, but A and B are stores",
                        given->option->name);
    for (size_t i = 0; i < 2; i++)
        if (!comparison->graphs[sides[i]])
            TRY(open_data(comparison, sides[i], error));
    return KG_OK;
}

static KgStatus read_naming(Comparison *comparison, KgError *error)
{
    const Call *call = comparison->call;
    TRY(kg_naming_new(&comparison->naming));
    for (const Given *given = call->given; given < call->given + call->given_count; given++) {
        if (given->group != &naming_options)
            continue;
        if (!call_has(call, "names"))
            return FAIL(error, KG_BAD_USAGE, "--%s is for --names", given->option->name);
        TRY(kg_naming_set(comparison->naming, given->option->name, given->value, error));
    }
    return KG_OK;
}

static KgTerms terms_of(const Comparison *comparison, KgAction side)
{
    return kg_info(comparison->graphs[side])->settings->terms;
}

/* Appends a term's name, escaped as in a literal. A blank node of a patch need not have its label
 * in either graph, so it is shown by that label. */
static KgStatus append_name(Comparison *comparison, KgAction side, KgSpace space, KgSpan label,
                            KgError *error)
{
    KgSnapshot *graph = comparison->graphs[side];
    bool rdf = terms_of(comparison, side) == KG_TERMS_RDF;
    if (!comparison->namers[side] || (rdf && term_split(label).kind != TERM_IRI))
        return kg_print_label(graph, KG_FORM_SHORT, label, &comparison->output);
    text_truncate(&comparison->name, 0);
    TRY(kg_snapshot_explain(
        graph, kg_name_label(comparison->namers[side], space, label, &comparison->name), error));
    return term_escape(text_span(&comparison->name), &comparison->output);
}

static KgStatus flush(Comparison *comparison, size_t least, KgError *error)
{
    if (comparison->output.length >= least) {
        TRY(console_write(text_span(&comparison->output), error));
        text_truncate(&comparison->output, 0);
    }
    return KG_OK;
}

static KgStatus print_edge(Comparison *comparison, const KgStatement *edge, KgError *error)
{
    KgAction action = edge->remove ? KG_REMOVE : KG_ADD;
    KgText *output = &comparison->output;
    if (!comparison->namers[action]) {
        if (!comparison->differs)
            TRY(text_append_string(output, PATCH_BEGIN));
        return patch_row_append(output, terms_of(comparison, action), edge);
    }
    TRY(text_append_char(output, action == KG_ADD ? '+' : '-'));
    for (KgField field = 0; field < 3; field++) {
        TRY(text_append_char(output, '\t'));
        TRY(append_name(comparison, action, kg_space_of(field), edge->labels[field], error));
    }
    if (edge->graph.length) {
        TRY(text_append_char(output, '\t'));
        TRY(kg_print_label(comparison->graphs[action], KG_FORM_SHORT, edge->graph, output));
    }
    return text_append_char(output, '\n');
}

static KgStatus count_edge(Comparison *comparison, KgAction action, KgSpan relation)
{
    size_t known = comparison->relations.count, number;
    TRY(ARRAY_RESERVE(comparison->counts, comparison->count_capacity, known + 1));
    TRY(intern_add(&comparison->relations, relation, &number));
    if (number == known)
        comparison->counts[number] =
            (RelationCount){.relation = comparison->relations.keys[number]};
    comparison->counts[number].edges[action]++;
    return KG_OK;
}

static KgStatus take_edges(void *context, const KgStatement *batch, size_t count, KgError *error)
{
    Comparison *comparison = context;
    for (size_t i = 0; i < count; i++) {
        KgAction action = batch[i].remove ? KG_REMOVE : KG_ADD;
        TRY(comparison->counts_only ? count_edge(comparison, action, batch[i].labels[KG_RELATION])
                                    : print_edge(comparison, &batch[i], error));
        comparison->differs = true;
    }
    return flush(comparison, OUTPUT_BLOCK, error);
}

static int most_changed_first(const void *left, const void *right)
{
    const RelationCount *a = left, *b = right;
    uint64_t ours = a->edges[KG_ADD] + a->edges[KG_REMOVE];
    uint64_t theirs = b->edges[KG_ADD] + b->edges[KG_REMOVE];
    return ours != theirs ? (ours > theirs ? -1 : 1) : span_compare(a->relation, b->relation);
}

/* The sums go to standard error, so that every line of the output is a relation's. */
static KgStatus print_counts(Comparison *comparison, KgError *error)
{
    RelationCount *counts = comparison->counts;
    uint64_t added = 0, removed = 0;
    qsort(counts, comparison->relations.count, sizeof *counts, most_changed_first);
    for (const RelationCount *row = counts; row < counts + comparison->relations.count; row++) {
        added += row->edges[KG_ADD];
        removed += row->edges[KG_REMOVE];
        TRY(text_printf(&comparison->output, "+%" PRIu64 "\t-%" PRIu64 "\t", row->edges[KG_ADD],
                        row->edges[KG_REMOVE]));
        TRY(append_name(comparison, row->edges[KG_ADD] ? KG_ADD : KG_REMOVE, KG_RELATIONS,
                        row->relation, error));
        TRY(text_append_char(&comparison->output, '\n'));
        TRY(flush(comparison, OUTPUT_BLOCK, error));
    }
    TRY(flush(comparison, 1, error));
    console_say("%s added, %s removed", console_count(added).text, console_count(removed).text);
    return KG_OK;
}

static KgStatus print_difference(Comparison *comparison, KgError *error)
{
    const Call *call = comparison->call;
    TRY(read_naming(comparison, error));
    TRY(open_graphs(comparison, error));
    for (KgAction side = KG_ADD; call_has(call, "names") && side <= KG_REMOVE; side++)
        TRY(kg_namer_new(comparison->graphs[side], comparison->naming, &comparison->namers[side],
                         error));
    TRY(source_budget(call, &comparison->budget));
    Compared compared = {call, comparison->graphs[KG_REMOVE], comparison->graphs[KG_ADD], NULL};
    if (source_is_data(call->operands[0]) != source_is_data(call->operands[1]))
        compared.files = source_is_data(call->operands[0]) ? compared.from : compared.to;
    TRY(comparison_run(&compared, temporary_folder(call), (KgEffectSink){take_edges, comparison},
                       comparison->budget, error));
    if (!comparison->differs)
        return KG_OK;
    if (comparison->counts_only)
        return print_counts(comparison, error);
    if (!call_has(call, "names"))
        TRY(text_append_string(&comparison->output, PATCH_END));
    return flush(comparison, 1, error);
}

static KgStatus compare(const Call *call, bool *differs, KgError *error)
{
    Comparison comparison = {.call = call, .counts_only = call_has(call, "stat")};
    KgStatus status = print_difference(&comparison, error);
    *differs = comparison.differs;
    for (KgAction side = KG_ADD; side <= KG_REMOVE; side++) {
        kg_namer_free(comparison.namers[side]);
        kg_snapshot_release(comparison.graphs[side]);
    }
    kg_naming_free(comparison.naming);
    kg_budget_free(comparison.budget);
    intern_free(&comparison.relations);
    free(comparison.counts);
    kg_text_free(&comparison.output);
    kg_text_free(&comparison.name);
    return status;
}

static const Option own[] = {
    {.name = "stat", .help = "count the added and removed edges of each relation"},
    {.name = "names", .help = "show terms by their names, for reading; this is no patch"},
    {0},
};

static const OptionGroup own_options = {"Options", own, false};

const Command diff_command = {
    .name = "diff",
    .operands = "A B",
    .least = 2,
    .most = 2,
    .summary = "show what turns one graph into another",
    .details = "Prints the RDF Patch that turns A into B. Each is a store, a mount point, a data\n"
               "file or - for standard input. Prefixes, IDs and the labels of blank nodes make no\n"
               "difference. The exit status is 0 if they are equal, 1 if not, and 2 for trouble.\n",
    .example = "kgfs diff people.kgfs people.ttl --names\n"
               "kgfs diff old.nt.gz new.rdf > change.rdfp\n",
    .groups = {&own_options, &naming_options, &input_options, &prefix_options, &graph_options,
               &resource_options},
    .only_reads = true,
    .compare = compare,
};
