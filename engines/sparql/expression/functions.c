/* The functions and operators that need all their arguments. Each leaves its result in `*value`,
 * which is its first argument. */
#include "engines/sparql/expression/node.h"

#include "engines/sparql/value/strings.h"
#include "engines/sparql/value/temporal.h"
#include "store/term/iri.h"
#include "store/term/term.h"

#include <assert.h>
#include <sys/random.h>

static KgStatus give_text(Value *value, ValueKind kind, KgSpan text)
{
    value_set(value, kind, text);
    return KG_OK;
}

static KgStatus give_boolean(Value *value, bool truth)
{
    value_set_boolean(value, truth);
    return KG_OK;
}

static KgStatus give_number(Value *value, Number number)
{
    value_set_number(value, number);
    return KG_OK;
}

static KgStatus fail(Value *value)
{
    return give_text(value, VALUE_ERROR, SPAN(""));
}

/* ---- Terms ---- */

static KgStatus make_iri(Evaluator *evaluator, KgSpan base, Value *value)
{
    if (value->kind != VALUE_STRING)
        return value->kind == VALUE_IRI ? KG_OK : fail(value);
    if (base.length) {
        TRY(iri_resolve(base, value->text, &evaluator->scratch->buffer));
        TRY(scratch_finish(evaluator->scratch, value));
    }
    KgSpan iri = value->text;
    bool relative =
        iri.length && kg_info(evaluator->formula->context->snapshot)->settings->relative_iris;
    bool valid = evaluator->reader->plain ? term_is_valid(KG_TERMS_PLAIN, KG_SOURCE, iri)
                                          : (relative || iri_is_absolute(iri)) && iri_is_clean(iri);
    return valid ? give_text(value, VALUE_IRI, iri) : fail(value);
}

static KgStatus make_literal(Evaluator *evaluator, Operator op, Value *value, const Value *tag)
{
    if (value->kind != VALUE_STRING || tag->kind != (op == OP_STRDT ? VALUE_IRI : VALUE_STRING) ||
        tag->text.length == 0)
        return fail(value);
    KgText *label = &evaluator->reader->label;
    label->length = 0;
    KgStatus status = term_append_literal(label, value->text, op == OP_STRDT ? SPAN("") : tag->text,
                                          op == OP_STRDT ? tag->text : SPAN(""));
    if (status != KG_OK)
        return status == KG_BAD_INPUT ? fail(value) : status;
    KgSpan kept;
    TRY(scratch_keep(evaluator->scratch, text_span(label), &kept));
    return value_read(kept, evaluator->scratch, value);
}

static KgSpan datatype_of(const Value *value)
{
    return value->kind == VALUE_STRING   ? SPAN(XSD_NAMESPACE "string")
           : value->kind == VALUE_TAGGED ? SPAN(RDF_NAMESPACE "langString")
                                         : value->tag;
}

static KgStatus call_on_term(Evaluator *evaluator, const Node *call, Value *value)
{
    ValueKind kind = value->kind;
    switch (call->op) {
    case OP_STR:
        TRY(value_print(value, false, evaluator->scratch));
        return kind == VALUE_BLANK ? fail(value) : give_text(value, VALUE_STRING, value->text);
    case OP_LANG:
        if (!value_is_literal(value))
            return fail(value);
        return give_text(value, VALUE_STRING, kind == VALUE_TAGGED ? value->tag : SPAN(""));
    case OP_DATATYPE:
        return value_is_literal(value) ? give_text(value, VALUE_IRI, datatype_of(value))
                                       : fail(value);
    case OP_IRI:
        return make_iri(evaluator, call->source->base, value);
    case OP_STRLANG:
    case OP_STRDT:
        return make_literal(evaluator, call->op, value, value + 1);
    case OP_IS_IRI:
        return give_boolean(value, kind == VALUE_IRI);
    case OP_IS_BLANK:
        return give_boolean(value, kind == VALUE_BLANK);
    case OP_IS_LITERAL:
        return give_boolean(value, value_is_literal(value));
    default:
        return give_boolean(value, kind == VALUE_NUMBER);
    }
}

