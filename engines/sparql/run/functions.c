/* The functions and operators that need all their arguments. Each leaves its result in `*value`,
 * which is its first argument. */
#include "engines/sparql/run/run.h"

#include "engines/sparql/value/regex.h"
#include "engines/sparql/value/strings.h"
#include "engines/sparql/value/temporal.h"
#include "store/base/hash.h"
#include "store/term/iri.h"
#include "store/term/term.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <sys/random.h>
#include <time.h>

static KgStatus give(Value *value, Value result)
{
    *value = result;
    return KG_OK;
}

static KgStatus fail(Value *value)
{
    return give(value, value_error());
}

static KgStatus compare(Operator op, Value *value, const Value *other, bool strict)
{
    Order order = value_compare(value, other, strict);
    Order wanted = op == OP_LESS || op == OP_AT_MOST ? ORDER_LESS : ORDER_GREATER;
    bool equal_too = op == OP_AT_MOST || op == OP_AT_LEAST;
    if (order == ORDER_FAILED)
        return fail(value);
    return give(value, value_boolean(order == wanted || (equal_too && order == ORDER_EQUAL)));
}

/* ---- Terms ---- */

static KgStatus make_iri(QueryRun *run, KgSpan base, Value *value)
{
    if (value->kind != VALUE_STRING)
        return value->kind == VALUE_IRI ? KG_OK : fail(value);
    if (base.length) {
        TRY(iri_resolve(base, value->text, &run->scratch.buffer));
        TRY(scratch_finish(&run->scratch, value));
    }
    KgSpan iri = value->text;
    bool relative = iri.length && kg_info(run->snapshot)->settings->relative_iris;
    bool valid = run->plain ? term_is_valid(KG_TERMS_PLAIN, KG_SOURCE, iri)
                            : (relative || iri_is_absolute(iri)) && iri_is_clean(iri);
    return valid ? give(value, value_of(VALUE_IRI, iri)) : fail(value);
}

static KgStatus make_literal(QueryRun *run, Operator op, Value *value, const Value *tag)
{
    if (value->kind != VALUE_STRING || tag->kind != (op == OP_STRDT ? VALUE_IRI : VALUE_STRING) ||
        tag->text.length == 0)
        return fail(value);
    run->label.length = 0;
    KgStatus status =
        term_append_literal(&run->label, value->text, op == OP_STRDT ? SPAN("") : tag->text,
                            op == OP_STRDT ? tag->text : SPAN(""));
    if (status != KG_OK)
        return status == KG_BAD_INPUT ? fail(value) : status;
    return value_read(text_span(&run->label), &run->scratch, value);
}

static KgSpan datatype_of(const Value *value)
{
    return value->kind == VALUE_STRING   ? SPAN(XSD_NAMESPACE "string")
           : value->kind == VALUE_TAGGED ? SPAN(RDF_NAMESPACE "langString")
                                         : value->tag;
}

static KgStatus call_on_term(QueryRun *run, const Expression *call, Value *value)
{
    ValueKind kind = value->kind;
    switch (call->op) {
    case OP_STR:
        TRY(value_print(value, false, &run->scratch));
        return kind == VALUE_BLANK ? fail(value) : give(value, value_of(VALUE_STRING, value->text));
    case OP_LANG:
        if (!value_is_literal(value))
            return fail(value);
        return give(value, value_of(VALUE_STRING, kind == VALUE_TAGGED ? value->tag : SPAN("")));
    case OP_DATATYPE:
        return value_is_literal(value) ? give(value, value_of(VALUE_IRI, datatype_of(value)))
                                       : fail(value);
    case OP_IRI:
        return make_iri(run, call->base, value);
    case OP_STRLANG:
    case OP_STRDT:
        return make_literal(run, call->op, value, value + 1);
    case OP_IS_IRI:
        return give(value, value_boolean(kind == VALUE_IRI));
    case OP_IS_BLANK:
        return give(value, value_boolean(kind == VALUE_BLANK));
    case OP_IS_LITERAL:
        return give(value, value_boolean(value_is_literal(value)));
    default:
        return give(value, value_boolean(kind == VALUE_NUMBER));
    }
}

