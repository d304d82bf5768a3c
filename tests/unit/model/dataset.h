/* A model of quads: a model of edges for each graph, all with the same labels. */
#ifndef TESTS_UNIT_MODEL_DATASET_H
#define TESTS_UNIT_MODEL_DATASET_H

#include "tests/unit/model/model.h"

#define DATASET_GRAPHS 9
#define DATASET_UNNAMED 0
#define DATASET_NO_GRAPH DATASET_GRAPHS /* adds to the unnamed graph, and removes from all */

typedef struct {
    Model terms; /* has the labels and the random numbers, and no edges */
    Model graphs[DATASET_GRAPHS];
    KgSpan names[DATASET_GRAPHS + 1];
} Dataset;

/* The first two graphs are large, and the later ones ever smaller. Some names are nodes too. */
Dataset dataset_make(World world, uint64_t seed, size_t labels, size_t quads);
Dataset dataset_copy(const Dataset *dataset);

/* Only the one that was made has the labels, and is to be freed last, with `terms`. */
void dataset_free(Dataset *dataset, bool terms);

size_t dataset_random_graph(Dataset *dataset);

/* Often one that some graph has. */
KgEdge dataset_random_edge(Dataset *dataset);

void dataset_apply(Dataset *dataset, KgAction action, KgEdge edge, size_t graph);
void dataset_clear(Dataset *dataset, size_t graph);
KgStatement dataset_statement(const Dataset *dataset, KgAction action, KgEdge edge, size_t graph);

/* Makes a store of it, through an update of an empty one and a rebuild. */
const char *dataset_load(Dataset *dataset, const char *options);

/* How many quads `to` has that `from` lacks. */
uint64_t dataset_gain(const Dataset *from, const Dataset *to);

/* Compares every primitive: in the union, in each graph, and in some unions of graphs. */
void dataset_compare(Dataset *dataset, KgSnapshot *snapshot, unsigned patterns);

#endif