/* ---- Numbers and times ---- */

/* A decimal that is whole by its nature is written without a point. */
static KgStatus give_brief(Evaluator *evaluator, Value *value, Number number)
{
    *value = value_number(number);
    return value_print(value, number.type == NUMBER_DECIMAL, evaluator->scratch);
}

static KgStatus call_on_number(Evaluator *evaluator, Operator op, Value *value)
{
    if (value->kind != VALUE_NUMBER)
        return op == OP_MINUS ? temporal_negate(value, evaluator->scratch) : fail(value);
    Number number = value->number;
    if (op >= OP_CEIL)
        return give_brief(evaluator, value, number_round(number, rounding_of(op)));
    return give_number(value, op == OP_MINUS ? number_negate(number)
                              : op == OP_ABS ? number_abs(number)
                                             : number);
}

static KgStatus call_math(const MathFunction *function, Value *arguments)
{
    double reals[2] = {0};
    for (size_t i = 0; i < function->arguments; i++) {
        if (arguments[i].kind != VALUE_NUMBER)
            return fail(arguments);
        reals[i] = number_real(arguments[i].number);
    }
    double result = math_function_apply(function, reals[0], reals[1]);
    return give_number(arguments, (Number){NUMBER_DOUBLE, .real = result});
}

static KgStatus give_now(Evaluator *evaluator, Value *value)
{
    int64_t milliseconds = cell_table_time(evaluator->reader->table) / 1000;
    return cell_value(evaluator->reader, cell_of_time(false, milliseconds * 1000, 0),
                      evaluator->scratch, value);
}

/* ---- Strings ---- */

KgStatus function_regex(Evaluator *evaluator, const Node *call, KgSpan pattern, KgSpan flags,
                        bool *valid)
{
    const CellContext *context = evaluator->formula->context;
    Regex **regex = &evaluator->states[call->state].regex;
    if (!*regex)
        TRY(regex_new(context->watch, context->budget, context->name, evaluator->reader->error,
                      regex));
    return regex_set(*regex, pattern, flags, valid);
}

static KgStatus call_regex(Evaluator *evaluator, const Node *call, Value *arguments, size_t count)
{
    for (size_t i = 1; i < count; i++)
        if (arguments[i].kind != VALUE_STRING)
            return fail(arguments);
    size_t flags = call->op == OP_REGEX ? 2 : 3;
    bool valid;
    TRY(function_regex(evaluator, call, arguments[1].text,
                       flags < count ? arguments[flags].text : SPAN(""), &valid));
    if (!valid)
        return fail(arguments);
    Regex *regex = evaluator->states[call->state].regex;
    return call->op == OP_REGEX
               ? regex_test(regex, arguments)
               : regex_replace(regex, arguments, arguments[2].text, evaluator->scratch);
}

static KgStatus change_case(Evaluator *evaluator, bool upper, Value *value)
{
    if (!evaluator->unicode)
        evaluator->unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
    if (!evaluator->unicode)
        return FAIL_ERRNO(evaluator->reader->error, "%s: UCASE and LCASE need the locale C.UTF-8",
                          evaluator->formula->context->name);
    return strings_change_case(value, upper, evaluator->unicode, evaluator->scratch);
}

static KgStatus call_on_text(Evaluator *evaluator, const Node *call, Value *value, size_t count)
{
    Operator op = call->op;
    if (!value_is_text(value))
        return fail(value);
    switch (op) {
    case OP_STRLEN:
        return give_number(value, number_integer((int64_t)strings_length(value->text)));
    case OP_SUBSTR:
        strings_substring(value, value + 1, count > 2 ? value + 2 : NULL);
        return KG_OK;
    case OP_UCASE:
    case OP_LCASE:
        return change_case(evaluator, op == OP_UCASE, value);
    case OP_ENCODE_FOR_URI:
        return strings_encode_for_uri(value, evaluator->scratch);
    case OP_LANGMATCHES:
        if (value->kind != VALUE_STRING || value[1].kind != VALUE_STRING)
            return fail(value);
        return give_boolean(value, strings_language_matches(value->text, value[1].text));
    case OP_REGEX:
    case OP_REPLACE:
        return call_regex(evaluator, call, value, count);
    default:
        assert(op >= OP_CONTAINS && op <= OP_SHA512); /* a new function needs a case above */
        if (op >= OP_MD5)
            return value->kind == VALUE_STRING ? strings_digest(op, value, evaluator->scratch)
                                               : fail(value);
        strings_search(op, value, value + 1);
        return KG_OK;
    }
}

