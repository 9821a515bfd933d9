#include "kernels.h"
#include "support.h"

enum { MOST_PARTS = 256, PART_ROWS = 12288, SAMPLES_PER_PART = 8 };

/* bounds[p] is the least key of part p, from an evenly spaced sample. Poor bounds cost time and nothing else. */
static int choose_bounds(const double *keys, int64_t step, int64_t n, int parts, double *bounds)
{
    double sample[MOST_PARTS * SAMPLES_PER_PART];
    int64_t order[MOST_PARTS * SAMPLES_PER_PART];
    const int size = parts * SAMPLES_PER_PART;
    for (int64_t i = 0; i < size; i++) sample[i] = keys[i * n / size * step];
    if (CS(argsort)(sample, size, order)) return -1;
    for (int p = 0; p < parts; p++) bounds[p] = sample[order[p * SAMPLES_PER_PART]];
    return 0;
}

/* Rearrange n words of 8 bytes. */
static void permute(void *words, const int64_t *order, int64_t n, int64_t *spare)
{
    memcpy(spare, words, BYTES(n, int64_t));
    for (int64_t i = 0; i < n; i++) memcpy((char *)words + 8 * i, spare + order[i], 8);
}

int CS(sort_pairs)(const double *keys, int64_t key_step, const int64_t *loads, int64_t load_step, int64_t n,
                   double *sorted_keys, int64_t *carried, int64_t *order)
{
    int parts = 1;
    while (parts < MOST_PARTS && n / parts > PART_ROWS) parts *= 2;
    double bounds[MOST_PARTS];
    uint8_t *part = NEW(n, uint8_t);
    if (!part || (parts > 1 && choose_bounds(keys, key_step, n, parts, bounds))) return free(part), -1;

    int64_t sizes[MOST_PARTS] = {0}, next[MOST_PARTS], largest = 0;
    for (int64_t i = 0; i < n; i++) {
        int p = 0;
        for (int jump = parts / 2; jump; jump /= 2) p += jump & -(keys[i * key_step] >= bounds[p + jump]);
        part[i] = (uint8_t)p;
        sizes[p]++;
    }
    for (int64_t p = 0, start = 0; p < parts; start += sizes[p++]) {
        next[p] = start;
        largest = max_int(largest, sizes[p]);
    }
    for (int64_t i = 0; i < n; i++) {
        const int64_t place = next[part[i]]++;
        PREFETCH(sorted_keys + place, CACHE_LINE);
        PREFETCH(carried + place, CACHE_LINE);
        PREFETCH(order + place, CACHE_LINE);
        sorted_keys[place] = keys[i * key_step];
        carried[place] = loads[i * load_step];
        order[place] = i;
    }
    free(part);

    int64_t *within = NEW(2 * largest, int64_t);
    int status = within ? 0 : -1;
    for (int64_t p = 0, start = 0; p < parts && !status; start += sizes[p++]) {
        void *const columns[] = {sorted_keys + start, carried + start, order + start};
        status = CS(argsort)(sorted_keys + start, sizes[p], within);
        for (int c = 0; c < 3 && !status; c++) permute(columns[c], within, sizes[p], within + largest);
    }
    free(within);
    return status;
}
