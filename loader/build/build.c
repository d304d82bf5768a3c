/* The steps from a filled encoder to layers: terms, then edges, then streams. */
#include "loader/build/build.h"

#include "loader/build/streams.h"
#include "store/graph/snapshot.h"

void new_layers_free(NewLayers *layers)
{
    layer_builder_free(layers->builders[KG_ADD]);
    layer_builder_free(layers->builders[KG_REMOVE]);
    *layers = (NewLayers){0};
}

void numbering_free(Numbering *numbering)
{
    net_changes_free(&numbering->changes);
    merged_dictionary_free(&numbering->dictionary);
    renumbering_free(&numbering->renumbering);
}

static KgStatus number_terms(Numbering *numbering, Namespaces *namespaces, NewLayers *layers,
                             KgError *error)
{
    static const KgId none[2];
    const MergedDictionary *known = numbering->before ? &numbering->before->dictionary : NULL;
    TRY(encoder_finish(numbering->encoder, error));
    if (!(numbering->builder = layers->builders[KG_ADD] =
              layer_builder_new(numbering->encoder->settings->format, known ? known->limit : none)))
        return KG_NO_MEMORY;
    return term_merge(numbering->encoder, known, namespaces, numbering->builder,
                      &numbering->renumbering, error);
}

/* Measuring the terms takes one thread, and so does the last merge of the edges, so the two run
 * side by side. */
static KgStatus sort_or_seal(void *context, unsigned worker, size_t index, KgError *error)
{
    (void)worker;
    Numbering *numbering = context;
    if (index == 0)
        return net_changes_find(numbering->encoder, &numbering->renumbering, numbering->before,
                                numbering->builder->contents.dictionary.limit, &numbering->changes,
                                error);
    WriteContext writing = build_context_writing(numbering->encoder->work);
    layer_builder_seal_terms(numbering->builder, &writing, &numbering->dictionary);
    return write_report(&writing, error);
}

static KgStatus number_edges(Numbering *numbering, const KgPrefix *prefixes, size_t prefix_count,
                             KgError *error)
{
    Encoder *encoder = numbering->encoder;
    TRY(merged_dictionary_open(&numbering->dictionary, encoder->settings, prefixes, prefix_count));
    if (numbering->before)
        TRY(merged_dictionary_inherit(&numbering->dictionary, &numbering->before->dictionary));
    bool has_graphs =
        encoder_has_graphs(encoder) || (numbering->before && numbering->before->info.graphs > 0);
    net_changes_start(&numbering->changes, encoder->work,
                      numbering->builder->contents.dictionary.limit, has_graphs);
    TRY(parallel_run(build_context_threads(encoder->work, encoder_edges(encoder)), 2, sort_or_seal,
                     numbering, error));
    renumbering_free(&numbering->renumbering);
    encoder_free(encoder);
    return merged_dictionary_add(&numbering->dictionary, &numbering->builder->dictionary);
}

KgStatus build_base(Encoder *encoder, Prefixes *prefixes, bool derive, NewLayers *layers,
                    KgError *error)
{
    Numbering numbering = {.encoder = encoder};
    Namespaces namespaces = {.statements = encoder_edges(encoder)};
    if (encoder->settings->terms == KG_TERMS_PLAIN) {
        prefixes_free(prefixes);
        derive = false;
    }
    KgStatus status = number_terms(&numbering, derive ? &namespaces : NULL, layers, error);
    if (status == KG_OK)
        status = namespaces_name(&namespaces, prefixes);
    namespaces_free(&namespaces);
    if (status == KG_OK)
        status = number_edges(&numbering, prefixes->items, prefixes->count, error);
    if (status == KG_OK)
        status = streams_write(encoder->work, &numbering.changes.of[KG_ADD], &numbering.dictionary,
                               true, numbering.builder, error);
    numbering_free(&numbering);
    return status;
}

KgStatus build_delta_terms(Numbering *numbering, Encoder *encoder, KgSnapshot *before,
                           NewLayers *layers, KgError *error)
{
    *numbering = (Numbering){.encoder = encoder, .before = before};
    TRY(number_terms(numbering, NULL, layers, error));
    return number_edges(numbering, before->manifest.prefixes, before->manifest.prefix_count, error);
}

KgStatus build_delta_streams(BuildContext *work, const NetChanges *changes,
                             const MergedDictionary *dictionary, bool keep_terms, NewLayers *layers,
                             KgError *error)
{
    LayerBuilder **builders = layers->builders;
    const DictionaryMeta *terms = &builders[KG_ADD]->contents.dictionary;
    if (changes->of[KG_REMOVE].rows > 0) {
        if (!(builders[KG_REMOVE] = layer_builder_new(dictionary->settings->format, terms->first)))
            return KG_NO_MEMORY;
        TRY(streams_write(work, &changes->of[KG_REMOVE], dictionary, false, builders[KG_REMOVE],
                          error));
    }
    if (changes->of[KG_ADD].rows > 0 ||
        (keep_terms && memcmp(terms->first, terms->limit, sizeof terms->first) != 0))
        return streams_write(work, &changes->of[KG_ADD], dictionary, false, builders[KG_ADD],
                             error);
    layer_builder_free(builders[KG_ADD]);
    builders[KG_ADD] = NULL;
    return KG_OK;
}
