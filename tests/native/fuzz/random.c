#include <float.h>

#include "fuzz.h"

static uint64_t state;

void seed(uint64_t number) { state = number * 0xD1B54A32D192ED03u; }

static uint64_t next(void)
{
    uint64_t bits = state += 0x9E3779B97F4A7C15u;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9u;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBu;
    return bits ^ bits >> 31;
}

int below(int count) { return (int)(next() % (uint64_t)count); }

bool one_in(int count) { return below(count) == 0; }

double uniform(double low, double high) { return low + (high - low) * (double)(next() >> 11) / 0x1p53; }

double any_unit(void)
{
    int most = the.temper == TAME ? 0 : the.temper == WILD && one_in(4) ? 150 : 8;
    return pow(10, below(2 * most + 1) - most);
}

double maybe_extreme(double value)
{
    static const double extremes[] = {0, 0, DBL_TRUE_MIN, DBL_MIN, 1e-150, 1e-40, 1e-16, 1e16, FLT_MAX, 1e40, 1e139, 1e155, DBL_MAX, INFINITY, NAN};
    if (the.temper != WILD || !one_in(8 + the.n * (the.m + 2)))
        return value;
    double extreme = extremes[below(COUNT(extremes))];
    return one_in(2) ? extreme : -extreme;
}

double rounded(double value) { return the.single ? (float)value : value; }
