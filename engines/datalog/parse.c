/* The grammar of rules, and their safety.
 *
 *   file:      ("@prefix" NAME: <IRI> "." | atom [":-" condition ("," condition)*] ".")*
 *   condition: ["~"] atom | argument "!=" argument
 *   atom:      NAME ["(" [argument ("," argument)*] ")"] */
#include "engines/datalog/reader.h"

#include "engines/common/charge.h"

#include <stdlib.h>

typedef struct {
    KgSpan name; /* with its "?", or "_" */
    bool bound;  /* by a positive atom */
} RuleVariable;

typedef struct {
    DatalogReader reader;
    DatalogProgram *program;
    size_t charged;

    /* Of the rule being read. */
    RuleVariable variables[DATALOG_MOST_VARIABLES];
    size_t variable_count;
    KgId arguments[DATALOG_MOST_ARGUMENTS];
    DatalogAtom body[DATALOG_MOST_ATOMS];
} RuleParser;

#define REFUSE(parser, at, ...) DATALOG_REFUSE(&(parser)->reader, at, KG_BAD_INPUT, __VA_ARGS__)

static KgStatus refuse_excess(RuleParser *parser, const char *whole, int most, const char *parts)
{
    return DATALOG_REFUSE(&parser->reader, datalog_offset(&parser->reader), KG_LIMIT,
                          "this %s has more than %d %s; split it with a helper predicate", whole,
                          most, parts);
}

/* NULL if there is no memory. */
static void *keep(RuleParser *parser, const void *items, size_t bytes)
{
    void *copy = arena_alloc(&parser->program->arena, bytes);
    return copy ? memcpy(copy, items, bytes) : NULL;
}

/* ---- Atoms ---- */

static bool is_anonymous(KgSpan name)
{
    return span_equal(name, SPAN("_"));
}

static KgStatus parse_argument(RuleParser *parser, KgId *argument)
{
    DatalogReader *reader = &parser->reader;
    KgSpan name = reader->token.text;
    if (datalog_at(reader, "!"))
        return DATALOG_REFUSE(reader, datalog_offset(reader), KG_UNSUPPORTED,
                              "existential variables are not supported; name the node instead");
    if (reader->token.kind != TOKEN_VARIABLE && !is_anonymous(name))
        return datalog_read_constant(reader, argument);
    size_t number = is_anonymous(name) ? parser->variable_count : 0;
    while (number < parser->variable_count && !span_equal(parser->variables[number].name, name))
        number++;
    if (number == DATALOG_MOST_VARIABLES)
        return refuse_excess(parser, "rule", DATALOG_MOST_VARIABLES, "variables");
    if (number == parser->variable_count)
        parser->variables[parser->variable_count++] = (RuleVariable){name, false};
    *argument = JOIN_VARIABLE(number);
    datalog_advance(reader);
    return KG_OK;
}

static KgStatus parse_arguments(RuleParser *parser, DatalogAtom *atom)
{
    DatalogReader *reader = &parser->reader;
    if (!datalog_accept(reader, "(") || datalog_accept(reader, ")"))
        return KG_OK;
    do {
        if (atom->arity == DATALOG_MOST_ARGUMENTS)
            return refuse_excess(parser, "atom", DATALOG_MOST_ARGUMENTS, "arguments");
        TRY(parse_argument(parser, &parser->arguments[atom->arity++]));
    } while (datalog_accept(reader, ","));
    return datalog_accept(reader, ")") ? KG_OK : datalog_expected(reader, "',' or ')'");
}

/* Gives `atom` the predicate that has `key`, which is made as `predicate` if it is new. */
static KgStatus find_predicate(DatalogProgram *program, KgSpan key, DatalogPredicate predicate,
                               DatalogAtom *atom)
{
    size_t count = program->predicate_keys.count;
    TRY(ARRAY_RESERVE(program->predicates, program->predicate_capacity, count + 1));
    TRY(intern_add(&program->predicate_keys, key, &atom->predicate));
    if (atom->predicate == count)
        program->predicates[count] = predicate;
    return KG_OK;
}

