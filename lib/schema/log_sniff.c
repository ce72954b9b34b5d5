#include "schema/log_sniff.h"

#include "format/csv/csv.h"
#include "format/json/json.h"
#include "format/log/cells.h"
#include "format/log/layers.h"
#include "format/log/log_cutter.h"
#include "format/log/parts.h"
#include "format/log/recognizer.h"
#include "schema/dialect.h"

/* The lines of a trace are indented, or stand beside such lines. */
static bool has_few_stamps(const struct log_format *log, struct slice text, uint8_t terminator)
{
    size_t stamped = 0;
    size_t indented = 0;
    size_t plain = 0;

    for (size_t i = 0; text.size && i < LOG_LINES_JUDGED; i++) {
        const struct slice line = log_take_line(&text, terminator);
        if (log_is_blank(line) || is_blank(line.data[0]))
            indented++;
        else if (log_line_starts_record(NULL, log, line, &(struct error){0}) != END)
            stamped++;
        else
            plain += stamped > 0;
    }
    return plain > stamped + indented + LOG_LINES_JUDGED / 10;
}

/* Sets `found->log`, or leaves it NULL. `format` has the syntax of a log. */
static enum status find_format(const struct format *format, struct slice text, struct sniffed *found,
                               struct error *err)
{
    const uint8_t terminator = found->delimiters.terminator;
    const char *last_resort = format->log ? format->log : log_is_blank(text) ? "general" : NULL;

    if (!format->log_is_given)
        TRY(log_format_find(text, terminator, &found->log, err));
    if (!found->log && last_resort)
        TRY(log_format_named(last_resort, &found->log, err));
    if (found->log)
        found->log_header = cells_find_header(found->log, text, terminator);
    if (found->log && found->log->cut == LOG_BY_HEADER && !found->log_header.data)
        return fail(err, "a %s log needs a line that starts with %s among its first comments",
                    found->log->name, found->log->sign);
    if (found->log && found->log->cut != LOG_BY_HEADER && !found->log->is_block && !format->log_is_given &&
        !format->record_start && has_few_stamps(found->log, text, terminator))
        found->doubt = LOG_HAS_FEW_STAMPS;
    return OK;
}

/* Such a line holds many records of a log, and has no time of its own. */
static enum status refuse_batch(struct slice text, struct error *err)
{
    static const struct {
        const char *key, *sign, *path;
    } batches[] = {{"\"Records\"", "\"eventTime\"", ".Records[]"},
                   {"\"resourceLogs\"", "\"logRecords\"", ".resourceLogs[].scopeLogs[].logRecords[]"}};
    const struct slice members =
        json_starts_object(text) ? slice_from(slice_trim(text), 1) : (struct slice){0};

    for (size_t i = 0; members.size && i < COUNT_OF(batches); i++)
        if (slice_starts_with(slice_trim(members), slice_of(batches[i].key)) &&
            platform_memmem(text.data, text.size, batches[i].sign, strlen(batches[i].sign)))
            return fail(err, "this is a batch of records, not one to a line; jq -c '%s' turns it into lines",
                        batches[i].path);
    return OK;
}

static enum status sniff_log(const struct format *format, struct slice sample, bool whole,
                             struct sniffed *found, struct error *err)
{
    struct layout as_log = {*format, scanner_best()};

    as_log.format.syntax = SYNTAX_LOG;

    const enum status status = sniff(&as_log, sample, whole, found, err);
    return status != OK || found->is_empty ? status
                                           : find_format(format, slice_from(sample, found->size), found, err);
}

static bool header_has(const struct sniffed *table, struct slice name)
{
    struct slice row = table->header;
    struct buf scratch = {0};
    bool has = false;

    for (size_t i = 0; row.data && !has; i++)
        has = name_matches(csv_value(csv_next_field(&row, table->delimiters), table->delimiters, &scratch), i,
                           name);
    buf_free(&scratch);
    return has;
}

static bool json_has(const struct sniffed *log, struct slice text, struct slice name)
{
    for (size_t i = 0; text.size && i < LOG_LINES_JUDGED; i++)
        if (log_json_has(log_take_line(&text, log->delimiters.terminator), name))
            return true;
    return false;
}

/* Whether a line of JSON Lines is in another format. */
static bool is_mixed(struct slice text, uint8_t terminator)
{
    const struct log_format *json;
    struct error ignored;

    (void)log_format_named("json", &json, &ignored);
    for (size_t i = 0; text.size && i < LOG_LINES_JUDGED; i++) {
        const struct slice line = log_take_line(&text, terminator);
        if (!json_starts_object(line) &&
            log_line_is_foreign(NULL, json, LOG_NEAR_MISS, line, &json, &ignored) == OK)
            return true;
    }
    return false;
}

