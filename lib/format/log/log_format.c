#include "format/log/log_format.h"

#include <pthread.h>

#include "format/layout.h"
#include "format/log/log_patterns.h"
#include "types/time/iso_stamp.h"

#define COLOURS "(?:\\e\\[[\\d;]*m)*+"
#define AFTER_MARK "(?<=^|[\\s[(\"'=|,;:>])"
#define NO_TRACE "^(?=\\S)(?!Caused by:|[\\w.$]*(?:Exception|Error)\\b)"
#define AFTER_FIELDS NO_TRACE "(?:(?! [a-z]++ [a-z]++ | at ).){0,250}?" AFTER_MARK
#define PAIR "[\\w.@-]+=(?:\"(?:[^\"\\\\]++|\\\\.)*+\"|\\S*+)"
#define NO_LEVEL "(?!" LEVEL_WORD "\\b)"
#define ACCESS_START "^\\S.{0,200}? \\[\\d\\d/[A-Z][a-z]{2}/\\d{4}:[^]]+\\] "
#define SYSLOG_START "^(?:<\\d+>)?(?:" MONTH " [ \\d]?\\d |\\d{4}-\\d\\d-\\d\\dT)\\d\\d:\\d\\d:\\d\\d\\S*"
#define ANDROID_STAMP "^(?<time>(?:\\d{4}-)?\\d\\d-\\d\\d \\d\\d:\\d\\d:\\d\\d\\.\\d+) +"

static const char general[] = "^" COLOURS "(?:\\[?" LEVEL_WORD " *\\]?[:,|-]?[ \\t]+" COLOURS
                              ")?[[(]?(?<time>" STAMP "|" COMPACT_STAMP ")";

/* Of those that fit, the first counts. */
static const struct log_format formats[] = {
    {"w3c", LOG_BY_HEADER, .sign = "#Fields:"},
    {"zeek", LOG_BY_HEADER, .sign = "#fields\t"},
    {"json", LOG_BY_JSON, .start = "^[ \\t]?\\{ ?\"|^[ \\t]*\\{[ \\t]*(?:\".*)?\\}[ \\t]*$"},
    {"logfmt", LOG_BY_PAIRS, .start = "^[\\w.@-]+=", .sign = "^(?:" PAIR " +)*?(?:" TIME_KEYS ")="},
    {"cri", LOG_BY_PATTERN,
     .fields = "^(?<time>\\d{4}-\\S+) (?<stream>stdout|stderr) (?<tag>[FP])(?: |$)(?<message>)"},
    {"klog", LOG_BY_PATTERN,
     .fields = "^(?<level>[IWEF])(?<time>(?:\\d{4}){1,2} \\d\\d:\\d\\d:\\d\\d(?:\\.\\d+)?) +(?<thread>\\d+) "
               "(?<file>[^\\s:]+):(?<line>\\d+)\\] ?(?<message>)"},
    {"android", LOG_BY_PATTERN,
     .fields = ANDROID_STAMP
     "(?|(?<pid>\\d+) +(?<tid>\\d+) (?<level>[VDIWEFA]) (?<tag>.*?) *:|"
     "(?=.*?\\( *(?<pid>\\d+)\\):)(?<tid>(?!))?(?<level>[VDIWEFA])/(?<tag>.*?) *\\( *\\d+\\):)"
     "(?: |$)(?<message>)"},
    {"redis", LOG_BY_PATTERN,
     .fields = "^(?|(?<pid>\\d+):(?<role>[XCSM])|\\[(?<pid>\\d+)\\]) "
               "(?<time>\\d\\d? [A-Z][a-z]{2} (?:\\d{4} )?[\\d:.]+) (?<level>[.*#-]) (?<message>)"},
    {"combined", LOG_BY_PATTERN,
     .fields = COMBINED(WORDS_BEFORE_CLIENT "(?<vhost>[^\\s[]\\S*+) +", "(?<proxies>" PROXY "+)?"),
     .start = ACCESS_START, .sign = ACCESS_START "\".*\" (?:\\d{3}|-) ", .has_no_level = true},
    {"rfc5424", LOG_BY_PATTERN,
     .fields = "^<(?<priority>\\d+)>1 (?:-|(?<time>\\S+)) (?:-|(?<host>\\S+)) (?:-|(?<program>\\S+)) "
               "(?:-|(?<pid>\\S+)) (?:-|(?<msgid>\\S+)) (?:-|(?<data>(?:\\[(?:[^]\\\\]++|\\\\.)*+\\])++))"
               "(?: (?:\\xef\\xbb\\xbf)?|$)(?<message>)"},
    {"syslog", LOG_BY_PATTERN, .fields = SYSLOG("(?<level>[a-z]+)"), .start = SYSLOG_START " ",
     .sign = SYSLOG_START "(?: \\d{4})? " NO_LEVEL "\\w[\\w.:-]* (?:" SYSLOG_FACILITY "[a-z]+ )?" NO_LEVEL
                          "(?:[^\\s:[]+(?:\\[\\d+\\])?|[^:[]{1,40}\\[\\d+\\]):(?: |$)"},
    {"apt", LOG_BY_PATTERN, .fields = "^(?:Start-Date|Log started): (?<time>\\S+ +\\S+)"},
    {"rails", LOG_BY_PATTERN,
     .fields = "^Started (?<method>[A-Z]+) \"(?<path>.*)\" for (?<client>\\S+) at (?<time>.+)"},
    {"general", LOG_BY_PATTERN, .start = general},
    {"epoch", LOG_BY_PATTERN, .fields = "^\\[?(?<time>" EPOCH ")", .is_slight = true},
    {"clock", LOG_BY_PATTERN, .fields = "^\\[?(?<time>\\d\\d:\\d\\d:\\d\\d(?:[.,]\\d+)?)(?![\\w:])",
     .is_slight = true},
    {"inner", LOG_BY_PATTERN, .fields = AFTER_FIELDS "(?<time>" STAMP ")", .floats = true},
    {"inner-epoch", LOG_BY_PATTERN, .fields = AFTER_FIELDS "(?<time>" EPOCH ")", .floats = true},
    {"prose", LOG_BY_PATTERN, .fields = NO_TRACE ".{0,250}?" AFTER_MARK "(?<time>" STAMP ")", .floats = true,
     .is_prose = true},
};

