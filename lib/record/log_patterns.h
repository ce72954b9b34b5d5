/* The regular expressions that --pattern's built-in ones and the log formats are made of. */
#ifndef RECORD_LOG_PATTERNS_H
#define RECORD_LOG_PATTERNS_H

#define QUOTED(name) "\"(?<" name ">(?:[^\"\\\\]++|\\\\.)*+)\""
#define ADDRESS "(?:\\d+(?:\\.\\d+){3}|[\\da-fA-F]*:[\\da-fA-F]*:[\\da-fA-F:.]*)"

/*
 * Something may stand before the client, such as a virtual host, and proxies after it. Only a user's name may
 * have blanks. Dashes tell these apart, and a line that fits in no way does not match.
 */
#define COMBINED(before_client, proxies)                                                                  \
    "^(?:" before_client "(?!- )(?=(?:[^\\s,]++(?:, ?| (?=" ADDRESS " )))*+\\S+ - ))??"                   \
    "(?!(?!" ADDRESS "[ ,])\\S+ " ADDRESS "[ ,])(?<client>[^\\s,]++)" proxies                             \
    " (?<ident>\\S+) (?<user>\\S+|(?<= - )(?:(?!- )\\S+ )+?(?!- )\\S+) "                                  \
    "\\[(?<time>[^]]+)\\] "                                                                               \
    "\"(?<request>(?:(?<method>[A-Z]+) (?<path>(?:[^ \"\\\\]++|\\\\.)++)(?: (?<protocol>[^ \"\\\\]+))?)?" \
    "(?:[^\"\\\\]++|\\\\.)*+)\" (?:(?<status>\\d{3})|-) (?:(?<bytes>\\d+)|-)"                             \
    "(?: " QUOTED("referer") " " QUOTED("agent") ")?"
#define PROXY "(?:, ?[^\\s,]++| " ADDRESS "(?=,| \\S+ \\S+ ))"
#define WORDS_BEFORE_CLIENT "(?:[^\\s[]\\S*+ +)*?"

#define SYSLOG_STAMP                                                                                         \
    "(?<time>[A-Z][a-z]{2} [ \\d]?\\d \\d\\d:\\d\\d:\\d\\d(?:\\.\\d+)?(?: (?:19|20)\\d\\d(?= \\S+ \\S+: ))?" \
    "|\\d{4}-\\S+(?: \\d\\d:\\d\\d\\S*)?)"
#define SYSLOG_FACILITY "(?:kern|user|mail|daemon|auth|authpriv|syslog|lpr|news|uucp|cron|ftp|local[0-7])\\."

/* The host may be left out. A program's name may have blanks if its process number follows. */
#define SYSLOG(severity)                                                         \
    "^(?:<(?<priority>\\d+)>)?" SYSLOG_STAMP " (?:(?<host>\\S*[^\\s:]|::) +)?"   \
    "(?:" SYSLOG_FACILITY severity " )?"                                         \
    "(?:(?<program>[^\\s:[]++(?:(?: [^\\s:[]++){1,4}(?=\\[\\d+\\](?::| \\()))?)" \
    "(?:\\[(?<pid>\\d+)\\](?: \\([^)]*\\))?)?: ?)?(?<message>(?s:.*))"

#endif
