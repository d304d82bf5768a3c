/* The codes of languages and datatypes. */
#include "store/dictionary/suffixes.h"

#include "store/base/intern.h"
#include "store/term/literal.h"

#include <pthread.h>
#include <stdlib.h>

/* After the fixed codes, languages and datatypes take turns. */
struct Suffixes {
    pthread_mutex_t lock;
    Intern names[2]; /* languages, datatypes */
};

Suffixes *suffixes_new(void)
{
    Suffixes *suffixes = malloc(sizeof *suffixes);
    if (suffixes)
        *suffixes = (Suffixes){.lock = PTHREAD_MUTEX_INITIALIZER};
    return suffixes;
}

void suffixes_free(Suffixes *suffixes)
{
    if (!suffixes)
        return;
    intern_free(&suffixes->names[0]);
    intern_free(&suffixes->names[1]);
    pthread_mutex_destroy(&suffixes->lock);
    free(suffixes);
}

KgStatus suffixes_code(Suffixes *suffixes, KgSpan language, KgSpan datatype, uint32_t *code)
{
    bool typed = language.length == 0;
    *code = literal_datatype_code(datatype);
    if (typed && (*code != KG_SUFFIX_NONE || datatype.length == 0))
        return KG_OK;
    size_t number = 0;
    pthread_mutex_lock(&suffixes->lock);
    KgStatus status = intern_add(&suffixes->names[typed], typed ? datatype : language, &number);
    pthread_mutex_unlock(&suffixes->lock);
    *code = (uint32_t)(KG_FIXED_SUFFIXES + 2 * number + typed);
    return number < INT32_MAX - KG_FIXED_SUFFIXES ? status : KG_LIMIT;
}

KgStatus suffixes_get(Suffixes *suffixes, uint32_t code, KgSpan *language, KgSpan *datatype)
{
    *language = *datatype = SPAN("");
    if (code < KG_FIXED_SUFFIXES) {
        *datatype = literal_datatype((KgSuffix)code);
        return KG_OK;
    }
    size_t number = (code - KG_FIXED_SUFFIXES) / 2, typed = (code - KG_FIXED_SUFFIXES) % 2;
    pthread_mutex_lock(&suffixes->lock);
    bool known = number < suffixes->names[typed].count;
    if (known)
        *(typed ? datatype : language) = suffixes->names[typed].keys[number];
    pthread_mutex_unlock(&suffixes->lock);
    return known ? KG_OK : KG_NOT_FOUND;
}
