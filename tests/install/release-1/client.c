/* A program written against release 1, which calls each of its functions. It must print client.out
 * with every later library, whichever header it was compiled with. Do not bring it up to date. */
#include "kgfs.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MUST(call) must(call, #call)

static KgError error;
static KgText text;

static void must(KgStatus status, const char *call)
{
    if (status != KG_OK) {
        printf("%s: %s: %s\n", call, kg_status_text(status), error.message);
        exit(1);
    }
}

static KgSpan span(const char *string)
{
    return (KgSpan){string, strlen(string)};
}

static void show_text(void)
{
    puts(text.data);
    text.length = 0;
}

static void write_file(const char *path, const char *content)
{
    FILE *file = fopen(path, "w");
    MUST(file && fputs(content, file) >= 0 && fclose(file) == 0 ? KG_OK : KG_IO);
}

static bool always(void *context)
{
    (void)context;
    return true;
}

static void show_info(const KgSnapshot *snapshot)
{
    const KgInfo *info = kg_info(snapshot);
    const uint64_t numbers[] = {info->version,
                                info->generation,
                                info->serial,
                                info->edges,
                                info->nodes,
                                info->literals,
                                info->relations,
                                info->id_limit[KG_NODES],
                                info->deltas,
                                info->deltas_added,
                                info->deltas_removed,
                                info->receipt,
                                info->receipt_added,
                                info->receipt_removed,
                                info->settings->terms,
                                info->settings->tau,
                                info->settings->upsilon,
                                info->settings->eta,
                                info->time > 1500000000};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        printf("%" PRIu64 " ", numbers[i]);
    puts(strrchr(info->path, '/'));
}

static void load(void)
{
    const char *file = "people.ttl";
    KgOptions *options;
    write_file(file, "@prefix ex: <http://example.org/> .\n"
                     "ex:Eli ex:livesIn ex:Rome ; ex:name \"Eli\"@en .\n"
                     "ex:Ada ex:livesIn ex:Rome ; ex:knows ex:Eli, ex:Ada ; ex:age 36 .\n");
    MUST(kg_options_new(&options));
    MUST(kg_options_set(options, "upsilon", "20", &error));
    MUST(kg_options_set(options, "ofr", NULL, &error));
    printf("%d ", kg_options_set(options, "colour", "red", &error));
    printf("%d ",
           kg_load("store", &file, 1, options, &(KgWatch){always, NULL, NULL, NULL}, &error));
    MUST(kg_load("store", &file, 1, options, NULL, &error));
    printf("%d ", kg_load("store", &file, 1, options, NULL, &error));
    printf("%d %d\n", error.status, kg_version()[0] >= '1');
    kg_options_free(options);
}

static void read_labels(KgSnapshot *snapshot)
{
    KgId id, next = 0, nodes[8];
    bool literal;
    size_t count;
    uint64_t bytes;
    const KgPrefix *prefixes = kg_prefixes(snapshot, &count);
    printf("%zu %s %s\n", count, prefixes[0].name, prefixes[count - 1].iri);
    MUST(kg_parse_label(snapshot, span("\"36\"^^xsd:integer"), &text));
    MUST(kg_id(snapshot, KG_NODES, span(text.data), &id));
    MUST(kg_is_literal(snapshot, id, &literal));
    MUST(kg_term_bytes(snapshot, KG_FORM_SHORT, KG_NODES, id, &bytes));
    MUST(kg_label(snapshot, kg_space_of(KG_RELATION), 0, &text));
    MUST(kg_print_label(snapshot, KG_FORM_SHORT, span("<http://example.org/x>"), &text));
    show_text();
    MUST(kg_nodes(snapshot, &next, nodes, 8, &count));
    printf("%" PRIu64 " %d %" PRIu64 " %zu %" PRIu64 "\n", id, literal, bytes, count, next);
    KgStatus status = kg_id(snapshot, KG_NODES, span("<urn:absent>"), &id);
    printf("%d\n", kg_snapshot_explain(snapshot, status, &error));
}

static void read_edges(KgSnapshot *snapshot, KgForm form, KgOrder order)
{
    const KgPattern all = kg_edge(KG_ANY, KG_ANY, KG_ANY);
    KgEdge batch[16], third;
    KgEdges *edges;
    KgPrinter *printer;
    size_t count;
    uint64_t bytes, loops;
    MUST(kg_printer_new(snapshot, form, &printer));
    MUST(kg_edges_open(snapshot, all, KG_SRD, &edges));
    MUST(kg_edges_reset(edges, all, order));
    MUST(kg_edges_jump(edges, 1));
    MUST(kg_edges_next(edges, batch, 16, &count));
    MUST(kg_print_edges(printer, batch, count, &text));
    MUST(kg_edge_at(snapshot, all, order, 2, &third));
    MUST(kg_edges_seek(edges, third));
    MUST(kg_edges_next(edges, batch, 1, &count));
    MUST(kg_print_term(printer, KG_NODES, batch[0].at[KG_DESTINATION], &text));
    show_text();
    MUST(kg_edges_bytes(snapshot, form, all, order, 3, &bytes));
    MUST(kg_count(snapshot, kg_edge(KG_VARIABLE(0), KG_ANY, KG_VARIABLE(0)), &loops));
    printf("%s %d %" PRIu64 " %" PRIu64 "\n", kg_order_name(order), kg_order_field(order, 1), bytes,
           loops);
    kg_edges_close(edges);
    kg_printer_free(printer);
}