static KgStatus resolve_edge(RuleParser *parser, DatalogAtom *atom)
{
    DatalogPredicate predicate = {.at = atom->at};
    for (size_t field = 0; field < 3; field++) {
        bool open = join_is_variable(parser->arguments[field]);
        predicate.pattern.at[field] = open ? KG_ANY : parser->arguments[field];
        predicate.width += open;
    }
    DatalogEdgeKey key = {0, predicate.pattern};
    return find_predicate(parser->program, (KgSpan){(const char *)&key, sizeof key}, predicate,
                          atom);
}

static KgStatus resolve_helper(RuleParser *parser, KgSpan name, bool head, DatalogAtom *atom)
{
    DatalogPredicate fresh = {.name = name, .width = atom->arity, .at = atom->at};
    TRY(find_predicate(parser->program, name, fresh, atom));
    DatalogPredicate *predicate = &parser->program->predicates[atom->predicate];
    predicate->defined |= head;
    if (predicate->width == atom->arity)
        return KG_OK;
    return REFUSE(parser, atom->at, "%.*s has arity %zu here but %zu on line %zu; rename one",
                  SPAN_ARGS(name), atom->arity, predicate->width,
                  datalog_line(parser->program, predicate->at));
}

static KgStatus parse_atom(RuleParser *parser, bool head, DatalogAtom *atom)
{
    DatalogReader *reader = &parser->reader;
    KgSpan name = reader->token.text;
    if (reader->token.kind != TOKEN_WORD)
        return datalog_expected(reader, "edge(...) or the name of a helper predicate");
    atom->kind = datalog_at(reader, "edge") ? DATALOG_EDGE : DATALOG_HELPER;
    datalog_advance(reader);
    if (span_equal(name, SPAN("not")) && reader->token.kind == TOKEN_WORD)
        return REFUSE(parser, atom->at, "write negation as ~ before the atom");
    TRY(parse_arguments(parser, atom));
    if (atom->kind == DATALOG_HELPER)
        return resolve_helper(parser, name, head, atom);
    if (atom->arity != 3)
        return REFUSE(parser, atom->at,
                      "edge takes 3 arguments, not %zu: source, relation and destination",
                      atom->arity);
    return head ? KG_OK : resolve_edge(parser, atom);
}

static KgStatus parse_inequality(RuleParser *parser, DatalogAtom *atom)
{
    const Token *token = &parser->reader.token;
    atom->kind = DATALOG_UNEQUAL;
    atom->arity = 2;
    TRY(parse_argument(parser, &parser->arguments[0]));
    if (token->kind == TOKEN_SYMBOL && token->text.data[0] >= '<' && token->text.data[0] <= '>')
        return REFUSE(parser, datalog_offset(&parser->reader),
                      "!= is the only comparison; repeat a variable for equality, and use a SPARQL "
                      "update for the others");
    if (!datalog_accept(&parser->reader, "!="))
        return REFUSE(parser, atom->at,
                      "expected edge(...), a helper predicate, or two terms with != between them");
    return parse_argument(parser, &parser->arguments[1]);
}

/* Reads a head, or one condition of a body. */
static KgStatus parse_part(RuleParser *parser, bool head, DatalogAtom *atom)
{
    DatalogReader *reader = &parser->reader;
    *atom = (DatalogAtom){.at = datalog_offset(reader)};
    atom->negated = !head && datalog_accept(reader, "~");
    TokenKind kind = reader->token.kind;
    bool compares = !head && !atom->negated && kind != TOKEN_END && kind != TOKEN_SYMBOL &&
                    (kind != TOKEN_WORD || datalog_before(reader, "!="));
    TRY(compares ? parse_inequality(parser, atom) : parse_atom(parser, head, atom));
    atom->arguments = keep(parser, parser->arguments, atom->arity * sizeof(KgId));
    return atom->arguments ? KG_OK : KG_NO_MEMORY;
}

/* ---- Rules ---- */

static KgStatus require_bound(RuleParser *parser, const DatalogAtom *atom)
{
    for (size_t i = 0; i < atom->arity; i++) {
        if (!join_is_variable(atom->arguments[i]))
            continue;
        const RuleVariable *variable = &parser->variables[join_variable_of(atom->arguments[i])];
        if (!variable->bound && !(atom->negated && is_anonymous(variable->name)))
            return REFUSE(parser, atom->at,
                          "unsafe rule: %.*s is in no positive atom of the body; %s",
                          SPAN_ARGS(variable->name),
                          atom->negated ? "add one, or write _ for any value"
                                        : "add one that gives it a value");
    }
    return KG_OK;
}

