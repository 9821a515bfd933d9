/* The kernels' interface.
 *
 * Every file in kernels/ is compiled once for each instruction set, and defines its functions as
 * CS(name), which becomes cs_name_baseline, cs_name_avx2 or cs_name_avx512. Callers outside kernels/
 * use the pointer cs_name, which cs_use_instruction_set aims at one of them.
 *
 * No kernel touches a Python object or global state, so all are safe without the GIL. Those that return
 * int allocate scratch memory and return 0, or -1 if there was none. Matrices are row-major. */
#ifndef CS_KERNELS_H
#define CS_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#define CS_JOIN_(name, set) cs_##name##_##set
#define CS_JOIN(name, set) CS_JOIN_(name, set)
#define CS(name) CS_JOIN(name, CS_SET)

/* Bootstrap kernels take their replicates in groups of this many, side by side in memory. */
enum { CS_GROUP = 32 };

/* A kernel whose work cannot be cut into short calls asks now and then whether to go on. If not, it returns CS_STOPPED. */
typedef struct {
    int (*must_stop)(void *context);
    void *context;
} cs_watch;
enum { CS_STOPPED = -2 };

/* Add `work` to `*unseen`, and ask the watch whenever that has passed `per_look`. */
static inline int must_stop_after(const cs_watch *watch, int64_t *unseen, int64_t work, int64_t per_look)
{
    if ((*unseen += work) <= per_look) return 0;
    *unseen = 0;
    return watch->must_stop(watch->context);
}

enum { CS_BASELINE, CS_AVX2, CS_AVX512 };

/* The widest instruction set that this build, processor and operating system all support. */
int cs_best_instruction_set(void);

/* Aim every kernel pointer at one set. No kernel may be running. */
void cs_use_instruction_set(int set);

#define CS_KERNEL(type, name, parameters)  \
    type cs_##name##_baseline parameters;  \
    type cs_##name##_avx2 parameters;      \
    type cs_##name##_avx512 parameters;    \
    extern type(*cs_##name) parameters;
#include "kernel_list.h"
#undef CS_KERNEL

#endif
