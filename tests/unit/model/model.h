/* A graph as a plain array, and a comparison of every primitive with brute force over it. */
#ifndef TESTS_UNIT_MODEL_MODEL_H
#define TESTS_UNIT_MODEL_MODEL_H

#include "store/base/hash.h"
#include "tests/unit/support/support.h"

typedef enum {
    WORLD_RDF,   /* IRIs, blank nodes, and literals of all lengths */
    WORLD_PLAIN, /* words and numbers */
    WORLD_SPARSE /* numbers up to 2^40, for --encoded */
} World;

#define MODEL_RELATIONS 7

/* Edges are by the numbers of their labels. The first labels are also the relations. */
typedef struct {
    World world;
    Random random;
    Arena arena;
    KgSpan *labels;
    size_t label_count;
    KgEdge *edges; /* sorted */
    size_t count, capacity;
} Model;

/* A model with about `edges` random edges: a few hubs, and many small tables. */
Model model_make(World world, uint64_t seed, size_t labels, size_t edges);
void model_free(Model *model);

KgEdge model_random_edge(Model *model);

/* Returns whether that changed anything. */
bool model_apply(Model *model, KgAction action, KgEdge edge);

/* Appends the edge as a line of a file that loads. */
void model_print(const Model *model, KgEdge edge, KgText *text);

/* Loads the model's edges, in random order and some twice, and returns the store's path. */
const char *model_load(Model *model, const char *options);

/* Whether the snapshot has just the model's edges. */
bool model_equals(const Model *model, KgSnapshot *snapshot);

/* Checks the figures, the labels, and all primitives on so many random patterns. */
void model_compare(Model *model, KgSnapshot *snapshot, unsigned patterns);

/* The model's edges by the snapshot's IDs. The caller frees them. */
KgEdge *model_edges_by_id(const Model *model, KgSnapshot *snapshot);

int edges_compare(const KgEdge *a, const KgEdge *b, KgOrder order);
void edges_sort(KgEdge *edges, size_t count, KgOrder order);

#endif
