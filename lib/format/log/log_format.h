/* The formats of logs, each a row of one table, and finding a file's from its first lines. */
#ifndef FORMAT_LOG_LOG_FORMAT_H
#define FORMAT_LOG_LOG_FORMAT_H

#include "base/buf.h"
#include "format/pattern.h"

#define LOG_LINES_JUDGED 100

enum log_cut {
    LOG_BY_PATTERN, /* its columns are the groups of a pattern */
    LOG_BY_PAIRS,   /* name=value */
    LOG_BY_JSON,
    LOG_BY_HEADER, /* a comment names them */
};

struct log_format {
    const char *name; /* stored in indexes */
    enum log_cut cut;
    bool has_no_level;  /* so a word such as error in its lines is none */
    bool is_slight;     /* its stamp is a mere number or clock, so it is a log only where one is asked for */
    bool floats;        /* its stamp has no fixed place, so it is a last resort */
    bool is_prose;      /* and may stand in a sentence, as dates in messages do, so its lines count half */
    const char *fields; /* with the groups time, and perhaps level, priority and message; or NULL */
    const char *start;  /* the lines that start a record; NULL if they are those that have the fields */
    const char
        *sign; /* the lines that show this format, if not those that start a record; a header's first word */
};

/* Compiled once, and kept as long as the process. */
struct log_patterns {
    struct pattern *fields;  /* NULL if it has none, or only the general ones */
    struct pattern *start;   /* also takes a line with a general stamp; NULL if each line is a record */
    struct pattern *general; /* the fields of such a line */
};

enum status log_format_named(const char *name, const struct log_format **format, struct error *err);
enum status log_format_patterns(const struct log_format *format, struct log_patterns *patterns,
                                struct error *err);

/* Finds the format that fits the first lines. Returns END if none does. */
enum status log_format_find(struct slice sample, uint8_t terminator, const struct log_format **format,
                            struct error *err);

/* For a format with a header: the comment at the top that names the columns; NULL data if there is none. */
struct slice log_format_header(const struct log_format *format, struct slice sample, uint8_t terminator);

/* Whether it has nothing but blanks, line ends and other control characters. */
bool log_is_blank(struct slice text);

/* Takes a line off a text, and returns it without its end. */
struct slice log_take_line(struct slice *text, uint8_t terminator);

#endif
