/* Which column a key means, and whether two keys mean the same. */
#ifndef KEY_COLUMN_H
#define KEY_COLUMN_H

#include "key/keyset.h"

/* The name that the header gives a key's column, if that leads back to it; else the key's own, or NULL. */
const char *key_column_name(const struct layout *layout, const struct key *key);

/* Whether two keys mean the same bytes of the same column under this layout, whatever their types. */
bool keys_share_column(const struct layout *layout, const struct key *a, const struct key *b);

/* Whether that holds for this key and one of a set. */
bool keyset_has_key_on(const struct keyset *set, const struct layout *layout, const struct key *key);

enum key_match { MATCH_NONE, MATCH_LEADING, MATCH_COLUMNS, MATCH_EXACT };

/* How well keys from the command line name a bound set. One without modifiers names any type. */
enum key_match keyset_match(const struct keyset *set, const struct keyset *keys);

/* Whether key `i` of two bound sets is on one column, though the file's format or header may have changed. */
bool keysets_share_column(const struct keyset *old, const struct keyset *fresh, size_t i);

#endif
