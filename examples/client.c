/* client STORE NODE: prints the edges that leave a node.
 *
 *     cc client.c $(pkg-config --cflags --libs kgfs) -o client
 *     ./client rivers.kgfs ex:Vienna
 */
#include <kgfs.h>
#include <stdio.h>
#include <string.h>

#define BATCH 256

static KgStatus print_edges(KgSnapshot *snapshot, const char *name)
{
    KgText label = {0}, lines = {0};
    KgPrinter *printer = NULL;
    KgEdges *edges = NULL;
    KgId node = 0;

    KgStatus status = kg_parse_label(snapshot, (KgSpan){name, strlen(name)}, &label);
    if (status == KG_OK)
        status = kg_id(snapshot, KG_NODES, (KgSpan){label.data, label.length}, &node);
    if (status == KG_OK)
        status = kg_printer_new(snapshot, KG_FORM_SHORT, &printer);
    if (status == KG_OK)
        status = kg_edges_open(snapshot, kg_edge(node, KG_ANY, KG_ANY), KG_SRD, &edges);

    for (size_t count = BATCH; status == KG_OK && count == BATCH; lines.length = 0) {
        KgEdge batch[BATCH];
        status = kg_edges_next(edges, batch, BATCH, &count);
        if (status == KG_OK)
            status = kg_print_edges(printer, batch, count, &lines);
        if (status == KG_OK && lines.length > 0 && fputs(lines.data, stdout) == EOF)
            status = KG_IO;
    }

    kg_edges_close(edges);
    kg_printer_free(printer);
    kg_text_free(&lines);
    kg_text_free(&label);
    return status;
}

int main(int count, char **words)
{
    if (count != 3) {
        fputs("usage: client STORE NODE\n", stderr);
        return 2;
    }
    KgError error;
    KgSnapshot *snapshot = NULL;
    KgStatus status = kg_snapshot_open(words[1], &snapshot, &error);
    if (status == KG_OK)
        status = kg_snapshot_explain(snapshot, print_edges(snapshot, words[2]), &error);
    if (status != KG_OK)
        fprintf(stderr, "client: %s\n", error.message);
    kg_snapshot_release(snapshot);
    return status != KG_OK;
}
