#include "format/csv/dialect.h"

#define NO_COMMENT UINT8_MAX

enum event { EVENT_NONE, EVENT_FIELD_END, EVENT_RECORD_END };

static inline enum event end_record(struct scan_state *s)
{
    *s = (struct scan_state){.irregular = s->irregular};
    return EVENT_RECORD_END;
}

static inline enum event step(struct scan_state *s, struct delimiters d, uint8_t c)
{
    if (d.comment && s->matched != NO_COMMENT && !s->in_comment && !s->inside) {
        s->matched = c == (uint8_t)d.comment[s->matched] ? s->matched + 1 : NO_COMMENT;
        s->in_comment = s->matched != NO_COMMENT && !d.comment[s->matched];
    }
    if (s->in_comment)
        return c == d.terminator ? end_record(s) : EVENT_NONE;

    const bool was_closed = s->closed;
    s->closed = false;
    if (s->escaped || (d.escape && c == d.escape)) {
        s->escaped = !s->escaped;
        s->mid_field = true;
    } else if (s->inside) {
        s->inside = c != '"';
        s->closed = c == '"';
        s->matched = NO_COMMENT;
    } else if (c == d.terminator) {
        return end_record(s);
    } else if (c == d.separator) {
        s->mid_field = false;
        return EVENT_FIELD_END;
    } else if (c == '"') {
        s->inside = was_closed || !s->mid_field;
        s->mid_field = true;
    } else if (!d.trims || (c != ' ' && c != '\t')) {
        s->irregular |= was_closed && c != '\r';
        s->mid_field = true;
    }
    return EVENT_NONE;
}

static struct scan_totals count(struct slice text, struct delimiters d, struct scan_state *shared)
{
    struct scan_totals totals = {0};
    struct scan_state state = *shared;

    if (!d.quoted)
        return scanner_best()->count(text, d, shared);
    for (size_t at = 0; at < text.size; at++) {
        totals.lines += text.data[at] == d.terminator;
        if (step(&state, d, text.data[at]) == EVENT_RECORD_END) {
            totals.records++;
            totals.end = at + 1;
        }
    }
    *shared = state;
    return totals;
}

static size_t find_records(struct slice text, struct delimiters d, struct scan_state *shared, uint32_t *ends,
                           size_t wanted)
{
    struct scan_state state = *shared;
    size_t found = 0;

    if (!d.quoted)
        return scanner_best()->find_records(text, d, shared, ends, wanted);
    for (size_t at = 0; at < text.size && found < wanted; at++)
        if (step(&state, d, text.data[at]) == EVENT_RECORD_END)
            ends[found++] = (uint32_t)at + 1;
    *shared = state;
    return found;
}

static size_t find_fields(struct slice record, struct delimiters d, uint32_t *ends, size_t wanted)
{
    struct scan_state state = {.matched = NO_COMMENT};
    size_t found = 0;

    if (!d.quoted || (!d.escape && (!d.trims || !memchr(record.data, '"', record.size))))
        return scanner_best()->find_fields(record, d, ends, wanted);
    for (size_t at = 0; at < record.size && found < wanted; at++)
        if (step(&state, d, record.data[at]) == EVENT_FIELD_END)
            ends[found++] = (uint32_t)at;
    if (found < wanted)
        ends[found++] = (uint32_t)record.size;
    return found;
}

const struct scanner *scanner_for(struct delimiters d)
{
    static const struct scanner scanner = {count, find_records, find_fields};

    return d.escape || d.trims || d.comment ? &scanner : scanner_best();
}

bool csv_is_rule(struct slice row, struct delimiters d)
{
    bool has_line = false;

    for (size_t i = 0; i < row.size; i++) {
        const uint8_t c = row.data[i];
        if (c != d.separator && (!c || !strchr("-=_+: ", c)))
            return false;
        has_line |= i && c == row.data[i - 1] && strchr("-=_", c) &&
                    (i == 1 || (d.separator == '|' && c == row.data[i - 2]));
    }
    return has_line && row.size > 2;
}