static KgStatus check_safety(RuleParser *parser, const DatalogRule *rule)
{
    const DatalogAtom *end = parser->body + rule->body_count;
    for (const DatalogAtom *atom = parser->body; atom < end; atom++)
        for (size_t i = 0; i < atom->arity && !atom->negated && atom->kind != DATALOG_UNEQUAL; i++)
            if (join_is_variable(atom->arguments[i]))
                parser->variables[join_variable_of(atom->arguments[i])].bound = true;
    TRY(require_bound(parser, &rule->head));
    for (const DatalogAtom *atom = parser->body; atom < end; atom++)
        TRY(require_bound(parser, atom));
    return KG_OK;
}

static KgStatus parse_rule(RuleParser *parser)
{
    DatalogReader *reader = &parser->reader;
    DatalogProgram *program = parser->program;
    DatalogRule rule = {0};
    parser->variable_count = 0;
    TRY(parse_part(parser, true, &rule.head));
    for (const char *link = ":-"; datalog_accept(reader, link); link = ",") {
        if (rule.body_count == DATALOG_MOST_ATOMS)
            return refuse_excess(parser, "rule", DATALOG_MOST_ATOMS, "conditions");
        TRY(parse_part(parser, false, &parser->body[rule.body_count++]));
    }
    if (!datalog_accept(reader, "."))
        return datalog_expected(reader, rule.body_count ? "',' or '.'" : "':-' or '.'");
    TRY(check_safety(parser, &rule));
    rule.width = parser->variable_count;
    rule.body = keep(parser, parser->body, rule.body_count * sizeof *rule.body);
    if (!rule.body)
        return KG_NO_MEMORY;
    TRY(ARRAY_RESERVE(program->rules, program->rule_capacity, program->rule_count + 1));
    program->rules[program->rule_count++] = rule;
    return KG_OK;
}

/* The charge lasts until the program's budget is closed. Each rule counts twice, for the arrays
 * that sort the rules into strata. */
static KgStatus charge_program(RuleParser *parser)
{
    const DatalogProgram *program = parser->program;
    size_t bytes = program->arena.bytes + 2 * program->rule_capacity * sizeof *program->rules +
                   program->predicate_capacity * sizeof *program->predicates +
                   intern_bytes(&program->predicate_keys) + intern_bytes(&program->foreign);
    KgError *error = parser->reader.error;
    if (charge_set(program->budget, &parser->charged, bytes) == KG_OK)
        return KG_OK;
    budget_explain(program->budget, "the text", error);
    return FAIL(error, KG_LIMIT, "%s: %s", program->name, error->message);
}

static KgStatus parse_file(RuleParser *parser)
{
    DatalogReader *reader = &parser->reader;
    TRY(datalog_reader_start(reader));
    while (reader->token.kind != TOKEN_END) {
        TRY(watch_poll(parser->program->watch));
        TRY(charge_program(parser));
        if (!datalog_accept(reader, "@prefix")) {
            TRY(parse_rule(parser));
            continue;
        }
        TRY(datalog_read_prefix(reader));
        if (!datalog_accept(reader, "."))
            return datalog_expected(reader, "'.'");
    }
    /* Such a predicate would be empty, and is far likelier a slip. */
    for (size_t i = 0; i < parser->program->predicate_keys.count; i++) {
        const DatalogPredicate *predicate = &parser->program->predicates[i];
        if (predicate->name.length && !predicate->defined)
            return REFUSE(parser, predicate->at,
                          "no rule or fact defines %.*s; the graph is edge(source, relation, "
                          "destination)",
                          SPAN_ARGS(predicate->name));
    }
    return KG_OK;
}

KgStatus datalog_parse(DatalogProgram *program, KgError *error)
{
    RuleParser *parser = calloc(1, sizeof *parser);
    if (!parser)
        return KG_NO_MEMORY;
    parser->reader = (DatalogReader){.program = program, .error = error};
    parser->program = program;
    KgStatus status = parse_file(parser);
    datalog_reader_free(&parser->reader);
    free(parser);
    return status;
}
