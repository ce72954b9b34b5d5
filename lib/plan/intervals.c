#include "plan/intervals.h"

#include "key/value.h"

struct cut intervals_cut(const struct intervals *set, size_t i)
{
    const struct slice entry = node_entry(&set->cuts, i);

    return (struct cut){{entry.data, entry.size - 1}, entry.data[entry.size - 1]};
}

static int cut_compare(struct cut a, struct cut b)
{
    const size_t shared = MIN(a.prefix.size, b.prefix.size);

    for (size_t i = 0; i < shared; i++) /* they mostly differ sooner than a call would return */
        if (a.prefix.data[i] != b.prefix.data[i])
            return a.prefix.data[i] - b.prefix.data[i];
    if (a.prefix.size == b.prefix.size)
        return a.is_after - b.is_after;
    return (a.prefix.size < b.prefix.size ? a.is_after : !b.is_after) ? 1 : -1;
}

static void add_cut(struct node *cuts, struct slice before, struct cut cut, bool reverse)
{
    const size_t start = cuts->bytes.size + before.size;

    buf_add_slice(&cuts->bytes, before);
    buf_add_slice(&cuts->bytes, cut.prefix);
    if (reverse)
        value_reverse(&cuts->bytes, start);
    buf_add_byte(&cuts->bytes, cut.is_after != reverse);
    if (!cuts->bytes.failed)
        buf_add(&cuts->ends, &cuts->bytes.size, sizeof(size_t));
}

void intervals_add_stored(struct intervals *set, struct slice before, struct cut low, struct cut high,
                          bool reverse)
{
    if (cut_compare(low, high) >= 0)
        return;
    add_cut(&set->cuts, before, reverse ? high : low, reverse);
    add_cut(&set->cuts, before, reverse ? low : high, reverse);
}

void intervals_append(struct intervals *set, struct cut low, struct cut high)
{
    intervals_add_stored(set, (struct slice){0}, low, high, false);
}

void intervals_add(struct intervals *set, struct cut low, struct cut high)
{
    const size_t cuts = node_count(&set->cuts);

    if (!cuts || cut_compare(high, intervals_cut(set, cuts - 1)) > 0)
        intervals_append(set, low, high);
}

void intervals_append_all(struct intervals *set, const struct intervals *other)
{
    node_append_range(&set->cuts, &other->cuts, 0, node_count(&other->cuts));
}

void intervals_free(struct intervals *set)
{
    node_free(&set->cuts);
}

static void replace(struct intervals *set, struct intervals *by)
{
    by->cuts.bytes.failed |= set->cuts.bytes.failed || set->cuts.ends.failed;
    intervals_free(set);
    *set = *by;
}

struct intervals intervals_complement(const struct intervals *set)
{
    const size_t count = intervals_count(set);
    struct intervals rest = {0};

    for (size_t i = 0; i <= count; i++)
        intervals_add(&rest, i ? intervals_cut(set, 2 * i - 1) : CUT_FIRST,
                      i < count ? intervals_cut(set, 2 * i) : CUT_LAST);
    return rest;
}

void intervals_intersect(struct intervals *set, const struct intervals *other)
{
    struct intervals both = {0};

    for (size_t i = 0, j = 0; i < intervals_count(set) && j < intervals_count(other);) {
        const struct cut lows[] = {intervals_cut(set, 2 * i), intervals_cut(other, 2 * j)};
        const struct cut highs[] = {intervals_cut(set, 2 * i + 1), intervals_cut(other, 2 * j + 1)};
        const bool other_ends_first = cut_compare(highs[0], highs[1]) > 0;
        intervals_add(&both, lows[cut_compare(lows[0], lows[1]) < 0], highs[other_ends_first]);
        i += !other_ends_first;
        j += other_ends_first;
    }
    replace(set, &both);
}

static int compare_lows(const void *a, const void *b)
{
    return cut_compare(*(const struct cut *)a, *(const struct cut *)b);
}

void intervals_sort(struct intervals *set)
{
    struct intervals sorted = {0};
    struct buf all = {0};

    for (size_t i = 0; i < intervals_count(set); i++)
        buf_add(&all, (const struct cut[]){intervals_cut(set, 2 * i), intervals_cut(set, 2 * i + 1)},
                2 * sizeof(struct cut));

    const struct cut *cuts = BUF_ITEMS(&all, struct cut);
    const size_t count = BUF_COUNT(&all, struct cut);
    if (count)
        qsort(all.data, count / 2, 2 * sizeof *cuts, compare_lows);
    for (size_t first = 0, next; first < count; first = next) {
        struct cut high = cuts[first + 1];
        for (next = first + 2; next < count && cut_compare(cuts[next], high) <= 0; next += 2)
            high = cut_compare(cuts[next + 1], high) > 0 ? cuts[next + 1] : high;
        intervals_append(&sorted, cuts[first], high);
    }
    sorted.cuts.bytes.failed |= all.failed;
    buf_free(&all);
    replace(set, &sorted);
}

void intervals_narrow(struct intervals *set, struct cut low, struct cut high)
{
    struct intervals kept = {0};

    intervals_add(&kept, low, high);
    intervals_intersect(&kept, set);
    replace(set, &kept);
}

bool intervals_meet(const struct intervals *set, struct cut low, struct cut high)
{
    for (size_t i = 0; i < intervals_count(set); i++)
        if (cut_compare(intervals_cut(set, 2 * i + 1), low) > 0)
            return cut_compare(intervals_cut(set, 2 * i), high) < 0;
    return false;
}

size_t intervals_rank(const struct intervals *set, struct slice value)
{
    size_t passed = 0;

    for (size_t high = node_count(&set->cuts); passed < high;) {
        const size_t middle = passed + (high - passed) / 2;
        if (cut_compare(intervals_cut(set, middle), (struct cut){value, false}) <= 0)
            passed = middle + 1;
        else
            high = middle;
    }
    return passed;
}

enum status intervals_bounds(const struct intervals *set, size_t i, struct owned_bounds *bounds,
                             struct error *err)
{
    const struct cut low = intervals_cut(set, 2 * i);
    const struct cut high = intervals_cut(set, 2 * i + 1);

    bounds_set(bounds, (struct bounds){low.prefix, high.prefix}, high.is_after);
    if (low.is_after)
        prefix_successor(&bounds->low);
    return bounds_check(bounds, err);
}
