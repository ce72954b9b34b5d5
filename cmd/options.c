#include "options.h"

#include <errno.h>
#include <stdio.h>

#include "base/threads/workers.h"
#include "index/index.h"

#define MIN_BLOCK_SIZE 64

/* ---- Records */

static void take_separator(struct given g)
{
    struct format *format = g.target;
    const char *text = g.argument;
    const bool is_nul = !strcmp(text, "\\0");

    if (!*text || (text[1] && !is_nul))
        tool_refuse("-t needs one byte, not '%s'%s", text,
                    strcmp(text, "\\t") ? "" : "; write $'\\t' for a tab");
    const uint8_t separator = is_nul ? 0 : (uint8_t)*text;
    if (format->has_separator && format->separator != separator)
        tool_refuse("-t is given twice, with different separators");
    format->has_separator = true;
    format->separator = separator;
}

void option_syntax(struct format *format, enum syntax syntax)
{
    if (format->syntax_is_given && format->syntax != syntax)
        tool_refuse("--%s and --%s exclude each other", syntax_name(format->syntax), syntax_name(syntax));
    format->syntax = syntax;
    format->syntax_is_given = true;
}

static void take_syntax(struct given g)
{
    option_syntax(g.target, (enum syntax)g.value);
}

static void take_log(struct given g)
{
    struct format *format = g.target;
    const struct log_format *found;
    struct error err;

    option_syntax(format, SYNTAX_LOG);
    if (g.argument)
        tool_require(log_format_named(g.argument, &found, &err), &err);
    format->log = g.argument;
    format->log_is_given = g.argument != NULL;
}

static void take_header(struct given g)
{
    struct format *format = g.target;
    const uint64_t rows = g.argument ? option_number(g.name, g.argument, 0) : (uint64_t)g.value;

    format->header = (int64_t)MIN(rows, INT64_MAX);
}

static void take_comment(struct given g)
{
    struct format *format = g.target;
    const char *prefix = g.argument;

    if (strpbrk(prefix, "\r\n") || strlen(prefix) > LONGEST_COMMENT_PREFIX)
        tool_refuse("--comment needs the start of a line, of %d bytes at most", LONGEST_COMMENT_PREFIX);
    if (*prefix && format->comment && strcmp(prefix, format->comment) != 0)
        tool_refuse("--comment can be given one prefix, and '' for blank rows");
    format->comment = *prefix ? prefix : format->comment;
    format->skips_blank_rows |= !*prefix;
}

static void take_escape(struct given g)
{
    struct format *format = g.target;

    if (strlen(g.argument) != 1 || strchr("\r\n", *g.argument))
        tool_refuse("--escape needs one byte, not '%s'", g.argument);
    format->escape = *g.argument == '"' ? 0 : (uint8_t)*g.argument; /* doubled quotes always work */
    format->escape_is_given = true;
}

static void take_max_record(struct given g)
{
    struct format *format = g.target;

    format->max_record = option_size(g, 1);
    if (!format->max_record || format->max_record > LARGEST_MAX_RECORD)
        tool_refuse("--max-record must be from 1 byte to 1G");
}

/* ---- Values */

static void take_trim(struct given g)
{
    struct format *format = g.target;

    format->trims = g.value;
    format->trim_is_given = true;
}

/* Keeps the list in order, so that the order of the options does not make it another format. */
static void take_null(struct given g)
{
    struct shared_options *o = g.target;
    const struct slice value = value_trim(slice_of(g.argument));
    struct slice rest = slice_of(buf_string(&o->nulls));
    struct buf list = {0};
    int order = -1;

    if (strchr(g.argument, '\n'))
        tool_refuse("--null needs a text without a line end");
    while (rest.size && (order = slice_compare(
                             (struct slice){rest.data, strcspn((const char *)rest.data, "\n")}, value)) < 0)
        rest = slice_from(rest, strcspn((const char *)rest.data, "\n") + 1);
    if (!order)
        return;
    buf_printf(&list, "%.*s%.*s\n%s", (int)(o->nulls.size - rest.size), buf_string(&o->nulls),
               (int)value.size, (const char *)value.data, (const char *)rest.data);
    buf_swap(&list, &o->nulls);
    buf_free(&list);
    o->format.nulls = buf_string(&o->nulls);
    tool_require_memory(&o->nulls);
}

static void take_gaps(struct given g)
{
    static const char *const places[] = {"first", "last", NULL};
    struct key_settings *settings = g.target;

    settings->gaps = option_word(g, places) ? GAPS_LAST : GAPS_FIRST;
}

