/* What fuzz targets share. */
#ifndef TESTS_FUZZ_SUPPORT_FUZZ_H
#define TESTS_FUZZ_SUPPORT_FUZZ_H

#include "loader/input/input.h"
#include "store/base/memory.h"
#include "store/base/text.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Aborts, saying `what`, unless it `holds`. */
void fuzz_require(bool holds, const char *what);

/* The path of a file with `bytes`, until the next call. */
const char *fuzz_file(KgSpan bytes);

/* A store loaded from `content`, as a file called `name`. It is removed at exit. */
KgSnapshot *fuzz_store_with(const char *name, const char *content, const KgOptions *options);

static inline KgSnapshot *fuzz_store(const char *name, const char *content)
{
    return fuzz_store_with(name, content, NULL);
}

/* Reads `bytes` as the file `job->name`, and requires valid labels or a worded refusal. `*digest`,
 * unless NULL, is a hash of the statements in any order. */
KgStatus fuzz_read(const InputJob *job, KgSpan bytes, uint64_t *digest);

#endif
