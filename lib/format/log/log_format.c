#include "format/log/log_format.h"

#include <pthread.h>

#include "format/json/json.h"
#include "format/layout.h"
#include "format/log/log_patterns.h"
#include "format/log/parts.h"
#include "format/log/shortcuts.h"
#include "types/time/iso_stamp.h"

#define COLOURS "(?:\\e\\[[\\d;]*m)*+"
#define AFTER_MARK "(?<=^|[\\s[(\"'=|,;:>])"
#define NO_TRACE "^(?=\\S)(?!Caused by:|[\\w.$]*(?:Exception|Error)\\b)"
#define NO_WORDS "(?:(?! [a-z]++ [a-z]++ | at ).){0,250}?"
#define AFTER_FIELDS NO_TRACE "(?:(?=[^\\s\\d]*+\\d)(?:(?! at ).){0,250}?|" NO_WORDS ")" AFTER_MARK
#define AFTER_TAGS NO_TRACE "(?![\\w-]+: )(?:(?![a-z]++ [a-z]++ |at )[^\\s'\"=<>]++ ++){1,4}?[[(]?"
#define PAIR "[\\w.@-]+=(?:\"(?:[^\"\\\\]++|\\\\.)*+\"|\\S*+)"
#define ACCESS_STAMP "\\d\\d/[A-Z][a-z]{2}/\\d{4}:[^]]+"
#define ACCESS_START "^\\S.{0,200}? \\[" ACCESS_STAMP "\\] "
#define SYSLOG_START "^(?:<\\d+>)?(?:" MONTH " [ \\d]?\\d |\\d{4}-\\d\\d-\\d\\dT)\\d\\d:\\d\\d:\\d\\d\\S*"
#define ANDROID_STAMP "^(?<time>(?:\\d{4}-)?\\d\\d-\\d\\d \\d\\d:\\d\\d:\\d\\d\\.\\d+) +"
#define JSON_START "^[ \\t]?\\{ ?\"|^[ \\t]*\\{[ \\t]*(?:\".*)?\\}[ \\t]*$"
#define FIELD(name) " (?:-(?!\\S)|(?<" name ">\\S++))"
#define TIMER(name) "(?:-1|\\+?(?<" name ">[\\d.]++))"
#define STATUS "(?:(?<status>\\d{3})|-1?|0)"

#define LOGRUS_LEVEL "(?:TRAC|DEBU|INFO|WARN|ERRO|FATA|PANI)" COLOURS "(?=\\[)"
#define MYSQL_BANNER "started with:"
#define PEER "\\[?(?<client>[^]\\s]+?)\\]?:(?<client_port>\\d++)"

// clang-format off
#define HAPROXY \
    "^" PEER " \\[(?<time>" ACCESS_STAMP ")\\] (?<frontend>\\S+) (?<backend>[^\\s/]+)/(?<server>\\S+) " \
    "(?:" TIMER("request_ms") "/(?=(?:[^\\s/]+/){3}))?" TIMER("queue_ms") "/" TIMER("connect_ms") \
    "/(?:" TIMER("response_ms") "/)?" TIMER("total_ms") " (?:" STATUS " (?=\\+?\\d))?\\+?(?<bytes>\\d+) " \
    "(?:\\S+ \\S+ (?=\\S{4} ))?(?<termination>\\S+) (?:\\d+/){4}\\+?(?<retries>\\d+) " \
    "\\S+(?: \\{[^}]*\\})*(?: \"" REQUEST(URL_HOST) ")?"
#define ELB \
    "^(?:(?<type>[a-z\\d]+) )?(?<time>\\d{4}-\\S+Z) (?<elb>\\S+) " PEER FIELD("target") \
    " " TIMER("request_processing_time") " " TIMER("target_processing_time") \
    " " TIMER("response_processing_time") " " STATUS FIELD("target_status") \
    " (?<received_bytes>\\d+) (?<bytes>\\d+) \"" REQUEST(URL_HOST) "(?:\" " QUOTED("agent") \
    "(?:" FIELD("ssl_cipher") FIELD("ssl_protocol") "(?:" FIELD("target_group") " " QUOTED("trace_id") ")?)?)?"
#define S3 \
    "^(?<owner>\\S++) (?<bucket>\\S++) \\[(?<time>" ACCESS_STAMP ")\\]" FIELD("client") FIELD("user") \
    FIELD("request_id") " (?<operation>[A-Z\\d]+\\.\\S+)" FIELD("key") " (?:-|\"" REQUEST("") "\") " STATUS \
    FIELD("error_code") FIELD("bytes") FIELD("object_size") FIELD("total_ms") FIELD("turnaround_ms") \
    "(?: (?:-|" QUOTED("referer") ") (?:-|" QUOTED("agent") "))?"
