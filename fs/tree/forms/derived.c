/* Derived files: a range or a form of another file, made from that file's lines. */
#include "fs/tree/forms/derived.h"

#include "fs/tree/forms/export.h"
#include "fs/tree/forms/line_reader.h"
#include "store/base/memory.h"

#include <assert.h>
#include <stdio.h>

#define SMALL_BASE (16 * KIB) /* converting so little takes a moment, and is not worth keeping */

typedef struct {
    const Entry *entry;
    LineLayout layout;
    uint64_t skip, most; /* the range, among the lines that come */
    uint64_t taken;
    TermWriter writer;
    KgText label;
    KgText unfinished; /* the start of a line, where they come in pieces */
    Export export;     /* has a format if the form is one for other tools */
    const KgSink *out;
    KgError *error;
} Derivation;

/* ---- Converting lines ---- */

static KgStatus convert_term(Derivation *derivation, KgSpace space, KgSpan printed)
{
    TermWriter *writer = &derivation->writer;
    FileForm form = derivation->entry->file_form;
    KgId id;
    text_truncate(&derivation->label, 0);
    KgStatus status = kg_parse_label(writer->snapshot, printed, &derivation->label);
    if (status == KG_BAD_INPUT) /* an empty cell */
        return text_append_span(&writer->out, printed);
    TRY(status);
    KgSpan label = text_span(&derivation->label);
    if (form == FORM_NAMES) {
        TRY(term_writer_find_name(writer, space, label));
        return write_bare(writer, text_span(&writer->name));
    }
    if (form != FORM_IDS)
        return kg_print_label(writer->snapshot, derived_print_form(form), label, &writer->out);
    status = kg_id(writer->snapshot, space, label, &id);
    if (status == KG_NOT_FOUND)
        return write_string(writer, "-");
    return status == KG_OK ? text_append_number(&writer->out, id) : status;
}

/* A plain store may have a node called "-", which the dash that stands for none is not. */
static bool holds_term(char column, KgSpan field)
{
    if (column == 'N' || column == 'R')
        return !span_equal(field, SPAN("-"));
    return column == 'n' || column == 'r';
}

static KgStatus convert_line(Derivation *derivation, KgSpan line)
{
    KgText *out = &derivation->writer.out;
    FileForm form = derivation->entry->file_form;
    for (const char *column = derivation->layout.columns; line.data; column += *column != '\0') {
        KgSpan field = line_take_field(&line);
        if (form != FORM_NONE && holds_term(*column, field))
            TRY(convert_term(derivation, *column == 'n' || *column == 'N' ? KG_NODES : KG_RELATIONS,
                             field));
        else
            TRY(text_append_span(out, field));
        TRY(text_append_string(out, form == FORM_NT ? (line.data ? " " : " .\n")
                                                    : (line.data ? "\t" : "\n")));
    }
    return term_writer_flush(&derivation->writer, derivation->out, false, derivation->error);
}

static KgStatus take_line(Derivation *derivation, KgSpan line)
{
    bool counting = derivation->entry->file_form == FORM_COUNT;
    if (derivation->layout.header) {
        derivation->layout.header = false;
        if (counting)
            return KG_OK;
        TRY(text_append_span(&derivation->writer.out, line));
        return text_append_char(&derivation->writer.out, '\n');
    }
    if (derivation->skip) {
        derivation->skip--;
        return KG_OK;
    }
    derivation->taken++;
    if (counting)
        return KG_OK;
    return derivation->export.format ? export_line(&derivation->export, line)
                                     : convert_line(derivation, line);
}

/* The caller ends it, after a failure too. */
static KgStatus begin(Derivation *derivation, bool grouped, const KgWatch *watch)
{
    const Entry *entry = derivation->entry;
    derivation->export = (Export){.writer = &derivation->writer,
                                  .sink = derivation->out,
                                  .watch = watch,
                                  .error = derivation->error};
    TRY(term_writer_open(&derivation->writer, entry, derivation->error));
    if (entry->file_form < FORM_TTL)
        return KG_OK;
    return export_begin(&derivation->export, entry->file_form, grouped, entry->budget);
}

static KgStatus end(Derivation *derivation, KgStatus status)
{
    TermWriter *writer = &derivation->writer;
    if (status == KG_OK && derivation->entry->file_form == FORM_COUNT)
        status = text_printf(&writer->out, "%llu\n", (unsigned long long)derivation->taken);
    if (status == KG_OK && derivation->export.format)
        status = export_finish(&derivation->export);
    if (status == KG_OK)
        status = term_writer_flush(writer, derivation->out, true, derivation->error);
    export_free(&derivation->export);
    term_writer_close(writer);
    kg_text_free(&derivation->label);
    kg_text_free(&derivation->unfinished);
    return status;
}

/* ---- From a file ---- */

/* Whether the edges of one source, and of one relation within it, are known to lie together. */
static bool is_grouped(const Entry *base)
{
    return base->ops->takes_form && base->order == KG_SRD;
}

static KgStatus read_lines(Derivation *derivation, LineReader *reader)
{
    while (derivation->taken < derivation->most) {
        KgSpan line;
        TRY(line_reader_next(reader, &line));
        if (!line.data)
            break;
        TRY(take_line(derivation, line));
    }
    return KG_OK;
}

