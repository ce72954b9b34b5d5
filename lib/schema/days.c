#include "schema/days.h"

static int compare(int64_t a, int64_t b)
{
    return (a > b) - (a < b);
}

static bool is_usable(const struct buf *days)
{
    return days->size && !days->failed && BUF_COUNT(days, struct day) < MOST_DAYS;
}

void days_add(struct buf *days, struct day day)
{
    const size_t count = BUF_COUNT(days, struct day);
    size_t low = 0;

    if (count >= MOST_DAYS || !buf_reserve(days, sizeof day))
        return;

    struct day *all = BUF_ITEMS(days, struct day);
    for (size_t high = count; low < high;) {
        const size_t middle = (low + high) / 2;
        const int order = 2 * compare(all[middle].month_first, day.month_first) +
                          compare(all[middle].day_first, day.day_first);
        if (!order)
            return;
        *(order < 0 ? &low : &high) = middle + (order < 0);
    }
    memmove(all + low + 1, all + low, (count - low) * sizeof day);
    all[low] = day;
    days->size += sizeof day;
}

void days_unite(struct buf *days, const struct buf *others)
{
    for (size_t i = 0; i < BUF_COUNT(others, struct day); i++)
        days_add(days, BUF_ITEMS(others, struct day)[i]);
    days->failed |= others->failed;
}

bool days_agree_with(const struct buf *days, struct day day, bool in_order)
{
    for (size_t i = 0; i < BUF_COUNT(days, struct day); i++) {
        const int first = compare(BUF_ITEMS(days, struct day)[i].month_first, day.month_first);
        const int second = compare(BUF_ITEMS(days, struct day)[i].day_first, day.day_first);
        if (in_order ? first != second : !first != !second)
            return false;
    }
    return is_usable(days);
}

bool days_agree(const struct buf *days, bool in_order)
{
    bool agree = is_usable(days);

    for (size_t i = 0; agree && i < BUF_COUNT(days, struct day); i++)
        agree = days_agree_with(days, BUF_ITEMS(days, struct day)[i], in_order);
    return agree;
}
