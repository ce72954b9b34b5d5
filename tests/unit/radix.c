/* With and without vector instructions, the radix sort is stable and labels each string as it should. */
#include "sort/radix.h"

#include "base/cpu.h"
#include "check.h"

#define MAX_COUNT 5000
#define STRIDE 40

static uint8_t text[(size_t)MAX_COUNT * STRIDE + SLACK];
static struct slot slots[MAX_COUNT];
static struct slot spare[MAX_COUNT];

static void make_strings(uint32_t count, struct order order)
{
    const uint32_t values = 1 + random_below(random_below(2) ? 3 : 256);
    const uint32_t common = random_below(30);
    const uint32_t longest = 1 + random_below(STRIDE);

    for (size_t i = 0; i < (size_t)count * STRIDE; i++)
        text[i] = (uint8_t)(i % STRIDE < common && random_below(500) ? 0xff : random_below(values));
    for (uint32_t i = 0; i < count; i++) {
        slots[i] = (struct slot){0, i * STRIDE, random_below(longest + 1)};
        slots[i].word = column_word(text + slots[i].offset, slots[i].size) ^ order_flip(order);
    }
}

static void check_neighbours(struct slot first, struct slot second, struct order order)
{
    const struct slice a = {text + first.offset, first.size};
    const struct slice b = {text + second.offset, second.size};
    const int result = order.descending ? slice_compare(b, a) : slice_compare(a, b);
    size_t shared = 0;

    while (shared < MIN(a.size, b.size) && a.data[shared] == b.data[shared])
        shared++;
    CHECK(result < 0 || (result == 0 && first.offset < second.offset));
    CHECK(second.word == (result ? shared / COLUMN_SIZE : LABEL_EQUAL));
}

struct taken {
    struct order order;
    struct slot last;
    size_t count;
};

static enum status take(void *context, const struct slot *sorted, size_t count, struct error *err)
{
    struct taken *t = context;

    (void)err;
    CHECK(count && sorted->word != LABEL_EQUAL && (t->count || sorted->word == 0));
    for (size_t i = 0; i < count; t->last = sorted[i++])
        if (t->count++)
            check_neighbours(t->last, sorted[i], t->order);
    return OK;
}

int main(void)
{
    for (uint32_t round = 0; round < 3000; round++) {
        const uint32_t count = 1 + random_below(round % 4 ? 100 : MAX_COUNT);
        struct taken taken = {{.descending = random_below(2)}};
        /* The longer the reach, the fewer strings count as fitting the cache. */
        const struct radix_job job = {slots,
                                      spare,
                                      count,
                                      text,
                                      taken.order,
                                      random_below(2) && cpu_has_vectors(),
                                      take,
                                      &taken,
                                      .reach = random_below(2) ? STRIDE : 8 * KIB,
                                      .joins_equals = true};
        make_strings(count, taken.order);
        CHECK(radix_sort(&job, &(struct error){0}) == OK && taken.count == count);
    }
    return 0;
}
