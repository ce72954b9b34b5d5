#include "schema/preamble.h"

#include "format/csv/csv.h"
#include "format/log/log_cutter.h"
#include "format/log/recognizer.h"
#include "format/skipping.h"
#include "schema/log_sniff.h"
#include "schema/schema.h"

#define FIRST_SAMPLE (64 * KIB)
#define SMALLEST_HOLE 4

static enum status read_names(struct slice row, struct delimiters d, enum header_doubt doubt,
                              struct layout *layout, struct error *err)
{
    struct buf scratch = {0};

    while (row.data) {
        const struct slice field = next_field(&row, d);
        const struct slice name = csv_value(field, d, &scratch);
        if (name.size || doubt != HEADER_IS_PADDED)
            layout_add_name(layout, d.trims ? value_trim(name) : name);
    }
    layout->names.text.failed |= scratch.failed;
    buf_free(&scratch);
    return buf_check(&layout->names.text, err);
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
    if (d.separator != layout->delimiters.separator &&
        !(layout->format.is_unnamed && found->syntax == SYNTAX_LINES))
        return fail(err, "the separator is '%c' here and '%c' in %s", d.separator,
                    layout->delimiters.separator, first_file);
    if (d.escape != layout->delimiters.escape || d.trims != layout->delimiters.trims)
        return fail(err, "it has %s, and %s has none; %s reads both so",
                    d.trims != layout->delimiters.trims ? "blanks after its separators" : "escapes",
                    first_file, d.trims != layout->delimiters.trims ? "--trim" : "--escape '\\'");
    if (!names_come_from_header(found->syntax))
        return OK;
    enum status status = read_names(found->header, d, found->doubt, &other, err);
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
    return log_list_columns(layout, err);
}

static struct slice header_of(const struct layout *layout)
{
    const struct slice rows = slice_from(buf_slice(&layout->preamble.bytes), layout->preamble.header_at);
    struct delimiters d = layout->delimiters;

    d.comment = NULL; /* it may look like one */

    const size_t end = scan_first_record(rows, d, &(struct scan_state){0});
    return end ? layout_body(layout, (struct slice){rows.data, end}) : (struct slice){0};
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
    layout->format.escape = found->delimiters.escape;
    layout->format.trims = found->delimiters.trims;
    layout->delimiters = found->delimiters;
    layout->preamble = *preamble;
    layout->preamble.bytes = (struct buf){0};
    buf_set(&layout->preamble.bytes, buf_slice(&preamble->bytes));
    buf_add(&layout->first_file, file, strlen(file) + 1);
    TRY(buf_check(&layout->preamble.bytes, err));
    TRY(buf_check(&layout->first_file, err));
    if (found->log)
        TRY(learn_log(layout, found, err));
    layout->header = header_of(layout);
    layout->known = true;
    if (names_come_from_header(found->syntax))
        TRY(read_names(layout->header, layout->delimiters, preamble->doubt, layout, err));
    if (syntax_is_table(found->syntax))
        layout->width = layout->header.data ? layout->name_count : preamble->width;
    skip_mark_suspects(layout);
    return OK;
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
    preamble->width = found->width;
    preamble->doubt = found->doubt;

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

/* A log that is truncated under its writer starts with as many NULs as it had bytes. */
static enum status pass_hole(const struct format *format, struct stream *s, uint64_t *size, struct error *err)
{
    struct slice start;

    for (*size = 0; format->is_text && !format->nul_terminated;) {
        TRY(stream_peek(s, SMALLEST_HOLE, &start, err));

        const size_t nuls = start.size - without_hole(start).size;
        if (nuls < (*size ? 1 : SMALLEST_HOLE))
            break;
        stream_skip(s, nuls);
        if ((*size += nuls) > format->max_record)
            return fail(
                err,
                "%s:1: the run of NULs at its start is longer than %zu bytes; --max-record raises the limit",
                s->name, format->max_record);
    }
    return OK;
}

enum status layout_enter(struct layout *layout, struct stream *s, struct preamble *preamble,
                         struct error *err)
{
    enum status status = END;
    struct sniffed found;
    struct slice sample;
    uint64_t hole;

    TRY(pass_hole(&layout->format, s, &hole, err));
    for (size_t wanted = layout->format.is_text ? FIRST_SAMPLE : 1; status == END; wanted *= 2) {
        TRY(stream_peek(s, wanted, &sample, err));
        const bool whole = sample.size < wanted;
        sample.size = MIN(sample.size, wanted); /* the outcome must not depend on how a pipe delivers */
        status = sniff_any(layout, sample, whole, &found, err);
        if (status == OK && !whole && wanted < SCHEMA_SAMPLE && !layout->known &&
            syntax_is_table(found.syntax)) {
            wanted = SCHEMA_SAMPLE / 2; /* quotes and escapes may be rare */
            status = END;
        } else if (status == END && sample.size > layout->format.max_record)
            status = fail(err, "the first record or the header is longer than %zu bytes; see --max-record",
                          layout->format.max_record);
    }
    if (status == OK && found.is_empty)
        return END;
    if (status == OK)
        status = keep_preamble(layout, &found, sample, preamble, err);
    preamble->size += hole;
    if (status == OK)
        status = layout->known ? check_agreement(layout, &found, err)
                               : learn(layout, &found, preamble, s->name, err);
    if (status == FAILED) {
        error_prepend(err, "%s:1: ", s->name);
        return FAILED;
    }
    stream_skip(s, found.size);
    return OK;
}

enum status layout_restore(struct layout *layout, struct delimiters delimiters,
                           const struct preamble *preamble, const char *file, struct error *err)
{
    struct sniffed found = {layout->format.syntax, delimiters};

    found.delimiters.comment = layout->format.comment;
    if (found.syntax == SYNTAX_LOG) {
        TRY(log_format_named(layout->format.log ? layout->format.log : "", &found.log, err));
        found.log_header = slice_of(layout->format.log_header ? layout->format.log_header : "");
    }
    return learn(layout, &found, preamble, file, err);
}

bool path_is_evident_table(const char *path)
{
    struct format format = FORMAT_DEFAULTS;
    struct input input = {0};
    struct error ignored;
    struct sniffed found;
    struct slice sample;
    struct stat info;

    format.syntax = syntax_of_path(path);
    format.is_text = true;

    const bool is_evident =
        syntax_is_table(format.syntax) && !stat(path, &info) && S_ISREG(info.st_mode) &&
        input_open(&input, path, format_input_options(&format), &ignored) == OK &&
        input_next(&input, &ignored) == OK &&
        stream_peek(input.current, SCHEMA_SAMPLE, &sample, &ignored) == OK &&
        sniff(&(struct layout){format}, (struct slice){sample.data, MIN(sample.size, SCHEMA_SAMPLE)},
              sample.size < SCHEMA_SAMPLE, &found, &ignored) == OK &&
        found.is_evident;
    input_close(&input);
    return is_evident;
}
