/* Tables, and telling formats apart by their content. */
#include "tests/fuzz/support/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const InputOptions options[] = {
        {0},
        {.format = "csv", .skip_bad = true},
        {.format = "tsv", .base = "http://example.org/g", .columns = "d,-,s"},
        {.edge_properties = true, .skip_bad = true},
        {.key = "1", .links = "b", .skip_bad = true},
        {.format = "sif"},
        {.columns = "s=a,d=2", .header = HEADER_PRESENT, .relative_iris = true},
    };
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        InputJob job = {.options = &options[i], .name = "in"};
        (void)fuzz_read(&job, (KgSpan){(const char *)data, size}, NULL);
    }
    return 0;
}
