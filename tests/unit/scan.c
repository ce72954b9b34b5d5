/* The scanners agree with a parser that looks at one byte at a time, wherever the text is cut. */
#include "format/scan.h"

#include "check.h"
#include "format/csv/dialect.h"

#define MAX_TEXT 400

struct expected {
    uint32_t record_ends[MAX_TEXT];
    uint32_t field_ends[MAX_TEXT + 1];
    size_t records;
    size_t fields;
    size_t lines;
};

static struct expected parse(struct slice text, struct delimiters d)
{
    struct expected e = {0};
    bool inside = false;
    bool may_open = true;

    for (uint32_t i = 0; i < text.size; i++) {
        const uint8_t c = text.data[i];
        const bool toggles = d.quoted && c == '"' && (inside || may_open);
        inside ^= toggles;
        may_open = toggles || c == d.separator || c == d.terminator;
        e.lines += c == d.terminator;
        if (c == d.terminator && !inside)
            e.record_ends[e.records++] = i + 1;
        if (d.separator == BLANK_SEPARATED ? i && is_blank(c) && !is_blank(text.data[i - 1])
                                           : c == d.separator && !inside)
            e.field_ends[e.fields++] = i;
    }
    e.field_ends[e.fields++] = (uint32_t)text.size;
    return e;
}

static void check_scanner(const struct scanner *scanner, struct slice text, struct delimiters d)
{
    const struct expected e = parse(text, d);
    const size_t cut = random_below((uint32_t)text.size + 1);
    const size_t wanted = 1 + random_below(40);
    struct scan_state state = {0};
    uint32_t ends[MAX_TEXT + 1 + SCAN_SPARE];

    const struct scan_totals first = scanner->count((struct slice){text.data, cut}, d, &state);
    const struct scan_totals second = scanner->count(slice_from(text, cut), d, &state);
    CHECK(first.lines + second.lines == e.lines);
    CHECK(first.records + second.records == e.records);
    CHECK((second.end ? cut + second.end : first.end) == (e.records ? e.record_ends[e.records - 1] : 0));

    state = (struct scan_state){0};
    size_t found = scanner->find_records(text, d, &state, ends, wanted);
    CHECK(found >= MIN(wanted, e.records) && found <= e.records);
    CHECK(!memcmp(ends, e.record_ends, found * sizeof *ends));

    found = scanner->find_fields(text, d, ends, wanted);
    CHECK(found == MIN(wanted, e.fields));
    CHECK(!memcmp(ends, e.field_ends, found * sizeof *ends));
}

int main(void)
{
    static const char alphabet[] = "\",\n \t\r\xa2\x8a";
    static const struct delimiters dialects[] = {
        {'\n', ',', true}, {'\r', ',', true}, {'\n', '\t', false}, {'\n', BLANK_SEPARATED, false}};
    uint8_t text[MAX_TEXT + SLACK];

    for (uint32_t round = 0; round < 60000; round++) {
        const uint32_t rarity = 1 + random_below(12);
        for (size_t i = 0; i < sizeof text; i++)
            text[i] = random_below(rarity)
                          ? 'x'
                          : (uint8_t)alphabet[random_below(1 + random_below(sizeof alphabet))];
        const struct slice part = {text, random_below(MAX_TEXT)};
        check_scanner(scanner_portable(), part, dialects[round % COUNT_OF(dialects)]);
        check_scanner(scanner_best(), part, dialects[round % COUNT_OF(dialects)]);
        check_scanner(scanner_for((struct delimiters){.trims = true}), part,
                      dialects[round % COUNT_OF(dialects)]);
    }
    return 0;
}
