/* A layer: the base, or one delta of additions or of removals. It has six streams, the terms that
 * it brought and the graphs of its edges, and never changes. Snapshots share layers by counting
 * references. */
#ifndef STORE_LAYER_LAYER_H
#define STORE_LAYER_LAYER_H

#include "store/dictionary/dictionary.h"
#include "store/file/codec.h"
#include "store/file/manifest.h"
#include "store/membership/membership.h"
#include "store/stream/stream.h"

/* The dictionary's, then each stream's, then the membership's. */
#define LAYER_MEMBERSHIP_SECTIONS (DICTIONARY_SECTIONS + KG_ORDERS * STREAM_SECTIONS)
#define LAYER_SECTIONS (LAYER_MEMBERSHIP_SECTIONS + MEMBERSHIP_SECTIONS)

static inline size_t layer_stream_sections(KgOrder order)
{
    return DICTIONARY_SECTIONS + (size_t)order * STREAM_SECTIONS;
}

/* The list that ends a layer's main file. */
typedef struct {
    unsigned format; /* the store's, which is not among the bytes */
    SectionRecord sections[LAYER_SECTIONS];
    DictionaryMeta dictionary;
    StreamMeta streams[KG_ORDERS];
    MembershipMeta membership;
} LayerContents;

void layer_code_contents(Codec *codec, LayerContents *contents);

/* The file that holds `section`; that is the main file unless it has its `own_file`. */
void layer_file_name(uint64_t number, size_t section, bool own_file, char name[FILE_NAME_SIZE]);

typedef struct {
    atomic_size_t references;
    LayerRecord record;
    uint64_t edges;
    uint64_t bytes; /* of all its files */
    Mapping main;
    Section sections[LAYER_SECTIONS];
    Stream streams[KG_ORDERS];
    Dictionary dictionary;
    Membership membership;
} Layer;

/* `path` names `folder` in messages. */
KgStatus layer_open(int folder, const char *path, const LayerRecord *record,
                    const KgSettings *settings, Layer **out, KgError *error);
Layer *layer_retain(Layer *layer);
void layer_release(Layer *layer);

static inline int64_t layer_sign(const Layer *layer)
{
    return layer->record.removes ? -1 : 1;
}

/* Reports that the file that holds `section` has `fault`. Returns KG_CORRUPT. */
KgStatus layer_damaged(const Layer *layer, const char *path, size_t section, const char *fault,
                       KgError *error);

#endif
