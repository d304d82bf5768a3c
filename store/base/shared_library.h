/* Loading a shared library at first use. libarchive and libmicrohttpd bring so many others that
 * linking them would make every command start several times more slowly. */
#ifndef STORE_BASE_SHARED_LIBRARY_H
#define STORE_BASE_SHARED_LIBRARY_H

#include "store/kgfs.h"

/* For a macro that lists the functions: the members of a struct, and the items of an array. */
/* NOLINTNEXTLINE(bugprone-macro-parentheses): it is a declaration */
#define SHARED_LIBRARY_POINTER(function) __typeof__(function) *function;
#define SHARED_LIBRARY_NAME(function) #function,

typedef struct {
    const char *file;    /* its soname */
    const char *package; /* in Debian */
    const char *purpose; /* what needs it, for a message */
    const char *const *functions;
    size_t count;
} SharedLibrary;

/* Fills `pointers`, a struct that has just a pointer to each of the functions, in their order. The
 * library then stays loaded. KG_UNSUPPORTED if it is missing. */
KgStatus shared_library_load(const SharedLibrary *library, void *pointers, KgError *error);

#endif