/* Takes a line off a text, with any that are parts of it. */
static struct slice take_parts(const struct sniffed *log, struct slice *text)
{
    const struct slice first = log_take_line(text, log->delimiters.terminator);
    struct slice last = first;

    for (struct slice rest = *text, next;
         log->log->is_part && rest.size &&
         log->log->continues(last, next = log_take_line(&rest, log->delimiters.terminator));
         *text = rest)
        last = next;
    return slice_between(first.data, last.data + last.size);
}

/* Returns END unless one of the first lines has a value for the name. */
static enum status find_value(const struct sniffed *log, struct slice text, const char *name,
                              struct error *err)
{
    const struct layout layout = {.log = log->log, .delimiters = log->delimiters};
    struct log_cutter *cutter;
    struct buf scratch = {0};
    size_t column = 0;
    enum status status =
        log_cutter_open(&cutter, &layout, err) == OK && log_cutter_want(cutter, name, &column, err) == OK
            ? END
            : FAILED;

    for (size_t i = 0; status == END && text.size && i < LOG_LINES_JUDGED; i++)
        if (log_cutter_cut(cutter, take_parts(log, &text), &(struct slice){0}, err) != FAILED &&
            log_cutter_value(cutter, column, &scratch).data)
            status = OK;
    log_cutter_close(cutter);
    buf_free(&scratch);
    return status;
}

static bool has_docker_part(struct slice text, uint8_t terminator)
{
    while (text.size)
        if (is_docker_part(log_take_line(&text, terminator)))
            return true;
    return false;
}

/* Returns END unless it takes a log to have a column of this name. */
static enum status log_adds(const struct sniffed *log, struct slice text, struct slice name,
                            struct error *err)
{
    const bool is_json = log->log->cut == LOG_BY_JSON;
    struct buf copy = {0};

    if (log->log->cut == LOG_BY_HEADER || (is_json ? is_mixed(text, log->delimiters.terminator) ||
                                                         has_docker_part(text, log->delimiters.terminator)
                                                   : log_name_is_role(name)))
        return OK;
    if (is_json && !log->log->is_envelope)
        return log_name_is_role(name) && json_has(log, text, name) && json_has(log, text, slice_of("time")) &&
                       json_has(log, text, slice_of("message"))
                   ? OK
                   : END;
    if (is_json)
        return log_name_is_role(name) || (name.size && *name.data != '$' && !json_has(log, text, name)) ? OK
                                                                                                        : END;
    buf_set(&copy, name);

    const char *own = buf_string(&copy);
    const enum status status = copy.failed                  ? fail_memory(err)
                               : group_named(log->log, own) ? OK
                                                            : find_value(log, text, own, err);
    buf_free(&copy);
    return status;
}

static bool has_envelopes(struct slice sample, uint8_t terminator)
{
    const struct slice line = log_take_line(&sample, terminator);

    return log_json_has(line, slice_of("stream")) || log_json_has(line, slice_of("__REALTIME_TIMESTAMP"));
}

static bool wants_role(const char *wanted)
{
    while (*wanted)
        if (log_name_is_role(list_take(&wanted, '\n')))
            return true;
    return false;
}

/* Whether it is worth the time to try the formats. The header of a Zeek log would pass for a table's. */
static bool may_be_log(const char *wanted, struct slice sample, const struct sniffed *table)
{
    bool has_name = false;

    for (const char *rest = wanted; table->syntax == SYNTAX_CSV && *rest;)
        has_name |= header_has(table, list_take(&rest, '\n'));
    return table->syntax == SYNTAX_JSONL
               ? wants_role(wanted) || has_envelopes(sample, table->delimiters.terminator) ||
                     is_mixed(sample, table->delimiters.terminator)
               : !has_name || slice_starts_with(table->header, slice_of("#fields\t")) ||
                     slice_starts_with(table->header, slice_of("#types\t"));
}

/* A table may have a bar after its first cell too, but seldom a replica's number before that. */
static bool names_replica(const struct log_format *log, struct slice line)
{
    const struct slice word = slice_to_blank(line);

    return log->is_envelope && word.size > 2 && is_digit(word.data[word.size - 1]) &&
           strchr("-_", word.data[word.size - 2]);
}

