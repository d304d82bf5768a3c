/* The steps from a filled encoder to layers: terms, then edges, then streams. */
#include "loader/build/build.h"

#include "loader/build/streams.h"
#include "store/graph/snapshot.h"

void layers_free(Layers *layers)
{
    layer_draft_free(layers->drafts[KG_ADD]);
    layer_draft_free(layers->drafts[KG_REMOVE]);
    *layers = (Layers){0};
}

uint64_t layers_edges(const Layers *layers, KgAction action)
{
    return layers->drafts[action] ? layers->drafts[action]->contents.streams[KG_SRD].rows : 0;
}

/* Must not move. */
typedef struct {
    Encoder *encoder;
    KgSnapshot *before; /* NULL for a base */
    LayerDraft *draft;
    Renumbering renumbering;
    Lexicon lexicon;
    Changes changes;
} Build;

static void build_free(Build *build)
{
    changes_free(&build->changes);
    lexicon_free(&build->lexicon);
    renumbering_free(&build->renumbering);
}

static KgStatus number_terms(Build *build, Namespaces *namespaces, Layers *layers, KgError *error)
{
    static const KgId none[2];
    const Lexicon *known = build->before ? &build->before->lexicon : NULL;
    TRY(encoder_finish(build->encoder, error));
    if (!(build->draft = layers->drafts[KG_ADD] = layer_draft_new(known ? known->limit : none)))
        return KG_NO_MEMORY;
    return term_merge(build->encoder, known, namespaces, build->draft, &build->renumbering, error);
}

/* Measuring the terms takes one thread, and so does the last merge of the edges, so the two run
 * side by side. */
static KgStatus sift_or_seal(void *context, unsigned worker, size_t index, KgError *error)
{
    (void)worker;
    Build *build = context;
    if (index == 0)
        return sift_edges(build->encoder, &build->renumbering, build->before,
                          build->draft->contents.dictionary.limit, &build->changes, error);
    Desk desk = workshop_desk(build->encoder->shop);
    layer_draft_seal_terms(build->draft, &desk, &build->lexicon);
    return desk_report(&desk, error);
}

static KgStatus number_edges(Build *build, const KgPrefix *prefixes, size_t prefix_count,
                             KgError *error)
{
    Encoder *encoder = build->encoder;
    TRY(lexicon_open(&build->lexicon, encoder->settings, prefixes, prefix_count));
    if (build->before)
        TRY(lexicon_inherit(&build->lexicon, &build->before->lexicon));
    build->changes = changes_make(encoder->shop, build->draft->contents.dictionary.limit);
    TRY(parallel_run(workshop_threads(encoder->shop, encoder_edges(encoder)), 2, sift_or_seal,
                     build, error));
    renumbering_free(&build->renumbering);
    encoder_free(encoder);
    return lexicon_add(&build->lexicon, &build->draft->dictionary);
}

KgStatus build_base(Encoder *encoder, Prefixes *prefixes, bool derive, Layers *layers,
                    KgError *error)
{
    Build build = {.encoder = encoder};
    Namespaces namespaces = {.statements = encoder_edges(encoder)};
    if (encoder->settings->terms == KG_TERMS_PLAIN) {
        prefixes_free(prefixes);
        derive = false;
    }
    KgStatus status = number_terms(&build, derive ? &namespaces : NULL, layers, error);
    if (status == KG_OK)
        status = namespaces_name(&namespaces, prefixes);
    namespaces_free(&namespaces);
    if (status == KG_OK)
        status = number_edges(&build, prefixes->items, prefixes->count, error);
    if (status == KG_OK)
        status = streams_write(encoder->shop, &build.changes.of[KG_ADD], &build.lexicon, true,
                               build.draft, error);
    build_free(&build);
    return status;
}

KgStatus build_deltas(Encoder *encoder, KgSnapshot *before, Layers *layers, KgError *error)
{
    Build build = {.encoder = encoder, .before = before};
    KgStatus status = number_terms(&build, NULL, layers, error);
    if (status == KG_OK)
        status =
            number_edges(&build, before->manifest.prefixes, before->manifest.prefix_count, error);
    if (status == KG_OK)
        status = build_delta_streams(encoder->shop, &build.changes, &build.lexicon, false, layers,
                                     error);
    build_free(&build);
    return status;
}

KgStatus build_delta_streams(Workshop *shop, const Changes *changes, const Lexicon *lexicon,
                             bool keep_terms, Layers *layers, KgError *error)
{
    LayerDraft **drafts = layers->drafts;
    const DictionaryFigures *terms = &drafts[KG_ADD]->contents.dictionary;
    if (runs_edges(&changes->of[KG_REMOVE]) > 0) {
        if (!(drafts[KG_REMOVE] = layer_draft_new(terms->first)))
            return KG_NO_MEMORY;
        TRY(streams_write(shop, &changes->of[KG_REMOVE], lexicon, false, drafts[KG_REMOVE], error));
    }
    if (runs_edges(&changes->of[KG_ADD]) > 0 ||
        (keep_terms && memcmp(terms->first, terms->limit, sizeof terms->first) != 0))
        return streams_write(shop, &changes->of[KG_ADD], lexicon, false, drafts[KG_ADD], error);
    layer_draft_free(drafts[KG_ADD]);
    drafts[KG_ADD] = NULL;
    return KG_OK;
}