static KgStatus derive(const Entry *entry, const Entry *base, Content *content, LineLayout layout,
                       const KgSink *out, const KgWatch *watch, KgError *error)
{
    LineReader reader = {.content = content, .watch = watch};
    Derivation derivation = {.entry = entry,
                             .layout = layout,
                             .skip = base->ranged ? 0 : entry->first,
                             .most = base->ranged ? UINT64_MAX : entry->most,
                             .out = out,
                             .error = error};
    KgStatus status = begin(&derivation, is_grouped(base), watch);
    if (status == KG_OK)
        status = read_lines(&derivation, &reader);
    kg_text_free(&reader.buffer);
    return end(&derivation, status);
}

KgStatus derived_write(const Entry *entry, const Entry *base, LineLayout layout, const KgSink *out,
                       const KgWatch *watch, KgError *error)
{
    Content *content;
    TRY(content_open(base, watch, &content, error));
    KgStatus status = derive(entry, base, content, layout, out, watch, error);
    content_close(content);
    return status;
}

/* ---- From a running query ---- */

static KgStatus split_lines(Derivation *derivation, KgSpan bytes)
{
    KgText *unfinished = &derivation->unfinished;
    for (const char *stop; bytes.length && (stop = memchr(bytes.data, '\n', bytes.length));) {
        size_t length = (size_t)(stop - bytes.data);
        TRY(text_append(unfinished, bytes.data, length));
        TRY(take_line(derivation, text_span(unfinished)));
        text_truncate(unfinished, 0);
        bytes = span_cut(bytes, length + 1, bytes.length);
    }
    return text_append_span(unfinished, bytes);
}

/* A sink must describe its failure in the error that it is given. */
static KgStatus take_bytes(void *context, KgSpan bytes, KgError *error)
{
    Derivation *derivation = context;
    KgError *own = derivation->error;
    derivation->error = derivation->export.error = error;
    KgStatus status = split_lines(derivation, bytes);
    derivation->error = derivation->export.error = own;
    return status;
}

KgStatus derived_write_query(const Entry *entry, KgQuery *query, LineLayout layout,
                             const KgSink *out, const KgWatch *watch, KgError *error)
{
    Derivation derivation = {.entry = entry, .layout = layout, .out = out, .error = error};
    assert(!entry->ranged);
    KgStatus status = begin(&derivation, false, watch);
    if (status == KG_OK)
        status = kg_query_write(query, KG_RESULT_TSV, &(KgSink){take_bytes, &derivation}, NULL,
                                watch, entry->budget, error);
    return end(&derivation, status);
}

/* ---- The files ---- */

/* The base keeps the range if it can take it. */
static Entry base_of(const Entry *entry)
{
    Entry base = *entry;
    base.ops = entry->base;
    base.base = NULL;
    base.file_form = FORM_NONE;
    if (!base.ops->takes_range) {
        base.ranged = false;
        base.first = 0;
        base.most = UINT64_MAX;
    }
    /* All orders of a whole view have the same edges, and in this one they need no sorting. */
    if (base.ops->takes_form && !entry->ranged && export_groups_edges(entry->file_form))
        base.order = KG_SRD;
    return base;
}

static bool base_can_count(const Entry *entry, const Entry *base)
{
    return entry->file_form == FORM_COUNT && base->ops->count && base->ranged == entry->ranged;
}

static KgStatus compute_derived(const Entry *entry, const KgSink *out, const KgWatch *watch,
                                KgError *error)
{
    Entry base = base_of(entry);
    if (!base_can_count(entry, &base))
        return derived_write(entry, &base, (LineLayout){base.ops->columns, false}, out, watch,
                             error);
    uint64_t lines;
    char line[24];
    TRY(base.ops->count(&base, watch, &lines, error));
    int length = snprintf(line, sizeof line, "%llu\n", (unsigned long long)lines);
    return sink_write(out, line, (size_t)length, error);
}

static KgStatus append_to_text(void *text, KgSpan bytes, KgError *error)
{
    (void)error;
    return text_append_span(text, bytes);
}

static KgStatus open_derived(const Entry *entry, const KgWatch *watch, Content **out,
                             KgError *error)
{
    Entry base = base_of(entry);
    KgText text = {0};
    if (base_can_count(entry, &base))
        return content_of_count(&base, watch, out, error);
    Content *content;
    TRY(content_open(&base, watch, &content, error));
    if (content->size > SMALL_BASE) {
        content_close(content);
        return content_of_result(entry, compute_derived, watch, out, error);
    }
    KgStatus status = derive(entry, &base, content, (LineLayout){base.ops->columns, false},
                             &(KgSink){append_to_text, &text}, NULL, error);
    content_close(content);
    return content_of_text(status, &text, out);
}

static uint64_t derived_stamp(const Entry *entry)
{
    Entry base = base_of(entry);
    return entry_stamp(&base);
}

static uint64_t derived_time(const Entry *entry)
{
    Entry base = base_of(entry);
    return entry_time(&base);
}

const EntryOps derived_sized_ops = {.open = open_derived};
const EntryOps derived_computed_ops = {
    .compute = compute_derived, .stamp = derived_stamp, .time = derived_time};
