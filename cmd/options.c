#include "options.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#include "base/threads/workers.h"
#include "index/index.h"
#include "index/names.h"

#define MIN_BLOCK_SIZE 64

/* Too large a number becomes the largest. Returns the text after it, or NULL if there is no number. */
static const char *read_number(const char *text, uint64_t *number)
{
    char *end;

    while (isspace((uint8_t)*text))
        text++;
    if (!is_digit((uint8_t)text[*text == '+']))
        return NULL;
    *number = strtoull(text, &end, 10);
    return end;
}

uint64_t option_number(const char *option, const char *text, uint64_t least)
{
    uint64_t number;
    const char *rest = read_number(text, &number);

    if (!rest || *rest || number < least)
        tool_refuse("%s needs a whole number, %" PRIu64 " or more, not '%s'", option, least, text);
    return number;
}

/* A number and a unit: b, K, M, G and so on, or % of the machine's memory. */
static size_t option_size(const char *option, const char *text, uint64_t bare_unit)
{
    static const char units[] = "bKMGTPEZY";
    uint64_t number = 1;
    const char *rest = is_letter((uint8_t)*text) && *text != 'b' ? text : read_number(text, &number);
    const char *unit = rest && *rest ? strchr(units, strchr("kmgt", *rest) ? toupper(*rest) : *rest) : NULL;
    const bool is_percent = rest && *rest == '%';

    if (!rest || (*rest && (rest[1] || (!unit && !is_percent))))
        tool_refuse("%s needs a size such as 500K, 64M or 2G, not '%s'", option, text);

    const ptrdiff_t power = unit ? unit - units : 0;
    const uint64_t factor = is_percent ? platform_physical_memory() / 100
                            : unit     ? (uint64_t)1 << MIN(10 * power, 63)
                                       : bare_unit;
    if (number && (power > 6 || __builtin_mul_overflow(number, factor, &number) || number == UINT64_MAX))
        tool_refuse("%s '%s' is too large", option, text);
    return (size_t)MIN(number, SIZE_MAX / 4);
}

size_t option_word(const char *option, const char *text, const char *const *words)
{
    struct buf choices = {0};
    size_t matches = 0;
    size_t found = 0;

    for (size_t i = 0; words[i]; i++) {
        if (!strcmp(words[i], text))
            return i;
        if (!strncmp(words[i], text, strlen(text))) {
            matches++;
            found = i;
        }
    }
    if (matches == 1)
        return found;
    for (size_t i = 0; words[i]; i++)
        buf_printf(&choices, "%s%s", !i ? "" : words[i + 1] ? ", " : " or ", words[i]);
    note("%s takes %s, not '%s'", option, buf_string(&choices), text);
    buf_free(&choices);
    tool_suggest_help();
}

