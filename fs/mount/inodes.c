/* The table of inodes, and the list of open files. */
#include "fs/mount/inodes.h"

#include "fs/tree/entries.h"
#include "store/base/hash.h"

#include <stdlib.h>

#define FIRST_BUCKETS 1024
#define MOST_IDLE_INODES 300000 /* about 50 MB here, and 350 MB in the kernel */
#define PRUNE_BATCH 2048

KgStatus inodes_init(Inodes *inodes)
{
    *inodes = (Inodes){.lock = PTHREAD_MUTEX_INITIALIZER,
                       .root = calloc(1, sizeof(Inode) + 1),
                       .buckets = calloc(FIRST_BUCKETS, sizeof(Inode *))};
    if (!inodes->root || !inodes->buckets)
        return KG_NO_MEMORY;
    inodes->bucket_count = FIRST_BUCKETS;
    inodes->root->ops = &root_ops;
    inodes->root->number = FUSE_ROOT_ID;
    return KG_OK;
}

void inodes_free(Inodes *inodes)
{
    for (Handle *handle = inodes->handles, *next; handle; handle = next) {
        next = handle->next;
        handle_free(inodes, handle);
    }
    for (size_t i = 0; i < inodes->bucket_count; i++) {
        for (Inode *inode = inodes->buckets[i], *next; inode; inode = next) {
            next = inode->next;
            free(inode);
        }
    }
    free(inodes->buckets);
    free(inodes->root);
}

static Inode **bucket_of(const Inodes *inodes, uint64_t number)
{
    return &inodes->buckets[number & (inodes->bucket_count - 1)];
}

static void insert(Inodes *inodes, Inode *inode)
{
    Inode **bucket = bucket_of(inodes, inode->number);
    inode->next = *bucket;
    *bucket = inode;
}

/* Without the memory, chains just get longer. */
static void grow(Inodes *inodes)
{
    Inode **old = inodes->buckets;
    size_t old_count = inodes->bucket_count;
    Inode **buckets = calloc(2 * old_count, sizeof(Inode *));
    if (!buckets)
        return;
    inodes->buckets = buckets;
    inodes->bucket_count *= 2;
    for (size_t i = 0; i < old_count; i++) {
        for (Inode *inode = old[i], *next; inode; inode = next) {
            next = inode->next;
            insert(inodes, inode);
        }
    }
    free(old);
}

static Inode *add_inode(Inodes *inodes, KgSpan path, const Inode *model, uint64_t number)
{
    Inode *inode = malloc(sizeof *inode + path.length + 1);
    if (!inode)
        return NULL;
    memcpy(inode, model, sizeof *inode);
    memcpy(inode->path, path.data, path.length);
    inode->path[path.length] = '\0';
    inode->number = number;
    inode->lookups = 0;
    if (++inodes->count > inodes->bucket_count)
        grow(inodes);
    insert(inodes, inode);
    return inode;
}

uint64_t inode_number(KgSpan path, uint64_t stamp)
{
    return path.length ? hash_bytes(path.data, path.length, stamp) : FUSE_ROOT_ID;
}

Inode *inodes_look_up(Inodes *inodes, KgSpan path, const Inode *model, bool add)
{
    uint64_t number = inode_number(path, inode_is_numbered_by_stamp(model->ops) ? model->stamp : 0);
    pthread_mutex_lock(&inodes->lock);
    Inode *inode = *bucket_of(inodes, number);
    while (inode && (inode->number != number || inode->stamp != model->stamp ||
                     inode->ops != model->ops || !span_equal(span_of(inode->path), path)))
        inode = inode->next;
    if (!inode && add)
        inode = add_inode(inodes, path, model, number);
    if (inode) {
        inode->lookups++;
        if (model->serial > inode->serial)
            inode->serial = model->serial;
    }
    pthread_mutex_unlock(&inodes->lock);
    return inode;
}

void inodes_forget(Inodes *inodes, Inode *inode, uint64_t lookups)
{
    if (inode == inodes->root)
        return;
    pthread_mutex_lock(&inodes->lock);
    inode->lookups -= lookups;
    if (!inode->lookups) {
        Inode **link = bucket_of(inodes, inode->number);
        while (*link != inode)
            link = &(*link)->next;
        *link = inode->next;
        inodes->count--;
        free(inode);
    }
    pthread_mutex_unlock(&inodes->lock);
}

void inodes_prune(Inodes *inodes, struct fuse_session *session)
{
    struct {
        uint32_t count, padding;
        uint64_t spare;
        uint64_t ids[PRUNE_BATCH];
    } batch = {0};
    pthread_mutex_lock(&inodes->lock);
    size_t excess = inodes->count > MOST_IDLE_INODES ? inodes->count - MOST_IDLE_INODES : 0;
    for (size_t asked = 0; asked < excess && inodes->count > MOST_IDLE_INODES;) {
        for (batch.count = 0; batch.count < PRUNE_BATCH / 2;)
            for (Inode *inode = *bucket_of(inodes, inodes->next_pruned++);
                 inode && batch.count < PRUNE_BATCH; inode = inode->next)
                batch.ids[batch.count++] = (uintptr_t)inode;
        pthread_mutex_unlock(&inodes->lock);
        size_t size = sizeof batch - (PRUNE_BATCH - batch.count) * sizeof *batch.ids;
        asked =
            fuse_notify_kernel(session, NOTIFY_PRUNE, &batch, size) ? asked + batch.count : excess;
        pthread_mutex_lock(&inodes->lock);
    }
    pthread_mutex_unlock(&inodes->lock);
}

static void close_parts(const Handle *handle)
{
    content_close(handle->content);
    kg_snapshot_release(handle->snapshot);
}

Handle *handle_new(Inodes *inodes, Handle model)
{
    Handle *handle = malloc(sizeof *handle);
    if (!handle) {
        close_parts(&model);
        return NULL;
    }
    *handle = model;
    pthread_mutex_lock(&inodes->lock);
    handle->next = inodes->handles;
    if (handle->next)
        handle->next->previous = handle;
    inodes->handles = handle;
    pthread_mutex_unlock(&inodes->lock);
    return handle;
}

void handle_free(Inodes *inodes, Handle *handle)
{
    pthread_mutex_lock(&inodes->lock);
    *(handle->previous ? &handle->previous->next : &inodes->handles) = handle->next;
    if (handle->next)
        handle->next->previous = handle->previous;
    pthread_mutex_unlock(&inodes->lock);
    close_parts(handle);
    free(handle);
}

void inodes_note_private(Inodes *inodes, const Inode *inode)
{
    pthread_mutex_lock(&inodes->lock);
    for (Handle *handle = inodes->handles; handle; handle = handle->next)
        if (handle->number == inode->number)
            handle->made_private = true;
    pthread_mutex_unlock(&inodes->lock);
}

KgSnapshot *inodes_open_snapshot(Inodes *inodes, const Inode *inode)
{
    pthread_mutex_lock(&inodes->lock);
    const Handle *handle = inodes->handles;
    while (handle && (handle->inode != inode || !handle->snapshot))
        handle = handle->next;
    KgSnapshot *snapshot = handle ? kg_snapshot_retain(handle->snapshot) : NULL;
    pthread_mutex_unlock(&inodes->lock);
    return snapshot;
}