/* The first line must start a record, so that none is swallowed for the sake of a stamp further down. */
static enum status is_evident(const struct sniffed *log, struct slice text, struct error *err)
{
    struct slice line = {text.data, 0};

    while (text.size && log_is_blank(line))
        line = log_take_line(&text, log->delimiters.terminator);
    if (log->log->floats || (log->log->is_slight && !names_replica(log->log, line)) ||
        log->log->cut == LOG_BY_JSON)
        return END;
    return log->log->cut == LOG_BY_HEADER ? OK : log_line_starts_record(NULL, log->log, line, err);
}

static enum status sniff_table_or_log(const struct layout *known, struct slice sample, bool whole,
                                      struct sniffed *found, struct error *err)
{
    const enum status as_table = sniff(known, sample, whole, found, err);
    struct sniffed log;
    struct error log_err;
    bool adds = false;

    if (wants_role(known->format.wanted))
        TRY(refuse_batch(sample, err));
    if (as_table == OK && (found->is_empty || !may_be_log(known->format.wanted, sample, found)))
        return OK;

    enum status status = sniff_log(&known->format, sample, whole, &log, &log_err);
    if (status == OK && log.log && as_table == OK && found->syntax == SYNTAX_JSONL && log.log->floats &&
        json_starts_object(sample))
        return OK;
    for (const char *wanted = known->format.wanted; status == OK && log.log && *wanted && !adds;) {
        const enum status has =
            log_adds(&log, slice_from(sample, log.size), list_take(&wanted, '\n'), &log_err);
        adds = has == OK;
        status = has == FAILED ? FAILED : OK;
    }
    if (status == OK && log.log && !adds && as_table == OK && found->syntax != SYNTAX_JSONL &&
        (!log.log->has_no_level || known->format.may_lack_wanted))
        adds = is_evident(&log, slice_from(sample, log.size), &log_err) == OK; /* a pair may come late */
    if (status == FAILED && log_err.code) {
        *err = log_err;
        return FAILED;
    }
    if (adds)
        *found = log;
    return adds ? OK : as_table;
}

static enum status is_evident_log(const struct layout *known, struct slice sample, bool whole,
                                  struct sniffed *found, struct error *err)
{
    const enum status status =
        known->format.header > 0 ? END : sniff_log(&known->format, sample, whole, found, err);

    if (status != OK || !found->log)
        return status == FAILED && err->code ? FAILED : END;
    return is_evident(found, slice_from(sample, found->size), err);
}

/* Whether JSON Lines has the roles of a log, and lines that only a log has: those of a trace, or parts. */
static bool has_long_records(const struct sniffed *json, struct slice text)
{
    bool has = false;

    for (struct slice rest = text; rest.size && !has;) {
        const struct slice line = log_take_line(&rest, json->delimiters.terminator);
        has = (!json_starts_object(line) && !log_is_blank(line)) || is_docker_part(line);
    }
    return has && json_has(json, text, slice_of("time")) && json_has(json, text, slice_of("message"));
}

static bool is_evident_json(struct slice text, uint8_t terminator)
{
    struct buf scratch = {0};
    const struct slice line = log_take_line(&text, terminator);
    const bool is_json = json_find(line, (struct slice){0}, &text, &scratch, &(struct error){0}) == OK;

    buf_free(&scratch);
    return is_json;
}

/* As in /etc/passwd. Times and hardware addresses have colons too, but no letters beyond these. */
static bool has_colons(const struct sample *s, struct delimiters d)
{
    struct slice text = s->text;
    bool has_name = false;

    d.separator = ':';
    d.comment = "#";

    const struct slice word = slice_to_blank(sample_take_row(s, &text, d));
    for (size_t i = 0; i < word.size; i++)
        has_name |= is_letter(word.data[i]) && !strchr("abcdefABCDEFTZ", word.data[i]);
    return has_name && csv_count_fields(word, d) >= 4 && dialect_common_width(s, d);
}

static enum status sniff_lines(struct format format, struct slice sample, bool whole, struct sniffed *found,
                               struct error *err)
{
    format.syntax = SYNTAX_LINES;

    const struct layout as_lines = {format, scanner_best()};
    const enum status status = sniff(&as_lines, sample, whole, found, err);
    if (status == OK &&
        has_colons(&(struct sample){&as_lines, slice_from(sample, found->size), whole}, found->delimiters))
        found->delimiters.separator = ':';
    return status;
}

