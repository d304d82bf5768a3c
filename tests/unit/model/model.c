/* Making and changing a model. */
#include "tests/unit/model/model.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

int edges_compare(const KgEdge *a, const KgEdge *b, KgOrder order)
{
    for (const char *letter = kg_order_name(order); *letter; letter++) {
        int field = *letter == 's' ? 0 : *letter == 'r' ? 1 : 2;
        if (a->at[field] != b->at[field])
            return a->at[field] < b->at[field] ? -1 : 1;
    }
    return 0;
}

static int compare_in(const void *a, const void *b, void *order)
{
    return edges_compare(a, b, *(KgOrder *)order);
}

void edges_sort(KgEdge *edges, size_t count, KgOrder order)
{
    qsort_r(edges, count, sizeof *edges, compare_in, &order);
}

static void rdf_label(Model *model, size_t number, KgText *text)
{
    static const char *const spaces[] = {"http://example.org/", "http://example.org/deep/er#",
                                         "urn:thing:", "http://www.w3.org/2000/01/rdf-schema#"};
    switch (number < MODEL_RELATIONS ? 0 : number % 8) {
    case 3:
        assert_ok(text_printf(text, "_:b%zu", number));
        break;
    case 5:
        assert_ok(text_printf(text,
                              number % 16 == 5 ? "\"%zu\"^^<http://example.org/type>"
                                               : "\"say \\\"%zu\\\"\\n\\\\ é\"@en",
                              number));
        break;
    case 7:
        assert_ok(text_printf(text, "\"%0*zu\"", (int)random_below(&model->random, 300), number));
        break;
    default:
        assert_ok(text_printf(text, "<%sn%zu>", spaces[random_below(&model->random, 4)], number));
    }
}

static void make_label(Model *model, size_t number, KgText *text)
{
    uint64_t step = KG_ID_LIMIT / model->label_count;
    if (model->world == WORLD_RDF)
        rdf_label(model, number, text);
    else if (model->world == WORLD_SPARSE)
        assert_ok(
            text_append_number(text, number % 3 ? KG_ID_LIMIT - 1 - (number - 1) * step : number));
    else
        assert_ok(text_printf(text,
                              number % 3 == 0   ? "word %zu"
                              : number % 3 == 1 ? "%zu"
                                                : "00%zu",
                              number % 3 == 2 ? number - 1 : number));
}

static size_t skewed(Model *model, size_t limit)
{
    size_t reach = random_below(&model->random, 4) == 0 ? LESSER(limit, 3) : limit;
    return random_below(&model->random, reach);
}

KgEdge model_random_edge(Model *model)
{
    KgEdge edge;
    do
        edge.source = skewed(model, model->label_count);
    while (model->labels[edge.source].data[0] == '"');
    edge.relation = skewed(model, MODEL_RELATIONS);
    edge.destination =
        random_below(&model->random, 30) ? skewed(model, model->label_count) : edge.source;
    return edge;
}

Model model_make(World world, uint64_t seed, size_t labels, size_t edges)
{
    Model model = {.world = world, .random = {seed}, .label_count = labels};
    KgText text = {0};
    model.labels = arena_alloc(&model.arena, labels * sizeof *model.labels);
    for (size_t i = 0; i < labels; i++) {
        text.length = 0;
        make_label(&model, i, &text);
        model.labels[i] = (KgSpan){arena_copy(&model.arena, text_span(&text)), text.length};
    }
    kg_text_free(&text);
    assert_ok(ARRAY_RESERVE(model.edges, model.capacity, edges + 1));
    for (size_t i = 0; i < edges; i++)
        model_apply(&model, KG_ADD, model_random_edge(&model));
    return model;
}

void model_free(Model *model)
{
    arena_free(&model->arena);
    free(model->edges);
}

bool model_apply(Model *model, KgAction action, KgEdge edge)
{
    size_t at = 0;
    for (size_t end = model->count; at < end;) {
        size_t middle = (at + end) / 2;
        if (edges_compare(&model->edges[middle], &edge, KG_SRD) < 0)
            at = middle + 1;
        else
            end = middle;
    }
    bool present = at < model->count && edges_compare(&model->edges[at], &edge, KG_SRD) == 0;
    if (present == (action == KG_ADD))
        return false;
    assert_ok(ARRAY_RESERVE(model->edges, model->capacity, model->count + 1));
    KgEdge *place = model->edges + at;
    if (present) {
        memmove(place, place + 1, (--model->count - at) * sizeof edge);
    } else {
        memmove(place + 1, place, (model->count++ - at) * sizeof edge);
        *place = edge;
    }
    return true;
}

void model_print(const Model *model, KgEdge edge, KgText *text)
{
    assert_ok(text_printf(text, model->world == WORLD_RDF ? "%s %s %s .\n" : "%s\t%s\t%s\n",
                          model->labels[edge.source].data, model->labels[edge.relation].data,
                          model->labels[edge.destination].data));
}

const char *model_load(Model *model, const char *options)
{
    KgText text = {0};
    char words[256];
    assert_ok(text_append_string(&text, ""));
    for (size_t i = 0; i < model->count; i++) {
        model_print(model, model->edges[i * 1000003 % model->count], &text);
        if (i % 10 == 0)
            model_print(model, model->edges[i], &text);
    }
    snprintf(words, sizeof words, "%s %s %s", options,
             model->world == WORLD_RDF ? "" : "columns=s,r,d",
             model->world == WORLD_SPARSE ? "encoded" : "");
    const char *path =
        store_load(model->world == WORLD_RDF ? "model.nt" : "model.tsv", text.data, words);
    kg_text_free(&text);
    return path;
}

bool model_equals(const Model *model, KgSnapshot *snapshot)
{
    if (kg_info(snapshot)->edges != model->count)
        return false;
    for (size_t i = 0; i < model->count; i++) {
        KgEdge edge;
        uint64_t count;
        for (KgField field = 0; field < 3; field++)
            if (kg_id(snapshot, kg_space_of(field), model->labels[model->edges[i].at[field]],
                      &edge.at[field]) != KG_OK)
                return false;
        if (kg_count(snapshot, edge, &count) != KG_OK || count != 1)
            return false;
    }
    return true;
}

KgEdge *model_edges_by_id(const Model *model, KgSnapshot *snapshot)
{
    KgEdge *edges = calloc(model->count + 1, sizeof *edges);
    KgId *ids = calloc(2 * model->label_count, sizeof *ids); /* each plus 1, by label and space */
    KgText label = {0};
    assert_true(edges && ids);
    for (size_t i = 0; edges && ids && i < model->count; i++)
        for (KgField field = 0; field < 3; field++) {
            KgSpace space = kg_space_of(field);
            KgSpan wanted = model->labels[model->edges[i].at[field]];
            KgId *id = &ids[2 * model->edges[i].at[field] + space];
            if (*id == 0) {
                label.length = 0;
                assert_ok(kg_id(snapshot, space, wanted, id));
                assert_ok(kg_label(snapshot, space, (*id)++, &label));
                assert_string_equal(label.data, wanted.data);
            }
            edges[i].at[field] = *id - 1;
        }
    kg_text_free(&label);
    free(ids);
    return edges;
}
