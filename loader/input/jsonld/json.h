/* JSON as trees with places, in bounded memory.
 *
 * The members of an object may come in any order, so none can be understood before the object ends:
 * in {"@graph": [a, b, ... z], "@context": c} all depends on c. An array therefore keeps only its
 * first items in the tree. The text of the others is checked and copied to a spill buffer, from
 * which json_each parses them again, one at a time. */
#ifndef LOADER_INPUT_JSONLD_JSON_H
#define LOADER_INPUT_JSONLD_JSON_H

#include "loader/input/parser.h"
#include "store/base/spill_buffer.h"

typedef enum {
    JSON_NULL,
    JSON_BOOLEAN,
    JSON_NUMBER,
    JSON_STRING,
    JSON_ARRAY,
    JSON_OBJECT
} JsonKind;

typedef struct Json Json;
struct Json {
    JsonKind kind;
    Place place; /* of a member, that of its key */
    KgSpan key;  /* of a member */
    KgSpan text; /* a string without escapes; any other scalar as it is written */
    const Json *first, *next;
    const struct JsonSpill *spill; /* an array's further items, or NULL; never below "@context" */
};

/* What the readers of one file share. */
typedef struct {
    Parser *parser;
    SpillBuffer spilled;
    Place fault_place;
    bool truncated; /* the fault is that the text ends */
} JsonInput;

/* `return JSON_FAULT(input, KG_BAD_INPUT, place, "cause", ...);` */
#define JSON_FAULT(input, status, place, ...)                                                      \
    ((input)->fault_place = (place), PARSER_FAULT((input)->parser, status, NULL, __VA_ARGS__))

typedef struct {
    JsonInput *input;
    ByteStream *stream;
    const char *start, *at, *end; /* in the stream's window; a NUL stands at `end` */
    uint64_t offset;              /* of `start` */
    uint64_t line;
    uint64_t line_origin; /* an offset in this line, less this, is its column */
    unsigned depth;
    Arena *arena;
    bool keeps_all;        /* no array spills */
    bool replays;          /* the stream is the spill buffer, and offsets are those in it */
    bool skims;            /* the text is only checked */
    const char *unspilled; /* while an array spills, its first byte that is not yet copied */
} JsonReader;

typedef KgStatus JsonVisit(void *state, const Json *item);

JsonReader json_reader_make(JsonInput *input, ByteStream *stream, Place place);

/* Passes white space. `*next` is the byte after it, or -1 at the end. */
KgStatus json_peek(JsonReader *reader, int *next);

/* Reads the next value into `arena`. */
KgStatus json_read(JsonReader *reader, Arena *arena, const Json **value);

/* Visits the items of the next value if it is an array, else the value. Each lives for its call. */
KgStatus json_read_each(JsonReader *reader, JsonVisit *visit, void *state);

/* The same for a value in a tree. */
KgStatus json_each(JsonInput *input, const Json *value, JsonVisit *visit, void *state);

#endif