/* ---- Numbers and times ---- */

/* A decimal that is whole by its nature is written without a point. */
static KgStatus give_brief(QueryRun *run, Value *value, Number number)
{
    *value = value_number(number);
    return value_print(value, number.type == NUMBER_DECIMAL, &run->scratch);
}

static KgStatus call_on_number(QueryRun *run, Operator op, Value *value)
{
    if (value->kind != VALUE_NUMBER)
        return op == OP_MINUS ? temporal_negate(value, &run->scratch) : fail(value);
    Number number = value->number;
    if (op >= OP_CEIL) {
        Rounding rounding = op == OP_CEIL ? ROUND_UP : op == OP_FLOOR ? ROUND_DOWN : ROUND_NEAREST;
        return give_brief(run, value, number_round(number, rounding));
    }
    bool negate = op == OP_MINUS || (op == OP_ABS && signbit(number_real(number)));
    return give(value, value_number(negate ? number_negate(number) : number));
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
    return give(arguments, value_number((Number){NUMBER_DOUBLE, .real = result}));
}

static KgStatus give_now(QueryRun *run, Value *value)
{
    if (run->now.kind == VALUE_ERROR) {
        struct timespec now;
        struct tm parts;
        char seconds[48];
        if (clock_gettime(CLOCK_REALTIME, &now) != 0 || !gmtime_r(&now.tv_sec, &parts) ||
            !strftime(seconds, sizeof seconds, "%Y-%m-%dT%H:%M:%S", &parts))
            return FAIL_ERRNO(run->error, "%s: cannot read the clock", run->request.name);
        TRY(text_printf(&run->constants.buffer, "%s.%03ldZ", seconds, now.tv_nsec / 1000000));
        TRY(scratch_finish(&run->constants, value));
        run->now = value_typed(value->text, SPAN(XSD_NAMESPACE "dateTime"));
    }
    return give(value, run->now);
}

/* ---- Strings ---- */

static void release_regex(void *state)
{
    regex_free(*(Regex **)state);
}

static KgStatus call_regex(QueryRun *run, Expression *call, Value *arguments, size_t count)
{
    for (size_t i = 1; i < count; i++)
        if (arguments[i].kind != VALUE_STRING)
            return fail(arguments);
    if (!call->state)
        call->state = run_allocate(run, sizeof(Regex *), release_regex);
    Regex **regex = call->state;
    if (!regex)
        return KG_NO_MEMORY;
    if (!*regex)
        TRY(regex_new(run->request.watch, &run->budget, run->request.name, run->error, regex));
    size_t flags = call->op == OP_REGEX ? 2 : 3;
    bool valid;
    TRY(regex_set(*regex, arguments[1].text, flags < count ? arguments[flags].text : SPAN(""),
                  &valid));
    if (!valid)
        return fail(arguments);
    return call->op == OP_REGEX
               ? regex_test(*regex, arguments)
               : regex_replace(*regex, arguments, arguments[2].text, &run->scratch);
}

static KgStatus change_case(QueryRun *run, bool upper, Value *value)
{
    if (!run->unicode)
        run->unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
    if (!run->unicode)
        return FAIL_ERRNO(run->error, "%s: UCASE and LCASE need the locale C.UTF-8",
                          run->request.name);
    return strings_change_case(value, upper, run->unicode, &run->scratch);
}