/* A stamp after other fields shows a log only if each line has one, so that no line is swallowed. */
static bool is_stamped_throughout(const struct layout *known, struct slice sample, bool whole,
                                  struct sniffed *log)
{
    struct error ignored;
    bool is = sniff_log(&known->format, sample, whole, log, &ignored) == OK && log->log && log->log->abroad &&
              log->log->floats;
    size_t lines = 0;

    for (struct slice rest = slice_from(sample, is ? log->size : 0);
         is && rest.size && lines < LOG_LINES_JUDGED; lines++)
        is = log_line_opens(NULL, log->log, log_take_line(&rest, log->delimiters.terminator), &ignored) == OK;
    return is;
}

static bool has_only_comments_above(struct slice sample, const struct sniffed *found)
{
    struct slice above =
        slice_between(sample.data, found->header.data ? found->header.data : sample.data + found->size);

    if (slice_starts_with(above, slice_of(BYTE_ORDER_MARK)))
        above = slice_from(above, strlen(BYTE_ORDER_MARK));
    while (above.size && strchr("#\r\n", above.data[0]))
        log_take_line(&above, found->delimiters.terminator);
    return !above.size;
}

/*
 * Where no name says what a file is. A comma or two are in any text, so a table must have a header, or
 * separators that no blank comes before, or many.
 */
static enum status sniff_unnamed(const struct layout *known, struct slice sample, bool whole,
                                 struct sniffed *found, struct error *err)
{
    struct sniffed log;
    const enum status status = sniff(known, sample, whole, found, err);
    const struct sample rest = {known, slice_from(sample, status == OK ? found->size : 0), whole};
    const bool is_bare = status == OK && has_only_comments_above(sample, found);

    if (status == OK && !found->is_empty && found->syntax == SYNTAX_JSONL &&
        has_long_records(found, rest.text) && sniff_log(&known->format, sample, whole, &log, err) == OK &&
        log.log) {
        *found = log;
        return OK;
    }
    if (status == OK && (found->is_empty || (found->syntax == SYNTAX_JSONL &&
                                             is_evident_json(rest.text, found->delimiters.terminator))))
        return OK;

    const size_t width = status == OK && found->syntax == SYNTAX_CSV && (is_bare || found->is_evident)
                             ? dialect_common_width(&rest, found->delimiters)
                             : 0;
    const bool is_table =
        status == OK && found->width > 1 && (found->is_evident ? !width || width == found->width : width > 1);
    const bool is_like_prose = is_table && found->delimiters.trims && found->delimiters.separator != ';';
    if (is_table && (found->is_evident ? width || is_bare : width > 2 && !is_like_prose))
        return OK;

    const enum status as_log = is_evident_log(known, sample, whole, &log, err);
    if (as_log == OK)
        *found = log;
    if (as_log != END)
        return as_log;
    if (is_table && width && !found->delimiters.trims &&
        (found->delimiters.separator == '\t' ||
         memchr(rest.text.data, found->delimiters.separator, slice_to_blank(rest.text).size + 1)))
        return OK;
    if (!is_table && known->format.header <= 0 && is_stamped_throughout(known, sample, whole, found))
        return OK;
    return sniff_lines(known->format, sample, whole, found, err);
}

enum status sniff_any(const struct layout *known, struct slice sample, bool whole, struct sniffed *found,
                      struct error *err)
{
    const struct format *format = &known->format;

    if (format->is_unnamed && !known->known) {
        struct layout unknown = {*format, scanner_best()};
        unknown.format.syntax = SYNTAX_GUESS;
        unknown.format.log = NULL;
        return sniff_unnamed(&unknown, sample, whole, found, err);
    }
    if (format->wanted && !known->known && (format->syntax == SYNTAX_GUESS || format->syntax == SYNTAX_JSONL))
        return sniff_table_or_log(known, sample, whole, found, err);
    if (format->syntax != SYNTAX_LOG)
        return sniff(known, sample, whole, found, err);
    TRY(refuse_batch(sample, err));

    const enum status status = sniff_log(format, sample, whole, found, err);
    if (status != OK || found->log || found->is_empty)
        return status;

    struct layout as_json = {*format, scanner_best()};
    as_json.format.syntax = SYNTAX_JSONL;
    TRY(sniff(&as_json, sample, whole, found, err)); /* it knows a JSON array, and what to do about one */
    return fail(
        err, "no log format fits: the first lines have no time stamp of a known form; give the columns as in "
             "--pattern '^(?<time>\\S+) (?<level>\\S+) (?<message>.*)', perhaps with --time-format");
}
