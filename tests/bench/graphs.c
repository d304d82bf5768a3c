/* graphs STORE: times lookups in one named graph beside the same in the union, and prints name,
 * figure, unit.
 *
 * A key is drawn evenly from the nodes that have edges at its field, and its graph from those of
 * its edges. A lookup opens a cursor, reads every row and closes it. In "view" the graph's view is
 * open, and was read before; in "cold" the lookup also opens and closes the view. The medians of
 * the last of three passes are printed. */
#include "store/base/error.h"
#include "store/base/hash.h"
#include "store/base/memory.h"
#include "tests/bench/timing.h"

#include <stdio.h>

#define KEYS 50000
#define PASSES 3
#define BATCH 1024

typedef enum { IN_UNION, IN_VIEW, IN_NEW_VIEW, PLACES } Place;

typedef struct {
    KgPattern pattern;
    KgId graph;
    KgSnapshot *view;
} Key;

typedef struct {
    const char *name;
    KgOrder order;
    unsigned fields;
} Lookup;

static Key keys[KEYS];
static double times[KEYS];

static KgStatus read_all(KgSnapshot *snapshot, KgPattern pattern, KgOrder order)
{
    KgEdge batch[BATCH];
    KgEdges *edges;
    uint64_t rows = 0;
    TRY(kg_edges_open(snapshot, pattern, order, &edges));
    KgStatus status = KG_OK;
    for (size_t count = BATCH; status == KG_OK && count == BATCH; rows += count)
        status = kg_edges_next(edges, batch, BATCH, &count);
    kg_edges_close(edges);
    return status == KG_OK && rows == 0 ? KG_NOT_FOUND : status;
}

static KgStatus look_up(KgSnapshot *snapshot, const Key *key, KgOrder order, Place place)
{
    KgSnapshot *view;
    if (place != IN_NEW_VIEW)
        return read_all(place == IN_VIEW ? key->view : snapshot, key->pattern, order);
    TRY(kg_snapshot_view(snapshot, &key->graph, 1, &view));
    KgStatus status = read_all(view, key->pattern, order);
    kg_snapshot_release(view);
    return status;
}

static KgStatus draw(KgSnapshot *snapshot, const Lookup *lookup, Random *random, Key *key)
{
    uint64_t count = 0;
    size_t found;
    KgEdge edge;
    KgQuad quad;
    KgQuads *quads;
    while (count == 0) {
        key->pattern = kg_edge(KG_ANY, KG_ANY, KG_ANY);
        key->pattern.at[kg_order_field(lookup->order, 0)] =
            random_below(random, kg_info(snapshot)->id_limit[KG_NODES]);
        TRY(kg_count(snapshot, key->pattern, &count));
    }
    TRY(kg_edge_at(snapshot, key->pattern, lookup->order, random_below(random, count), &edge));
    if (lookup->fields == 2)
        key->pattern.relation = edge.relation;
    TRY(kg_quads_open(snapshot, edge, KG_SRD, &quads));
    KgStatus status = kg_quads_next(quads, &quad, 1, &found);
    kg_quads_close(quads);
    if (status != KG_OK || found == 0)
        return status == KG_OK ? KG_NOT_FOUND : status;
    key->graph = quad.graph;
    return KG_OK;
}

/* Keys of one graph share its view, where there are few graphs. */
static KgStatus open_view(KgSnapshot *snapshot, Key *key)
{
    for (const Key *other = keys; other < key && other < keys + 64; other++)
        if (other->graph == key->graph) {
            key->view = kg_snapshot_retain(other->view);
            return KG_OK;
        }
    return kg_snapshot_view(snapshot, &key->graph, 1, &key->view);
}

static KgStatus measure(KgSnapshot *snapshot, const Lookup *lookup)
{
    static const char *const places[PLACES] = {"union", "view", "cold"};
    Random random = {1};
    for (Key *key = keys; key < keys + KEYS; key++) {
        TRY(draw(snapshot, lookup, &random, key));
        TRY(open_view(snapshot, key));
    }
    for (unsigned turn = 0; turn < PASSES * PLACES; turn++) {
        double before = timing_seconds();
        for (size_t i = 0; i < KEYS; i++) {
            TRY(look_up(snapshot, &keys[i], lookup->order, (Place)(turn % PLACES)));
            double after = timing_seconds();
            times[i] = after - before;
            before = after;
        }
        if (turn / PLACES == PASSES - 1)
            printf("%s %s\t%.3f\tµs\n", lookup->name, places[turn % PLACES],
                   timing_median(times, KEYS) * 1e6);
    }
    for (Key *key = keys; key < keys + KEYS; key++)
        kg_snapshot_release(key->view);
    return KG_OK;
}

int main(int count, char **words)
{
    static const Lookup lookups[] = {{"s", KG_SRD, 1}, {"d", KG_DSR, 1}, {"sr", KG_SRD, 2}};
    KgSnapshot *snapshot;
    KgError error;
    if (count != 2) {
        fprintf(stderr, "usage: graphs STORE\n");
        return 2;
    }
    KgStatus status = kg_snapshot_open(words[1], &snapshot, &error);
    for (size_t i = 0; status == KG_OK && i < COUNT_OF(lookups); i++)
        status = kg_snapshot_explain(snapshot, measure(snapshot, &lookups[i]), &error);
    if (status != KG_OK)
        fprintf(stderr, "graphs: %s\n", error.message);
    kg_snapshot_release(snapshot);
    return status != KG_OK;
}
