/* Messages that an envelope does not hold in one piece, and lines that belong to the one above them. */
#ifndef FORMAT_LOG_PARTS_H
#define FORMAT_LOG_PARTS_H

#include "format/log/log_format.h"

/* The runtimes of containers cut a long line into parts, and give each an envelope. */
bool continues_cri(struct slice previous, struct slice line);
bool continues_docker(struct slice previous, struct slice line);

/* A frame of a trace, from the same service. */
bool continues_compose(struct slice previous, struct slice line);

bool continues_mysql(struct slice previous, struct slice line);

/* Whether the line is a part that more should follow. */
bool is_cri_part(struct slice line);
bool is_docker_part(struct slice line);

/* journald's message where it is a list of bytes; or NULL data. It may lie in `scratch`. */
struct slice message_in_bytes(struct slice line, struct buf *scratch);

/* Whether a record's message may have a text that the record does not: across parts, or in a list of bytes.
 */
bool log_veils_message(const struct log_format *log, struct slice record, uint8_t terminator);

/* Whether a record, without its line end, lacks the last of its parts. */
static inline bool log_is_unfinished(const struct log_format *log, struct slice body, uint8_t terminator)
{
    struct slice last = {0};

    while (log->is_part && body.size)
        last = log_take_line(&body, terminator);
    return last.size && log->is_part(last);
}

/* Whether it is the key of JSON whose value goes on in the later parts. */
static inline bool log_key_has_parts(const struct log_format *log, const char *name)
{
    return log->is_part == is_docker_part && !strcmp(name, "log");
}

#endif
