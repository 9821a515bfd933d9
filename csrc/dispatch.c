/* Run-time choice among the compiled instruction sets. */
#include "kernels.h"

#define CS_KERNEL(type, name, parameters) type(*cs_##name) parameters = cs_##name##_baseline;
#include "kernel_list.h"
#undef CS_KERNEL

#if CS_X86_SETS

#ifdef _MSC_VER
#include <intrin.h>
static void read_cpuid(unsigned leaf, unsigned out[4]) { __cpuidex((int *)out, (int)leaf, 0); }
static uint64_t saved_registers(void) { return _xgetbv(0); }
#else
#include <cpuid.h>
static void read_cpuid(unsigned leaf, unsigned out[4]) { __cpuid_count(leaf, 0, out[0], out[1], out[2], out[3]); }
static uint64_t saved_registers(void)
{
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return (uint64_t)high << 32 | low;
}
#endif

static int has_all(uint64_t bits, uint64_t wanted) { return (bits & wanted) == wanted; }

int cs_best_instruction_set(void)
{
    enum { EAX, EBX, ECX };
    const unsigned fma = 1u << 12, popcnt = 1u << 23, osxsave = 1u << 27, avx = 1u << 28;
    const unsigned bmi = 1u << 3, avx2 = 1u << 5;
    const unsigned avx512 = 1u << 16 | 1u << 17 | 1u << 28 | 1u << 30 | 1u << 31; /* F, DQ, CD, BW, VL */
    const uint64_t ymm_state = 0x06, zmm_state = 0xe6;
    unsigned basic[4], extended[4];

    read_cpuid(0, basic);
    if (basic[EAX] < 7) return CS_BASELINE;
    read_cpuid(1, basic);
    read_cpuid(7, extended);
    if (!has_all(basic[ECX], fma | popcnt | osxsave | avx) || !has_all(extended[EBX], bmi | avx2) ||
        !has_all(saved_registers(), ymm_state))
        return CS_BASELINE;
    return has_all(extended[EBX], avx512) && has_all(saved_registers(), zmm_state) ? CS_AVX512 : CS_AVX2;
}

void cs_use_instruction_set(int set)
{
#define CS_KERNEL(type, name, parameters) \
    cs_##name = set == CS_AVX512 ? cs_##name##_avx512 : set == CS_AVX2 ? cs_##name##_avx2 : cs_##name##_baseline;
#include "kernel_list.h"
#undef CS_KERNEL
}

#else

int cs_best_instruction_set(void) { return CS_BASELINE; }
void cs_use_instruction_set(int set) { (void)set; }

#endif
