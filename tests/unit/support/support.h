/* What every unit test needs: cmocka, a folder to work in, and allocations that fail on demand. */
#ifndef TESTS_UNIT_SUPPORT_SUPPORT_H
#define TESTS_UNIT_SUPPORT_SUPPORT_H

#include "store/base/memory.h"
#include "store/base/text.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>

#include <cmocka.h>

#define assert_ok(call) assert_string_equal(kg_status_text(call), kg_status_text(KG_OK))

/* For a call that fills `error`: a failure shows its message. */
#define assert_done(call, error)                                                                   \
    do {                                                                                           \
        if ((call) != KG_OK)                                                                       \
            fail_msg("%s: %s", #call, (error).message);                                            \
    } while (0)

#define assert_contains(text, part)                                                                \
    do {                                                                                           \
        if (!strstr(text, part))                                                                   \
            fail_msg("\"%s\" does not contain \"%s\"", text, part);                                \
    } while (0)

/* The path of `name` in a folder that is removed when the test program ends. It lives as long. */
const char *scratch_path(const char *name);

/* Writes the file `name` in that folder, and returns its path. */
const char *scratch_write(const char *name, KgSpan content);

void remove_tree(const char *path);

/* Loads `content`, as a file called `name`, into a new store and returns the store's path.
 * `options` is NULL or words such as "ids=separate aggregate". */
const char *store_load(const char *name, const char *content, const char *options);

/* Options from such words. The caller frees them. */
KgOptions *options_of(const char *words);

KgSnapshot *store_open(const char *path);

/* Applies `content`, as a file called `name`, in one change. */
KgOutcome store_update(const char *path, KgAction action, const char *name, const char *content);

/* The allocation that brings this to 0 fails. */
extern atomic_long *allocation_countdown;

/* The most bytes that one allocation has asked for. Unlike mallinfo, it works under sanitizers. */
extern atomic_size_t allocation_largest;

/* Runs `work` again and again, failing its first allocation, then its second, and so on until none
 * is left to fail. Each run must return KG_NO_MEMORY or KG_OK, and the last KG_OK. */
void with_failing_allocations(KgStatus (*work)(void *context), void *context);

#endif
