/* What the words of a header, and the option --columns, say about a table's columns. */
#ifndef LOADER_INPUT_TABLE_HEADER_H
#define LOADER_INPUT_TABLE_HEADER_H

#include "loader/input/table/cursor.h"

#define NO_COLUMN SIZE_MAX

/* Roles are numbered as KgField, and then comes the ID of a row or node. */
#define ROLE_ID 3
#define ROLE_COUNT 4

typedef struct {
    size_t at[ROLE_COUNT]; /* each role's column, or NO_COLUMN */
} Roles;

#define NO_ROLES ((Roles){{NO_COLUMN, NO_COLUMN, NO_COLUMN, NO_COLUMN}})

bool roles_include(const Roles *roles, size_t column);

/* The value of --columns: by place, as in s,d,-, or by name, as in s=x_name,d=y_name. */
typedef struct {
    size_t count;             /* of the places; 0 if it goes by name */
    Roles roles;              /* by place, or by a number in place of a name */
    KgSpan names[ROLE_COUNT]; /* empty where none is given */
} ColumnChoice;

bool header_parse_choice(const char *list, ColumnChoice *choice);

/* The column called `name`: in that letter case, or else in any. A type after a colon, as in
 * dist:int, may be left out. */
size_t header_find(const TableRow *header, KgSpan name);

/* What a column's name suggests that it holds. */
typedef enum {
    HINT_NONE,
    HINT_RELATION, /* perhaps: type, label, interaction... */
    HINT_MEASURE,  /* weight, score, date... */
    HINT_ID,       /* id, user_id, Person.id... */
    HINT_REMARK,   /* name, note, url..., or something about one end, as source_type is */
} ColumnHint;

ColumnHint header_hint(KgSpan name);

/* Whether `title` is as name, Disease Name or gene_name. */
bool header_is_name(KgSpan title);

/* Whether `row` names a source and a destination by their usual words. */
bool header_find_roles(const TableRow *row, Roles *roles);

/* Whether `row` has just one pair of names such as protein1 and protein2, or id_a and id_b. */
bool header_find_pair(const TableRow *row, Roles *roles, KgSpan *stem);

/* Whether `row` starts with its only two IDs, as user_id and item_id, and has no name of its own.
 */
bool header_find_ids(const TableRow *row, Roles *roles);

/* Whether `row` is three initials, such as s, p, o. Those could as well be labels. */
bool header_find_initials(const TableRow *row, Roles *roles);

/* Whether `row` only numbers its columns, as tools do that have no names: V1 V2, _c0 _c1, or 0 1.
 * `stem` is what stands before each number. */
bool header_is_numbered(const TableRow *row, KgSpan *stem);

/* Whether `row` starts with the title that pandas and R give to their index. */
bool header_has_index(const TableRow *row);

/* Whether `name` is the usual word `word`, alone or as in Source_ID. */
bool header_says(KgSpan name, const char *word);

/* Whether `name` is a usual word for the relation. */
bool header_says_relation(KgSpan name);

/* Whether each of several cells is a usual word for an end or a relation. */
bool header_is_all_words(const TableRow *row);

/* Whether `row` is a header by its words alone: the usual ones, those of a convention, or those
 * that the options name. */
bool header_is_worded(const Document *document, Dialect dialect, const TableRow *row);

/* The same for `line`, whatever separates its words. */
bool header_is_line(const Document *document, KgSpan line);

#endif
