/* Real numbers in the C locale. glibc and musl keep that locale in static storage, so asking for it
 * is cheap and cannot fail. Elsewhere a failure leaves the thread's locale in force. */
#include "store/term/real.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>

/* Returns the locale to go back to. */
static locale_t enter_c_locale(void)
{
    locale_t c_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    return c_locale ? uselocale(c_locale) : (locale_t)0;
}

static void leave_c_locale(locale_t before)
{
    if (before)
        freelocale(uselocale(before));
}

double real_parse(const char *text, char **end)
{
    locale_t before = enter_c_locale();
    double real = strtod(text, end);
    leave_c_locale(before);
    return real;
}

float real_parse_float(const char *text, char **end)
{
    locale_t before = enter_c_locale();
    float real = strtof(text, end);
    leave_c_locale(before);
    return real;
}

int real_print(char *text, size_t size, const char *format, int precision, double real)
{
    locale_t before = enter_c_locale();
    int length = snprintf(text, size, format, precision, real);
    leave_c_locale(before);
    return length;
}
