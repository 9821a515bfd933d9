/* R's sample.int with unequal probabilities. Included by r_variates.c, after next_index. */

typedef struct {
    double p;
    int64_t index;
} item;

static void sink(item *heap, int64_t place, int64_t size)
{
    const item moved = heap[place];
    for (int64_t child; (child = 2 * place + 1) < size; place = child) {
        child += child + 1 < size && heap[child + 1].p < heap[child].p;
        if (heap[child].p >= moved.p) break;
        heap[place] = heap[child];
    }
    heap[place] = moved;
}

/* By heapsort, which decides the order of ties. */
static void heaviest_first(item *items, int64_t n)
{
    for (int64_t place = n / 2; place-- > 0;) sink(items, place, n);
    for (int64_t last = n - 1; last > 0; last--) {
        const item lightest = items[0];
        items[0] = items[last], items[last] = lightest;
        sink(items, 0, last);
    }
}

static void draw_with_replacement(uint32_t *state, item *items, int64_t n, int64_t size, int64_t *out)
{
    for (int64_t j = 1; j < n; j++) items[j].p += items[j - 1].p;
    for (int64_t i = 0; i < size; i++) {
        const double u = next_uniform(state);
        int64_t first = 0;
        for (int64_t left = n; left > 1; left -= left / 2) first += items[first + left / 2 - 1].p < u ? left / 2 : 0;
        out[i] = items[first].index;
    }
}

static void draw_without_replacement(uint32_t *state, item *items, int64_t n, int64_t size, int64_t *out)
{
    double mass = 1;
    for (int64_t i = 0; i < size; i++, items++, n--) {
        const double target = mass * next_uniform(state);
        int64_t j = 0;
        for (double total = items[0].p; j < n - 1 && total < target;) total += items[++j].p;
        out[i] = items[j].index;
        mass -= items[j].p;
        memmove(items + 1, items, (size_t)j * sizeof *items);
    }
}

/* Walker (1977). Each item's `index` becomes its alias. */
static int draw_by_alias(uint32_t *state, item *items, int64_t n, int64_t size, int64_t *out)
{
    int64_t *list = NEW(n, int64_t), light = 0, donor = n;
    if (!list) return -1;
    for (int64_t j = 0; j < n; j++) list[(items[j].p *= (double)n) < 1 ? light++ : --donor] = j;
    for (int64_t k = 0; light && donor < n && k < n - 1; k++) {
        items[list[k]].index = list[donor];
        donor += (items[list[donor]].p += items[list[k]].p - 1) < 1;
    }
    free(list);
    const uint64_t mask = mask_of(n);
    for (int64_t i = 0; i < size; i++) {
        const int64_t j = next_index(state, n, mask);
        out[i] = next_uniform(state) < items[j].p ? j : items[j].index;
    }
    return 0;
}

int CS(r_weighted_indices)(uint32_t *state, const double *p, int64_t n, int replace, int64_t size, int64_t *out)
{
    item *items = NEW(n, item);
    if (!items) return -1;
    int64_t likely = 0;
    int status = 0;
    for (int64_t j = 0; j < n; j++) items[j] = (item){p[j], j}, likely += (double)n * p[j] > 0.1;
    if (replace && likely > 200) {
        status = draw_by_alias(state, items, n, size, out);
    } else {
        heaviest_first(items, n);
        (replace ? draw_with_replacement : draw_without_replacement)(state, items, n, size, out);
    }
    free(items);
    return status;
}
