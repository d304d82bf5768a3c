/* The bytes of an open file. */
#ifndef FS_TREE_CONTENT_CONTENT_H
#define FS_TREE_CONTENT_CONTENT_H

#include "fs/tree/content/result_cache.h"

/* The `open` of an EntryOps makes a struct that starts with this one. */
struct Content {
    uint64_t size; /* at open */
    /* Fills `buffer`; `*length` is lowered only at the end. Threads may call it at once. */
    KgStatus (*read)(Content *content, uint64_t offset, char *buffer, size_t *length);
    void (*close)(Content *content);
};

/* Opens a file, or a link for its target. The content needs neither the entry nor its path. */
KgStatus content_open(const Entry *entry, const KgWatch *watch, Content **out, KgError *error);

/* Keeps why a computed file failed, for NAME.error. content_open does so itself, unless it was
 * cancelled. */
void content_note_failure(const Entry *entry, const KgError *failure);

/* The exact size; but 0 for a computed file whose result is not at hand. */
KgStatus content_size(const Entry *entry, const KgWatch *watch, uint64_t *size, KgError *error);

/* Takes over `text`, and makes a content of it unless `status`, that of its making, is a failure.
 */
KgStatus content_of_text(KgStatus status, KgText *text, Content **out);

/* What `work` writes for `entry`, from the cache of results, within the tree's limits. */
KgStatus content_of_result(const Entry *entry, ResultWork *work, const KgWatch *watch,
                           Content **out, KgError *error);

/* A line with the number of lines in `file`, whose EntryOps has `count`. */
KgStatus content_of_count(const Entry *file, const KgWatch *watch, Content **out, KgError *error);

/* Takes over the descriptor `file`, which may be -1 after a failed open. Sets errno if false. */
bool content_of_file(int file, Content **out);

/* How many of `length` bytes at `offset` a file of `size` has. */
static inline size_t content_clip(uint64_t size, uint64_t offset, size_t length)
{
    return offset >= size ? 0 : size - offset < length ? (size_t)(size - offset) : length;
}

static inline void content_close(Content *content)
{
    if (content)
        content->close(content);
}

#endif
