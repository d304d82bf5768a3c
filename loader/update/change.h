/* One atomic update: its edges are gathered as a load's are, and become one or two deltas. */
#ifndef LOADER_UPDATE_CHANGE_H
#define LOADER_UPDATE_CHANGE_H

#include "loader/build/build.h"
#include "loader/encode/graph_names.h"
#include "loader/update/writer.h"

/* Unless it is a draft, it holds the writer's change_lock as long as it lives. */
struct KgChange {
    KgWriter *writer;
    KgSnapshot *before;
    const KgOptions *options;
    size_t first_drafted; /* in a draft, the first layer that is not the store's; else 0 */
    KgBudget budget;      /* the caller's; sorting has that of `work` */
    BuildContext work;
    KgSettings settings;
    bool terms_known; /* until then, an empty store can still become one of either kind */
    Encoder encoder;
    GraphNames graph_names;
    KgText graph;   /* that kg_change_graph gave for this step */
    uint32_t salt;  /* of this step's new blank nodes */
    unsigned files; /* read so far */
    KgId checked_relation;
    KgText label;
    KgError failure; /* the first, after which nothing is applied */

    bool prepared;
    Numbering numbering;
    NewLayers layers;
};

/* Sets up a change that has only its first four members. change_free_parts must follow in any case.
 */
KgStatus change_start(KgChange *change, const KgWatch *watch);
void change_free_parts(KgChange *change);

/* Prepares the change, and writes the streams of its `layers`. */
KgStatus change_build_layers(KgChange *change);

static inline bool change_has_layers(const KgChange *change)
{
    return change->layers.builders[KG_ADD] || change->layers.builders[KG_REMOVE];
}

/* Ends a call whose failures have their messages in `change->failure`: keeps `status` if it is the
 * first failure, and returns that one, in `error` too. */
KgStatus change_conclude(KgChange *change, KgStatus status, KgError *error);

#endif
