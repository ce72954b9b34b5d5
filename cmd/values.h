/* The values that bquery is asked for, from its arguments, from files and from a coprocess. */
#ifndef CMD_VALUES_H
#define CMD_VALUES_H

#include "printing/printer.h"

/* An argument of -e or of -f. */
struct asked {
    const char *text;
    bool is_file;
};

static inline bool asked_is_coprocess(struct asked asked)
{
    return asked.is_file && !strcmp(asked.text, "-");
}

/* Answers them in turn. With -c, a coprocess is given a count for each of its values. */
enum status values_answer(struct printer *p, const struct asked *asked, size_t count, struct error *err);

#endif
