/* Reads that use every structure of a store. */
#include "tests/unit/support/reads.h"

#include "store/base/memory.h"
#include "store/base/text.h"

#include <inttypes.h>

#define BATCH 100

static KgStatus print_all(KgEdges *edges, KgPrinter *printer, KgText *text)
{
    KgEdge batch[BATCH];
    for (size_t count = BATCH; count == BATCH;) {
        TRY(kg_edges_next(edges, batch, BATCH, &count));
        TRY(kg_print_edges(printer, batch, count, text));
    }
    return KG_OK;
}

static KgStatus read_edges(KgSnapshot *snapshot, KgOrder order, KgText *text)
{
    KgEdges *edges;
    KgPrinter *printer;
    TRY(kg_edges_open(snapshot, kg_edge(KG_ANY, KG_ANY, KG_ANY), order, &edges));
    KgStatus status = kg_printer_new(snapshot, (KgForm)(order % 4), &printer);
    if (status == KG_OK)
        status = print_all(edges, printer, text);
    kg_printer_free(printer);
    kg_edges_close(edges);
    return status;
}

static KgStatus read_groups(KgSnapshot *snapshot, KgOrder order, KgText *text)
{
    KgPattern all = kg_edge(KG_ANY, KG_ANY, KG_ANY);
    KgGroups *groups;
    KgGroup batch[BATCH];
    uint64_t total;
    TRY(kg_groups_count(snapshot, all, order, 2, &total));
    TRY(kg_groups_open(snapshot, all, order, 1 + order % 2, &groups));
    KgStatus status = text_append(text, &total, sizeof total);
    for (size_t count = BATCH; status == KG_OK && count == BATCH;)
        if ((status = kg_groups_next(groups, batch, BATCH, &count)) == KG_OK)
            status = text_append(text, batch, count * sizeof *batch);
    kg_groups_close(groups);
    return status;
}

static KgStatus read_scattered(KgSnapshot *snapshot, KgOrder order, KgText *text)
{
    KgPattern all = kg_edge(KG_ANY, KG_ANY, KG_ANY);
    for (unsigned step = 0; step < 4; step++) {
        uint64_t position = kg_info(snapshot)->edges / 4 * step, bytes, count;
        KgEdge edge;
        TRY(kg_edge_at(snapshot, all, order, position, &edge));
        TRY(kg_edges_bytes(snapshot, KG_FORM_SHORT, all, order, position, &bytes));
        for (unsigned place = step; place < 3; place++)
            edge.at[kg_order_field(order, place)] = step == 0 ? KG_VARIABLE(place / 2) : KG_ANY;
        TRY(kg_count(snapshot, edge, &count));
        TRY(text_printf(text, "%" PRIu64 " %" PRIu64 "\n", bytes, count));
    }
    return KG_OK;
}

static KgStatus read_quads(KgSnapshot *snapshot, KgOrder order, KgText *text)
{
    KgQuads *quads;
    KgQuad batch[BATCH];
    TRY(kg_quads_open(snapshot, kg_edge(KG_ANY, KG_ANY, KG_ANY), order, &quads));
    KgStatus status = KG_OK;
    for (size_t count = BATCH; status == KG_OK && count == BATCH;)
        if ((status = kg_quads_next(quads, batch, BATCH, &count)) == KG_OK)
            status = text_append(text, batch, count * sizeof *batch);
    kg_quads_close(quads);
    return status;
}

static KgStatus read_view(KgSnapshot *snapshot, const KgId *graphs, size_t count, KgOrder order,
                          KgText *text)
{
    KgSnapshot *view;
    TRY(kg_snapshot_view(snapshot, graphs, count, &view));
    KgStatus status = order % 2 ? read_groups(view, order, text) : read_edges(view, order, text);
    if (status == KG_OK)
        status = read_scattered(view, order, text);
    if (status == KG_OK && order == KG_DSR)
        status = read_quads(view, order, text);
    kg_snapshot_release(view);
    return status;
}