static void take_separator(struct format *format, const char *text)
{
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

static void take_syntax(struct format *format, enum syntax syntax)
{
    if (format->syntax_is_given && format->syntax != syntax)
        tool_refuse("--%s and --%s exclude each other", syntax_name(format->syntax), syntax_name(syntax));
    format->syntax = syntax;
    format->syntax_is_given = true;
}

static void take_log(struct format *format, const char *name)
{
    const struct log_format *found;
    struct error err;

    take_syntax(format, SYNTAX_LOG);
    if (name)
        tool_require(log_format_named(name, &found, &err), &err);
    format->log = name;
    format->log_is_given = name != NULL;
}

static bool take_format_option(struct format *format, int option, const char *argument)
{
    switch (option) {
    case OPT_LINES:
        take_syntax(format, SYNTAX_LINES);
        return true;
    case OPT_RAGGED:
        format->is_ragged = true;
        return true;
    case OPT_ALL_ROWS:
        format->keeps_all_rows = true;
        return true;
    case OPT_NO_TRIM:
        format->trims = false;
        return format->trim_is_given = true;
    case OPT_CSV:
        take_syntax(format, SYNTAX_CSV);
        break;
    case OPT_TSV:
        take_syntax(format, SYNTAX_TSV);
        break;
    case OPT_JSONL:
        take_syntax(format, SYNTAX_JSONL);
        break;
    case OPT_PATTERN:
        take_syntax(format, SYNTAX_PATTERN);
        format->pattern = argument;
        break;
    case OPT_LOG:
        take_log(format, argument);
        break;
    case OPT_RECORD_START:
        format->record_start = argument;
        break;
    case OPT_HEADER: {
        const uint64_t rows = argument ? option_number("--header", argument, 0) : 1;
        format->header = (int64_t)MIN(rows, INT64_MAX);
        break;
    }
    case OPT_NO_HEADER:
        format->header = 0;
        break;
    case OPT_ENCODING:
        format->encoding = argument;
        break;
    default:
        return false;
    }
    format->is_text = true;
    return true;
}

static void take_comment(struct format *format, const char *prefix)
{
    if (strpbrk(prefix, "\r\n") || strlen(prefix) > LONGEST_COMMENT_PREFIX)
        tool_refuse("--comment needs the start of a line, of %d bytes at most", LONGEST_COMMENT_PREFIX);
    if (*prefix && format->comment && strcmp(prefix, format->comment) != 0)
        tool_refuse("--comment can be given one prefix, and '' for blank rows");
    format->comment = *prefix ? prefix : format->comment;
    format->skips_blank_rows |= !*prefix;
}

/* Keeps the list in order, so that the order of the options does not make it another format. */
static void take_null(struct shared_options *o, const char *text)
{
    const struct slice value = value_trim(slice_of(text));
    struct slice rest = slice_of(buf_string(&o->nulls));
    struct buf list = {0};
    struct error err;
    int order = -1;

    if (strchr(text, '\n'))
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
    tool_require(buf_check(&o->nulls, &err), &err);
}

static bool take_cleaning_option(struct shared_options *o, int option, const char *argument)
{
    static const char *const places[] = {"first", "last", NULL};

    switch (option) {
    case OPT_COMMENT:
        take_comment(&o->format, argument);
        break;
    case OPT_ESCAPE:
        if (!argument[0] || argument[1] || strchr("\r\n", argument[0]))
            tool_refuse("--escape needs one byte, not '%s'", argument);
        o->format.escape = argument[0] == '"' ? 0 : (uint8_t)argument[0]; /* doubled quotes always work */
        o->format.escape_is_given = true;
        break;
    case OPT_TRIM:
        o->format.trims = o->format.trim_is_given = true;
        break;
    case OPT_SKIP_BAD:
        o->format.skips_bad = true;
        break;
    case OPT_NULL:
        take_null(o, argument);
        break;
    case OPT_NULLS:
        o->keys.settings.gaps = option_word("--nulls", argument, places) ? GAPS_LAST : GAPS_FIRST;
        break;
    default:
        return false;
    }
    o->format.is_text = true;
    o->keys.settings.only_columns |= option != OPT_COMMENT && option != OPT_SKIP_BAD;
    return true;
}

static void take_date_order(struct key_settings *settings, const char *argument)
{
    static const char *const orders[] = {"ymd", "mdy", "dmy", NULL}; /* in the order of `enum notation` */

    settings->date_order = (enum notation)option_word("--date-order", argument, orders);
    settings->calendar.year_first = settings->date_order == NOTATION_OPEN;
}

static int32_t option_year(const char *text)
{
    uint64_t year = 0;
    const char *rest = read_number(text, &year);

    if (strcmp(text, "auto") != 0 && (!rest || *rest || year < 1000 || year > LAST_YEAR))
        tool_refuse("--year needs a year of four digits, or auto, not '%s'", text);
    return (int32_t)year;
}

static bool take_key_option(struct keyset *keys, int option, const char *argument)
{
    struct error err;
    struct key key;

    switch (option) {
    case 'k':
        tool_require(key_parse(&key, argument, &err), &err);
        tool_require(keyset_add(keys, key, &err), &err);
        return true;
    case OPT_DECIMAL_POINT:
    case OPT_DECIMAL_COMMA:
        keys->settings.number_format = option == OPT_DECIMAL_POINT ? NOTATION_FIRST : NOTATION_SECOND;
        return true;
    case OPT_DATE_ORDER:
        take_date_order(&keys->settings, argument);
        return true;
    case OPT_YEAR:
        keys->settings.calendar.year = option_year(argument);
        return true;
    case OPT_ZONE:
        tool_require(zone_find(argument, &keys->settings.calendar.zone, &err), &err);
        return true;
    case OPT_TIME_FORMAT:
        if (strstr(argument, "%Z"))
            tool_refuse("--time-format cannot read a zone's name; use %%z, or write the name itself if it is "
                        "always the same");
        keys->settings.time_format = argument;
        return true;
    case OPT_STRICT:
        keys->settings.strict = true;
        return true;
    default:
        return false;
    }
}

static bool take_budget_option(struct shared_options *o, int option, const char *argument)
{
    uint64_t number;

    switch (option) {
    case 'S': /* the largest counts, as in GNU sort */
        number = option_size("-S", argument, KIB);
        o->budget.memory = MAX(o->budget.memory, MAX(number, 1));
        return true;
    case 'T':
        buf_add(&o->temp_dirs, &argument, sizeof argument);
        return true;
    case OPT_PARALLEL:
        number = option_number("--parallel", argument, 1);
        o->budget.threads = (uint32_t)MIN(number, MAX_WORKERS);
        return true;
    case OPT_BLOCK_SIZE:
        o->budget.block_size = option_size("--block-size", argument, 1);
        if (o->budget.block_size < MIN_BLOCK_SIZE)
            tool_refuse("--block-size must be at least %d bytes", MIN_BLOCK_SIZE);
        return true;
    default:
        return false;
    }
}

void options_take(struct shared_options *o, int option, const char *argument)
{
    if (take_format_option(&o->format, option, argument) || take_key_option(&o->keys, option, argument) ||
        take_cleaning_option(o, option, argument) || take_budget_option(o, option, argument))
        return;
    switch (option) {
    case 't':
        take_separator(&o->format, argument);
        break;
    case 'z':
        o->format.nul_terminated = true;
        break;
    case OPT_MAX_RECORD:
        o->format.max_record = option_size("--max-record", argument, 1);
        if (!o->format.max_record || o->format.max_record > LARGEST_MAX_RECORD)
            tool_refuse("--max-record must be from 1 byte to 1G");
        break;
    case OPT_STATS:
        o->stats = true;
        break;
    case OPT_PROGRESS:
        o->progress = true;
        break;
    case OPT_VERSION:
        tool_version();
    default:
        tool_suggest_help();
    }
}

void options_finish(struct shared_options *o)
{
    const struct format *format = &o->format;
    struct error err;

    tool_require(buf_check(&o->temp_dirs, &err), &err);
    tool_require(buf_check(&o->names, &err), &err);
    o->budget.temp_dirs = BUF_ITEMS(&o->temp_dirs, const char *);
    o->budget.temp_dir_count = BUF_COUNT(&o->temp_dirs, const char *);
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

void options_free(struct shared_options *o)
{
    keyset_free(&o->keys);
    buf_free(&o->temp_dirs);
    operands_free(&o->operands);
    buf_free(&o->names);
    buf_free(&o->nulls);
}

void option_select(const char **select, const char *argument)
{
    if (*select)
        tool_refuse("--select is given twice; join the lists with a comma");
    *select = argument;
}

enum output_format option_output_format(const char *argument)
{
    static const char *const formats[] = {"csv", "tsv", "jsonl", "table", "excel", NULL};

    return (enum output_format)(OUTPUT_CSV + option_word("--output-format", argument, formats));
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

void keys_add_column(struct keyset *keys, const char *text)
{
    struct error err;
    struct key key;

    tool_require(key_parse(&key, text, &err), &err);
    tool_require(keyset_add(keys, key, &err), &err);
    keys_as_columns(keys);
}