/* What one format makes of the first lines. */
struct score {
    size_t lines;
    size_t offsets; /* the sum of where they have their stamps, for one that floats */
    struct slice first;
};

enum status log_format_named(const char *name, const struct log_format **format, struct error *err)
{
    for (*format = formats; *format < formats + COUNT_OF(formats); ++*format)
        if (!strcmp((*format)->name, name))
            return OK;
    error_set(err, 0, "there is no log format '%s', only", name);
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        error_append(err, "%s %s", i ? "," : "", formats[i].name);
    return FAILED;
}

/* Whether four bytes surely start neither a zone nor AM or PM. */
static bool is_no_zone(const uint8_t *word)
{
    static const char *const levels[] = {"INFO", "DEBU", "WARN", "ERRO"};

    for (size_t i = 0; i < COUNT_OF(levels); i++)
        if (!memcmp(word, levels[i], 4))
            return true;
    return is_letter(*word) ? *word >= 'a' && word[1] != 'm'
                            : *word != '+' && (*word != '-' || word[1] == ' ');
}

/* Most lines of most logs start with 2025-03-01T10:00:00, and this is several times faster than `general`. */
static size_t usual_stamp_size(struct slice line)
{
    size_t size = ISO_STAMP_SIZE;

    if (line.size < size + 2 || !starts_with_iso_stamp(line))
        return 0;
    if ((line.data[size] == '.' || line.data[size] == ',') && is_digit(line.data[size + 1]))
        size += 1 + leading_digits(slice_from(line, size + 1));
    if (size < line.size && line.data[size] == 'Z')
        return size + 1;
    return size + 5 <= line.size && line.data[size] == ' ' && is_no_zone(line.data + size + 1) ? size : 0;
}

enum use { AS_IT_IS, OR_GENERAL };

/* Equal expressions share one pattern. Compiling all would take longer than a lookup, so some wait. */
static enum status compile(const char *text, enum use use, struct pattern **pattern, struct error *err)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static struct {
        const char *text;
        enum use use;
        struct pattern *pattern;
    } known[3 * COUNT_OF(formats) + 1];
    struct buf joined = {0};
    enum status status = OK;
    size_t i = 0;

    use = text == general ? AS_IT_IS : use;
    pthread_mutex_lock(&lock);
    while (known[i].text && (known[i].use != use || known[i].text != text))
        i++;
    if (!known[i].text) {
        buf_printf(&joined, use == OR_GENERAL ? "(?J)%s|%s" : "%s", text, general);
        status = joined.failed ? fail_memory(err)
                 : use == OR_GENERAL || text == general
                     ? pattern_defer(&known[i].pattern, buf_slice(&joined), usual_stamp_size, err)
                     : pattern_compile(&known[i].pattern, buf_slice(&joined), CASE_MATTERS, err);
        known[i].text = text;
        known[i].use = use;
    }
    if (status == FAILED) {
        pattern_free(known[i].pattern);
        memset(known + i, 0, sizeof *known);
    }
    *pattern = known[i].pattern;
    pthread_mutex_unlock(&lock);
    buf_free(&joined);
    return status;
}

