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

int main(void)
{
    for (uint32_t round = 0; round < 3000; round++) {
        const uint32_t count = 1 + random_below(round % 4 ? 100 : MAX_COUNT);
        const struct order order = {.descending = random_below(2)};
        make_strings(count, order);
        radix_sort(slots, spare, count, text, order, random_below(2) && cpu_has_fast_pext());
        CHECK(slots[0].word == 0);
        for (uint32_t i = 1; i < count; i++)
            check_neighbours(slots[i - 1], slots[i], order);
    }
    return 0;
}