#define ENVOY \
    "^\\[(?<time>\\d{4}-\\S+Z)\\] \"" REQUEST("") "\" " STATUS FIELD("flags") "(?:(?! \")" FIELD("details") " \\S+(?= \"))?(?: \"" IN_QUOTES "\"){0,2}" \
    " (?<received_bytes>\\d+) (?<bytes>\\d+)" FIELD("total_ms") FIELD("response_ms") \
    "(?: \"(?:-|(?<client>[^\",]*)[^\"]*)\" " QUOTED("agent") " " QUOTED("request_id") " " QUOTED("vhost") \
    " " QUOTED("target") ")?"
// clang-format on

static const char cri_veils[8 + SLACK] = " P ";
static const char journald_veils[8 + SLACK] = ":[|: [";

const struct log_format log_formats[LOG_FORMAT_COUNT] = {
    {"w3c", LOG_BY_HEADER, .sign = "#Fields:", .has_no_level = true, .stays_home = true},
    {"zeek", LOG_BY_HEADER, .sign = "#fields\t", .has_no_level = true, .stays_home = true,
     .escapes = ESCAPES_OF_C},
    {"docker", LOG_BY_JSON, .start = JSON_START, .sign = "^\\{(?=.*\"log\" ?: ?\")(?=.*\"stream\" ?:)",
     .is_envelope = true, .opens = opens_json, .is_part = is_docker_part, .continues = continues_docker},
    {"journald", LOG_BY_JSON, .start = JSON_START, .sign = "^\\{.*\"__REALTIME_TIMESTAMP\"",
     .is_envelope = true, .lacks_clock = true, .opens = opens_json, .has_byte_lists = true,
     .veils = journald_veils},
    {"json", LOG_BY_JSON, .start = JSON_START, .abroad = "^\\{.*\"(?:" TIME_KEYS ")\" *: *(?:\"?\\d|\\{)",
     .lacks_clock = true, .opens = opens_json},
    {"logfmt", LOG_BY_PAIRS,
     .start = "^[\\w.@-]+=", .sign = "^(?:" PAIR " +)*?(?:" TIME_KEYS ")=", .lacks_clock = true},
    {"cri", LOG_BY_PATTERN,
     .fields = "^(?<time>\\d{4}-\\S+) (?<stream>stdout|stderr) (?<tag>[FP])(?: |$)(?<message>)",
     .is_envelope = true, .is_part = is_cri_part, .continues = continues_cri, .veils = cri_veils},
    {"compose", LOG_BY_PATTERN,
     .fields = "^" COLOURS NO_LEVEL "(?<service>[a-zA-Z][\\w.-]*+)(?:(?<=\\d) | {2,})\\|" COLOURS
               "(?: " COLOURS "|$)(?:(?<time>\\d{4}-\\S+\\.\\d{9}Z) )?(?<message>)",
     .is_envelope = true, .is_slight = true, .stays_home = true, .continues = continues_compose},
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
    {"haproxy", LOG_BY_PATTERN, .fields = HAPROXY, .has_no_level = true, .escapes = ESCAPES_OF_HAPROXY},
    {"elb", LOG_BY_PATTERN, .fields = ELB, .has_no_level = true, .escapes = ESCAPES_OF_C},
    {"s3", LOG_BY_PATTERN, .fields = S3, .has_no_level = true, .escapes = ESCAPES_OF_C},
    {"envoy", LOG_BY_PATTERN, .fields = ENVOY, .has_no_level = true},
    {"django", LOG_BY_PATTERN,
     .fields = "^\\[(?<time>\\d\\d/[A-Z][a-z]{2}/\\d{4} [^]]+)\\] " COLOURS
               "\"" REQUEST("") "\" " STATUS FIELD("bytes"),
     .has_no_level = true, .escapes = ESCAPES_OF_C},
    {"combined", LOG_BY_PATTERN,
     .fields = COMBINED(WORDS_BEFORE_CLIENT "(?<vhost>[^\\s[]\\S*+) +", "(?<proxies>" PROXY "+)?"),
     .start = ACCESS_START, .sign = ACCESS_START "\".*\" (?:\\d{3}|-) ", .has_no_level = true,
     .escapes = ESCAPES_OF_C, .opens = opens_combined, .cuts = cut_combined},
    {"rfc5424", LOG_BY_PATTERN,
     .fields = "^<(?<priority>\\d+)>1 (?:-|(?<time>\\S+)) (?:-|(?<host>\\S+)) (?:-|(?<program>\\S+)) "
               "(?:-|(?<pid>\\S+)) (?:-|(?<msgid>\\S+)) (?:-|(?<data>(?:\\[(?:[^]\\\\]++|\\\\.)*+\\])++))"
               "(?: (?:\\xef\\xbb\\xbf)?|$)(?<message>)",
     .is_envelope = true},
    {"syslog", LOG_BY_PATTERN, .fields = SYSLOG("(?<level>[a-z]+)"), .start = SYSLOG_START " ",
     .sign = SYSLOG_START "(?: \\d{4})? " NO_LEVEL "\\w[\\w.:-]* (?:" SYSLOG_FACILITY "[a-z]+ )?" NO_LEVEL
                          "(?:[^\\s:[]+(?:\\[\\d+\\])?|[^:[]{1,40}\\[\\d+\\]):(?: |$)",
     .is_envelope = true},
    {"apt", LOG_BY_PATTERN, .fields = "^(?:Start-Date|Log started): (?<time>\\S+ +\\S+)", .is_block = true,
     .stays_home = true},
    {"rails", LOG_BY_PATTERN,
     .fields = "^Started (?<method>[A-Z]+) \"(?<path>.*)\" for (?<client>\\S+) at (?<time>.*\\S)",
     .is_block = true, .stays_home = true},
    {"mysql",
     LOG_BY_PATTERN, /* an old stamp has no zone, and stands only before the first query of a second */
     .fields =
         "^(?=# )(?|# Time: (?<time>\\d{4}-\\S+)|(?=(?s:.*?)\\nSET [^;]*?timestamp=(?<time>\\d+))|"
         "# Time: (?<time>.*\\S)|)(?:\\s*|.*\\n)# User@Host: (?<user>[^[]*)\\[[^]]*\\] @ (?<host>[^\\s[]*) *"
         "\\[(?<client>[^]]*)\\].*\\n?(?:(?:#|use \\S+;|SET [^;]*timestamp=).*\\n)*+(?<message>)",
     .start = "^# (?:Time|User@Host): |^\\S+, Version: .*" MYSQL_BANNER, .banner = MYSQL_BANNER,
     .is_block = true, .stays_home = true, .has_no_level = true, .continues = continues_mysql},
    {"general", LOG_BY_PATTERN,
     .fields = "^" COLOURS "(?:\\[?" LEVEL_WORD " *\\]?[:,|-]?[ \\t]+" COLOURS "|" LOGRUS_LEVEL
               ")?[[(]?(?<time>" STAMP "|" COMPACT_STAMP ")",
     .lacks_clock = true, .may_be_added = true, .opens = starts_with_iso_stamp, .cuts = cut_usual_stamp,
     .yields = is_more_than_general},
    {"epoch", LOG_BY_PATTERN, .fields = "^\\[?(?<time>" EPOCH ")", .abroad = "^\\[?" EPOCH "\\]? +\\D",
     .is_slight = true, .lacks_clock = true},
    {"clock", LOG_BY_PATTERN,
     .fields = "^\\[?(?<time>\\d\\d:\\d\\d:\\d\\d(?:[.,]\\d+)?|\\d\\d?:\\d\\d[AP]M)(?![\\w:])",
     .is_slight = true, .stays_home = true},
    {"untimed", LOG_BY_PATTERN,
     .fields = "^(?|(?<level>DEBUG|INFO|WARNING|ERROR|CRITICAL):(?: ++|(?<logger>[^:]{1,80}+):)|"
               "(?<level>panic|fatal(?= error))(?: error)?: )(?<message>)",
     .is_slight = true, .stays_home = true},
    {"inner", LOG_BY_PATTERN, .fields = AFTER_FIELDS "(?<time>" STAMP ")", .abroad = AFTER_TAGS STAMP,
     .floats = true, .yields = json_starts_object},
    {"inner-epoch", LOG_BY_PATTERN, .fields = AFTER_FIELDS "(?<time>" EPOCH ")", .floats = true,
     .stays_home = true, .yields = json_starts_object},
    {"prose", LOG_BY_PATTERN, .fields = NO_TRACE ".{0,250}?" AFTER_MARK "(?<time>" STAMP ")", .floats = true,
     .is_prose = true, .stays_home = true, .yields = json_starts_object},
};

