#include "format/piece.h"

#include <inttypes.h>

#include "format/csv/csv.h"
#include "format/skipping.h"

/* Bounds a batch of long records, so that it is still in the cache when it is used. */
#define BATCH_BYTES (32 * KIB)

uint64_t piece_line_at(const struct piece *piece, const struct layout *layout, const uint8_t *at)
{
    const struct delimiters lines = {.terminator = layout->delimiters.terminator};
    struct scan_state state = {0};

    const uint64_t first = piece->line || !piece->find_line ? piece->line : piece->find_line(piece);

    return first + layout->scanner->count(slice_between(piece->text.data, at), lines, &state).lines;
}

enum status piece_blame(const struct piece *piece, const struct layout *layout, const uint8_t *at,
                        struct error *err)
{
    error_prepend(err, "%s:%" PRIu64 ": ", piece->file, piece_line_at(piece, layout, at));
    return FAILED;
}

enum status piece_fail_open_quote(const struct piece *piece, const struct layout *layout, struct slice record,
                                  const uint8_t *quote, struct error *err)
{
    error_set(err, 0, "the quote opened on line %" PRIu64 " is never closed",
              piece_line_at(piece, layout, quote));
    if (memchr(quote + 1, '"', (size_t)(record.data + record.size - quote - 1)))
        error_append(err, ", or is closed on a later line and followed by more text");
    if (!layout->delimiters.escape && platform_memmem(record.data, record.size, "\\\"", 2))
        error_append(err, "; if \\\" stands for a quote, give --escape '\\'");
    else if (record.data[0] == '#')
        error_append(err, "; if the line is a comment, give --comment '#'");
    return piece_blame(piece, layout, quote, err);
}

enum status piece_fail_too_long(const struct piece *piece, const struct layout *layout, struct slice record,
                                struct error *err)
{
    const uint8_t *quote = layout->delimiters.quoted ? csv_find_open_quote(record, layout->delimiters) : NULL;

    error_set(err, 0, "the record is longer than %zu bytes; --max-record raises the limit",
              layout->format.max_record);
    if (quote)
        error_append(err, ", unless the quote opened on line %" PRIu64 " is never closed",
                     piece_line_at(piece, layout, quote));
    return piece_blame(piece, layout, record.data, err);
}

void splitter_open(struct splitter *s, const struct layout *layout)
{
    *s = (struct splitter){layout};
}

void splitter_close(struct splitter *s)
{
    starter_close(&s->starter);
    buf_free(&s->breaks);
}

static enum status split_at_starts(struct splitter *s, const struct piece *piece, struct error *err)
{
    const struct slice text = piece->text;

    s->count = 0;
    for (size_t at = 0, end; at < text.size; at = end) {
        const uint8_t *line = text.data + at;
        end = (size_t)((const uint8_t *)memchr(line, s->layout->delimiters.terminator, text.size - at) -
                       text.data) +
              1;
        const enum status starts =
            at ? starter_judge(&s->starter, s->layout, text.data, (struct slice){line, end - at}, err) : OK;
        if (starts == FAILED)
            return piece_blame(piece, s->layout, line, err);
        if (starts == OK && (s->count == (s->wants_one ? 1 : BATCH_RECORDS) || at > BATCH_BYTES))
            break;
        s->count += starts == OK;
        s->ends[s->count] = (uint32_t)end;
    }
    return OK;
}

static enum status check_records(const struct splitter *s, const struct piece *piece, bool quotes,
                                 struct error *err)
{
    const struct layout *layout = s->layout;

    for (size_t i = 0; i < s->count; i++) {
        const struct slice body = layout_body(layout, splitter_record(s, i));
        const bool has_fields = quotes && skip_of(layout, splitter_record(s, i)) != SKIP_COMMENT;
        const uint8_t *quote = has_fields ? csv_find_open_quote(body, layout->delimiters) : NULL;
        if (quote)
            return piece_fail_open_quote(piece, layout, body, quote, err);
        if (has_fields && !layout->format.escape_is_given && csv_seems_escaped(body, layout->delimiters)) {
            error_set(err, 0,
                      "in '%.*s', \\\" may stand for a quote or end the quotes; give --escape '\\' or "
                      "--escape '\"'",
                      SLICE_SHOWN(body));
            return piece_blame(piece, layout, body.data, err);
        }
        if (body.size > layout->format.max_record)
            return piece_fail_too_long(piece, layout, body, err);
    }
    return OK;
}

