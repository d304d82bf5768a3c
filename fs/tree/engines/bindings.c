/* The terms that a path gives a query's variables. They reach the query as labels, never as text.
 */
#include "fs/tree/engines/bindings.h"

#include "fs/tree/name.h"
#include "store/base/intern.h"
#include "store/term/term.h"

static size_t skip_digits(KgSpan text, size_t at)
{
    while (at < text.length && text.data[at] >= '0' && text.data[at] <= '9')
        at++;
    return at;
}

/* The datatype of a boolean, an integer or a decimal that is written bare; or NULL. */
static const char *bare_datatype(KgSpan value)
{
    if (span_equal(value, SPAN("true")) || span_equal(value, SPAN("false")))
        return XSD_NAMESPACE "boolean";
    size_t start = span_starts(value, SPAN("-")), point = skip_digits(value, start);
    if (point == start)
        return NULL;
    if (point == value.length)
        return XSD_NAMESPACE "integer";
    bool decimal = value.data[point] == '.' && point + 1 < value.length &&
                   skip_digits(value, point + 1) == value.length;
    return decimal ? XSD_NAMESPACE "decimal" : NULL;
}

/* KG_NOT_FOUND if `binding` is malformed. */
static KgStatus parse(KgSnapshot *snapshot, KgSpan binding, bool in_path, KgSpan *variable,
                      KgText *label)
{
    const char *equals = memchr(binding.data, '=', binding.length);
    if (!equals || equals == binding.data)
        return KG_NOT_FOUND;
    *variable = span_cut(binding, 0, (size_t)(equals - binding.data));
    KgSpan value = span_cut(binding, variable->length + 1, binding.length);
    const char *datatype =
        kg_info(snapshot)->settings->terms == KG_TERMS_RDF ? bare_datatype(value) : NULL;
    text_truncate(label, 0);
    if (datatype)
        return term_append_literal(label, value, SPAN(""), span_of(datatype));
    if (in_path)
        return value.length ? name_parse(snapshot, value, label) : KG_NOT_FOUND;
    KgStatus status = kg_parse_label(snapshot, value, label);
    return status == KG_BAD_INPUT ? KG_NOT_FOUND : status;
}

KgStatus binding_classify(KgSnapshot *snapshot, KgSpan binding, BindingKind *kind)
{
    KgText label = {0};
    KgSpan variable;
    KgId id;
    KgStatus status = parse(snapshot, binding, true, &variable, &label);
    *kind = status == KG_OK ? BINDING_NEW_TERM : BINDING_MALFORMED;
    if (status == KG_OK && (status = kg_id(snapshot, KG_NODES, text_span(&label), &id)) == KG_OK)
        *kind = BINDING_KNOWN_TERM;
    kg_text_free(&label);
    return status == KG_NOT_FOUND ? KG_OK : status;
}

static KgStatus bind_all(const Entry *entry, KgQuery *query, Intern *bound, KgText *label,
                         KgError *error)
{
    KgSpan path = entry->arguments, variable;
    for (size_t start = 0, end; start < path.length; start = end + 1) {
        size_t number, known = bound->count;
        end = name_end(entry->snapshot, path, start);
        end = LESSER(end, path.length);
        TRY(parse(entry->snapshot, span_cut(path, start, end), true, &variable, label));
        TRY(intern_add(bound, variable, &number));
        if (number < known)
            return FAIL(error, KG_BAD_USAGE, "the path binds %.*s twice; give it one term",
                        SPAN_ARGS(variable));
        KgSpan term = text_span(label);
        TRY(kg_query_bind(query, bound->keys[number].data, &term, error));
    }
    return KG_OK;
}

KgStatus bindings_apply(const Entry *entry, KgQuery *query, KgError *error)
{
    Intern bound = {0};
    KgText label = {0};
    KgStatus status = bind_all(entry, query, &bound, &label, error);
    intern_free(&bound);
    kg_text_free(&label);
    return status;
}

KgStatus binding_apply_printed(KgSnapshot *snapshot, KgQuery *query, const char *binding,
                               KgError *error)
{
    KgText label = {0}, name = {0};
    KgSpan variable;
    KgStatus status = parse(snapshot, span_of(binding), false, &variable, &label);
    if (status == KG_NOT_FOUND)
        status = FAIL(error, KG_BAD_USAGE, "%s: " BINDING_ADVICE, binding);
    if (status == KG_OK)
        status = text_append_span(&name, variable);
    if (status == KG_OK)
        status = kg_query_bind(query, name.data, &(KgSpan){label.data, label.length}, error);
    kg_text_free(&label);
    kg_text_free(&name);
    return status;
}
