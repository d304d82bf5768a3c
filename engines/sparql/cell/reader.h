/* The inside of a CellReader, and the calls that expressions and blocking operators build on. */
#ifndef ENGINES_SPARQL_CELL_READER_H
#define ENGINES_SPARQL_CELL_READER_H

#include "engines/sparql/cell/immediate.h"
#include "engines/sparql/cell/table.h"

/* Stored terms of one kind and language, whose IDs are in the order of their texts. */
typedef struct {
    Cell first, limit; /* with TAG_PLAIN */
    ValueKind kind;
} TextRun;

static inline bool run_has(TextRun run, Cell cell)
{
    return cell - run.first < run.limit - run.first;
}

typedef struct {
    uint32_t code;
    KgSpan language, datatype;
} Suffix;

struct CellReader {
    CellTable *table;
    const CellContext *context;
    KgError *error;
    bool plain;       /* the store has plain labels, not RDF terms */
    KgValues *values; /* NULL until it is needed */
    KgText label;
    TextRun run;   /* the last that was asked for */
    Suffix suffix; /* likewise */
    Scratch scratch;
    struct Identity *identities; /* of recent cells that have no entry */
    size_t identity_slots, identity_misses;
};

/* The reader's scratch memory. The values that were made in it before may be gone. */
Scratch *reader_scratch(CellReader *reader);

/* As kg_values_get. A cell that is no node's ID has KG_VALUE_NONE. */
KgStatus cells_look_up(CellReader *reader, const Cell *cells, size_t count, KgValue *out);

/* Gives cells for work that needs values and not terms. A stored number, boolean, date or dateTime
 * becomes a computed cell of the same value, if that needs no entry. A stored IRI, blank node or
 * string gets TAG_PLAIN. `out` may be `cells`. */
KgStatus cells_values(CellReader *reader, const Cell *cells, size_t count, Cell *out);

/* Sets `reader->run` to the run of a cell with TAG_PLAIN. */
KgStatus cell_find_run(CellReader *reader, Cell cell);

/* As cell_value, but the text may last only until the reader next reads a stored term. */
KgStatus cell_view(CellReader *reader, Cell cell, Scratch *scratch, Value *value);

/* The computed cell of a number with its canonical text. */
KgStatus cell_of_number(CellReader *reader, Number number, Cell *cell);

/* Whether `cell` is one of those and has an entry, and then the number. */
bool cell_entry_number(const CellReader *reader, Cell cell, Number *number);

/* The computed cell of a value, or CELL_UNBOUND if its label is to be its entry's key. */
KgStatus cell_without_label(CellReader *reader, const Value *value, Cell *cell);

/* A cell that holds the same value, whatever the text, or CELL_UNBOUND. */
Cell value_immediate(const Value *value);

/* Appends the text of a cell that holds a date, a dateTime or a duration. */
KgStatus cell_print_temporal(Cell cell, KgText *text);

static inline Duration cell_duration(Cell cell)
{
    return (Duration){(Digits)cell_microseconds(cell) * 1000, .type = DURATION_DAY_TIME};
}

/* Appends a value that is no error as a message shows it: in the short form, and cut if it is long.
 */
KgStatus value_show(CellReader *reader, Value value, KgText *words);

/* Equal for any two values that `=` finds equal. With `floats` false, that holds only if neither is
 * an xsd:float, and far fewer numbers share a hash. */
uint64_t value_equality_hash(const Value *value, bool floats);

#endif
