/* RDF Patch. */
#include "tests/fuzz/support/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    InputOptions options = {.skip_bad = size % 4 == 0};
    InputJob job = {.options = &options, .name = "in.rdfp", .action = KG_PATCH};
    (void)fuzz_read(&job, (KgSpan){(const char *)data, size}, NULL);
    return 0;
}
