/* Turns diagnostics into warnings. No other module has words for them. */
#ifndef KEY_MESSAGES_H
#define KEY_MESSAGES_H

#include "key/keyset.h"
#include "key/statistics.h"

/* What becomes of a key's values that do not fit. */
enum fate { FATE_HARMLESS, FATE_SORTED_APART, FATE_IN_NO_RANGE, FATE_LEFT_OUT, FATE_STAY_TEXT };

/* `key` is the diagnostic's, if it has one. */
void message_say(const struct diagnostic *d, const struct keyset *set, const struct key *key, enum fate fate);

/* Says all of a list, as a sort or a build meets them. Those of an inferred type are harmless there, unless
 * only the first records are wanted. */
enum status messages_say(const struct diagnostics *d, const struct keyset *set, enum fate fate,
                         bool is_limited, struct error *err);

/* If there were records, and none had one of the keys: fails, or with `only_warns` says so. `file` may be
 * NULL. */
enum status messages_require_keys(const struct statistics *s, const struct keyset *set, const char *file,
                                  bool only_warns, struct error *err);

#endif
