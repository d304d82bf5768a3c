/* Records of varints. One function describes a record, and serves to write it and to read it. */
#ifndef STORE_FILE_CODEC_H
#define STORE_FILE_CODEC_H

#include "store/base/memory.h"

/* The first failure stays in `status`; after it, reads give zeros. */
typedef struct {
    KgText *out; /* NULL when reading */
    const uint8_t *at, *end;
    Arena *arena; /* holds the strings and arrays that are read */
    KgStatus status;
} Codec;

Codec codec_writer(KgText *out);
Codec codec_reader(KgSpan bytes, Arena *arena);

void codec_number(Codec *codec, uint64_t *number);
void codec_flag(Codec *codec, bool *flag);
void codec_string(Codec *codec, const char **string);

/* A number below `limit`. Returns what was written or read. */
unsigned codec_choice(Codec *codec, unsigned choice, unsigned limit);

/* The length of an array, whose items the caller then passes one by one. Returns the array, which
 * is new when reading. */
void *codec_array(Codec *codec, void *items, size_t *count, size_t item_size);

/* The status, which is KG_CORRUPT also if a reader has bytes left. */
KgStatus codec_finish(const Codec *codec);

#endif
