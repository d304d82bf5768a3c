/* A snapshot: a manifest, and the files that it names, open. */
#ifndef STORE_GRAPH_SNAPSHOT_H
#define STORE_GRAPH_SNAPSHOT_H

#include "store/dictionary/merged_dictionary.h"
#include "store/layer/attachment.h"
#include "store/layer/layer.h"

struct KgSnapshot {
    atomic_size_t references;
    struct View *view; /* unless NULL, the rest is borrowed from the whole store's snapshot */
    Layer **layers;    /* as the manifest lists them; so are the attachments */
    size_t layer_count;
    Attachment **attachments;
    MergedDictionary dictionary;
    KgInfo info;
    Manifest manifest;
    KgSpan manifest_bytes;
    Arena arena;
    uint64_t folder_inode;   /* 0 for a writer's, whose store nobody can replace */
    uint64_t counter_offset; /* added to the manifest's counters: see kg_snapshot_refresh */
};

/* Opens the version that the manifest `bytes` describes, which need not be committed yet. Files
 * that `previous`, unless NULL, has open are shared. */
KgStatus snapshot_load(int folder, const char *path, KgSpan bytes, const KgSnapshot *previous,
                       KgSnapshot **out, KgError *error);

/* The same, from a manifest that is not yet encoded. */
KgStatus snapshot_make(int folder, const char *path, const Manifest *manifest,
                       const KgSnapshot *previous, KgSnapshot **out, KgError *error);

/* The file whose modification time is the graph's time. */
void snapshot_time_file(const Manifest *manifest, char name[FILE_NAME_SIZE]);

/* Only for a snapshot that no other thread has yet. */
void snapshot_set_time(KgSnapshot *snapshot, uint64_t time_ns);

/* Opens the store's folder. KG_NOT_FOUND if `path` is none. */
KgStatus snapshot_open_folder(const char *path, int *folder, KgError *error);

#endif
