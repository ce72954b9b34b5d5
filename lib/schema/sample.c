#include "schema/sample.h"

#include "format/csv/csv.h"
#include "schema/guess.h"
#include "types/gap.h"

struct slice sample_take_record(const struct sample *s, struct slice *text, struct delimiters d)
{
    struct scan_state state = {0};
    const size_t end = scan_first_record(*text, d, &state);

    if (!end && (!s->whole || !text->size || state.inside))
        return (struct slice){0};
    const struct slice record = {text->data, end ? end : text->size};
    *text = slice_from(*text, record.size);
    return record;
}

struct slice without_line_end(struct slice record, uint8_t terminator)
{
    record.size -= record.size && record.data[record.size - 1] == terminator;
    return terminator == '\n' ? without_returns(record) : record;
}

struct slice sample_take_row(const struct sample *s, struct slice *text, struct delimiters d)
{
    struct slice record;

    do
        record = sample_take_record(s, text, d);
    while (record.data && d.comment && slice_starts_with(record, slice_of(d.comment)));
    return record.data ? without_line_end(record, d.terminator) : record;
}

static bool is_digits_and(struct slice value, const char *marks)
{
    for (size_t i = 0; i < value.size; i++)
        if (!is_digit(value.data[i]) && !strchr(marks, value.data[i]))
            return false;
    return has_digit(value);
}

static bool is_year(struct slice value)
{
    return value.size == 4 && is_digits_and(value, "") && memcmp(value.data, "1800", 4) >= 0 &&
           memcmp(value.data, "2100", 4) <= 0;
}

/* As 2.5e-3 has. */
static struct slice without_exponent(struct slice value)
{
    size_t end = value.size;

    while (end && is_digit(value.data[end - 1]))
        end--;
    if (end == value.size || end < 2)
        return value;
    end -= value.data[end - 1] == '+' || value.data[end - 1] == '-';
    return (struct slice){value.data, end > 1 && to_lower(value.data[end - 1]) == 'e' ? end - 1 : value.size};
}

static uint64_t *class_of(struct sample_row *row, struct slice value)
{
    if (is_digits_and(without_exponent(slice_from(value, value.data[0] == '-' && value.size > 1)), "+.,$%"))
        return &row->numbers;
    return is_digits_and(value, "+-.,/: TZ") && value.data[0] != 'T' ? &row->dates : &row->words;
}

struct sample_row sample_describe(const struct sample *s, struct slice text, struct delimiters d)
{
    const char *expected = s->layout->format.expected_name;
    struct sample_row row = {text};
    struct buf scratch = {0};

    for (; text.data; row.fields++) {
        const struct slice value = value_trim(csv_value(csv_next_field(&text, d), d, &scratch));
        const uint64_t bit = row.fields < CELLS_JUDGED ? (uint64_t)1 << row.fields : 0;
        row.has_expected_name |= expected && name_matches(value, row.fields, slice_of(expected));
        if (!value.size)
            continue;
        row.filled++;
        row.width = row.fields + 1;
        *class_of(&row, value) |=
            is_gap_word(value) || (value.size == 1 && strchr(".?:", value.data[0])) ? 0 : bit;
        row.with_digits |= has_digit(value) ? bit : 0;
        row.years |= is_year(value) ? bit : 0;
    }
    buf_free(&scratch);
    return row;
}

size_t sample_rows(const struct sample *s, struct slice text, struct delimiters d, struct sample_row *rows)
{
    size_t count = 0;

    for (struct slice row; count < ROWS_JUDGED && (row = sample_take_row(s, &text, d)).data;)
        if (count || d.separator != '|' || !csv_is_rule(row, d))
            rows[count++] = sample_describe(s, row, d);
    return count;
}

size_t sample_rows_from(const struct sample *s, const uint8_t *start, struct delimiters d,
                        struct sample_row *rows)
{
    struct slice text = slice_between(start, s->text.data + s->text.size);
    const struct slice first = sample_take_record(s, &text, d);

    if (!first.data)
        return 0;
    rows[0] = sample_describe(s, without_line_end(first, d.terminator), d);
    return 1 + sample_rows(s, text, d, rows + 1);
}
