/* zip and tar, around any format. */
#include "tests/fuzz/support/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    (void)fuzz_read(&(InputJob){.name = "in"}, (KgSpan){(const char *)data, size}, NULL);
    return 0;
}
