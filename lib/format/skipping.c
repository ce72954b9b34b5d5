#include "format/skipping.h"

#include "format/csv/csv.h"
#include "format/json/json.h"
#include "format/log/cells.h"
#include "format/log/recognizer.h"

/* Blank lines above the first record, a banner, and the comments of a log with a header. */
static bool is_log_comment(const struct layout *layout, struct slice body)
{
    const char *banner = layout->log->banner;

    if (banner && body.size && body.data[0] != '#') {
        const struct slice line =
            log_take_line(&(struct slice){body.data, body.size}, layout->delimiters.terminator);
        if (line.size > strlen(banner) &&
            slice_equal(slice_from(line, line.size - strlen(banner)), slice_of(banner)))
            return true;
    }
    return log_is_blank(body) || (layout->log->cut == LOG_BY_HEADER && cells_is_comment(layout, body));
}

static bool is_json(struct slice line)
{
    struct buf scratch = {0};
    struct error err = {0};
    const enum status status = json_find(line, (struct slice){0}, &(struct slice){0}, &scratch, &err);

    buf_free(&scratch);
    return status == OK || err.code; /* a lack of memory is for the next reader of the line to report */
}

static bool fits_log(const struct layout *layout, struct slice body)
{
    const struct log_format *log = layout->log;
    const struct slice line =
        log_take_line(&(struct slice){body.data, body.size}, layout->delimiters.terminator);
    struct error ignored;

    if (log->cut == LOG_BY_HEADER)
        return line.data[0] == '#' || cells_fit(layout, line);
    if (log->cut == LOG_BY_JSON && json_starts_object(line))
        return is_json(line);
    if (log->fields && log_line_has_fields(log, log->is_block ? body : line))
        return true;
    if (log_line_opens(NULL, log, line, &ignored) == END)
        return log_line_is_foreign(NULL, log, LOG_AMONG_OTHERS, line, &log, &ignored) != END;
    return !log->fields || log_line_is_foreign(NULL, log, LOG_NEAR_MISS, line, &log, &ignored) != END;
}

static bool fits(const struct layout *layout, struct slice body)
{
    if (layout->log)
        return fits_log(layout, without_hole(body));
    if (layout->pattern)
        return pattern_may_match(layout->pattern, body);
    if (layout->format.syntax == SYNTAX_JSONL)
        return is_json(body);
    if (!syntax_is_table(layout->format.syntax) || !layout->name_count)
        return true;
    return csv_count_fields(body, layout->delimiters) == layout->name_count;
}

static void suspect(struct layout *layout, const char *bytes, enum suspicion suspicion)
{
    for (; *bytes; bytes++)
        layout->may_skip[(uint8_t)*bytes] = (uint8_t)MAX(layout->may_skip[(uint8_t)*bytes], suspicion);
}

void skip_mark_suspects(struct layout *layout)
{
    const struct format *f = &layout->format;

    memset(layout->may_skip,
           f->comment || f->skips_blank_rows || f->skips_bad ? SUSPECT_ALWAYS : SUSPECT_NEVER,
           sizeof layout->may_skip);
    if (layout->log) {
        memset(layout->may_skip, SUSPECT_ALWAYS, layout->log->banner ? sizeof layout->may_skip : ' ' + 1);
        layout->may_skip['#'] = SUSPECT_ALWAYS;
    }
    if (!layout_knows_non_data(layout))
        return;
    suspect(layout, " \t\r\n#`=_(:\xef", SUSPECT_ALWAYS);
    suspect(layout, "-+\"TtSsGg", SUSPECT_BY_START);
    layout->may_skip[(uint8_t)layout->delimiters.separator] = SUSPECT_ALWAYS;
    if (!layout->header.size)
        return;
    layout->may_skip[layout->header.data[0]] =
        MAX(layout->may_skip[layout->header.data[0]], SUSPECT_AS_HEADER);
    layout->header_start = load_le64(layout->header.data);
    layout->header_mask = window_mask(MIN(layout->header.size, 8)).low;
}

