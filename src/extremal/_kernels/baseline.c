/* SSE2 on x86-64, NEON on 64-bit ARM, and plain C elsewhere. */
#define KERNELS extremal_baseline_kernels
#define KERNELS_NAME "baseline"
#include "queues.h"
