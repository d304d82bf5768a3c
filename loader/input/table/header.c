/* What the words of a header, and the option --columns, say about a table's columns. */
#include "loader/input/table/header.h"

#include "loader/input/table/conventions.h"

#include <strings.h>

/* The words for the two ends, in the order in which they count: a table with subject, object and
 * source means the last for provenance. */
static const char *const end_words[][2] = {
    {"subject", "object"},  {"subj", "obj"},  {"head", "tail"},   {"source", "target"},
    {"from", "to"},         {"src", "dst"},   {"src", "dest"},    {"source", "destination"},
    {"src", "tgt"},         {"start", "end"}, {"node1", "node2"}, {"origin", "destination"},
    {"entity1", "entity2"},
};

static const char *const relation_words[] = {"predicate", "relation", "relationship", "property",
                                             "pred",      "rel",      "metaedge"};

/* These name the relation as the third of three columns, and else only if the rows agree. */
static const char *const vague_words[] = {"type",  "label", "edge",     "edgetype",   "edgelabel",
                                          "etype", "link",  "linktype", "interaction"};

static const char *const measure_words[] = {
    "weight",   "score",      "rating",      "count",     "value",     "cost",
    "distance", "dist",       "length",      "time",      "date",      "timestamp",
    "year",     "sign",       "amount",      "frequency", "ts",        "freq",
    "capacity", "confidence", "probability", "strength",  "similarity"};

static const char *const remark_words[] = {"name",    "title",       "note",  "notes", "comment",
                                           "remarks", "description", "url",   "text",  "key",
                                           "index",   "directed",    "color", "colour"};

bool roles_include(const Roles *roles, size_t column)
{
    for (size_t role = 0; role < ROLE_COUNT; role++)
        if (roles->at[role] == column)
            return true;
    return false;
}

static size_t role_named(KgSpan word)
{
    static const char letters[] = "srdspo";
    const char *letter = word.length == 1 ? strchr(letters, *word.data) : NULL;
    return letter                         ? (size_t)(letter - letters) % 3
           : span_equal(word, SPAN("id")) ? ROLE_ID
                                          : ROLE_COUNT;
}

static bool is_chosen(const ColumnChoice *choice, size_t role)
{
    return choice->roles.at[role] != NO_COLUMN || choice->names[role].length;
}

/* `item` is ROLE=NAME or ROLE=NUMBER. */
static bool choose_by_name(KgSpan item, ColumnChoice *choice)
{
    const char *equals = memchr(item.data, '=', item.length);
    size_t at = equals ? (size_t)(equals - item.data) : 0, role = role_named(span_cut(item, 0, at));
    uint64_t number;
    if (role == ROLE_COUNT || is_chosen(choice, role))
        return false;
    KgSpan name = span_cut(item, at + 1, item.length);
    if (!span_to_number(name, &number)) {
        choice->names[role] = name;
        return name.length > 0;
    }
    choice->roles.at[role] = (size_t)number - 1;
    return number >= 1 && number <= ROW_MOST_CELLS;
}

static bool choose_by_place(KgSpan item, ColumnChoice *choice)
{
    size_t role = role_named(item);
    if (role < ROLE_COUNT && !is_chosen(choice, role))
        choice->roles.at[role] = choice->count;
    else if (!span_equal(item, SPAN("-")))
        return false;
    return ++choice->count <= ROW_MOST_CELLS;
}

bool header_parse_choice(const char *list, ColumnChoice *choice)
{
    bool named = strchr(list, '=') != NULL;
    *choice = (ColumnChoice){.roles = NO_ROLES};
    for (;; list++) {
        KgSpan item = {list, strcspn(list, ",")};
        if (!(named ? choose_by_name(item, choice) : choose_by_place(item, choice)))
            return false;
        list += item.length;
        if (!*list)
            return is_chosen(choice, KG_SOURCE) && is_chosen(choice, KG_DESTINATION);
    }
}

size_t header_find(const TableRow *header, KgSpan name)
{
    size_t found = NO_COLUMN;
    for (size_t i = 0; i < row_width(header); i++) {
        KgSpan cell = header->cells[i].text;
        if (span_equal(cell, name))
            return i;
        if (found == NO_COLUMN && cell.length >= name.length &&
            strncasecmp(cell.data, name.data, name.length) == 0 &&
            (cell.length == name.length || cell.data[name.length] == ':'))
            found = i;
    }
    return found;
}

#define LONGEST_WORD 32

/* `name` without its punctuation; empty if it is too long for a usual word. */
static KgSpan letters_of(KgSpan name, char room[LONGEST_WORD])
{
    KgSpan letters = {room, 0};
    for (size_t i = 0; i < name.length && name.length <= LONGEST_WORD; i++)
        if (!strchr(" _-:?#.~", name.data[i]))
            room[letters.length++] = name.data[i];
    return letters;
}

/* How well a cell fits `word`: 3 if it is that, 2 if it is as Source_ID or FromNodeId, 1 as
 * source_type, and else 0. */
