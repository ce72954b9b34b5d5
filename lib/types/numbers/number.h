/* Reads numbers from text into the encoding of number_key.h. All input must be padded. */
#ifndef TYPES_NUMBERS_NUMBER_H
#define TYPES_NUMBERS_NUMBER_H

#include "types/collation.h"
#include "types/numbers/number_key.h"
#include "types/parse_result.h"
#include "types/spec.h"

static inline struct number_marks number_marks_of(enum notation notation)
{
    return notation == NOTATION_SECOND ? (struct number_marks){',', '.'} : (struct number_marks){'.', ','};
}

/* As `sort -n` and `-h` read the start of the text; what is no number there is zero. */
void number_encode_prefix(struct number_marks marks, struct slice text, struct buf *out, struct buf *scratch);

/* This one says whether the number was all of the text. With `may_space`, a blank may precede the unit. */
bool number_encode_human(struct number_marks marks, struct slice text, bool may_space, struct buf *out,
                         struct buf *scratch);

/*
 * A column's whole value, without surrounding blanks: sign, thousands separators, fraction and exponent, or
 * the forms of amount.h. `unit` is set only for those.
 */
enum parse_result number_encode(struct slice text, enum notation notation, struct buf *out,
                                struct buf *scratch, struct slice *unit);

/* Whether a number is written as codes are, with a zero before other digits. */
static inline bool number_is_code(struct slice text)
{
    const size_t sign = text.data[0] == '-' || text.data[0] == '+';

    return text.size > sign + 1 && text.data[sign] == '0' && is_digit(text.data[sign + 1]);
}

/* Returns the size of the key, or 0 if the text is no plain integer: see INTEGER_DIGITS. */
size_t integer_encode(struct slice text, bool reversed, uint8_t *key);

#endif
