#include "schema/preamble.h"

#include "format/csv/csv.h"
#include "format/log/log_cutter.h"
#include "schema/log_sniff.h"
#include "schema/oddity.h"

#define FIRST_SAMPLE (64 * KIB)

static struct slice next_word(struct slice *row)
{
    const struct slice text = slice_trim(*row);
    const struct slice word = slice_to_blank(text);

    *row = word.size < text.size ? slice_from(text, word.size) : (struct slice){0};
    return word;
}

static enum status read_names(const struct sniffed *found, struct layout *layout, struct error *err)
{
    const struct delimiters d = found->delimiters;
    struct buf scratch = {0};

    for (struct slice row = found->header; row.data;) {
        const struct slice field = d.separator == BLANK_SEPARATED ? next_word(&row) : csv_next_field(&row, d);
        const struct slice name = csv_value(field, d, &scratch);
        layout_add_name(layout, d.trims ? value_trim(name) : name);
    }
    layout->names.failed |= scratch.failed;
    buf_free(&scratch);
    return buf_check(&layout->names, err);
}

static bool names_come_from_header(enum syntax syntax)
{
    return syntax != SYNTAX_PATTERN && syntax != SYNTAX_JSONL && syntax != SYNTAX_LOG;
}

static enum status check_agreement(const struct layout *layout, const struct sniffed *found,
                                   struct error *err)
{
    const char *first_file = (const char *)layout->first_file.data;
    const struct delimiters d = found->delimiters;
    struct layout other = {0};

    if (d.terminator != layout->delimiters.terminator)
        return fail(err, "the line ends differ from those of %s: one file has CR alone", first_file);
    if (d.separator != layout->delimiters.separator)
        return fail(err, "the separator is '%c' here and '%c' in %s", d.separator,
                    layout->delimiters.separator, first_file);
    if (!names_come_from_header(found->syntax))
        return OK;
    enum status status = read_names(found, &other, err);
    if (status == OK)
        status = layout_compare_names(layout, &other, err);
    layout_free(&other);
    return status;
}

static enum status learn_log(struct layout *layout, const struct sniffed *found, struct error *err)
{
    layout->log = found->log;
    layout->format.log = found->log->name;
    buf_set(&layout->log_header, found->log_header);
    layout->format.log_header = buf_string(&layout->log_header);
    TRY(buf_check(&layout->log_header, err));
    TRY(log_format_patterns(layout->log, &layout->log_patterns, err));
    if (!layout->record_start)
        layout->record_start = layout->log_patterns.start;
    memset(layout->may_skip, true, ' ' + 1);
    layout->may_skip['#'] = true;
    log_list_columns(layout, &layout->names, &layout->name_count);
    return buf_check(&layout->names, err);
}

static enum status learn(struct layout *layout, const struct sniffed *found, const struct preamble *preamble,
                         const char *file, struct error *err)
{
    if (layout->record_start && found->delimiters.quoted)
        return fail(err, "--record-start does not go with CSV, whose quotes say where records end");
    if (layout->format.escape && !found->delimiters.quoted)
        return fail(err, "--escape is for CSV, and this is read as %s; --csv says that it is CSV",
                    syntax_name(found->syntax));
    layout->format.syntax = found->syntax;
    layout->delimiters = found->delimiters;
    layout->preamble = *preamble;
    layout->preamble.bytes = (struct buf){0};
    buf_set(&layout->preamble.bytes, buf_slice(&preamble->bytes));
    buf_add(&layout->first_file, file, strlen(file) + 1);
    TRY(buf_check(&layout->preamble.bytes, err));
    TRY(buf_check(&layout->first_file, err));
    if (found->log)
        TRY(learn_log(layout, found, err));
    layout->looks_like_log = found->looks_like_log;
    layout->known = true;
    if (names_come_from_header(found->syntax))
        TRY(read_names(found, layout, err));
    oddity_mark_suspects(layout);
    return OK;
}