/* A record mostly has as many fields as the one before. */
static void find_firsts(struct splitter *s, size_t break_count)
{
    const uint32_t *breaks = BUF_ITEMS(&s->breaks, uint32_t);

    for (uint32_t i = 0, at = 0, width = 1; i < s->count; s->firsts[++i] = at += width) {
        const uint32_t end = s->ends[i + 1] - 1;
        if (UNLIKELY(at + width > break_count || breaks[at + width] != end))
            for (width = 1; breaks[at + width] != end;)
                width++;
    }
}

/* A record that is longer than a batch goes without its fields. */
static enum status split_by_scan(struct splitter *s, struct slice text, struct error *err)
{
    const struct layout *layout = s->layout;
    const struct slice near = {text.data, MIN(text.size, BATCH_BYTES)};
    struct marks m = {s->ends + 1, .wanted = s->wants_one ? 1 : BATCH_RECORDS};
    struct scan_state state = {0};

    if (s->wants_fields && syntax_is_table(layout->format.syntax) &&
        layout->delimiters.separator != BLANK_SEPARATED) {
        if (!buf_reserve(&s->breaks, (1 + near.size + SCAN_SPARE) * sizeof(uint32_t)))
            return fail_memory(err);
        m.breaks = BUF_ITEMS(&s->breaks, uint32_t) + 1;
        m.breaks[-1] = UINT32_MAX;
    }
    layout->scanner->find_records(near, layout->delimiters, &state, &m);
    if (!m.count) {
        state = (struct scan_state){0};
        m = (struct marks){s->ends + 1, .wanted = 1};
        layout->scanner->find_records(text, layout->delimiters, &state, &m);
    }
    s->count = m.count;
    s->has_fields = m.breaks;
    s->spans_lines = m.spans_lines;
    s->is_irregular = state.irregular;
    if (s->has_fields)
        find_firsts(s, m.break_count);
    return OK;
}

enum status splitter_split(struct splitter *s, const struct piece *piece, struct error *err)
{
    s->base = piece->text.data;
    s->current = 0;
    s->spans_lines = true;
    TRY(layout_has_starts(s->layout) ? split_at_starts(s, piece, err) : split_by_scan(s, piece->text, err));
    return s->is_irregular || s->ends[s->count] > s->layout->format.max_record
               ? check_records(s, piece, s->is_irregular, err)
               : OK;
}

enum status splitter_find_start(struct splitter *s, const struct piece *piece, const uint8_t **at,
                                struct error *err)
{
    const uint8_t terminator = s->layout->delimiters.terminator;
    const uint8_t *first = piece->text.data;
    const uint8_t *end = memchr(*at, terminator, piece->text.size - (size_t)(*at - first));

    for (;; end = *at - 1) {
        const uint8_t *before = platform_memrchr(first, terminator, (size_t)(end - first));
        *at = before ? before + 1 : first;

        const enum status starts =
            before && layout_has_starts(s->layout)
                ? starter_judge(&s->starter, s->layout, first, slice_between(*at, end + 1), err)
                : OK;
        if (starts != END)
            return starts == OK ? OK : piece_blame(piece, s->layout, *at, err);
    }
}

void splitter_advance(const struct splitter *s, struct piece *piece)
{
    const size_t count = s->count;

    if (piece->line || !piece->find_line)
        piece->line =
            s->spans_lines ? piece_line_at(piece, s->layout, s->base + s->ends[count]) : piece->line + count;
    piece->text = slice_from(piece->text, s->ends[count]);
    piece->offset += s->ends[count];
}

/* Takes the batch off the piece. */
static enum status visit_batch(struct splitter *s, struct piece *piece, record_visitor *visitor,
                               void *context, struct error *err)
{
    struct piece record = *piece;

    TRY(splitter_split(s, piece, err));
    splitter_advance(s, piece);
    for (size_t i = 0; i < s->count; i++) {
        record.text = splitter_record(s, s->current = i);
        const bool rest_are_lines = piece->line - record.line == s->count - i;
        const uint64_t lines =
            rest_are_lines
                ? 1
                : piece_line_at(&record, s->layout, record.text.data + record.text.size) - record.line;
        const enum status status = visitor(context, &record, lines, err);
        if (status != OK)
            return status;
        record.line += lines;
        record.offset += record.text.size;
    }
    return OK;
}

enum status splitter_visit(struct splitter *s, struct piece piece, record_visitor *visitor, void *context,
                           struct error *err)
{
    enum status status = OK;

    while (status == OK && piece.text.size)
        status = visit_batch(s, &piece, visitor, context, err);
    return status;
}
