/* Reads the layout of one file off its first bytes. Used by layout.c and log_sniff.c alone. */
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
    bool looks_like_log; /* but is read as JSON Lines */
    bool is_empty;       /* nothing but a byte-order mark */

    /* Ways in which the file may be misread, or NULL. */
    const char *header_doubt;
    const char *quote_doubt;
    size_t doubted_row; /* of the latter: its offset after the preamble */
};

/*
 * `known` is the layout of earlier files, if any, and settles doubts. Returns END if more than `sample` must
 * be seen, which cannot happen when it is the `whole` file.
 */
enum status sniff(const struct layout *known, struct slice sample, bool whole, struct sniffed *found,
                  struct error *err);

#endif
