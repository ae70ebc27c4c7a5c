/* Claims all three instruction sets, as the last is emulated. */
#include "simd/dispatch.h"

int extremal_instruction_sets(void) { return 3; }
