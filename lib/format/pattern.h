/* Regular expressions, by PCRE2 with its JIT compiler. They work on bytes, so any encoding can be matched. */
#ifndef FORMAT_PATTERN_H
#define FORMAT_PATTERN_H

#include "base/bytes.h"
#include "base/error.h"

enum letter_case { CASE_MATTERS, CASE_FOLDS_ASCII, CASE_FOLDS_UNICODE };

struct pattern; /* may be shared by threads */
struct matcher; /* one thread's state for one pattern */

/* Replaces "@combined" or "@syslog" with its expression, and refuses other such names. */
enum status pattern_built_in(const char **text, struct error *err);

enum status pattern_compile(struct pattern **pattern, struct slice text, enum letter_case letters,
                            struct error *err);

/* The same, but ^ and $ match at the ends of each line, as in grep. */
enum status pattern_compile_search(struct pattern **pattern, struct slice text, enum letter_case letters,
                                   struct error *err);

void pattern_free(struct pattern *pattern);

size_t pattern_group_count(const struct pattern *pattern);

/* The name of a group, counted from 1; "" if it has none. */
const char *pattern_group_name(const struct pattern *pattern, size_t group);

/* Needs no matcher, and is slower. False only if it is certain that there is no match. */
bool pattern_may_match(const struct pattern *pattern, struct slice subject);

enum status matcher_open(struct matcher **matcher, const struct pattern *pattern, struct error *err);
void matcher_close(struct matcher *matcher);

/* OK on a match and END on none. A match that takes too long is an error, to which the caller adds the line.
 */
enum status matcher_search_from(struct matcher *matcher, struct slice subject, size_t start,
                                struct error *err);

static inline enum status matcher_search(struct matcher *matcher, struct slice subject, struct error *err)
{
    return matcher_search_from(matcher, subject, 0, err);
}

/* Part of the last subject, or NULL data if the group took no part in a match. */
struct slice matcher_group(const struct matcher *matcher, size_t group);

/* All of them, and first the whole match. */
void matcher_groups(const struct matcher *matcher, struct slice *groups);

#endif