/* As psql ends a table: "(4 rows)". */
static bool is_row_count(struct slice body)
{
    const size_t digits = body.data[0] == '(' ? leading_digits(slice_from(body, 1)) : 0;
    const struct slice rest = slice_from(body, 1 + digits);

    return digits && (slice_equal(rest, slice_of(" rows)")) || slice_equal(rest, slice_of(" row)")));
}

/* A row such as "#1002,20" is that of a numbered thing, even if it is short. */
static bool is_comment(const struct layout *layout, struct slice body)
{
    const size_t fields = body.data[0] == '#' ? csv_count_fields(body, layout->delimiters) : layout->width;

    return fields != layout->width &&
           !(fields > 1 && is_digit(body.data[1]) &&
             memchr(body.data, layout->delimiters.separator, slice_to_blank(body).size + 1));
}

/* A row that is filled throughout may as well be data: of a group that is called so, for one. */
static bool has_gaps_and_no_words(const struct layout *layout, struct slice row)
{
    size_t filled = 0;
    size_t words = 0;

    while (row.data) {
        const struct slice field = csv_next_field(&row, layout->delimiters);
        bool has_letter = false;
        for (size_t i = 0; i < field.size; i++)
            has_letter |= is_letter(field.data[i]);
        words += has_letter;
        filled += !layout_is_blank_row(layout, field);
    }
    return words == 1 && filled > 1 && filled < layout->width;
}

/* A word such as "Total", with at most empty cells before it. */
static bool is_total(const struct layout *layout, struct slice body)
{
    static const char *const words[] = {"total", "totals", "subtotal", "grand total", "summe", "gesamt"};
    const int16_t separator = layout->delimiters.separator;
    size_t start = 0;

    while (start < body.size &&
           (body.data[start] == separator || body.data[start] == '"' || body.data[start] == ' '))
        start++;
    if (start + 5 > body.size || !is_letter(body.data[start + 2]))
        return false;
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        const struct slice word = slice_of(words[i]);
        const size_t end = start + word.size;
        if (to_lower(body.data[start]) == word.data[0] && end < body.size &&
            slice_equal_any_case((struct slice){body.data + start, word.size}, word) &&
            (body.data[end] == separator || body.data[end] == '"' || body.data[end] == ':'))
            return has_gaps_and_no_words(layout, body);
    }
    return false;
}

static enum skip judge_row(const struct layout *layout, struct slice body)
{
    const struct slice mark = slice_of(BYTE_ORDER_MARK);

    if (layout_is_blank_row(layout, body))
        return SKIP_FILLER;
    if (slice_starts_with(body, slice_of("```")) &&
        !memchr(body.data, layout->delimiters.separator, body.size))
        return SKIP_FILLER;
    if (!layout->width)
        return SKIP_NONE;
    if (is_comment(layout, body))
        return SKIP_COMMENT;
    if (slice_equal(slice_from(body, slice_starts_with(body, mark) ? mark.size : 0), layout->header))
        return SKIP_HEADER;
    if (csv_is_rule(body, layout->delimiters) || is_row_count(body))
        return SKIP_FILLER;
    return is_total(layout, body) ? SKIP_TOTAL : SKIP_NONE;
}

enum skip skip_judge(const struct layout *layout, struct slice record)
{
    const struct format *f = &layout->format;
    const struct slice body = layout_body(layout, record);

    if ((f->comment && slice_starts_with(record, slice_of(f->comment))) ||
        (f->skips_blank_rows && layout_is_blank_row(layout, body)) ||
        (layout->log && is_log_comment(layout, body)))
        return SKIP_COMMENT;

    const enum skip skip = layout_knows_non_data(layout) ? judge_row(layout, body) : SKIP_NONE;
    return !skip && f->skips_bad && !fits(layout, body) ? SKIP_BAD : skip;
}