static unsigned fit(KgSpan cell, const char *word)
{
    static const char *const endings[] = {"id",  "node", "nodeid", "nid",   "entity", "entityid",
                                          "uri", "iri",  "name",   "label", "vertex"};
    char room[LONGEST_WORD];
    KgSpan name = letters_of(cell, room);
    if (!word_starts(name, word))
        return 0;
    name = span_cut(name, strlen(word), name.length);
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (word_equal(name, endings[i]))
            return 2;
    return name.length == 0 ? 3 : word_equal(name, "type");
}

bool header_says(KgSpan name, const char *word)
{
    return fit(name, word) > 0;
}

static bool says_any(KgSpan name, const char *const *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (fit(name, words[i]))
            return true;
    return false;
}

bool header_says_relation(KgSpan name)
{
    return says_any(name, relation_words, COUNT_OF(relation_words));
}

static bool is_about_an_end(KgSpan name)
{
    for (size_t i = 0; i < 2 * COUNT_OF(end_words); i++) {
        const char *word = end_words[i / 2][i % 2];
        size_t length = strlen(word);
        if (name.length > length && word_starts(name, word) &&
            (strchr(" _-.;", name.data[length]) || fit(name, word) ||
             (name.data[length] >= 'A' && name.data[length] <= 'Z' &&
              name.data[length - 1] >= 'a')))
            return true;
    }
    return false;
}

/* The last word of a name such as combined_score, Person.id or userId. */
static KgSpan last_word(KgSpan name)
{
    size_t start = name.length;
    while (start > 0 && !strchr(" _-.:", name.data[start - 1])) {
        start--;
        if (start > 0 && name.data[start] >= 'A' && name.data[start] <= 'Z' &&
            name.data[start - 1] >= 'a')
            break;
    }
    return span_cut(name, start, name.length);
}

bool header_is_name(KgSpan title)
{
    return word_equal(last_word(title), "name");
}

ColumnHint header_hint(KgSpan name)
{
    KgSpan last = last_word(name);
    if (says_any(name, vague_words, COUNT_OF(vague_words)) && fit(name, "edge") != 2)
        return HINT_RELATION;
    if (is_about_an_end(name))
        return HINT_REMARK;
    if (word_equal(last, "id") || word_equal(name, "identifier"))
        return HINT_ID;
    if (says_any(last, measure_words, COUNT_OF(measure_words)))
        return HINT_MEASURE;
    return says_any(name, remark_words, COUNT_OF(remark_words)) ? HINT_REMARK : HINT_NONE;
}

static size_t find_word(const TableRow *row, const char *word)
{
    size_t best = NO_COLUMN;
    unsigned best_fit = 0;
    for (size_t i = 0; i < row_width(row); i++) {
        unsigned its_fit = fit(row->cells[i].text, word);
        if (its_fit > best_fit) {
            best = i;
            best_fit = its_fit;
        }
    }
    return best;
}

static size_t find_any(const TableRow *row, const char *const *words, size_t count)
{
    size_t found = NO_COLUMN;
    for (size_t i = 0; i < count && found == NO_COLUMN; i++)
        found = find_word(row, words[i]);
    return found;
}

bool header_find_roles(const TableRow *row, Roles *roles)
{
    *roles = NO_ROLES;
    bool paired = false;
    for (size_t i = 0; i < COUNT_OF(end_words) && !paired; i++) {
        size_t source = find_word(row, end_words[i][0]);
        size_t destination = find_word(row, end_words[i][1]);
        paired = source != NO_COLUMN && destination != NO_COLUMN;
        if (paired || roles->at[KG_SOURCE] == NO_COLUMN)
            roles->at[KG_SOURCE] = source;
        if (paired || roles->at[KG_DESTINATION] == NO_COLUMN)
            roles->at[KG_DESTINATION] = destination;
    }
    if (roles->at[KG_SOURCE] == NO_COLUMN || roles->at[KG_DESTINATION] == NO_COLUMN)
        return false;
    roles->at[KG_RELATION] = find_any(row, relation_words, COUNT_OF(relation_words));
    if (roles->at[KG_RELATION] == NO_COLUMN && row->count == 3)
        roles->at[KG_RELATION] = find_any(row, vague_words, COUNT_OF(vague_words));
    /* Words of different pairs could be an edge, as in "head partOf object". */
    return paired || row->count == 2 || roles->at[KG_RELATION] != NO_COLUMN;
}

/* What is left of `name` without the ending that marks it as the first or second of a pair. */
static KgSpan pair_stem(KgSpan name, size_t side)
{
    if (name.length < 3)
        return span_cut(name, 0, 0);
    char last = name.data[name.length - 1], before = name.data[name.length - 2];
    bool marked = last == "12"[side] ? before < '0' || before > '9'
                                     : (last | 0x20) == "ab"[side] &&
                                           (strchr(" _.", before) || (last < 'a' && before >= 'a'));
    return span_cut(name, 0, marked ? name.length - 1 : 0);
}

