/* Colours as grep has them: for what the patterns of -g match, and for the prefixes of a record. */
#ifndef CMD_PRINTING_COLOUR_H
#define CMD_PRINTING_COLOUR_H

#include "base/buf.h"
#include "format/pattern.h"

enum colour { COLOUR_MATCH, COLOUR_NAME, COLOUR_NUMBER, COLOUR_MARK };

/* All zeros colours nothing. */
struct colourer {
    bool is_on;
    struct buf searches;
};

/* The patterns are strings, as in wire.h. Close the colourer in any case. */
enum status colourer_open(struct colourer *c, struct slice patterns, bool ignores_case, struct error *err);
void colourer_close(struct colourer *c);

void colour_begin(const struct colourer *c, enum colour colour, struct buf *out);
void colour_end(const struct colourer *c, struct buf *out);

/* Appends a record, with its line end. */
void colour_record(struct colourer *c, struct slice record, struct buf *out);

#endif
