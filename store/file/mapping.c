/* A whole file, read-only, in memory. */
#include "store/file/mapping.h"

#include "store/base/file.h"
#include "store/base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>

/* Smaller files are copied: that is quicker, and a process may hold only so many mappings. */
#define LEAST_MAPPED (32 * KIB)

bool mapping_of_file(int file, Mapping *mapping)
{
    struct stat about;
    if (fstat(file, &about) != 0)
        return false;
    size_t length = (size_t)about.st_size;
    if (length >= LEAST_MAPPED) {
        /* The file never changes, so a private mapping serves where a shared one is refused, as by
         * FUSE with direct I/O, and a copy where both are. */
        void *pages = mmap(NULL, length, PROT_READ, MAP_SHARED, file, 0);
        if (pages == MAP_FAILED && errno == ENODEV)
            pages = mmap(NULL, length, PROT_READ, MAP_PRIVATE, file, 0);
        if (pages != MAP_FAILED)
            *mapping = (Mapping){pages, length, true};
        if (pages != MAP_FAILED || errno != ENODEV)
            return pages != MAP_FAILED;
    }
    uint8_t *copy = malloc(length + 1);
    if (!copy || !file_read_at(file, copy, length, 0)) {
        free(copy);
        return false;
    }
    *mapping = (Mapping){copy, length, false};
    return true;
}

bool mapping_open(int folder, const char *name, Mapping *mapping)
{
    int file = openat(folder, name, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    bool mapped = file >= 0 && mapping_of_file(file, mapping);
    file_close(file);
    return mapped;
}

void mapping_evict(const Mapping *mapping)
{
    if (mapping->mapped)
        (void)madvise(mapping->data, mapping->length, MADV_DONTNEED); /* only a hint */
}

void mapping_close(Mapping *mapping)
{
    if (mapping->mapped)
        munmap(mapping->data, mapping->length);
    else
        free(mapping->data);
    *mapping = (Mapping){0};
}
