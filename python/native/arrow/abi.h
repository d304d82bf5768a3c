/* The structures of Apache Arrow's C data and C stream interfaces, whose specification fixes them.
 * Whoever holds one calls its `release` once, which sets that member to NULL. */
#ifndef PYTHON_ARROW_ABI_H
#define PYTHON_ARROW_ABI_H

#include <stdint.h>

#define ARROW_NULLABLE 2

typedef struct ArrowSchema ArrowSchema;
struct ArrowSchema {
    const char *format, *name, *metadata;
    int64_t flags, n_children;
    ArrowSchema **children, *dictionary;
    void (*release)(ArrowSchema *);
    void *private_data;
};

typedef struct ArrowArray ArrowArray;
struct ArrowArray {
    int64_t length, null_count, offset, n_buffers, n_children;
    const void **buffers;
    ArrowArray **children, *dictionary;
    void (*release)(ArrowArray *);
    void *private_data;
};

/* The first two give 0 or an errno. A released array marks the end. */
typedef struct ArrowArrayStream ArrowArrayStream;
struct ArrowArrayStream {
    int (*get_schema)(ArrowArrayStream *, ArrowSchema *out);
    int (*get_next)(ArrowArrayStream *, ArrowArray *out);
    const char *(*get_last_error)(ArrowArrayStream *);
    void (*release)(ArrowArrayStream *);
    void *private_data;
};

#endif