static KgStatus call_on_text(QueryRun *run, Expression *call, Value *value, size_t count)
{
    Operator op = call->op;
    if (!value_is_text(value))
        return fail(value);
    switch (op) {
    case OP_STRLEN:
        return give(value, value_number(number_integer((int64_t)strings_length(value->text))));
    case OP_SUBSTR:
        strings_substring(value, value + 1, count > 2 ? value + 2 : NULL);
        return KG_OK;
    case OP_UCASE:
    case OP_LCASE:
        return change_case(run, op == OP_UCASE, value);
    case OP_ENCODE_FOR_URI:
        return strings_encode_for_uri(value, &run->scratch);
    case OP_LANGMATCHES:
        if (value->kind != VALUE_STRING || value[1].kind != VALUE_STRING)
            return fail(value);
        return give(value, value_boolean(strings_language_matches(value->text, value[1].text)));
    case OP_REGEX:
    case OP_REPLACE:
        return call_regex(run, call, value, count);
    default:
        assert(op >= OP_CONTAINS && op <= OP_SHA512); /* a new function needs a case above */
        if (op >= OP_MD5)
            return value->kind == VALUE_STRING ? strings_digest(op, value, &run->scratch)
                                               : fail(value);
        strings_search(op, value, value + 1);
        return KG_OK;
    }
}

/* ---- What differs from call to call ---- */

static KgStatus make_blank(QueryRun *run, Value *value, bool named)
{
    if (named && value->kind != VALUE_STRING)
        return fail(value);
    KgId name = 0;
    KgId id;
    if (named)
        TRY(run_term_of_value(run, value, &name));
    TRY(run_blank(run, named ? run->solution : ++run->serial, name, &id));
    return run_value(run, id, &run->scratch, value);
}

static KgStatus make_uuid(QueryRun *run, bool as_iri, Value *value)
{
    uint8_t bytes[16];
    if (getrandom(bytes, sizeof bytes, 0) != sizeof bytes)
        return FAIL_ERRNO(run->error, "%s: cannot get random bytes", run->request.name);
    bytes[6] = (bytes[6] & 0x0F) | 0x40; /* version 4 */
    bytes[8] = (bytes[8] & 0x3F) | 0x80;
    TRY(scratch_append(&run->scratch, as_iri ? SPAN("urn:uuid:") : SPAN("")));
    for (size_t i = 0; i < sizeof bytes; i++)
        TRY(text_printf(&run->scratch.buffer, "%s%02x", i >= 4 && i <= 10 && i % 2 == 0 ? "-" : "",
                        bytes[i]));
    *value = value_of(as_iri ? VALUE_IRI : VALUE_STRING, SPAN(""));
    return scratch_finish(&run->scratch, value);
}

static KgStatus give_random(QueryRun *run, Expression *call, Value *value)
{
    if (!call->state) {
        call->state = run_allocate(run, sizeof(Random), NULL);
        if (!call->state)
            return KG_NO_MEMORY;
        *(Random *)call->state = (Random){hash_number(random_seed() + ++run->serial)};
    }
    return give(value, value_number((Number){NUMBER_DOUBLE, .real = random_unit(call->state)}));
}

KgStatus run_function(QueryRun *run, Expression *call, Value *arguments, size_t count)
{
    Operator op = call->op;
    if (op == OP_NOT) {
        Truth truth = value_truth(arguments);
        return truth == TRUTH_ERROR ? fail(arguments)
                                    : give(arguments, value_boolean(truth == TRUTH_FALSE));
    }
    if (op <= OP_AT_LEAST)
        return compare(op, arguments, arguments + 1, run->request.options.strict);
    if (op == OP_CAST) {
        KgSpan label = run->tree.labels.keys[call->term];
        return value_cast(arguments, span_cut(label, 1, label.length - 1), &run->scratch);
    }
    if (op < OP_PLUS)
        return call_on_term(run, call, arguments);
    if (op == OP_MATH)
        return call_math(call->math, arguments);
    if (op == OP_ADJUST)
        return temporal_adjust(arguments, arguments + 1, &run->scratch);
    if (op < OP_YEAR)
        return call_on_number(run, op, arguments);
    if (op < OP_STRLEN)
        return temporal_part(op, arguments, &run->scratch);
    if (op < OP_NOW)
        return call_on_text(run, call, arguments, count);
    if (op == OP_NOW)
        return give_now(run, arguments);
    if (op == OP_RAND)
        return give_random(run, call, arguments);
    assert(op >= OP_BNODE && op <= OP_STRUUID);
    return op == OP_BNODE ? make_blank(run, arguments, count > 0)
                          : make_uuid(run, op == OP_UUID, arguments);
}
