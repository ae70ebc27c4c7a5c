/* Stands in for the compiler's header, so that the AVX-512 kernels run on any processor with AVX2. */
#pragma GCC system_header
#if defined(EXTREMAL_AVX512) && !defined(SIMDE_NO_NATIVE)
#define SIMDE_NO_NATIVE
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#define __mmask8 simde__mmask8
#define target(features) target("avx2")
#else
#include_next <immintrin.h>
#endif
