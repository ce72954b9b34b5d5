/* Tells which format a line of a log is in. Any file may have lines of other formats among its own. */
#ifndef FORMAT_LOG_RECOGNIZER_H
#define FORMAT_LOG_RECOGNIZER_H

#include "format/log/log_format.h"

/* One thread's matchers. It starts as all zeros. Functions take NULL for it too, and are slower then. */
struct recognizer {
    struct matcher **matchers;
};

/* Where a line is met that is not in the format of its file. */
enum log_setting {
    LOG_AMONG_OTHERS,
    LOG_NEAR_MISS, /* it starts like that format, so a stamp further in shows no other */
    LOG_ENCLOSED,  /* it is an envelope's message */
};

void recognizer_close(struct recognizer *r);

/* These return END if it does not. */
enum status log_line_opens(struct recognizer *r, const struct log_format *format, struct slice line,
                           struct error *err);
enum status log_line_is_foreign(struct recognizer *r, const struct log_format *own, enum log_setting setting,
                                struct slice line, const struct log_format **format, struct error *err);

/* Either of the two. */
enum status log_line_starts_record(struct recognizer *r, const struct log_format *own, struct slice line,
                                   struct error *err);

/* For a format with fields. Sets its groups, with NULL data for those that take no part. Only here must `r`
 * be given. */
enum status log_line_cut(struct recognizer *r, const struct log_format *format, struct slice line,
                         struct slice groups[LOG_MOST_GROUPS], struct error *err);

/* Whether that would not return END. */
bool log_line_has_fields(const struct log_format *format, struct slice line);

/* A crash, or a truncation under the writer, leaves NULs before the next line. */
static inline struct slice without_hole(struct slice line)
{
    while (UNLIKELY(line.size && !line.data[0]))
        line = slice_from(line, 1);
    return line;
}

#endif
