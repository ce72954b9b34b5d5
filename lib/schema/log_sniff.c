#include "schema/log_sniff.h"

#include "format/csv/csv.h"
#include "format/json/json.h"
#include "format/log/log_cutter.h"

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
        found->log_header = log_format_header(found->log, text, terminator);
    if (found->log && found->log->cut == LOG_BY_HEADER && !found->log_header.data)
        return fail(err, "a %s log needs a line that starts with %s among its first comments",
                    found->log->name, found->log->sign);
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

static bool lines_have(const struct sniffed *log, struct slice text, struct slice name, bool by_usual_keys)
{
    for (size_t i = 0; text.size && i < LOG_LINES_JUDGED; i++)
        if (log_line_has(log->log, log_take_line(&text, log->delimiters.terminator), name, by_usual_keys))
            return true;
    return false;
}

static bool has_roles(const struct sniffed *log, struct slice text)
{
    return lines_have(log, text, slice_of("time"), true) && lines_have(log, text, slice_of("message"), true);
}

/* Whether the log has a column that the same file has not as a table. */
static enum status log_adds(const struct sniffed *log, struct slice text, struct slice name, bool *adds,
                            struct error *err)
{
    struct log_patterns patterns;

    TRY(log_format_patterns(log->log, &patterns, err));
    if (log->log->cut == LOG_BY_JSON)
        *adds = log_name_is_role(name) && has_roles(log, text) && !lines_have(log, text, name, false) &&
                lines_have(log, text, name, true);
    else
        *adds =
            log_name_is_role(name) || log->log->cut == LOG_BY_HEADER || lines_have(log, text, name, false);
    for (size_t group = 1; patterns.fields && group <= pattern_group_count(patterns.fields); group++)
        *adds |= slice_equal(name, slice_of(pattern_group_name(patterns.fields, group)));
    return OK;
}

/* Whether it is worth the time to try the formats. The header of a Zeek log would pass for a table's. */
static bool may_be_log(const char *wanted, const struct sniffed *table)
{
    bool has_role = false;
    bool has_name = false;

    while (*wanted) {
        const struct slice name = list_take(&wanted, '\n');
        has_role |= log_name_is_role(name);
        has_name |= table->syntax == SYNTAX_CSV && header_has(table, name);
    }
    return table->syntax == SYNTAX_JSONL
               ? has_role
               : !has_name || slice_starts_with(table->header, slice_of("#fields\t")) ||
                     slice_starts_with(table->header, slice_of("#types\t"));
}

static enum status sniff_table_or_log(const struct layout *known, struct slice sample, bool whole,
                                      struct sniffed *found, struct error *err)
{
    const enum status as_table = sniff(known, sample, whole, found, err);
    struct sniffed log;
    struct error log_err;
    bool adds = false;

    if (as_table == OK && (found->is_empty || !may_be_log(known->format.wanted, found)))
        return OK;

    enum status status = sniff_log(&known->format, sample, whole, &log, &log_err);
    if (status == OK && log.log && as_table == OK && found->syntax == SYNTAX_JSONL &&
        log.log->cut != LOG_BY_JSON && json_starts_object(sample))
        return OK;
    for (const char *wanted = known->format.wanted; status == OK && log.log && *wanted && !adds;)
        status = log_adds(&log, slice_from(sample, log.size), list_take(&wanted, '\n'), &adds, &log_err);
    if (status == FAILED && log_err.code) {
        *err = log_err;
        return FAILED;
    }
    if (adds)
        *found = log;
    else if (status == OK && as_table == OK && log.log && log.log->cut == LOG_BY_JSON)
        found->looks_like_log = has_roles(&log, slice_from(sample, log.size));
    return adds ? OK : as_table;
}

enum status sniff_any(const struct layout *known, struct slice sample, bool whole, struct sniffed *found,
                      struct error *err)
{
    const struct format *format = &known->format;

    if (format->wanted && !known->known && (format->syntax == SYNTAX_GUESS || format->syntax == SYNTAX_JSONL))
        return sniff_table_or_log(known, sample, whole, found, err);
    if (format->syntax != SYNTAX_LOG)
        return sniff(known, sample, whole, found, err);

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