static void take_notation(struct given g)
{
    struct key_settings *settings = g.target;

    settings->number_format = (enum notation)g.value;
}

static void take_date_order(struct given g)
{
    static const char *const orders[] = {"ymd", "mdy", "dmy", NULL}; /* in the order of `enum notation` */
    struct key_settings *settings = g.target;

    settings->date_order = (enum notation)option_word(g, orders);
    settings->calendar.year_first = settings->date_order == NOTATION_OPEN;
}

static void take_zone(struct given g)
{
    struct calendar *calendar = g.target;
    struct error err;

    tool_require(zone_find(g.argument, &calendar->zone, &err), &err);
}

static void take_year(struct given g)
{
    struct calendar *calendar = g.target;
    uint64_t year = 0;
    const char *rest = read_number(g.argument, &year);

    if (strcmp(g.argument, "auto") != 0 && (!rest || *rest || year < 1000 || year > LAST_YEAR))
        tool_refuse("--year needs a year of four digits, or auto, not '%s'", g.argument);
    calendar->year = (int32_t)year;
}

/* ---- Resources */

/* The largest counts, as in GNU sort. */
static void take_memory(struct given g)
{
    struct budget *budget = g.target;
    const size_t size = option_size(g, KIB);

    budget->memory = MAX(budget->memory, MAX(size, 1));
}

static void take_path(struct given g)
{
    paths_add(g.target, g.argument);
}

static void take_block_size(struct given g)
{
    struct budget *budget = g.target;

    budget->block_size = option_size(g, 1);
    if (budget->block_size < MIN_BLOCK_SIZE)
        tool_refuse("--block-size must be at least %d bytes", MIN_BLOCK_SIZE);
}

static noreturn void exit_after_printing(void)
{
    if (fflush(stdout) || ferror(stdout))
        tool_refuse("standard output: cannot write: %s", strerror(errno));
    exit(EXIT_DONE);
}

static void print_help(struct given g)
{
    const struct shared_options *o = g.target;

    command_line_help();
    printf("\nSee %s(1), outcore-formats(7), outcore-types(7) and outcore-recipes(7).\n\nExamples:\n%s",
           tool_name(), o->examples);
    exit_after_printing();
}

static void print_version(struct given g)
{
    (void)g;
    printf("%s (outcore) " OUTCORE_VERSION "\n", tool_name());
    exit_after_printing();
}

void options_add(struct shared_options *o, const char *examples)
{
    struct format *f = &o->format;
    struct key_settings *s = &o->keys.settings;
    const struct option_row rows[] = {
        {NULL, "\nReading records:\n"},
        {"--csv", "CSV with a header; the separator is found", take_syntax, f, SYNTAX_CSV},
        {"--tsv", "tab-separated, with a header", take_syntax, f, SYNTAX_TSV},
        {"--jsonl", "JSON Lines; a column is a path such as user.id", take_syntax, f, SYNTAX_JSONL},
        {"--log[=NAME]", "a log, with the columns time, level and message", take_log, f},
        {"--pattern REGEX", "the columns are this pattern's groups", take_syntax, f, SYNTAX_PATTERN,
         .text = &f->pattern},
        {"--record-start REGEX", "a line that does not match continues the record above",
         .text = &f->record_start},
        {"-t, --field-separator CHAR", "fields are separated by CHAR", take_separator, f},
        {"-z, --zero-terminated", "records end in NUL", .flag = &f->nul_terminated},
        {"--header[=N]", "the first record, or the first N, are a header", take_header, f, 1},
        {"--no-header", "there is none", take_header, f, 0},
        {"--comment PREFIX", "lines that start so are no records", take_comment, f},
        {"--skip-bad", "pass over records that are not in the format", .flag = &f->skips_bad},
        {"--ragged", "take a row with too many values by position", .flag = &f->is_ragged},
        {"--all-rows", "blank rows, comments and totals are records too", .flag = &f->keeps_all_rows},
        {"--no-trim", "blanks after the separators are part of the values", take_trim, f, false},
        {"--lines", "plain lines, whatever the file's name or contents", take_syntax, f, SYNTAX_LINES},
        {"--escape CHAR", "in CSV, CHAR escapes a quote", take_escape, f, .flag = &s->only_columns},
        {"--encoding NAME", "decode the input to UTF-8", .text = &f->encoding},
        {"--max-record SIZE", "refuse longer records (256M)", take_max_record, f},
        {NULL, "\nReading values:\n"},
        {"--trim", "blanks around them do not count", take_trim, f, true, &s->only_columns},
        {"--null TEXT", "TEXT stands for no value", take_null, o, .flag = &s->only_columns},
        {"--nulls first|last", "where missing and unparsable ones go", take_gaps, s,
         .flag = &s->only_columns},
        {"--strict", "one that does not parse is an error", .flag = &s->strict},
        {"--decimal-point", "1,234.5", take_notation, s, NOTATION_FIRST},
        {"--decimal-comma", "1.234,5", take_notation, s, NOTATION_SECOND},
        {"--date-order ORDER", "dmy, mdy or ymd", take_date_order, s},
        {"--time-format FORMAT", "as for strptime, or excel", .text = &s->time_format},
        {"--zone NAME", "the zone of times without one, such as Europe/Paris", take_zone, &s->calendar},
        {"--year N", "the year of the first time without one", take_year, &s->calendar},
        {NULL, "\nResources:\n"},
        {"-S, --buffer-size SIZE", "the memory to use, such as 500M", take_memory, &o->budget},
        {"-T, --temporary-directory DIR", "where temporary files go", take_path, &o->temp_dirs},
        {"--parallel N", "use at most N threads", .number = &o->threads, .least = 1},
        {"--block-size SIZE", "of a sort's buffers, or of an index's blocks", take_block_size, &o->budget},
        {"--stats", "print counts at the end", .flag = &o->stats},
        {"--progress", "show how far the work has come", .flag = &o->progress},
        {"--help", "print this", print_help, o},
        {"--version", "print the version", print_version},
    };

    o->format = FORMAT_DEFAULTS;
    o->examples = examples;
    command_line_add(rows, COUNT_OF(rows), NULL);
}

