/* schema: the classes of a graph, the relations that their members use, and what those lead to.
 *
 * Nodes with the same classes count alike, and a graph has few such sets. So one pass gives each
 * node the number of its set, a second counts edges by (source's set, relation, destination's set),
 * and only those counts are spread over the classes. A literal's set is its datatype alone, and
 * set 0 has only the class "-", of nodes without one. */
#include "fs/tree/entries.h"

#include "fs/tree/forms/term_writer.h"
#include "store/base/budget.h"
#include "store/base/intern.h"
#include "store/term/term.h"

#include <stdlib.h>

#define EDGE_BATCH 512
#define ALL_TARGETS UINT64_MAX

/* Counts by a key of three numbers. */
typedef struct {
    Intern keys;
    uint64_t *counts;
    size_t capacity;
} Counts;

typedef struct {
    const uint64_t *key; /* class, relation, target */
    uint64_t members, edges, to_target;
} Row;

typedef struct {
    const Entry *entry;
    const KgWatch *watch;
    KgError *error;
    KgBudget budget;
    TermWriter writer;
    KgLabels *labels;
    KgText text;

    Intern classes;   /* as printed */
    Intern sets;      /* each a list of class numbers, as uint64_t */
    uint32_t *set_of; /* by node; NULL while no node has a class */
    KgText members;   /* the classes of `node`, so far */
    KgId node;        /* the one whose edges are being read */
    bool typed;       /* those are by KG_ROLE_TYPE, so its categories do not count */
    size_t node_set;
    Counts by_sets, by_classes;
    Row *rows;
    size_t row_capacity;
} Schema;

static size_t set_table_bytes(const Schema *schema)
{
    return kg_info(schema->entry->snapshot)->id_limit[KG_NODES] * sizeof *schema->set_of;
}

static size_t counts_bytes(const Counts *counts)
{
    return intern_bytes(&counts->keys) + counts->capacity * sizeof *counts->counts;
}

/* Polls, and takes from the budget what the tables have grown by, and `more`. */
static KgStatus account(Schema *schema, size_t more)
{
    size_t held = more + intern_bytes(&schema->classes) + intern_bytes(&schema->sets) +
                  counts_bytes(&schema->by_sets) + counts_bytes(&schema->by_classes) +
                  (schema->set_of ? set_table_bytes(schema) : 0);
    size_t taken = kg_budget_used(&schema->budget);
    if (held > taken && budget_take(&schema->budget, held - taken) != KG_OK)
        return budget_explain(&schema->budget, "the schema", schema->error);
    return watch_poll(schema->watch);
}

static KgStatus counts_add(Counts *counts, const uint64_t key[3], uint64_t amount)
{
    size_t number, known = counts->keys.count;
    TRY(ARRAY_RESERVE(counts->counts, counts->capacity, known + 1));
    TRY(intern_add(&counts->keys, (KgSpan){(const char *)key, 3 * sizeof *key}, &number));
    counts->counts[number] = amount + (number == known ? 0 : counts->counts[number]);
    return KG_OK;
}

static uint64_t counts_get(const Counts *counts, const uint64_t key[3])
{
    size_t number = intern_find(&counts->keys, (KgSpan){(const char *)key, 3 * sizeof *key});
    return number == INTERN_ABSENT ? 0 : counts->counts[number];
}

static const uint64_t *numbers_of(KgSpan key)
{
    return (const uint64_t *)(const void *)key.data;
}

static KgStatus scan(Schema *schema, KgOrder order, KgStatus (*visit)(Schema *, KgEdge))
{
    KgEdges *edges;
    KgEdge batch[EDGE_BATCH];
    TRY(kg_edges_open(schema->entry->snapshot, schema->entry->pattern, order, &edges));
    KgStatus status = KG_OK;
    schema->node = KG_ANY;
    for (size_t count = EDGE_BATCH; status == KG_OK && count == EDGE_BATCH;) {
        status = kg_edges_next(edges, batch, EDGE_BATCH, &count);
        for (size_t i = 0; status == KG_OK && i < count; i++)
            status = visit(schema, batch[i]);
        if (status == KG_OK)
            status = account(schema, 0);
    }
    kg_edges_close(edges);
    return status;
}

/* ---- The first pass, by source: each node's set ---- */