/* The first few graphs, each alone and all together. */
static KgStatus read_graphs(KgSnapshot *snapshot, KgOrder order, KgText *text)
{
    KgGraph graphs[3];
    KgId next = 0, ids[COUNT_OF(graphs)];
    size_t count;
    if (kg_info(snapshot)->graphs == 0)
        return KG_OK;
    TRY(kg_graphs(snapshot, &next, graphs, COUNT_OF(graphs), &count));
    for (size_t i = 0; i < count; i++) {
        ids[i] = graphs[i].id;
        TRY(read_view(snapshot, &ids[i], 1, order, text));
    }
    TRY(read_view(snapshot, ids, count, order, text));
    return order == KG_SRD ? read_quads(snapshot, order, text) : KG_OK;
}

static KgStatus read_nodes(KgSnapshot *snapshot, KgText *text)
{
    KgId next = 0, batch[BATCH], found;
    for (size_t count = BATCH; count == BATCH;) {
        TRY(kg_nodes(snapshot, &next, batch, BATCH, &count));
        for (size_t i = 0; i < count; i++) {
            size_t start = text->length;
            TRY(kg_label(snapshot, KG_NODES, batch[i], text));
            TRY(kg_id(snapshot, KG_NODES, span_cut(text_span(text), start, text->length), &found));
            TRY(text_append_number(text, found));
        }
    }
    return KG_OK;
}

static KgStatus put_ranges(KgIdRanges found, KgText *text)
{
    for (size_t i = 0; i < found.count; i++)
        TRY(text_printf(text, "%" PRIu64 "-%" PRIu64 " ", found.ranges[i].first,
                        found.ranges[i].limit));
    return KG_OK;
}

static KgStatus read_value(KgValues *values, KgId id, KgText *text)
{
    KgValue value;
    KgSpan raw;
    KgIdRange order;
    KgIdRanges found = {0};
    TRY(kg_values_get(values, KG_NODES, &id, 1, &value));
    TRY(kg_values_text(values, KG_NODES, id, &raw));
    TRY(text_append_span(text, raw));
    TRY(kg_values_text_order(values, KG_NODES, id, &order));
    TRY(text_printf(text, " %d %" PRId64 " %" PRIu64 " ", value.kind, value.integer, order.limit));
    if (value.kind >= KG_VALUE_INTEGER && value.kind <= KG_VALUE_TIME)
        TRY(kg_values_between(values, value.kind, (KgValueBound){value, id % 2}, (KgValueBound){0},
                              &found));
    else if (value.kind == KG_VALUE_STRING || value.kind == KG_VALUE_TAGGED)
        TRY(kg_values_starting(values, value.suffix, span_cut(raw, 0, LESSER(raw.length, 2)),
                               &found));
    return put_ranges(found, text);
}

static KgStatus read_values(KgSnapshot *snapshot, KgText *text)
{
    KgValues *values;
    KgStatus status = kg_values_open(snapshot, &values);
    for (KgId id = 0; status == KG_OK && id < LESSER(kg_info(snapshot)->id_limit[KG_NODES], 5000);
         id++)
        status = read_value(values, id, text);
    kg_values_close(values);
    return status;
}

static KgStatus read_attachments(KgSnapshot *snapshot, KgText *text)
{
    const char *name;
    for (size_t i = 0; (name = kg_attachment_name(snapshot, i)); i++) {
        KgSpan bytes;
        TRY(kg_attachment(snapshot, name, &bytes, NULL));
        TRY(text_append_span(text, bytes));
    }
    return KG_OK;
}

KgStatus reads_run(KgSnapshot *snapshot, unsigned read, KgText *text)
{
    static KgStatus (*const by_order[4])(KgSnapshot *, KgOrder, KgText *) = {
        read_edges, read_groups, read_scattered, read_graphs};
    if (read < COUNT_OF(by_order) * KG_ORDERS)
        return by_order[read / KG_ORDERS](snapshot, (KgOrder)(read % KG_ORDERS), text);
    if (read == READS - 1)
        return read_values(snapshot, text);
    return read % 2 ? read_nodes(snapshot, text) : read_attachments(snapshot, text);
}
