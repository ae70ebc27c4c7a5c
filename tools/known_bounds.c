/* Checks the tight bound with no Python, so that it can run under an emulator.
 * Prints each instruction set that passes. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "bounds/tight.h"

/* The checksum below on x86-64, where the test suite checks the same kernels against mpmath. */
#define CHECKSUM UINT64_C(0x9666EE201CE9D8BE)

/* rho, ca2, and the bound from extremal.precise. */
static const double known[][3] = {
    {0.1, 0.5, 0.0500000104537805},
    {0.5, 4, 2.470132100352824},
    {0.8, 1e-12, 2.0000000000020005e-12},
    {0.99, 4, 198.51318876649196},
    {0.7, 1e+09, 1313312009.7738917},
    {0.999999999, 1.7, 850000023.3504745},
};

static int has_known_values(TightBound bound) {
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        if (!(fabs(bound(known[i][0], known[i][1]) / known[i][2] - 1.0) < 1e-13)) return 0;
    }
    return 1;
}

/* Over every rule, from light traffic to the last float under 1. */
static uint64_t checksum(TightBound bound) {
    uint64_t sum = 0, bits;
    for (double slack = 0.98; slack > 1e-16; slack *= 0.83) {
        for (double ca2 = 1e9; ca2 > 1e-20; ca2 *= 0.037) {
            double wait = bound(1.0 - slack, ca2);
            memcpy(&bits, &wait, sizeof bits);
            sum = sum * UINT64_C(0x100000001B3) + bits;
        }
    }
    return sum;
}

int main(void) {
    const char *names[] = {"baseline", "avx2", "avx512"};
    extremal_prepare_rules();
    for (int index = 0; index < extremal_instruction_sets(); index++) {
        TightBound bound = extremal_tight_bound(index);
        uint64_t sum = checksum(bound);
        if (!has_known_values(bound) || sum != CHECKSUM) {
            printf("%s FAILED, with the checksum %016" PRIX64 "\n", names[index], sum);
            return 1;
        }
        printf("%s\n", names[index]);
    }
    return 0;
}
