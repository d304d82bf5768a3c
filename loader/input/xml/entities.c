/* Finding references to entities that were never declared. */
#include "loader/input/xml/entities.h"

static bool is_predefined(KgSpan name)
{
    static const char *const names[] = {"amp", "lt", "gt", "quot", "apos"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (span_equal(name, span_of(names[i])))
            return true;
    return span_starts(name, SPAN("#"));
}

KgStatus entities_note_uses(EntityNames *names, KgSpan markup)
{
    size_t start = 0, unused;
    for (size_t at = 0; at < markup.length; at++) {
        if (markup.data[at] == '&')
            start = at + 1;
        if (markup.data[at] != ';' || start == 0)
            continue;
        if (!is_predefined(span_cut(markup, start, at)))
            TRY(intern_add(&names->used, span_cut(markup, start, at), &unused));
        start = 0;
    }
    return KG_OK;
}

KgStatus entities_declare(EntityNames *names, const char *name, KgSpan value)
{
    size_t unused;
    TRY(intern_add(&names->declared, span_of(name), &unused));
    return entities_note_uses(names, value);
}

KgStatus entities_refuse(Parser *parser, const char *name)
{
    return PARSER_FAULT(parser, KG_BAD_INPUT, NULL, "malformed XML: undefined entity %.60s", name);
}

KgStatus entities_check(EntityNames *names, Parser *parser)
{
    for (; names->checked < names->used.count; names->checked++) {
        KgSpan name = names->used.keys[names->checked];
        if (intern_find(&names->declared, name) == INTERN_ABSENT)
            return entities_refuse(parser, name.data);
    }
    return KG_OK;
}

void entities_free(EntityNames *names)
{
    intern_free(&names->declared);
    intern_free(&names->used);
}
