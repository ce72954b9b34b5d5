/* Numbers as spreadsheets write them: with a currency or a unit, and negative ones in parentheses. */
#ifndef TYPES_NUMBERS_AMOUNT_H
#define TYPES_NUMBERS_AMOUNT_H

#include "base/bytes.h"

#define LONGEST_UNIT 7

struct amount {
    struct slice digits; /* with their marks, but without a sign */
    struct slice unit;   /* as it is written; may be empty */
    bool negative;
};

/* Takes "-$9", "($3.50)", "10,5 €", "USD 7", "12%", "10 kg" or "3.50-" apart. False if the text has no such
 * form. */
bool amount_parse(struct slice text, struct amount *amount);

bool unit_is_money(struct slice unit);

/* Whether prices in this unit are written with a decimal point wherever they are, so that $1,200 is no doubt.
 */
bool unit_has_decimal_point(struct slice unit);

#endif