/* ---- What differs from call to call ---- */

static KgStatus make_blank(Evaluator *evaluator, Value *value, bool named)
{
    if (named && value->kind != VALUE_STRING)
        return fail(value);
    CellReader *reader = evaluator->reader;
    Cell name = 0;
    Cell blank;
    if (named) {
        TRY(cell_of_value(reader, value, &name));
        TRY(cells_identify(reader, &name, 1));
    }
    uint64_t serial =
        named ? evaluator->input->serial + evaluator->row : cell_table_serials(reader->table, 1);
    TRY(cell_of_blank(reader, serial, name, &blank));
    return cell_value(reader, blank, evaluator->scratch, value);
}

static KgStatus make_uuid(Evaluator *evaluator, bool as_iri, Value *value)
{
    uint8_t bytes[16];
    if (getrandom(bytes, sizeof bytes, 0) != sizeof bytes)
        return FAIL_ERRNO(evaluator->reader->error, "%s: cannot get random bytes",
                          evaluator->formula->context->name);
    bytes[6] = (bytes[6] & 0x0F) | 0x40; /* version 4 */
    bytes[8] = (bytes[8] & 0x3F) | 0x80;
    TRY(scratch_append(evaluator->scratch, as_iri ? SPAN("urn:uuid:") : SPAN("")));
    for (size_t i = 0; i < sizeof bytes; i++)
        TRY(text_printf(&evaluator->scratch->buffer, "%s%02x",
                        i >= 4 && i <= 10 && i % 2 == 0 ? "-" : "", bytes[i]));
    *value = value_of(as_iri ? VALUE_IRI : VALUE_STRING, SPAN(""));
    return scratch_finish(evaluator->scratch, value);
}

static KgStatus give_random(Evaluator *evaluator, Value *value)
{
    Random *random = &evaluator->random;
    if (!random->state)
        random->state =
            hash_number(random_seed() + cell_table_serials(evaluator->reader->table, 1));
    return give_number(value, (Number){NUMBER_DOUBLE, .real = random_unit(random)});
}

KgStatus function_apply(Evaluator *evaluator, const Node *call, Value *arguments, size_t count)
{
    Operator op = call->op;
    assert(op >= OP_LESS);
    if (op <= OP_AT_LEAST) {
        bool strict = evaluator->formula->context->strict;
        Truth truth = truth_of_order(op, value_compare(arguments, arguments + 1, strict));
        return truth == TRUTH_ERROR ? fail(arguments)
                                    : give_boolean(arguments, truth == TRUTH_TRUE);
    }
    if (op == OP_CAST) {
        KgSpan label = evaluator->formula->tree->labels.keys[call->source->term];
        return value_cast(arguments, span_cut(label, 1, label.length - 1), evaluator->scratch);
    }
    if (op < OP_PLUS)
        return call_on_term(evaluator, call, arguments);
    if (op == OP_MATH)
        return call_math(call->source->math, arguments);
    if (op == OP_ADJUST)
        return temporal_adjust(arguments, arguments + 1, evaluator->scratch);
    if (op < OP_YEAR)
        return call_on_number(evaluator, op, arguments);
    if (op < OP_STRLEN)
        return temporal_part(op, arguments, evaluator->scratch);
    if (op < OP_NOW)
        return call_on_text(evaluator, call, arguments, count);
    if (op == OP_NOW)
        return give_now(evaluator, arguments);
    if (op == OP_RAND)
        return give_random(evaluator, arguments);
    assert(op >= OP_BNODE && op <= OP_STRUUID);
    return op == OP_BNODE ? make_blank(evaluator, arguments, count > 0)
                          : make_uuid(evaluator, op == OP_UUID, arguments);
}
