/* Small stores for tests, made through the public API. */
#include "tests/unit/support/support.h"

#include <stdio.h>

KgOptions *options_of(const char *words)
{
    KgOptions *options;
    KgError error;
    char copy[1024];
    char *rest = copy;
    snprintf(copy, sizeof copy, "%s", words ? words : "");
    assert_ok(kg_options_new(&options));
    for (char *word; (word = strtok_r(rest, " ", &rest));) {
        char *value = strchr(word, '=');
        if (value)
            *value++ = '\0';
        assert_done(kg_options_set(options, word, value, &error), error);
    }
    return options;
}

const char *store_load(const char *name, const char *content, const char *options)
{
    static unsigned stores;
    char store[32];
    snprintf(store, sizeof store, "store-%u", ++stores);
    const char *path = scratch_path(store);
    const char *file = scratch_write(name, span_of(content));
    KgOptions *parsed = options_of(options);
    KgError error;
    assert_done(kg_load(path, &file, 1, parsed, NULL, &error), error);
    kg_options_free(parsed);
    return path;
}

KgSnapshot *store_open(const char *path)
{
    KgSnapshot *snapshot;
    KgError error;
    assert_done(kg_snapshot_open(path, &snapshot, &error), error);
    return snapshot;
}

KgOutcome store_update(const char *path, KgAction action, const char *name, const char *content)
{
    KgWriter *writer;
    KgChange *change;
    KgOutcome outcome;
    KgError error;
    const char *file = scratch_write(name, span_of(content));
    assert_done(kg_writer_open(path, NULL, &writer, &error), error);
    assert_done(kg_change_begin(writer, NULL, &change, &error), error);
    assert_done(kg_change_read(change, action, file, NULL, NULL, &error), error);
    assert_done(kg_change_commit(change, 0, &outcome, &error), error);
    kg_writer_close(writer);
    return outcome;
}
