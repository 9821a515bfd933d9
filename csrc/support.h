/* Small tools that the kernels share. */
#ifndef CS_SUPPORT_H
#define CS_SUPPORT_H

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define BYTES(count, type) ((size_t)(count) * sizeof(type))
/* One spare element, so that a null pointer always means failure. */
#define NEW(count, type) ((type *)malloc(BYTES((count) + 1, type)))
#define NEW_ZEROS(count, type) ((type *)calloc((size_t)(count) + 1, sizeof(type)))
/* As NEW, for a long array that is visited in no order. */
#define NEW_SCATTERED(count, type) ((type *)cs_scattered_memory(BYTES((count) + 1, type)))
void *cs_scattered_memory(size_t bytes);

/* Reallocate `array`, or return -1 from the calling function and leave it as it was. */
#define RESIZE(array, count, type)                                      \
    do {                                                                \
        type *const moved = (type *)realloc(array, BYTES(count, type)); \
        if (!moved) return -1;                                          \
        array = moved;                                                  \
    } while (0)

/* For a function whose constant arguments select a variant of a hot loop. */
#ifdef _MSC_VER
#define ALWAYS_INLINE __forceinline
#else
#define ALWAYS_INLINE inline __attribute__((always_inline))
#endif

/* Start loading what lies `bytes` past `address`, which need not exist. */
#ifdef __GNUC__
#define PREFETCH(address, bytes) __builtin_prefetch((const void *)((uintptr_t)(address) + (bytes)))
#elif defined(_M_X64)
#include <xmmintrin.h>
#define PREFETCH(address, bytes) _mm_prefetch((const char *)((uintptr_t)(address) + (bytes)), _MM_HINT_T0)
#else
#define PREFETCH(address, bytes) ((void)0)
#endif

static inline int64_t min_int(int64_t a, int64_t b) { return a < b ? a : b; }
static inline int64_t max_int(int64_t a, int64_t b) { return a > b ? a : b; }
static inline double min_real(double a, double b) { return a < b ? a : b; }
static inline double max_real(double a, double b) { return a > b ? a : b; }

/* MinGW's isnan macro warns of a conversion that it never makes. */
static inline int is_missing(double x) { return x != x; }

/* The first address in `memory` that starts a cache line; allocate CACHE_LINE more bytes than needed. */
#define CACHE_LINE 64
static inline double *line_aligned(void *memory)
{
    return (double *)((char *)memory + ((0 - (uintptr_t)memory) & (CACHE_LINE - 1)));
}

/* The number of set bits, in a form that the compiler can vectorise. */
static inline int32_t ones(uint32_t word)
{
    word -= word >> 1 & 0x55555555u;
    word = (word & 0x33333333u) + (word >> 2 & 0x33333333u);
    return (int32_t)(((word + (word >> 4)) & 0x0f0f0f0fu) * 0x01010101u >> 24);
}

/* The position of the lowest set bit of a non-zero word. */
#ifdef _MSC_VER
#include <intrin.h>
static inline int lowest_bit(uint64_t word)
{
    unsigned long position;
    _BitScanForward64(&position, word);
    return (int)position;
}
#else
static inline int lowest_bit(uint64_t word) { return __builtin_ctzll(word); }
#endif

#endif
