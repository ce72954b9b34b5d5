/* Reads the layout of one file off its first bytes. Used by preamble.c and log_sniff.c alone. */
#ifndef SCHEMA_SNIFF_H
#define SCHEMA_SNIFF_H

#include "format/layout.h"

struct sniffed {
    enum syntax syntax;
    struct delimiters delimiters;
    struct slice header; /* the row of column names without its line end; NULL data if there is none */
    const struct log_format *log;
    struct slice log_header;
    size_t size; /* of the preamble */
    bool crlf;
    bool is_empty; /* nothing but a byte-order mark */

    /* Of a table. */
    size_t width;
    bool is_evident; /* it has names above numbers or times, or a quoted value that spans lines */
    enum header_doubt doubt;
};

/*
 * `known` is the layout of earlier files, if any, and settles doubts. Returns END if more than `sample` must
 * be seen, which cannot happen when it is the `whole` file.
 */
enum status sniff(const struct layout *known, struct slice sample, bool whole, struct sniffed *found,
                  struct error *err);

#endif