static void read_groups(KgSnapshot *snapshot)
{
    const KgPattern all = kg_edge(KG_ANY, KG_ANY, KG_ANY);
    KgOrder order = kg_order_of(KG_RELATION, KG_DESTINATION);
    KgGroup batch[16];
    KgGroups *groups;
    KgTable table;
    size_t count;
    uint64_t total;
    MUST(kg_groups_open(snapshot, all, order, 2, &groups));
    MUST(kg_groups_seek(groups, 1, 0));
    MUST(kg_groups_next(groups, batch, 16, &count));
    for (size_t i = 0; i < count; i++)
        printf("%" PRIu64 ",%" PRIu64 ":%" PRIu64 " ", batch[i].key[0], batch[i].key[1],
               batch[i].edges);
    kg_groups_close(groups);
    MUST(kg_groups_count(snapshot, all, order, 1, &total));
    MUST(kg_table(snapshot, order, 1, &table));
    printf("%" PRIu64 " %s %" PRIu64 "\n", total, kg_layout_name(table.layout), table.rows);
}

static void change_graph(KgWriter *writer)
{
    KgChange *change;
    KgOutcome outcome;
    KgEdge edge;
    size_t memory;
    unsigned threads;
    MUST(kg_change_begin(writer, NULL, &change, &error));
    kg_change_resources(change, &memory, &threads);
    MUST(kg_edge_at(kg_change_snapshot(change), kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_SRD, 0, &edge));
    MUST(kg_change_edges(change, KG_REMOVE, &edge, 1, &error));
    MUST(kg_change_id(change, KG_NODES, span("\"new\""), &edge.destination, &error));
    MUST(kg_change_edges(change, KG_ADD, &edge, 1, &error));
    MUST(kg_change_blank(change, span("b"), &text));
    KgSpan labels[3] = {span(text.data), span("<urn:p>"), span("<urn:o>")};
    MUST(kg_change_labels(change, KG_ADD, labels, &error));
    text.length = 0;
    write_file("change", "A ex:Bob ex:knows ex:Ada .\nD ex:Ada ex:knows ex:Ada .\n");
    MUST(kg_change_read(change, KG_PATCH, "change", "change.rdfp", NULL, &error));
    MUST(kg_change_commit(change, 7, &outcome, &error));
    printf("%zu %u +%" PRIu64 " -%" PRIu64 "\n", memory, threads, outcome.added, outcome.removed);

    MUST(kg_change_begin(writer, NULL, &change, &error));
    labels[0] = span("\"literal\"");
    printf("%d\n", kg_change_labels(change, KG_ADD, labels, &error));
    kg_change_abandon(change);
}

static void write_store(KgSnapshot *before)
{
    KgOptions *options;
    KgWriter *writer, *second;
    KgSnapshot *after;
    KgSpan bytes = span("kept");
    uint64_t stamp;
    MUST(kg_options_new(&options));
    MUST(kg_options_set(options, "memory", "64M", &error));
    MUST(kg_options_set(options, "threads", "3", &error));
    MUST(kg_writer_open("store", options, &writer, &error));
    printf("%d\n", kg_writer_open("store", NULL, &second, &error));
    change_graph(writer);
    MUST(kg_attach(writer, "note", &bytes, &error));
    MUST(kg_merge(writer, NULL, &error));
    MUST(kg_chore_run(writer, KG_CHORE_REBUILD, NULL, &error));
    after = kg_writer_snapshot(writer);
    show_info(after);
    kg_snapshot_release(after);
    MUST(kg_rebuild(writer, NULL, NULL, &error));
    printf("%d\n", kg_chore_due(writer, KG_CHORE_MERGE));
    kg_writer_close(writer);
    kg_options_free(options);
    MUST(kg_snapshot_refresh(before, &after, &error));
    MUST(kg_attachment(after, kg_attachment_name(after, 0), &bytes, &stamp));
    printf("%.*s\n", (int)bytes.length, bytes.data);
    show_info(after);
    kg_snapshot_release(after);
}

int main(void)
{
    KgSnapshot *snapshot;
    printf("%d\n", kg_snapshot_open("store", &snapshot, &error));
    load();
    MUST(kg_snapshot_open("store", &snapshot, &error));
    kg_snapshot_release(kg_snapshot_retain(snapshot));
    write_store(snapshot);
    show_info(snapshot);
    read_labels(snapshot);
    for (int form = KG_FORM_SHORT; form <= KG_FORM_IDS; form++)
        read_edges(snapshot, (KgForm)form, (KgOrder)(form + 2));
    read_groups(snapshot);
    kg_snapshot_release(snapshot);
    kg_text_free(&text);
    MUST(kg_check("store", NULL, &error));
    return 0;
}
