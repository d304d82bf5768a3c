/* Builds a layer: first its terms, then its streams, and at last its files get their names. */
#ifndef STORE_LAYER_LAYER_BUILDER_H
#define STORE_LAYER_LAYER_BUILDER_H

#include "store/dictionary/dictionary_writer.h"
#include "store/dictionary/merged_dictionary.h"
#include "store/layer/layer.h"

typedef struct {
    LayerContents contents;
    PendingSection sections[LAYER_SECTIONS];
    Section opened[DICTIONARY_SECTIONS];
    Dictionary dictionary; /* once the terms are sealed */
    bool has_relative_iris;
    bool transient; /* it is never committed, so its main file need not be synced */
} LayerBuilder;

/* An empty layer, whose new IDs start at `first`, by KgSpace. NULL if there is no memory. */
LayerBuilder *layer_builder_new(unsigned format, const KgId first[2]);
void layer_builder_free(LayerBuilder *builder);

/* Measures the terms with the prefixes of `dictionary`, and opens `builder->dictionary`. */
void layer_builder_seal_terms(LayerBuilder *builder, WriteContext *writing,
                              const MergedDictionary *dictionary);

/* Syncs the large sections ahead of time, so that publishing is quick. */
KgStatus layer_builder_sync(LayerBuilder *builder, const char *path, KgError *error);

/* Names and syncs the files of layer `record->number` in `folder`, and completes the record. */
KgStatus layer_builder_publish(LayerBuilder *builder, int folder, const char *path,
                               LayerRecord *record, KgError *error);

#endif
