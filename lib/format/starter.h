/* Tells the lines that start a record from those that go on with one, in a log or with --record-start. */
#ifndef FORMAT_STARTER_H
#define FORMAT_STARTER_H

#include "format/layout.h"
#include "format/log/recognizer.h"

/* One for each thread and layout. It starts as all zeros. */
struct starter {
    struct matcher *matcher;
    struct recognizer recognizer;
};

void starter_close(struct starter *s);

/*
 * Returns END if the line, which has its end, starts no record. The line above it must be in memory too, and
 * start no earlier than `first`.
 */
enum status starter_judge(struct starter *s, const struct layout *layout, const uint8_t *first,
                          struct slice line, struct error *err);

#endif
