/* Which part of a key's text its value comes from, for --debug to show. */
#ifndef KEY_PARSED_H
#define KEY_PARSED_H

#include "key/value.h"

/*
 * Narrows padded `*text` to the number, month, time or address in it. If there is none, it becomes empty, and
 * stands where one was expected. Other keys are left whole.
 */
enum status key_narrow_to_parsed(const struct keyset *set, const struct key *key, struct slice *text,
                                 struct error *err);

#endif
