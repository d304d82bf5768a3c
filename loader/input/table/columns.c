/* Which column is which: from --columns, or from the usual words of a header. */
#include "loader/input/table/columns.h"

#include "loader/input/formats.h"
#include "store/base/memory.h"

#define NO_COLUMNS ((Columns){{NO_COLUMN, NO_COLUMN, NO_COLUMN}, 0})

/* The words for the two ends, in the order in which they count: a table with subject, object and
 * source means the last for provenance. */
static const char *const end_words[][2] = {
    {"subject", "object"},  {"subj", "obj"},  {"head", "tail"},   {"source", "target"},
    {"from", "to"},         {"src", "dst"},   {"src", "dest"},    {"source", "destination"},
    {"src", "tgt"},         {"start", "end"}, {"node1", "node2"}, {"origin", "destination"},
    {"entity1", "entity2"},
};

static const char *const relation_words[] = {"predicate", "relation", "relationship",
                                             "property",  "pred",     "rel"};

/* These name the relation only as the third of three columns. */
static const char *const vague_words[] = {"type", "label",    "edge",       "edgetype",
                                          "link", "linktype", "interaction"};

static bool assign(Columns *columns, KgField field, size_t index)
{
    bool free = columns->at[field] == NO_COLUMN;
    columns->at[field] = index;
    return free;
}

bool columns_parse(const char *list, Columns *columns)
{
    static const char letters[] = "srdspo";
    *columns = NO_COLUMNS;
    for (const char *at = list;; at += 2) {
        const char *letter = *at ? strchr(letters, *at) : NULL;
        if (letter ? !assign(columns, (KgField)((letter - letters) % 3), columns->count)
                   : *at != '-')
            return false;
        if (++columns->count > ROW_MOST_CELLS)
            return false;
        if (at[1] != ',')
            return !at[1] && columns->at[KG_SOURCE] != NO_COLUMN &&
                   columns->at[KG_DESTINATION] != NO_COLUMN;
    }
}

/* How well a cell fits `word`: 2 if it is that, 1 if it is as Source_ID or FromNodeId, else 0. */
static unsigned fit(KgSpan cell, const char *word)
{
    static const char *const endings[] = {"id",  "node", "nodeid", "nid",   "entity", "entityid",
                                          "uri", "iri",  "name",   "label", "vertex", "type"};
    char letters[32];
    KgSpan name = {letters, 0};
    if (cell.length > sizeof letters)
        return 0;
    for (size_t i = 0; i < cell.length; i++)
        if (!strchr(" _-:?#.", cell.data[i]))
            letters[name.length++] = cell.data[i];
    if (!word_starts(name, word))
        return 0;
    name = span_cut(name, strlen(word), name.length);
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (word_equal(name, endings[i]))
            return 1;
    return name.length == 0 ? 2 : 0;
}

static size_t find_word(const Row *row, const char *word)
{
    size_t best = NO_COLUMN;
    unsigned best_fit = 0;
    for (size_t i = 0; i < LESSER(row->count, ROW_MOST_CELLS); i++) {
        unsigned its_fit = fit(row->cells[i].text, word);
        if (its_fit > best_fit) {
            best = i;
            best_fit = its_fit;
        }
    }
    return best;
}

static size_t find_any(const Row *row, const char *const *words, size_t count)
{
    size_t found = NO_COLUMN;
    for (size_t i = 0; i < count && found == NO_COLUMN; i++)
        found = find_word(row, words[i]);
    return found;
}

bool columns_from_words(const Row *row, Columns *columns)
{
    *columns = NO_COLUMNS;
    columns->count = row->count;
    bool paired = false;
    for (size_t i = 0; i < COUNT_OF(end_words) && !paired; i++) {
        size_t source = find_word(row, end_words[i][0]);
        size_t destination = find_word(row, end_words[i][1]);
        paired = source != NO_COLUMN && destination != NO_COLUMN;
        if (paired || columns->at[KG_SOURCE] == NO_COLUMN)
            columns->at[KG_SOURCE] = source;
        if (paired || columns->at[KG_DESTINATION] == NO_COLUMN)
            columns->at[KG_DESTINATION] = destination;
    }
    if (columns->at[KG_SOURCE] == NO_COLUMN || columns->at[KG_DESTINATION] == NO_COLUMN)
        return false;
    columns->at[KG_RELATION] = find_any(row, relation_words, COUNT_OF(relation_words));
    if (columns->at[KG_RELATION] == NO_COLUMN && row->count == 3)
        columns->at[KG_RELATION] = find_any(row, vague_words, COUNT_OF(vague_words));
    /* Words of different pairs could be an edge, as in "head partOf object". */
    return paired || row->count == 2 || columns->at[KG_RELATION] != NO_COLUMN;
}

bool columns_are_all_words(const Row *row)
{
    for (size_t cell = 0; cell < LESSER(row->count, ROW_MOST_CELLS); cell++) {
        KgSpan text = row->cells[cell].text;
        bool known = false;
        for (size_t i = 0; i < COUNT_OF(end_words); i++)
            known |= fit(text, end_words[i][0]) || fit(text, end_words[i][1]);
        for (size_t i = 0; i < COUNT_OF(relation_words); i++)
            known |= fit(text, relation_words[i]) != 0;
        if (!known)
            return false;
    }
    return row->count > 1;
}

bool columns_from_initials(const Row *row, Columns *columns)
{
    static const char *const initials[][3] = {{"s", "p", "o"}, {"h", "r", "t"}, {"s", "r", "d"}};
    for (size_t i = 0; i < COUNT_OF(initials) && row->count == 3; i++) {
        size_t found = 0;
        for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++) {
            columns->at[field] = find_word(row, initials[i][field]);
            found += columns->at[field] != NO_COLUMN;
        }
        columns->count = 3;
        if (found == 3)
            return true;
    }
    return false;
}