enum status log_format_named(const char *name, const struct log_format **format, struct error *err)
{
    for (*format = log_formats; *format < log_formats + LOG_FORMAT_COUNT; ++*format)
        if (!strcmp((*format)->name, name))
            return OK;
    error_set(err, 0, "there is no log format '%s', only", name);
    for (size_t i = 0; i < LOG_FORMAT_COUNT; i++)
        error_append(err, "%s %s", i ? "," : "", log_formats[i].name);
    return FAILED;
}

static const char *text_for(const struct log_format *format, enum log_use use)
{
    const char *const texts[] = {format->fields, format->start, format->sign, format->abroad};

    while (use && !texts[use])
        use--;
    return texts[use];
}

/* Compiling all would take longer than a lookup, so each waits until it is needed. */
enum status log_format_pattern(const struct log_format *format, enum log_use use,
                               const struct pattern **pattern, struct error *err)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static struct pattern *known[LOG_FORMAT_COUNT][LOG_USE_COUNT];
    enum status status = OK;

    while (use && text_for(format, use) == text_for(format, use - 1))
        use--;

    struct pattern **own = &known[format - log_formats][use];
    pthread_mutex_lock(&lock);
    if (!*own &&
        (status = pattern_compile(own, slice_of(text_for(format, use)), CASE_MATTERS, err)) == FAILED) {
        pattern_free(*own);
        *own = NULL;
    }
    *pattern = *own;
    pthread_mutex_unlock(&lock);
    return status;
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