enum status log_format_patterns(const struct log_format *format, struct log_patterns *patterns,
                                struct error *err)
{
    const char *start = format->start ? format->start : format->fields;

    *patterns = (struct log_patterns){0};
    if (format->fields)
        TRY(compile(format->fields, AS_IT_IS, &patterns->fields, err));
    if (!start)
        return OK;
    TRY(compile(general, AS_IT_IS, &patterns->general, err));
    return compile(start, OR_GENERAL, &patterns->start, err);
}

bool log_is_blank(struct slice text)
{
    while (text.size && text.data[0] <= ' ')
        text = slice_from(text, 1);
    return !text.size;
}

struct slice log_take_line(struct slice *text, uint8_t terminator)
{
    const uint8_t *end = memchr(text->data, terminator, text->size);
    const struct slice line = {text->data, end ? (size_t)(end - text->data) : text->size};

    *text = slice_from(*text, line.size + (end != NULL));
    return without_returns(line);
}

struct slice log_format_header(const struct log_format *format, struct slice sample, uint8_t terminator)
{
    while (format->cut == LOG_BY_HEADER && sample.size) {
        const struct slice line = log_take_line(&sample, terminator);
        if (slice_starts_with(line, slice_of(format->sign)))
            return line;
        if (line.size && line.data[0] != '#')
            break;
    }
    return (struct slice){0};
}

static enum status rate(const struct log_format *format, struct slice sample, uint8_t terminator,
                        struct score *score, struct error *err)
{
    struct pattern *sign;
    struct matcher *matcher = NULL;
    enum status status = compile(format->sign    ? format->sign
                                 : format->start ? format->start
                                                 : format->fields,
                                 AS_IT_IS, &sign, err);

    if (status == OK)
        status = matcher_open(&matcher, sign, err);
    while (status != FAILED && sample.size) {
        const struct slice line = log_take_line(&sample, terminator);
        if ((status = matcher_search(matcher, line, err)) != OK)
            continue;
        score->first = score->lines++ ? score->first : line;
        score->offsets += format->floats ? (size_t)(matcher_group(matcher, 1).data - line.data) : 0;
    }
    score->lines = format->is_prose ? divide_up(score->lines, 2) : score->lines;
    matcher_close(matcher);
    return status == FAILED ? FAILED : OK;
}

/* Of two that fit about as many lines, the one whose stamps stand further left. */
static bool floats_better(const struct score *a, const struct score *b)
{
    if (10 * MIN(a->lines, b->lines) < 9 * MAX(a->lines, b->lines))
        return a->lines > b->lines;
    return a->offsets * b->lines < b->offsets * a->lines;
}

/*
 * A particular format needs more than half the lines that any fits. A stamp within a line is more likely part
 * of a message, unless such lines come first and are the most.
 */
static const struct log_format *choose(const struct score *scores)
{
    size_t most = 0;
    size_t fixed = 0;
    size_t floating = 0;
    const uint8_t *first = NULL;

    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        if (formats[i].floats) {
            floating =
                !formats[floating].floats || floats_better(scores + i, scores + floating) ? i : floating;
        } else if (scores[i].lines) {
            most = MAX(most, scores[i].lines);
            first = first && first < scores[i].first.data ? first : scores[i].first.data;
        }
    }
    if (scores[floating].lines > 2 * most && (!first || scores[floating].first.data < first))
        return formats + floating;
    while (most && 2 * scores[fixed].lines <= most)
        fixed++;
    return most ? formats + fixed : NULL;
}

static enum status find_among(struct slice sample, size_t most_lines, uint8_t terminator,
                              const struct log_format **format, struct error *err)
{
    struct score scores[COUNT_OF(formats)] = {0};
    struct slice rest = sample;
    size_t lines = 0;

    for (; rest.size && lines < most_lines; lines++)
        log_take_line(&rest, terminator);
    sample.size -= rest.size;
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        *format = formats + i;
        if (formats[i].cut != LOG_BY_HEADER)
            TRY(rate(*format, sample, terminator, scores + i, err));
        if (log_format_header(*format, sample, terminator).data ||
            (!formats[i].floats && 2 * scores[i].lines > lines))
            return OK;
    }
    return (*format = choose(scores)) ? OK : END;
}

/* A log that was rotated by size may start in the middle of a long trace. */
enum status log_format_find(struct slice sample, uint8_t terminator, const struct log_format **format,
                            struct error *err)
{
    const enum status status = find_among(sample, LOG_LINES_JUDGED, terminator, format, err);

    return status == END ? find_among(sample, SIZE_MAX, terminator, format, err) : status;
}
