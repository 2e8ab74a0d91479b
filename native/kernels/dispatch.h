#pragma once

// Compiles a loop for AVX2 as well as for the baseline; the loader picks the one that this processor can run.
#if defined(__x86_64__) && defined(__linux__) && !defined(__clang__) && defined(__GNUC__)
#define STARPLATE_VECTORIZED __attribute__((target_clones("avx2", "default")))
#else
#define STARPLATE_VECTORIZED
#endif