bool header_has_index(const TableRow *row)
{
    KgSpan title = row_text(row, 0);
    return row->count > 2 && (title.length == 0 || span_equal(title, SPAN("Unnamed: 0")) ||
                              span_equal(title, SPAN("...1")));
}

static bool counts_from(const TableRow *row, const char *stem, uint64_t start)
{
    size_t first = header_has_index(row);
    for (size_t i = first; i < row_width(row); i++) {
        KgSpan title = row->cells[i].text;
        uint64_t number;
        if (!word_starts(title, stem) ||
            !span_to_number(span_cut(title, strlen(stem), title.length), &number) ||
            number != start + i - first)
            return false;
    }
    return row->count > 1;
}

bool header_is_numbered(const TableRow *row, KgSpan *stem)
{
    static const char *const stems[] = {"",    "v",      "x",       "var",     "_c",
                                        "col", "column", "column ", "column_", "field"};
    for (size_t i = 0; i < COUNT_OF(stems); i++)
        if (counts_from(row, stems[i], 0) || (*stems[i] && counts_from(row, stems[i], 1))) {
            *stem = span_cut(row->cells[1].text, 0, strlen(stems[i]));
            return true;
        }
    return false;
}

bool header_find_pair(const TableRow *row, Roles *roles, KgSpan *stem)
{
    size_t pairs = 0;
    *roles = NO_ROLES;
    for (size_t first = 0; first < row_width(row); first++) {
        KgSpan its_stem = pair_stem(row->cells[first].text, 0);
        for (size_t second = first + 1; its_stem.length && second < row_width(row); second++) {
            if (!span_equal(its_stem, pair_stem(row->cells[second].text, 1)))
                continue;
            pairs++;
            *stem = its_stem;
            roles->at[KG_SOURCE] = first;
            roles->at[KG_DESTINATION] = second;
        }
    }
    roles->at[KG_RELATION] = find_any(row, relation_words, COUNT_OF(relation_words));
    return pairs == 1;
}

bool header_find_ids(const TableRow *row, Roles *roles)
{
    *roles = (Roles){{0, find_any(row, relation_words, COUNT_OF(relation_words)), 1, NO_COLUMN}};
    for (size_t i = 0; i < row_width(row); i++) {
        KgSpan title = row->cells[i].text;
        if ((header_hint(title) == HINT_ID) != (i < 2) || word_equal(title, "id") ||
            word_equal(title, "name") || word_equal(title, "title"))
            return false;
    }
    return row->count >= 2 && roles->at[KG_RELATION] >= 2;
}

bool header_is_all_words(const TableRow *row)
{
    for (size_t cell = 0; cell < row_width(row); cell++) {
        KgSpan text = row->cells[cell].text;
        bool known = false;
        for (size_t i = 0; i < COUNT_OF(end_words); i++)
            known |= fit(text, end_words[i][0]) || fit(text, end_words[i][1]);
        if (!known && !header_says_relation(text))
            return false;
    }
    return row->count > 1;
}

bool header_find_initials(const TableRow *row, Roles *roles)
{
    static const char *const initials[][3] = {{"s", "p", "o"}, {"h", "r", "t"}, {"s", "r", "d"}};
    *roles = NO_ROLES;
    for (size_t i = 0; i < COUNT_OF(initials) && row->count == 3; i++) {
        size_t found = 0;
        for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++) {
            roles->at[field] = find_word(row, initials[i][field]);
            found += roles->at[field] != NO_COLUMN;
        }
        if (found == 3)
            return true;
    }
    return false;
}

static bool has_chosen_names(const InputOptions *options, const TableRow *row)
{
    ColumnChoice choice;
    size_t found = 0;
    if (options->key && row->count > 1 && header_find(row, span_of(options->key)) != NO_COLUMN)
        return true;
    if (!options->columns || !header_parse_choice(options->columns, &choice))
        return false;
    for (size_t role = 0; role < ROLE_COUNT; role++) {
        if (choice.names[role].length && header_find(row, choice.names[role]) == NO_COLUMN)
            return false;
        found += choice.names[role].length > 0;
    }
    return found > 0;
}

bool header_is_worded(const Document *document, Dialect dialect, const TableRow *row)
{
    Roles roles;
    if (document->options->header == HEADER_ABSENT)
        return false;
    if (has_chosen_names(document->options, row) || convention_marks(row) ||
        (convention_may_be_kgx_nodes(row) && word_equal(row->cells[0].text, "id")))
        return true;
    if (!header_find_roles(row, &roles))
        return false;
    /* Among spaces a sentence such as "Flights from Rome to Oslo" has the words too. */
    size_t ends = roles.at[KG_SOURCE] + roles.at[KG_DESTINATION];
    return dialect.separator != ' ' || ends <= 2 || (ends == 3 && row->count == 3);
}

bool header_is_line(const Document *document, KgSpan line)
{
    TableRow row;
    for (const char *separator = "\t,;| "; *separator; separator++) {
        Dialect dialect = {.separator = *separator};
        row_split(dialect, line, &row);
        if (header_is_worded(document, dialect, &row))
            return true;
    }
    return false;
}
