/* Shares of the budget, the reserve of the scratch disk, and memory in mapped files. */
#include "engines/sparql/cell/spill.h"

#include "engines/common/charge.h"
#include "store/base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/statvfs.h>

#define LEAST_SHARE (64 * KIB)
#define MOST_HEAP_BLOCK (256 * KIB)
#define MOST_MAPPED_BLOCK (256 * MIB)

bool share_take(MemoryShare *share, size_t bytes)
{
    KgBudget *budget = share->context->budget;
    size_t held = share->held + bytes;
    if (held <= LEAST_SHARE) {
        share_force(share, bytes);
        return true;
    }
    if (charge_room(budget) < held + bytes || budget_take(budget, bytes) != KG_OK)
        return false;
    share->held += bytes;
    return true;
}

void share_force(MemoryShare *share, size_t bytes)
{
    share->held += budget_take_some(share->context->budget, bytes, bytes);
}

void share_give(MemoryShare *share, size_t bytes)
{
    share->held -= bytes;
    budget_give(share->context->budget, bytes);
}

KgStatus spill_check_disk(const CellContext *context, uint64_t bytes, KgError *error)
{
    const char *folder = file_temporary_folder();
    struct statvfs disk;
    if (statvfs(folder, &disk) != 0)
        return FAIL_ERRNO(error, "%s: cannot write a temporary file in %s", context->name, folder);
    uint64_t reserve = LESSER((uint64_t)disk.f_blocks * disk.f_frsize / 20, GIB);
    /* A file system that reports no size at all has no reserve to keep. */
    if (disk.f_blocks == 0 || (uint64_t)disk.f_bavail * disk.f_frsize >= reserve + bytes)
        return KG_OK;
    return FAIL(error, KG_NO_SPACE,
                "%s: the query's rows fit neither in its memory nor in %s; give it more memory, or "
                "set TMPDIR to a larger disk",
                context->name, folder);
}

static KgStatus map_block(const CellContext *context, size_t bytes, void **data, KgError *error)
{
    TRY(spill_check_disk(context, bytes, error));
    const char *folder = file_temporary_folder();
    int file = file_scratch(folder);
    *data = MAP_FAILED;
    /* With its space allocated first, a full disk is an error here and not a signal later. */
    if (file >= 0 && (errno = posix_fallocate(file, 0, (off_t)bytes)) == 0)
        *data = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    KgStatus status = KG_OK;
    if (*data == MAP_FAILED)
        status =
            FAIL_ERRNO(error, "%s: cannot write a temporary file in %s", context->name, folder);
    if (file >= 0)
        file_close(file);
    return status;
}

/* Gives `bytes` of the heap, or else `mapped_bytes` of a file. */
static KgStatus new_block(MemoryShare *share, size_t bytes, size_t mapped_bytes, SpillBlock *block,
                          KgError *error)
{
    void *data;
    if (!share_take(share, bytes)) {
        TRY(map_block(share->context, mapped_bytes, &data, error));
        *block = (SpillBlock){data, mapped_bytes, true};
        return KG_OK;
    }
    if (!(data = calloc(1, bytes))) {
        share_give(share, bytes);
        return KG_NO_MEMORY;
    }
    *block = (SpillBlock){data, bytes, false};
    return KG_OK;
}

KgStatus spill_block_new(MemoryShare *share, size_t bytes, SpillBlock *block, KgError *error)
{
    return new_block(share, bytes, bytes, block, error);
}

void spill_block_free(MemoryShare *share, SpillBlock block)
{
    if (block.mapped) {
        munmap(block.data, block.bytes);
    } else if (block.data) {
        free(block.data);
        share_give(share, block.bytes);
    }
}

KgStatus spill_arena_alloc(SpillArena *arena, MemoryShare *share, size_t bytes, void **out,
                           KgError *error)
{
    bytes = (bytes + 7) & ~(size_t)7;
    if (bytes > arena->last.bytes - arena->used) {
        size_t least = sizeof(SpillBlock) + bytes;
        size_t on_heap = LESSER(arena->total + 512, MOST_HEAP_BLOCK);
        size_t mapped = LESSER(arena->total + MOST_HEAP_BLOCK, MOST_MAPPED_BLOCK);
        SpillBlock block;
        TRY(new_block(share, GREATER(least, on_heap), GREATER(least, mapped), &block, error));
        *(SpillBlock *)block.data = arena->last;
        *arena = (SpillArena){block, sizeof block, arena->total + block.bytes};
    }
    *out = (char *)arena->last.data + arena->used;
    arena->used += bytes;
    return KG_OK;
}

void spill_arena_free(SpillArena *arena, MemoryShare *share)
{
    for (SpillBlock block = arena->last; block.data;) {
        SpillBlock before = *(SpillBlock *)block.data;
        spill_block_free(share, block);
        block = before;
    }
    *arena = (SpillArena){0};
}
