/* kg_check: first every checksum, then, if they hold, that all parts agree. */
#include "store/check/checker.h"

#include "store/base/parallel.h"
#include "store/graph/term_counts.h"

/* After the six streams. */
enum { PART_TERMS = KG_ORDERS, PART_MEMBERSHIP, PART_DELTA, PARTS };

typedef struct {
    Checker checker;
    uint64_t digests[KG_ORDERS];
    _Atomic uint64_t done;
} LayerCheck;

/* Keeps the first fault in `error`, and makes a notice of each other. */
static void report(const KgError *fault, const KgWatch *watch, KgStatus *status, KgError *error)
{
    if (*status != KG_OK)
        watch_notice(watch, "%s", fault->message);
    else if (error)
        *error = *fault;
    *status = KG_CORRUPT;
}

KgStatus check_sums(KgSnapshot *snapshot, const KgWatch *watch, KgError *error)
{
    const char *path = snapshot->info.path;
    KgStatus status = KG_OK;
    KgError fault;
    uint64_t done = 0;
    for (size_t i = 0; i < snapshot->layer_count; i++) {
        Layer *layer = snapshot->layers[i];
        bool main_reported = false;
        for (size_t number = 0; number < LAYER_SECTIONS; number++) {
            Section *section = &layer->sections[number];
            TRY(watch_progress(watch, "verifying checksums", done, snapshot->info.bytes_total));
            done += section->length;
            bool sound = section_verify_all(section);
            mapping_evict(&section->own);
            if (sound || (main_reported && !section->own.data))
                continue;
            main_reported |= !section->own.data;
            layer_damaged(layer, path, number, "is damaged", &fault);
            report(&fault, watch, &status, error);
        }
    }
    for (size_t i = 0; i < snapshot->manifest.attachment_count; i++) {
        Section *section = &snapshot->attachments[i]->section;
        char name[FILE_NAME_SIZE];
        if (!section->damaged && section_verify_all(section))
            continue;
        attachment_file_name(snapshot->manifest.attachments[i].number, name);
        error_set(&fault, KG_CORRUPT,
                  "%s/%s, which holds \"%s\", is damaged or missing; write that again", path, name,
                  snapshot->manifest.attachments[i].name);
        report(&fault, watch, &status, error);
    }
    return status;
}

static KgStatus check_part(void *context, unsigned worker, size_t part, KgError *error)
{
    (void)worker;
    LayerCheck *check = context;
    const Checker *checker = &check->checker;
    TRY(watch_progress(checker->watch, "comparing", check->done++,
                       PARTS * checker->snapshot->layer_count));
    if (part < KG_ORDERS)
        return check_stream(checker, (KgOrder)part, &check->digests[part], error);
    if (part == PART_TERMS)
        return check_terms(checker, error);
    if (part == PART_MEMBERSHIP)
        return check_membership(checker, error);
    return checker->index > 0 ? check_delta(checker, error) : KG_OK;
}

static KgStatus check_layer(LayerCheck *check, KgError *error)
{
    const Checker *checker = &check->checker;
    const uint64_t *digests = check->digests;
    unsigned threads = checker->layer->edges > CHECKPOINT_ROWS ? parallel_cores() : 1;
    TRY(parallel_run(threads, PARTS, check_part, check, error));
    uint64_t usual = digests[0] == digests[2] ? digests[0] : digests[4];
    for (KgOrder order = 0; order < KG_ORDERS; order++)
        if (digests[order] != usual)
            return checker_fault(checker, layer_stream_sections(order),
                                 "has other edges than the other streams", error);
    return KG_OK;
}

static KgStatus check_all(KgSnapshot *snapshot, const KgWatch *watch, KgError *error)
{
    LayerCheck check = {0};
    Manifest counted = snapshot->manifest;
    TRY(check_sums(snapshot, watch, error));
    for (size_t i = 0; i < snapshot->layer_count; i++) {
        check.checker = (Checker){snapshot, i, snapshot->layers[i], watch};
        TRY(check_layer(&check, error));
    }
    TRY(kg_snapshot_explain(snapshot, term_counts_update(snapshot, 0, &counted), error));
    if (counted.nodes != snapshot->info.nodes || counted.literals != snapshot->info.literals ||
        counted.relations != snapshot->info.relations || counted.graphs != snapshot->info.graphs)
        return manifest_damaged(snapshot->info.path, MANIFEST_NAME, "miscounts the terms", error);
    return KG_OK;
}

KgStatus kg_check(const char *path, const KgWatch *watch, KgError *error)
{
    KgSnapshot *snapshot;
    TRY(kg_snapshot_open(path, &snapshot, error));
    KgStatus status = check_all(snapshot, watch, error);
    kg_snapshot_release(snapshot);
    return error_finish(error, status);
}
