/* Plain decimals are parsed alike with vectors and without, and encode as their texts do. */
#include "types/numbers/decimal.h"

#include "check.h"

static void check_text(struct slice text, int32_t point, size_t *plain)
{
    int64_t units[2];
    uint8_t scales[2];
    struct buf encoded[2] = {0};
    struct buf scratch = {0};
    const size_t end = decimals_parse((struct decimal_column){&text, units, scales, 1, point}, 0);

    CHECK(end == decimals_parse_portable((struct decimal_column){&text, units + 1, scales + 1, 1, point}, 0));
    if (!end)
        return;
    CHECK(units[0] == units[1] && scales[0] == scales[1] && !number_is_code(text));
    number_encode_units(units[0], scales[0], encoded);
    CHECK(number_encode(text, point == ',' ? NOTATION_SECOND : NOTATION_FIRST, encoded + 1, &scratch,
                        &(struct slice){0}) == PARSED_PLAIN);
    CHECK(slice_equal(buf_slice(encoded), buf_slice(encoded + 1)));
    buf_free(encoded);
    buf_free(encoded + 1);
    buf_free(&scratch);
    ++*plain;
}

int main(void)
{
    static const char others[] = "..,,--/:e \xb0";
    static const int32_t points[] = {'.', ',', NO_POINT};
    uint8_t text[22 + SLACK];
    size_t plain = 0;

    for (uint32_t round = 0; round < 300000; round++) {
        for (size_t i = 0; i < 40; i++)
            text[i] = (uint8_t)(random_below(i ? 9 : 3) ? '0' + random_below(10)
                                                        : (uint8_t)others[random_below(sizeof others)]);
        check_text((struct slice){text, random_below(23)}, points[round % 3], &plain);
    }
    CHECK(plain > 50000);
    return 0;
}
