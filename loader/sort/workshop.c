/* What a load, update, merge or rebuild has to work with. */
#include "loader/sort/workshop.h"

#include "store/base/file.h"
#include "store/base/memory.h"

#include <sys/resource.h>

#define DEFAULT_IO_THREADS 2
#define ITEMS_PER_THREAD 4096
/* A thread has up to four temporary files, and a rebuild, a merge and a change may run at once. */
#define FILES_PER_THREAD 12

KgStatus resources_check(const Resources *asked, KgError *error)
{
    int file = asked->scratch ? file_scratch(asked->scratch) : -1;
    if (asked->scratch && file < 0)
        return FAIL_ERRNO(error, "cannot make a temporary file in %s (--tmp)", asked->scratch);
    file_close(file);
    return KG_OK;
}

Resources resources_settle(Resources asked)
{
    if (asked.memory == 0)
        asked.memory = memory_available() / 4;
    /* Each thread has some buffers of a fixed size. */
    if (asked.threads == 0)
        asked.threads = (unsigned)LESSER(parallel_cores(), GREATER(1, asked.memory / (32 * MIB)));
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0)
        asked.threads =
            (unsigned)LESSER(asked.threads, GREATER(1, files.rlim_cur / FILES_PER_THREAD));
    if (asked.io_threads == 0)
        asked.io_threads = DEFAULT_IO_THREADS;
    return asked;
}

void workshop_open(Workshop *shop, Resources resources, const char *folder, const KgWatch *watch)
{
    resources = resources_settle(resources);
    shop->watch = watch;
    shop->folder = folder;
    shop->scratch = resources.scratch ? resources.scratch : folder;
    shop->memory = resources.memory;
    shop->threads = resources.threads;
    io_open(&shop->io, resources.io_threads);
}

void workshop_close(Workshop *shop)
{
    io_close(&shop->io);
}

Desk workshop_desk(const Workshop *shop)
{
    return (Desk){
        shop->folder, shop->scratch, LESSER(shop->memory / shop->threads / 64, 32 * MIB), {0}};
}

unsigned workshop_threads(const Workshop *shop, uint64_t items)
{
    return (unsigned)LESSER(shop->threads, 1 + items / ITEMS_PER_THREAD);
}
