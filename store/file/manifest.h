/* The manifest: the one file that says which files make up the newest version of a store. */
#ifndef STORE_FILE_MANIFEST_H
#define STORE_FILE_MANIFEST_H

#include "store/base/memory.h"
#include "store/file/section.h"

#define MANIFEST_NAME "manifest"
#define MANIFEST_NEXT_NAME "manifest.next"
#define LAYER_PREFIX "layer-"
#define LAYER_MAGIC "kgfslayr"
#define ATTACHMENT_PREFIX "attachment-"

/* Room for the name of any file of a store. */
#define FILE_NAME_SIZE 64

typedef struct {
    uint64_t number;
    uint64_t time;                             /* of its newest update; 0 for a base */
    uint64_t contents_length, contents_digest; /* of the list that ends its main file */
    bool removes;
} LayerRecord;

typedef struct {
    const char *name;
    uint64_t number;
    SectionRecord section;
} AttachmentRecord;

typedef struct {
    KgSettings settings;
    uint64_t version, generation, serial;
    uint64_t time;        /* 0 after a load, so that equal input gives equal files */
    uint64_t next_number; /* for the next layer or attachment */
    uint64_t nodes, literals, relations;
    uint64_t graphs; /* the named ones that have edges */
    uint64_t receipt, receipt_added, receipt_removed;
    KgPrefix *prefixes;
    LayerRecord *layers;           /* the base, then the deltas, oldest first */
    AttachmentRecord *attachments; /* by name */
    size_t prefix_count, layer_count, attachment_count;
} Manifest;

/* Appends the manifest's bytes. */
KgStatus manifest_encode(const Manifest *manifest, KgText *bytes);

/* The result points into `arena`. `path` names the store in messages. */
KgStatus manifest_decode(KgSpan bytes, const char *path, Arena *arena, Manifest *manifest,
                         KgError *error);

/* Whether the open folder is a store, be it a damaged one. */
bool manifest_marks_store(int folder);

/* Reads the bytes of the manifest in `folder`, and sees to it that they are on disk. */
KgStatus manifest_read(int folder, const char *path, KgText *bytes, KgError *error);

/* Makes `bytes` the manifest, atomically and durably. The files it names must be synced. */
KgStatus manifest_commit(int folder, const char *path, KgSpan bytes, KgError *error);

/* Reports that the store's file `name` has `fault`, such as "is missing". Returns KG_CORRUPT. */
KgStatus manifest_damaged(const char *path, const char *name, const char *fault, KgError *error);

#endif
