/* The scanners agree with a parser that looks at one byte at a time, in any dialect and wherever the text is
 * cut. */
#include "check.h"
#include "plain_parser.h"

int main(void)
{
    static const char alphabet[] = "\",\n \\#\t\r\xa2\x8a";
    uint8_t text[PLAIN_MAX_TEXT + SLACK];

    for (uint32_t round = 0; round < 100000; round++) {
        const uint32_t rarity = 1 + random_below(12);
        for (size_t i = 0; i < sizeof text; i++)
            text[i] = random_below(rarity)
                          ? 'x'
                          : (uint8_t)alphabet[random_below(1 + random_below(sizeof alphabet))];

        const struct slice part = {text, random_below(PLAIN_MAX_TEXT)};
        const size_t cut = random_below((uint32_t)part.size + 1);
        const size_t wanted = 1 + random_below(40);
        for (enum vector_level level = VECTORS_NONE; level <= VECTORS_WIDE; level++)
            CHECK(scanner_agrees(scanner_up_to(level), part, plain_dialect(round), cut, wanted));
    }
    return 0;
}
