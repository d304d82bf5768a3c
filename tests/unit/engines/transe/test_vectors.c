/* Both versions of the arithmetic against plain loops in double precision. */
#include "engines/transe/vectors.h"
#include "store/base/hash.h"
#include "tests/unit/support/support.h"

#include <math.h>
#include <stdlib.h>

enum { LENGTH = 48, ROWS = 32, INNER = 7 };

static void fill(float *vector, size_t length, uint64_t seed)
{
    Random random = {seed};
    for (size_t i = 0; i < length; i++)
        vector[i] = (float)(random_unit(&random) * 4 - 2);
}

static void assert_near(double found, double wanted)
{
    if (!(fabs(found - wanted) <= 1e-5 * (1 + fabs(wanted))))
        fail_msg("%.9g is not %.9g", found, wanted);
}

static void sums_and_steps(void **state)
{
    const Vectors *math = *state;
    float a[LENGTH], b[LENGTH], out[LENGTH], squares[LENGTH];
    double dot = 0, distance = 0;
    fill(a, LENGTH, 1);
    fill(b, LENGTH, 2);
    b[5] = 0; /* as in the padding, where AdaGrad would divide 0 by 0 */
    math->add(out, a, -3, b, LENGTH);
    math->scale(out, 2, LENGTH);
    for (size_t i = 0; i < LENGTH; i++) {
        assert_near(out[i], 2 * (a[i] - 3.0 * b[i]));
        dot += (double)a[i] * b[i];
        distance += pow(a[i] - b[i], 2);
        out[i] = a[i];
        squares[i] = (float)(i % 5);
    }
    assert_near(math->dot(a, b, LENGTH), dot);
    assert_near(math->distance(a, b, LENGTH), distance);
    math->descend(out, squares, b, 0.5F, LENGTH);
    for (size_t i = 0; i < LENGTH; i++) {
        double sum = (double)(i % 5) + pow(b[i], 2);
        assert_near(squares[i], sum);
        assert_near(out[i], i == 5 ? a[i] : a[i] - 0.5 * b[i] / sqrt(sum));
    }
}

static void products(void **state)
{
    const Vectors *math = *state;
    float left[ROWS * INNER], right[INNER * LENGTH], out[ROWS * LENGTH];
    fill(left, COUNT_OF(left), 3);
    fill(right, COUNT_OF(right), 4);
    const StridedMatrix forms[] = {{left, INNER, 1}, {left, 1, ROWS}};
    for (size_t form = 0; form < COUNT_OF(forms); form++) {
        math->multiply(out, forms[form], right, ROWS, INNER, LENGTH);
        for (size_t cell = 0; cell < COUNT_OF(out); cell++) {
            double sum = 0;
            for (size_t k = 0; k < INNER; k++)
                sum += left[cell / LENGTH * forms[form].down + k * forms[form].across] *
                       right[k * LENGTH + cell % LENGTH];
            assert_near(out[cell], sum);
        }
    }
}

static void softmax(void **state)
{
    const Vectors *math = *state;
    for (uint64_t seed = 0; seed < 40; seed++) {
        float dots[LENGTH], row[LENGTH], squares[LENGTH];
        double distances[LENGTH], least = INFINITY, sum = 0;
        fill(dots, LENGTH, seed);
        for (size_t i = 0; i < LENGTH; i++) {
            squares[i] = (float)pow((double)((i + seed) % LENGTH), 2);
            distances[i] = sqrt(5 + squares[i] - 2.0 * dots[i]);
            least = fmin(least, distances[i]);
            row[i] = dots[i];
        }
        float found = math->to_distances(row, 5, squares, LENGTH);
        assert_near(found, least);
        float total = math->to_weights(row, found, LENGTH);
        for (size_t i = 0; i < LENGTH; i++) {
            double term = exp(fmax(least - distances[i], -VECTOR_WIDEST_GAP));
            assert_near(row[i] * distances[i] / term + 9, 10);
            sum += term;
        }
        assert_near(total, sum);
    }
}

static void the_environment_selects_the_portable_version(void **state)
{
    (void)state;
    assert_int_equal(setenv("KGFS_PORTABLE", "1", 1), 0);
    assert_ptr_equal(vectors_best(), vectors_portable());
}

int main(void)
{
    Vectors best = *vectors_best(), portable = *vectors_portable();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_prestate(sums_and_steps, &best),
        cmocka_unit_test_prestate(sums_and_steps, &portable),
        cmocka_unit_test_prestate(products, &best),
        cmocka_unit_test_prestate(products, &portable),
        cmocka_unit_test_prestate(softmax, &best),
        cmocka_unit_test_prestate(softmax, &portable),
        cmocka_unit_test(the_environment_selects_the_portable_version),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