static void warn_at(const struct layout *layout, enum warning_kind kind, const char *text, const char *file,
                    struct slice before)
{
    const struct delimiters lines = {.terminator = layout->delimiters.terminator};
    struct scan_state state = {0};

    if (text)
        warnings_add(layout->warnings, kind,
                     (struct warning_place){file, 1 + layout->scanner->count(before, lines, &state).lines},
                     "%s", text);
}

static enum status keep_preamble(const struct layout *layout, const struct sniffed *found,
                                 struct slice sample, struct preamble *preamble, struct error *err)
{
    const struct slice bytes = {sample.data, found->size};
    const uint8_t terminator = found->delimiters.terminator;
    struct scan_state state = {0};

    preamble->size = bytes.size;
    preamble->lines =
        layout->scanner->count(bytes, (struct delimiters){.terminator = terminator}, &state).lines;
    preamble->crlf = found->crlf;

    buf_set(&preamble->bytes, bytes);
    if (found->header.data && bytes.data[bytes.size - 1] != terminator) {
        if (found->crlf)
            buf_add_byte(&preamble->bytes, '\r');
        buf_add_byte(&preamble->bytes, terminator);
    }
    preamble->header_at =
        found->header.data ? (size_t)(found->header.data - sample.data) : preamble->bytes.size;
    return buf_check(&preamble->bytes, err);
}

enum status layout_enter(struct layout *layout, struct stream *s, struct preamble *preamble,
                         struct error *err)
{
    enum status status = END;
    struct sniffed found;
    struct slice sample;

    for (size_t wanted = layout->format.is_text ? FIRST_SAMPLE : 1; status == END; wanted *= 2) {
        TRY(stream_peek(s, wanted, &sample, err));
        const bool whole = sample.size < wanted;
        sample.size = MIN(sample.size, wanted); /* the outcome must not depend on how a pipe delivers */
        status = sniff_any(layout, sample, whole, &found, err);
        if (status == END && sample.size > layout->format.max_record)
            status = fail(err, "the first record or the header is longer than %zu bytes; see --max-record",
                          layout->format.max_record);
    }
    if (status == OK && found.is_empty)
        return END;
    if (status == OK)
        status = keep_preamble(layout, &found, sample, preamble, err);
    if (status == OK)
        status = layout->known ? check_agreement(layout, &found, err)
                               : learn(layout, &found, preamble, s->name, err);
    if (status == FAILED) {
        error_prepend(err, "%s:1: ", s->name);
        return FAILED;
    }
    if (layout->format.skips_bad && names_come_from_header(found.syntax) &&
        (found.syntax == SYNTAX_LINES || !layout->name_count))
        warn_at(layout, WARNING_SKIPPED,
                "without a format or a header to go by, --skip-bad finds no record bad", s->name,
                (struct slice){sample.data, 0});
    warn_at(layout, WARNING_HEADER, found.header_doubt, s->name,
            (struct slice){sample.data, MIN(preamble->header_at, sample.size)});
    warn_at(layout, WARNING_QUOTES, found.quote_doubt, s->name,
            (struct slice){sample.data, found.size + found.doubted_row});
    stream_skip(s, found.size);
    return OK;
}

enum status layout_restore(struct layout *layout, struct delimiters delimiters,
                           const struct preamble *preamble, const char *file, struct error *err)
{
    struct sniffed found = {layout->format.syntax, delimiters};

    found.delimiters.escape = layout->format.escape;
    found.delimiters.trims = layout->format.trims;
    found.delimiters.comment = layout->format.comment;
    layout->delimiters = found.delimiters;
    if (found.syntax == SYNTAX_LOG) {
        TRY(log_format_named(layout->format.log ? layout->format.log : "", &found.log, err));
        found.log_header = slice_of(layout->format.log_header ? layout->format.log_header : "");
    }
    if (preamble->header_at < preamble->bytes.size)
        found.header = layout_body(layout, slice_from(buf_slice(&preamble->bytes), preamble->header_at));
    return learn(layout, &found, preamble, file, err);
}
