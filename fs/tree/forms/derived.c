/* Derived files: a range or a form of another file, made from that file's lines. */
#include "fs/tree/forms/derived.h"

#include "fs/tree/forms/export.h"
#include "fs/tree/forms/line_reader.h"
#include "store/base/memory.h"

#include <stdio.h>

#define SMALL_BASE (16 * KIB) /* converting so little takes a moment, and is not worth keeping */

typedef struct {
    const Entry *entry;
    LineLayout layout;
    LineReader reader;
    TermWriter writer;
    KgText label;
    Export *export; /* NULL unless the form is one for other tools */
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
    if (status == KG_BAD_INPUT) /* an empty cell, or the - that stands for none */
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

static KgStatus convert_line(Derivation *derivation, KgSpan line)
{
    KgText *out = &derivation->writer.out;
    FileForm form = derivation->entry->file_form;
    for (const char *column = derivation->layout.columns; line.data; column += *column != '\0') {
        KgSpan field = line_take_field(&line);
        if (form != FORM_NONE && (*column == 'n' || *column == 'r'))
            TRY(convert_term(derivation, *column == 'n' ? KG_NODES : KG_RELATIONS, field));
        else
            TRY(text_append_span(out, field));
        TRY(text_append_string(out, form == FORM_NT ? (line.data ? " " : " .\n")
                                                    : (line.data ? "\t" : "\n")));
    }
    return term_writer_flush(&derivation->writer, derivation->out, false, derivation->error);
}

static KgStatus convert_lines(Derivation *derivation, uint64_t first, uint64_t most)
{
    KgText *out = &derivation->writer.out;
    bool counting = derivation->entry->file_form == FORM_COUNT;
    uint64_t taken = 0;
    KgSpan line;
    if (derivation->layout.header) {
        TRY(line_reader_next(&derivation->reader, &line));
        if (!counting) {
            TRY(text_append_span(out, line));
            TRY(text_append_char(out, '\n'));
        }
    }
    for (uint64_t position = 0; taken < most; position++) {
        TRY(line_reader_next(&derivation->reader, &line));
        if (!line.data)
            break;
        taken += position >= first;
        if (position >= first && !counting)
            TRY(derivation->export ? export_line(derivation->export, line)
                                   : convert_line(derivation, line));
    }
    if (counting)
        TRY(text_printf(out, "%llu\n", (unsigned long long)taken));
    if (derivation->export)
        TRY(export_finish(derivation->export));
    return term_writer_flush(&derivation->writer, derivation->out, true, derivation->error);
}

/* Whether the edges of one source, and of one relation within it, are known to lie together. */
static bool is_grouped(const Entry *base)
{
    return base->ops->takes_form && base->order == KG_SRD;
}

static KgStatus derive(const Entry *entry, const Entry *base, Content *content, LineLayout layout,
                       const KgSink *out, const KgWatch *watch, KgError *error)
{
    Derivation derivation = {
        entry, layout, {.content = content, .watch = watch}, .out = out, .error = error};
    Export export = {.writer = &derivation.writer, .sink = out, .watch = watch, .error = error};
    KgStatus status = term_writer_open(&derivation.writer, entry, error);
    if (status == KG_OK && entry->file_form >= FORM_TTL) {
        derivation.export = &export;
        status = export_begin(&export, entry->file_form, is_grouped(base), entry->budget);
    }
    if (status == KG_OK)
        status = base->ranged ? convert_lines(&derivation, 0, UINT64_MAX)
                              : convert_lines(&derivation, entry->first, entry->most);
    export_free(&export);
    term_writer_close(&derivation.writer);
    kg_text_free(&derivation.reader.buffer);
    kg_text_free(&derivation.label);
    return status;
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
