/* The quick ways of exact numbers agree with the C library, and with working digit by digit. */
#include "engines/sparql/value/number.h"
#include "store/base/hash.h"
#include "tests/unit/support/support.h"

#include <stdio.h>
#include <stdlib.h>

#define ROUNDS 20000

static Number random_decimal(Random *random)
{
    Number number = {NUMBER_DECIMAL, (int)random_below(random, NUMBER_MOST_DIGITS + 1),
                     .digits = 0};
    uint64_t zeros = random_below(random, 3); /* in three */
    for (uint64_t length = 1 + random_below(random, NUMBER_MOST_DIGITS); length > 0; length--)
        number.digits =
            number.digits * 10 + (random_below(random, 3) < zeros ? 0 : random_below(random, 10));
    number.digits *= random_below(random, 2) ? 1 : -1;
    assert_true(number_normalize(&number));
    assert_true(number.scale == 0 || number.digits % 10 != 0);
    return number;
}

static void decimals_print_and_round_as_strtod_reads_them(void **state)
{
    Random random = {1};
    (void)state;
    for (size_t round = 0; round < ROUNDS; round++) {
        char text[NUMBER_TEXT_SIZE];
        Number number = random_decimal(&random), back;
        KgSpan printed = number_print(number, false, text);
        assert_true(number_parse(printed, NUMBER_DECIMAL, &back));
        assert_true(back.digits == number.digits && back.scale == number.scale);
        assert_true(number_real(number) == strtod(printed.data, NULL));
    }
}

static void doubles_print_with_the_fewest_digits(void **state)
{
    Random random = {2};
    (void)state;
    for (size_t round = 0; round < ROUNDS / 10; round++) {
        char text[NUMBER_TEXT_SIZE], shortest[NUMBER_TEXT_SIZE];
        double real = number_real(random_decimal(&random)) * (round % 2 ? 1 : 1e-300);
        for (int precision = 1; precision == 1 || strtod(shortest, NULL) != real; precision++)
            snprintf(shortest, sizeof shortest, "%.*E", precision, real);
        KgSpan printed = number_print((Number){NUMBER_DOUBLE, .real = real}, false, text);
        assert_true(strtod(printed.data, NULL) == real);
        assert_memory_equal(printed.data, shortest, strcspn(shortest, "E") + 1);
    }
}

/* A quotient gets 24 digits, and as many after the point, where 37 in all leave room. */
static bool divide_by_hand(Number *a, Number b)
{
    Digits rest = a->digits % b.digits;
    *a = (Number){NUMBER_DECIMAL, a->scale - b.scale, .digits = a->digits / b.digits};
    while ((a->scale < 0 || (rest && (a->scale < 24 || number_length(a->digits) < 24))) &&
           number_length(a->digits) < NUMBER_MOST_DIGITS) {
        a->digits = a->digits * 10 + rest * 10 / b.digits;
        rest = rest * 10 % b.digits;
        a->scale++;
    }
    return a->scale >= 0 && number_normalize(a);
}

static void quotients_are_those_of_long_division(void **state)
{
    Random random = {3};
    (void)state;
    for (size_t round = 0; round < ROUNDS; round++) {
        Number got = random_decimal(&random), expected = got, divisor = random_decimal(&random);
        bool fits = divisor.digits && divide_by_hand(&expected, divisor);
        assert_int_equal(number_apply(&got, '/', divisor), fits);
        assert_true(!fits || (got.digits == expected.digits && got.scale == expected.scale));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(decimals_print_and_round_as_strtod_reads_them),
        cmocka_unit_test(doubles_print_with_the_fewest_digits),
        cmocka_unit_test(quotients_are_those_of_long_division),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
