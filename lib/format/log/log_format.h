/* The formats of logs, each a row of one table, and finding a file's from its first lines. */
#ifndef FORMAT_LOG_LOG_FORMAT_H
#define FORMAT_LOG_LOG_FORMAT_H

#include "format/escapes.h"
#include "format/pattern.h"

#define LOG_LINES_JUDGED 100
#define LOG_FORMAT_COUNT 29
#define LOG_MOST_GROUPS 32

enum log_cut {
    LOG_BY_PATTERN, /* its columns are the groups of a pattern */
    LOG_BY_PAIRS,   /* name=value */
    LOG_BY_JSON,
    LOG_BY_HEADER, /* a comment names them */
};

/* What a format's expressions are for. One that is NULL is the same as the one before. */
enum log_use { LOG_FIELDS, LOG_START, LOG_SIGN, LOG_ABROAD, LOG_USE_COUNT };

struct log_format {
    const char *name; /* stored in indexes */
    enum log_cut cut;
    bool has_no_level;   /* so a word such as error in its lines is none */
    bool is_slight;      /* its lines show little, so it is a log only where one is asked for */
    bool floats;         /* its stamp has no fixed place, so it is a last resort */
    bool is_prose;       /* and may stand in a sentence, as dates in messages do, so its lines count half */
    bool is_envelope;    /* its message is a line of another log */
    bool may_be_added;   /* its stamp, to a line in another format */
    bool has_byte_lists; /* a message that is not plain text is a list of numbers */
    bool is_block;   /* its fields may be on any line of a record, and only a general stamp breaks into one */
    bool stays_home; /* its lines are not looked for among those of other formats */
    bool lacks_clock;     /* its stamp need not have a colon between digits */
    enum escapes escapes; /* in its fields */
    const char *fields;   /* with the groups time, and perhaps level, priority and message */
    const char *start;    /* the lines that start a record */
    const char *sign;     /* those that show a file to have this format; or a header's first word */
    const char *abroad;   /* those that start a record among the lines of another format */
    const char *banner;   /* ends the first line of what is no record */
    const char *veils;    /* padded texts between bars: a record with one may not spell its message out */

    /* All optional. The first two spare an expression where they return true. */
    bool (*opens)(struct slice line);
    bool (*cuts)(struct slice line, struct slice *groups);
    bool (*yields)(struct slice line);  /* a quick guess that another format fits it better */
    bool (*is_part)(struct slice line); /* of a message that goes on in the lines that `continues` tells */
    bool (*continues)(struct slice previous, struct slice line); /* although it has the start of a record */
};

/* Of those that fit, the first counts. */
extern const struct log_format log_formats[LOG_FORMAT_COUNT];

enum status log_format_named(const char *name, const struct log_format **format, struct error *err);

/* It is compiled once, and kept as long as the process. */
enum status log_format_pattern(const struct log_format *format, enum log_use use,
                               const struct pattern **pattern, struct error *err);

/* Its only group is the time. That is worth knowing, since its expression takes long to compile. */
static inline bool log_is_general(const struct log_format *format)
{
    return !strcmp(format->name, "general");
}

/* Finds the format that fits the first lines. Returns END if none does. */
enum status log_format_find(struct slice sample, uint8_t terminator, const struct log_format **format,
                            struct error *err);

/* Whether it has nothing but blanks, line ends and other control characters. */
bool log_is_blank(struct slice text);

/* Takes a line off a text, and returns it without its end. */
struct slice log_take_line(struct slice *text, uint8_t terminator);

#endif
