/* Terms as the page wants them: JSON objects that say how to show and link each. page/api.js has
 * their members. */
#ifndef FS_HTTP_EXPLORE_TERMS_H
#define FS_HTTP_EXPLORE_TERMS_H

#include "store/kgfs.h"

typedef struct {
    KgSnapshot *snapshot;
    const KgWatch *watch;
    KgNamer *namer;
    KgEdges *edges;
    KgText label, scratch;
    KgText json;
} JsonWriter;

/* Free it after a failure too. */
KgStatus json_writer_init(JsonWriter *writer, KgSnapshot *snapshot, const KgNaming *naming,
                          const KgWatch *watch, KgError *error);
void json_writer_free(JsonWriter *writer);

/* Writes `syntax`, after a comma if a value or a member goes before it. */
KgStatus json_next(JsonWriter *writer, const char *syntax);

/* Writes `syntax` as it is. */
KgStatus json_end(JsonWriter *writer, const char *syntax);

/* These write a member of an object, or with a NULL `name` an element of an array. */
KgStatus json_name(JsonWriter *writer, const char *name);
KgStatus json_number(JsonWriter *writer, const char *name, uint64_t number);
KgStatus json_text(JsonWriter *writer, const char *name, KgSpan text);
KgStatus json_term(JsonWriter *writer, const char *name, KgSpace space, KgId id);

/* The same for a term in printed form, which need not be in the graph: null if it is malformed. */
KgStatus json_printed_term(JsonWriter *writer, KgSpan printed);

/* KG_NOT_FOUND if the graph lacks the term, and KG_BAD_INPUT if it is none. */
KgStatus json_find_term(JsonWriter *writer, KgSpace space, KgSpan printed, KgId *id);

/* Gives the first few of a node's types. */
KgStatus json_find_types(JsonWriter *writer, KgId node, KgId *types, size_t room, size_t *count);

#endif
