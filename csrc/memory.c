/* Memory for arrays that are visited in no order. */
#define _DEFAULT_SOURCE /* for madvise */
#include "support.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

void *cs_scattered_memory(size_t bytes)
{
    char *const memory = (char *)malloc(bytes);
#ifdef MADV_HUGEPAGE
    /* With small pages, most visits would also miss the table of addresses. A system may ignore the advice. */
    const size_t huge_page = (size_t)1 << 21, skipped = -(uintptr_t)memory & (huge_page - 1);
    if (memory && bytes >= 2 * huge_page) madvise(memory + skipped, (bytes - skipped) & ~(huge_page - 1), MADV_HUGEPAGE);
#endif
    return memory;
}
