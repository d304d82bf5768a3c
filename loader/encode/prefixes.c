/* A store's prefixes, while they are being chosen. */
#include "loader/encode/prefixes.h"

#include <stdlib.h>

KgStatus prefixes_add(Prefixes *prefixes, KgSpan name, KgSpan iri)
{
    size_t name_number, iri_number;
    if (prefixes->count == PREFIXES_MOST || name.length + iri.length > PREFIXES_MOST_BYTES ||
        prefixes_has_name(prefixes, name))
        return KG_OK;
    TRY(ARRAY_RESERVE(prefixes->items, prefixes->capacity, prefixes->count + 1));
    TRY(intern_add(&prefixes->iris, iri, &iri_number));
    TRY(intern_add(&prefixes->names, name, &name_number));
    prefixes->items[prefixes->count++] =
        (KgPrefix){prefixes->names.keys[name_number].data, prefixes->iris.keys[iri_number].data};
    return KG_OK;
}

KgStatus prefixes_add_all(Prefixes *prefixes, const KgPrefix *items, size_t count)
{
    for (size_t i = 0; i < count; i++)
        TRY(prefixes_add(prefixes, span_of(items[i].name), span_of(items[i].iri)));
    return KG_OK;
}

bool prefixes_has_name(const Prefixes *prefixes, KgSpan name)
{
    return intern_find(&prefixes->names, name) != INTERN_ABSENT;
}

bool prefixes_has_iri(const Prefixes *prefixes, KgSpan iri)
{
    return intern_find(&prefixes->iris, iri) != INTERN_ABSENT;
}

void prefixes_free(Prefixes *prefixes)
{
    free(prefixes->items);
    intern_free(&prefixes->names);
    intern_free(&prefixes->iris);
    *prefixes = (Prefixes){0};
}
