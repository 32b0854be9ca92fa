/* A function that returns VECTORISED is compiled twice, for AVX2 and for any x86-64, and the loader
 * picks one for the processor at hand. That needs GCC and glibc. Elsewhere it is compiled once,
 * with the vector instructions that every processor of the platform has. */

#include <limits.h> /* defines __GLIBC__ */

/* The kernels test for NaN and infinity. setup.py undoes the flags that would remove those tests.
 * If one is in force all the same, the build fails, and the package runs on NumPy. */
#if defined(__FAST_MATH__) || defined(_M_FP_FAST) || __FINITE_MATH_ONLY__
#  error "The kernels cannot be built with fast math. Remove that flag."
#endif

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#  if __GNUC__ >= 12 /* which knows the level that adds fused multiply-adds to AVX2 */
#    define VECTORISED __attribute__((target_clones("arch=x86-64-v3", "default"), flatten)) void
#  else
#    define VECTORISED __attribute__((target_clones("avx2", "default"), flatten)) void
#  endif
#else
#  define VECTORISED void
#endif

/* Ask for memory that will soon be read. It is only a hint. */
#if defined(__GNUC__)
#  define PREFETCH(address) __builtin_prefetch(address)
#else
#  define PREFETCH(address) ((void)0)
#endif

/* A pointer to memory that no other argument reaches. Cython has no word for it. */
#define UNALIASED double* __restrict
