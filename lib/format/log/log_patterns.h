/* The regular expressions that --pattern's built-in ones and the log formats are made of. */
#ifndef FORMAT_LOG_LOG_PATTERNS_H
#define FORMAT_LOG_LOG_PATTERNS_H

#include "types/time/zone_words.h"

/* These only find a stamp. types/time/time_forms.c must be able to read each of them. */
#define MONTH "(?:Jan|Feb|Ma[ry]|Apr|Ju[nl]|Aug|Sep|Oct|Nov|Dec)[a-z]{0,6}"
#define WEEKDAY "(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]{0,6},? +"
#define DATE                                                                                        \
    "(?:\\d{4}[-/.]\\d\\d?[-/.]\\d\\d?|\\d\\d?[-/.]\\d\\d?[-/.](?:\\d{4}|\\d\\d)|\\d{4}[-/ ]" MONTH \
    "[-/ ]+\\d\\d?|"                                                                                \
    "\\d\\d?[-/ ]" MONTH "(?:[-/ ]\\d{4}|[-/]\\d\\d)?|" MONTH " +\\d\\d?,? \\d{4})"
#define SHORT_DATE "(?:\\d\\d[-/.]\\d\\d|\\d{6}|\\d{8})"
#define JOINT "(?:[T_:-]|,?[ \\t]+(?:[-@|] |at )?|\\] ?\\[)"
#define FRACTION "(?:[.,]\\d++|:\\d{1,3}(?!\\d))?"
#define CLOCK "\\d\\d?(?::\\d\\d?:\\d\\d?|\\.\\d\\d\\.\\d\\d)(?!\\d)" FRACTION
#define WORD_END "(?![\\w-]|\\.\\w)"
#define ZONE                                                                                  \
    "(?: ?(?:[AP]M|[ap]m)" WORD_END ")?"                                                      \
    "(?:Z|[+-]\\d\\d(?::?\\d\\d)?(?!\\d)| [+-](?:0\\d|1[0-4])(?::?[0-5]\\d)?(?![^] \\t:,]))?" \
    "(?: (?:" ZONE_ABBREVIATIONS ")(?:[+-]\\d\\d?(?::?\\d\\d)?)?" WORD_END "| (?:" ZONE_AREAS ")/[\\w/-]+)?"
#define STAMP                                                                                   \
    "(?:(?:" WEEKDAY ")?(?:" DATE JOINT "(?:" CLOCK "|\\d\\d?:\\d\\d(?![\\d:]))" ZONE "|" MONTH \
    " +\\d\\d?,? +" CLOCK ZONE "(?: (?:19|20)\\d\\d(?![^] \\t:,]))?)|" SHORT_DATE "[ -]+" CLOCK ZONE ")"
#define COMPACT_STAMP                                                                \
    "(?:(?:19|20)\\d\\d|(?=\\d{6}[ -])\\d\\d)(?:0[1-9]|1[0-2])(?:[0-2]\\d|3[01])[T " \
    "_-]?(?:[01]\\d|2[0-3])[0-5]\\d[0-5]\\d"                                         \
    "(?!\\d)" FRACTION ZONE
#define EPOCH "(?:(?:1\\d|2[01])\\d{8}(?:\\d{3}){0,3}(?:\\.\\d++)?+|[12]\\.\\d++e\\+09)(?![\\w-])"

#define LEVEL_WORD "(?i:TRACE|DEBUG|INFO|NOTICE|WARN(?:ING)?|ERR(?:OR)?|SEVERE|CRIT(?:ICAL)?|FATAL|PANIC)"

#define NO_LEVEL "(?!" LEVEL_WORD "\\b)"

/* The usual names in JSON and logfmt, the likeliest first. */
#define TIME_KEYS                                                                                           \
    "time|timestamp|@timestamp|ts|t.$date|t|@t|datetime|asctime|Timestamp|Time|__REALTIME_TIMESTAMP|"       \
    "timeMillis|instant|instant.epochSecond|timestamp.seconds|timeUnixNano|observedTimeUnixNano|eventTime|" \
    "requestReceivedTimestamp|EdgeStartTimestamp|"                                                          \
    "date|created"