/* A class's members are counted under a relation that no edge has. */
static KgStatus end_source(Schema *schema)
{
    size_t set = 0;
    schema->typed = false;
    if (schema->node == KG_ANY)
        return KG_OK;
    if (schema->members.length) {
        if (!schema->set_of)
            TRY(account(schema, set_table_bytes(schema)));
        if (!schema->set_of && !(schema->set_of = pages_new(set_table_bytes(schema))))
            return KG_NO_MEMORY;
        TRY(intern_add(&schema->sets, text_span(&schema->members), &set));
        schema->set_of[schema->node] = (uint32_t)set;
        text_truncate(&schema->members, 0);
    }
    return set ? counts_add(&schema->by_sets, (uint64_t[]){set, KG_ANY, 0}, 1) : KG_OK;
}

static KgStatus note_class(Schema *schema, KgEdge edge)
{
    KgRole role;
    size_t number;
    if (edge.source != schema->node)
        TRY(end_source(schema));
    schema->node = edge.source;
    TRY(kg_role(schema->writer.namer, edge.relation, &role));
    if (role == KG_ROLE_TYPE && !schema->typed)
        text_truncate(&schema->members, 0);
    schema->typed |= role == KG_ROLE_TYPE;
    if (role != (schema->typed ? KG_ROLE_TYPE : KG_ROLE_CATEGORY))
        return KG_OK;
    text_truncate(&schema->text, 0);
    TRY(kg_print_term(schema->writer.printer, KG_NODES, edge.destination, &schema->text));
    TRY(intern_add(&schema->classes, text_span(&schema->text), &number));
    uint64_t class = number;
    for (size_t i = 0; i < schema->members.length / sizeof class; i++)
        if (numbers_of(text_span(&schema->members))[i] == class) /* by another relation too */
            return KG_OK;
    return text_append(&schema->members, &class, sizeof class);
}

/* ---- The second pass, by destination: the counts ---- */

static KgStatus single_set(Schema *schema, KgSpan printed, size_t *set)
{
    size_t number;
    TRY(intern_add(&schema->classes, printed, &number));
    return intern_add(&schema->sets, (KgSpan){(const char *)&(uint64_t){number}, sizeof(uint64_t)},
                      set);
}

static KgStatus find_destination_set(Schema *schema, KgId node, size_t *set)
{
    KgSnapshot *snapshot = schema->entry->snapshot;
    KgSpan label;
    bool literal;
    *set = schema->set_of ? schema->set_of[node] : 0;
    TRY(kg_is_literal(snapshot, node, &literal));
    if (!literal)
        return KG_OK;
    TRY(kg_labels_get(schema->labels, KG_NODES, node, &label));
    TermParts parts = term_split(label);
    if (parts.datatype.length)
        label = (KgSpan){parts.datatype.data - 1, parts.datatype.length + 2};
    else
        label = parts.language.length ? SPAN("<" RDF_NAMESPACE "langString>")
                                      : SPAN("<" XSD_NAMESPACE "string>");
    text_truncate(&schema->text, 0);
    TRY(kg_print_label(snapshot, KG_FORM_SHORT, label, &schema->text));
    return single_set(schema, text_span(&schema->text), set);
}

static KgStatus count_edge(Schema *schema, KgEdge edge)
{
    if (edge.destination != schema->node)
        TRY(find_destination_set(schema, edge.destination, &schema->node_set));
    schema->node = edge.destination;
    uint64_t source = schema->set_of ? schema->set_of[edge.source] : 0;
    return counts_add(&schema->by_sets, (uint64_t[]){source, edge.relation, schema->node_set}, 1);
}

/* ---- From sets to classes ---- */

static KgStatus spread(Schema *schema, const uint64_t key[3], uint64_t amount)
{
    KgSpan sources = schema->sets.keys[key[0]], targets = schema->sets.keys[key[2]];
    for (size_t i = 0; i < sources.length / sizeof *key; i++) {
        uint64_t class = numbers_of(sources)[i];
        TRY(counts_add(&schema->by_classes, (uint64_t[]){class, key[1], ALL_TARGETS}, amount));
        for (size_t k = 0; key[1] != KG_ANY && k < targets.length / sizeof *key; k++)
            TRY(counts_add(&schema->by_classes, (uint64_t[]){class, key[1], numbers_of(targets)[k]},
                           amount));
        TRY(account(schema, 0));
    }
    return KG_OK;
}