/* Whether an option says that the input is more than GNU sort's bytes. */
static bool says_text(const struct format *f, const struct key_settings *settings)
{
    return (f->syntax_is_given && f->syntax != SYNTAX_LINES) || f->header != HEADER_DEFAULT ||
           f->record_start || f->encoding || f->comment || f->skips_blank_rows || f->skips_bad ||
           settings->only_columns;
}

void options_finish(struct shared_options *o)
{
    struct format *format = &o->format;
    const char *time_format = o->keys.settings.time_format;

    format->is_text |= says_text(format, &o->keys.settings);
    o->budget.threads = (uint32_t)MIN(o->threads, MAX_WORKERS);
    o->budget.temp_dirs = BUF_ITEMS(&o->temp_dirs, const char *);
    o->budget.temp_dir_count = BUF_COUNT(&o->temp_dirs, const char *);
    if (time_format && strstr(time_format, "%Z"))
        tool_refuse("--time-format cannot read a zone's name; use %%z, or write the name itself if it is "
                    "always the same");
    if (format->has_separator &&
        (format->syntax == SYNTAX_JSONL || format->syntax == SYNTAX_PATTERN || format->syntax == SYNTAX_LOG))
        tool_refuse("-t has no meaning with --%s", syntax_name(format->syntax));
    if (format->header > 0 && format->syntax == SYNTAX_LOG)
        tool_refuse("--header has no meaning with --log");
    if (format->has_separator && format->syntax == SYNTAX_CSV && format->separator &&
        strchr("\"\r\n", format->separator))
        tool_refuse("a quote or a line end cannot separate CSV fields");
    if (format->is_ragged && format->skips_bad)
        tool_refuse("--ragged and --skip-bad exclude each other");
    if (format->escape && format->has_separator && format->escape == format->separator)
        tool_refuse("--escape and -t cannot be the same");
}

enum output_format option_output_format(struct given g)
{
    static const char *const formats[] = {"csv", "tsv", "jsonl", "table", "excel", NULL};

    return (enum output_format)(OUTPUT_CSV + option_word(g, formats));
}

void keys_as_columns(struct keyset *keys)
{
    const struct layout table = {.format.syntax = SYNTAX_CSV};
    struct error err;

    tool_require(keyset_bind(keys, &table, &err), &err);
    keys->layout = NULL;
    if (keyset_count(keys) > MAX_INDEX_KEYS)
        tool_refuse("at most %d keys can be given", MAX_INDEX_KEYS);
}

void take_key(struct given g)
{
    struct error err;
    struct key key;

    tool_require(key_parse(&key, g.argument, &err), &err);
    tool_require(keyset_add(g.target, key, &err), &err);
}

void take_column(struct given g)
{
    take_key(g);
    keys_as_columns(g.target);
}
