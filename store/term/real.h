/* Reading and printing real numbers with a decimal point, whatever locale the program has set. */
#ifndef STORE_TERM_REAL_H
#define STORE_TERM_REAL_H

#include <stddef.h>

/* As strtod and strtof. */
double real_parse(const char *text, char **end);
float real_parse_float(const char *text, char **end);

/* As snprintf, with a `format` that takes a precision and a double, such as "%.*g". */
int real_print(char *text, size_t size, const char *format, int precision, double real);

#endif