static KgStatus count_classes(Schema *schema)
{
    KgTermCounts terms;
    TRY(kg_count_terms(schema->entry->snapshot, schema->watch, &terms, schema->error));
    uint64_t untyped = terms.nodes;
    size_t none;
    TRY(single_set(schema, SPAN("-"), &none));
    TRY(scan(schema, KG_SRD, note_class));
    TRY(end_source(schema));
    for (size_t i = 0; i < schema->by_sets.keys.count; i++)
        untyped -= schema->by_sets.counts[i];
    TRY(counts_add(&schema->by_sets, (uint64_t[]){none, KG_ANY, 0}, untyped));
    TRY(scan(schema, KG_DRS, count_edge));
    for (size_t i = 0; i < schema->by_sets.keys.count; i++)
        TRY(spread(schema, numbers_of(schema->by_sets.keys.keys[i]), schema->by_sets.counts[i]));
    return KG_OK;
}

/* ---- Lines ---- */

/* The largest first at each level, and nodes without a class last. */
static int compare_rows(const void *first, const void *second)
{
    const Row *a = first, *b = second;
    const uint64_t keys[][2] = {{!a->key[0], !b->key[0]}, {b->members, a->members},
                                {a->key[0], b->key[0]},   {b->edges, a->edges},
                                {a->key[1], b->key[1]},   {b->to_target, a->to_target},
                                {a->key[2], b->key[2]}};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (keys[i][0] != keys[i][1])
            return keys[i][0] < keys[i][1] ? -1 : 1;
    return 0;
}

static KgStatus sort_rows(Schema *schema, size_t *count)
{
    const Counts *counts = &schema->by_classes;
    TRY(account(schema, counts->keys.count * sizeof(Row)));
    TRY(ARRAY_RESERVE(schema->rows, schema->row_capacity, counts->keys.count));
    *count = 0;
    for (size_t i = 0; i < counts->keys.count; i++) {
        const uint64_t *key = numbers_of(counts->keys.keys[i]);
        if (key[2] != ALL_TARGETS)
            schema->rows[(*count)++] = (Row){
                key, counts_get(counts, (uint64_t[]){key[0], KG_ANY, ALL_TARGETS}),
                counts_get(counts, (uint64_t[]){key[0], key[1], ALL_TARGETS}), counts->counts[i]};
    }
    qsort(schema->rows, *count, sizeof(Row), compare_rows);
    return KG_OK;
}

static KgStatus write_schema(Schema *schema, const KgSink *out)
{
    TermWriter *writer = &schema->writer;
    size_t count;
    TRY(term_writer_open(writer, schema->entry, schema->error));
    TRY(kg_labels_open(writer->snapshot, &schema->labels));
    TRY(count_classes(schema));
    TRY(sort_rows(schema, &count));
    for (const Row *row = schema->rows; row < schema->rows + count; row++) {
        TRY(text_printf(&writer->out, "%s\t%llu\t", schema->classes.keys[row->key[0]].data,
                        (unsigned long long)row->members));
        TRY(write_term(writer, KG_RELATIONS, row->key[1]));
        TRY(text_printf(&writer->out, "\t%llu\t%s\t%llu\n", (unsigned long long)row->edges,
                        schema->classes.keys[row->key[2]].data,
                        (unsigned long long)row->to_target));
        TRY(term_writer_flush(writer, out, false, schema->error));
    }
    return term_writer_flush(writer, out, true, schema->error);
}

static KgStatus compute_schema(const Entry *entry, const KgSink *out, const KgWatch *watch,
                               KgError *error)
{
    Schema schema = {.entry = entry, .watch = watch, .error = error};
    budget_init(&schema.budget, entry->budget, 0, 0);
    KgStatus status = write_schema(&schema, out);
    if (schema.set_of)
        pages_free(schema.set_of, set_table_bytes(&schema));
    intern_free(&schema.classes);
    intern_free(&schema.sets);
    intern_free(&schema.by_sets.keys);
    intern_free(&schema.by_classes.keys);
    free(schema.by_sets.counts);
    free(schema.by_classes.counts);
    free(schema.rows);
    kg_text_free(&schema.text);
    kg_text_free(&schema.members);
    kg_labels_close(schema.labels);
    term_writer_close(&schema.writer);
    budget_close(&schema.budget);
    return status;
}

const EntryOps schema_ops = {.compute = compute_schema, .columns = "N-r-N-"};
