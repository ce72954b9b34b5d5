/* The finders agree with the C library, whatever lies in the padding. */
#include "format/find.h"

#include "check.h"

#define MAX_TEXT 300

static void check_finder(const struct finder *finder, struct slice text, struct slice literal)
{
    const uint8_t *found = memmem(text.data, text.size, literal.data, literal.size);

    CHECK(finder->find_literal(text, literal) == (found ? (size_t)(found - text.data) : text.size));

    uint8_t lower[2][MAX_TEXT + SLACK];
    size_t ascii = 0;
    for (size_t i = 0; i < MAX_TEXT; i++) {
        lower[0][i] = to_lower(text.data[i]);
        lower[1][i] = to_lower(literal.data[MIN(i, literal.size)]);
        ascii += ascii == i && i < text.size && text.data[i] < 0x80;
    }
    found = memmem(lower[0], text.size, lower[1], literal.size);
    CHECK(finder->find_any_case(text, (struct slice){lower[1], literal.size}) ==
          (found ? (size_t)(found - lower[0]) : text.size));
    CHECK(find_beyond_ascii(text) == ascii);

    const uint64_t marks = finder->mark_strings(text.data);
    for (size_t i = 0; i < FINDER_BLOCK; i++)
        CHECK((marks >> i & 1) == (text.data[i] == '"' || text.data[i] == '\\'));
}

int main(void)
{
    uint8_t text[MAX_TEXT + SLACK];

    for (uint32_t round = 0; round < 30000; round++) {
        const uint32_t rarity = 1 + random_below(40);
        for (size_t i = 0; i < sizeof text; i++)
            text[i] = random_below(rarity) ? 'x' : (uint8_t) "aAX\"\\\xa2"[random_below(6)];

        const uint32_t start = random_below(MAX_TEXT);
        const struct slice literal = {text + start, 1 + random_below(1 + random_below(MAX_TEXT - start))};
        const struct slice part = {text, random_below(MAX_TEXT)};
        check_finder(finder_portable(), part, literal);
        check_finder(finder_best(), part, literal);
    }
    return 0;
}
