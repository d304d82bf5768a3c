/* Drafts. Their layers are written as a change's are, but no manifest comes to name them: the files
 * are deleted as soon as they are mapped. */
#include "store/kgfs/draft.h"
#include "loader/update/change.h"
#include "loader/update/compact.h"
#include "loader/update/merge_deltas.h"
#include "loader/update/next_manifest.h"

#include <stdlib.h>

KgStatus kg_draft_open(KgChange *change, KgChange **draft, KgError *error)
{
    error_clear(error);
    if (!(*draft = calloc(1, sizeof **draft)))
        return error_finish(error, KG_NO_MEMORY);
    **draft = (KgChange){change->writer, kg_snapshot_retain(change->before),
                         .options = change->options, .first_drafted = change->before->layer_count};
    KgStatus status = change_start(*draft, change->work.watch);
    if (status != KG_OK) {
        kg_change_abandon(*draft);
        *draft = NULL;
    }
    return error_finish(error, status);
}

/* Replaces `*snapshot` by one that has `layers` in the place of its own from `first` on. */
static KgStatus splice(KgChange *draft, KgSnapshot **snapshot, size_t first, NewLayers *layers)
{
    size_t end = (*snapshot)->layer_count;
    NextManifest next;
    KgStatus status = next_manifest_branch(&next, draft->writer, *snapshot, draft->work.watch);
    if (status == KG_OK)
        status =
            next_manifest_splice(&next, first, end, layers, next.manifest.time, &draft->failure);
    /* New edges change the counts of terms and graphs, which only the next opening shows. */
    if (status == KG_OK && first == end)
        status = next_manifest_open(&next, end, &draft->failure);
    if (status == KG_OK)
        status = next_manifest_open(&next, next.manifest.layer_count, &draft->failure);
    if (status == KG_OK) {
        kg_snapshot_release(*snapshot);
        *snapshot = kg_snapshot_retain(next.snapshot);
    }
    next_manifest_end(&next);
    return status;
}

static KgStatus merge_if_due(KgChange *draft, KgSnapshot **snapshot)
{
    size_t first = compact_first_to_merge(*snapshot, draft->first_drafted);
    if (first == (*snapshot)->layer_count)
        return KG_OK;
    NewLayers layers = {0};
    KgStatus status = merge_deltas(&draft->work, *snapshot, first, &layers, &draft->failure);
    if (status == KG_OK)
        status = splice(draft, snapshot, first, &layers);
    new_layers_free(&layers);
    return status;
}

static KgStatus move_on(KgChange *draft, KgSnapshot **snapshot)
{
    if (!draft->first_drafted)
        return FAIL(&draft->failure, KG_BAD_USAGE, "only a draft can be applied");
    TRY(change_build_layers(draft));
    if (!change_has_layers(draft))
        return KG_OK;
    TRY(splice(draft, snapshot, (*snapshot)->layer_count, &draft->layers));
    return merge_if_due(draft, snapshot);
}

KgStatus kg_draft_apply(KgChange *draft, KgError *error)
{
    KgSnapshot *snapshot = kg_snapshot_retain(draft->before);
    KgStatus status = move_on(draft, &snapshot);
    if (status != KG_OK) {
        kg_snapshot_release(snapshot);
        return change_conclude(draft, status, error);
    }
    const KgWatch *watch = draft->work.watch;
    change_free_parts(draft);
    *draft = (KgChange){draft->writer, snapshot, .options = draft->options,
                        .first_drafted = draft->first_drafted};
    return change_conclude(draft, change_start(draft, watch), error);
}