#define LEVEL_KEYS                                                                                      \
    "level_name|levelname|level|lvl|severity|log.level|loglevel|severityText|Level|LogLevel|@level|@l|" \
    "PRIORITY|s|SeverityText|severity_text|levelno|severityNumber|SeverityNumber|severity_number"
#define MESSAGE_KEYS                                                                                       \
    "message|msg|@message|Message|MESSAGE|short_message|log|event|@m|@mt|RenderedMessage|MessageTemplate|" \
    "body.stringValue|body|Body|textPayload|eventName|requestURI|ClientRequestURI"

#define IN_QUOTES "(?:[^\"\\\\]++|\\\\.)*+"
#define CUT_OFF "\\\\?$"
#define QUOTED(name) "\"(?<" name ">" IN_QUOTES ")(?:\"|" CUT_OFF ")"
#define URL_HOST "(?:[a-z]+://(?<vhost>[^/ :\"]*+)[^/ \"]*+)?"
#define REQUEST(before_path)                       \
    "(?<request>(?:(?<method>[A-Z]+) " before_path \
    "(?<path>(?:[^ \"\\\\]++|\\\\.)++)(?: (?<protocol>[^ \"\\\\]+))?)?" IN_QUOTES ")"
#define ADDRESS "(?:\\d+(?:\\.\\d+){3}|[\\da-fA-F]*:[\\da-fA-F]*:[\\da-fA-F:.]*)"

/*
 * Something may stand before the client, such as a virtual host, and proxies after it. Only a user's name may
 * have blanks. Dashes tell these apart, and a line that fits in no way does not match. One that is cut off
 * keeps what it has.
 */
#define COMBINED(before_client, proxies)                                                         \
    "^(?:" before_client "(?!- )(?=(?:[^\\s,]++(?:, ?| (?=" ADDRESS " )))*+\\S+ - ))??"          \
    "(?!(?!" ADDRESS "[ ,])\\S+ " ADDRESS "[ ,])(?<client>[^\\s,]++)" proxies                    \
    " (?<ident>\\S+) (?<user>\\S+|(?<= - )(?:(?!- )\\S+ )+?(?!- )\\S+) "                         \
    "\\[(?<time>[^]]+)\\] "                                                                      \
    "\"" REQUEST("") "(?:" CUT_OFF                                                               \
                     "|\"(?: \\d{0,2})?$|\" (?:(?<status>\\d{3})|-)(?: ?$| (?:(?<bytes>\\d+)|-)" \
                     "(?: \"(?<referer>" IN_QUOTES ")(?:" CUT_OFF "|\" (?:$|" QUOTED("agent") ")))?))"
#define PROXY "(?:, ?[^\\s,]++| " ADDRESS "(?=,| \\S+ \\S+ ))"
#define WORDS_BEFORE_CLIENT "(?:[^\\s[]\\S*+ +)*?"

#define SYSLOG_STAMP                                                                                         \
    "(?<time>[A-Z][a-z]{2} [ \\d]?\\d \\d\\d:\\d\\d:\\d\\d(?:\\.\\d+)?(?: (?:19|20)\\d\\d(?= \\S+ \\S+: ))?" \
    "|\\d{4}-\\S+(?: \\d\\d:\\d\\d\\S*)?)"
#define SYSLOG_FACILITY "(?:kern|user|mail|daemon|auth|authpriv|syslog|lpr|news|uucp|cron|ftp|local[0-7])\\."

/* The host may be left out. A program's name may have blanks if its process number follows. */
#define SYSLOG(severity)                                                                     \
    "^(?:<(?<priority>\\d+)>)?" SYSLOG_STAMP " (?:" NO_LEVEL "(?<host>\\S*[^\\s:]|::) +)?"   \
    "(?:" SYSLOG_FACILITY severity " )?"                                                     \
    "(?:" NO_LEVEL "(?<program>[^\\s:[]++(?:(?: [^\\s:[]++){1,4}(?=\\[\\d+\\](?::| \\()))?)" \
    "(?:\\[(?<pid>\\d+)\\](?: \\([^)]*\\))?)?: ?)?(?<message>(?s:.*))"

#endif
