/* What a load, update, merge or rebuild has to work with. */
#include "loader/build_context.h"

#include "store/base/file.h"
#include "store/base/memory.h"

#include <sys/resource.h>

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

Resources resources_resolve(Resources asked)
{
    if (asked.memory == 0)
        asked.memory = asked.budget ? asked.budget->memory / 2 : memory_available() / 4;
    if (asked.threads == 0) {
        /* Each thread has some buffers of a fixed size. */
        unsigned cores = asked.budget ? asked.budget->threads : parallel_cores();
        asked.threads = (unsigned)LESSER(cores, GREATER(1, asked.memory / (32 * MIB)));
    }
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0)
        asked.threads =
            (unsigned)LESSER(asked.threads, GREATER(1, files.rlim_cur / FILES_PER_THREAD));
    if (asked.io_threads == 0)
        asked.io_threads = SORT_IO_THREADS;
    return asked;
}

Resources resources_override(Resources usual, const Resources *asked)
{
    return (Resources){asked->budget ? asked->budget : usual.budget,
                       asked->memory ? asked->memory : usual.memory,
                       asked->threads ? asked->threads : usual.threads,
                       asked->io_threads ? asked->io_threads : usual.io_threads,
                       asked->scratch ? asked->scratch : usual.scratch};
}

void build_context_open(BuildContext *work, Resources resources, OpenFolder folder,
                        const KgWatch *watch)
{
    resources = resources_resolve(resources);
    if (resources.budget) /* the other half is for the jobs that cannot spill */
        resources.memory = LESSER(resources.memory, GREATER(resources.budget->memory / 2, 1));
    sort_context_open(&work->sort, resources.budget, resources.memory, resources.threads,
                      resources.io_threads,
                      resources.scratch ? file_folder_by_path(resources.scratch) : folder, watch);
    work->watch = watch;
    work->folder = folder;
    work->memory = work->sort.budget.memory;
    work->threads = work->sort.budget.threads;
    if (resources.budget)
        work->threads = LESSER(work->threads, resources.budget->threads);
}

void build_context_close(BuildContext *work)
{
    sort_context_close(&work->sort);
}

WriteContext build_context_writing(const BuildContext *work)
{
    return (WriteContext){.folder = work->folder,
                          .scratch = work->sort.scratch,
                          .memory = LESSER(work->memory / work->threads / 64, 32 * MIB)};
}

unsigned build_context_threads(const BuildContext *work, uint64_t items)
{
    return (unsigned)LESSER(work->threads, 1 + items / ITEMS_PER_THREAD);
}
