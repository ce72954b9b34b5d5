/* The first byte picks a type and a reading; the rest is a value. What it is shown as must encode to the same
 * bytes. */
#include "fuzz.h"
#include "key/value.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const uint32_t types[] = {MOD_NUMERIC, MOD_TIME,    MOD_IP,    MOD_VERSION,
                                     MOD_HUMAN,   MOD_GENERAL, MOD_MONTH, MOD_UNICODE};
    static const struct layout table = {.format.syntax = SYNTAX_CSV};
    struct keyset set = {.settings.distinct_invalid = true, .layout = &table};
    struct value_scratch scratch = {0};
    struct buf encoded[2] = {0};
    struct buf shown = {0};
    struct error err;

    if (!size)
        return 0;

    struct buf text = padded_copy(data + 1, size - 1);
    struct key key = {.modifiers = data[0] % 16 == 15 ? 0 : types[data[0] % 8],
                      .is_column = !(data[0] & 8),
                      .notation = (enum notation)((data[0] >> 4 & 3) % 3)};
    key.time_format = data[0] & 64 ? "%d %b %Y %T.%f %z" : data[0] & 128 ? "excel" : NULL;
    CHECK(keyset_add(&set, key, &err) == OK && keyset_finish(&set, &err) == OK);

    const enum parse_result result = value_encode(&set, &key, buf_slice(&text), &encoded[0], &scratch);
    value_describe(&set, buf_slice(&encoded[0]), &shown);
    key.notation = NOTATION_FIRST;
    key.time_format = NULL;
    if (key.is_column && key.modifiers & (MOD_NUMERIC | MOD_TIME | MOD_IP) && result != PARSED_INVALID &&
        value_encode(&set, &key, buf_slice(&shown), &encoded[1], &scratch) != PARSED_INVALID)
        CHECK(slice_equal(buf_slice(&encoded[0]), buf_slice(&encoded[1])));
    shown.size = 0;
    value_describe(&set, buf_slice(&text), &shown); /* as for a damaged index */

    keyset_free(&set);
    value_scratch_free(&scratch);
    buf_free(&encoded[0]);
    buf_free(&encoded[1]);
    buf_free(&shown);
    buf_free(&text);
    return 0;
}
