/*
 * An index is outdated if today's tools might make other entries from the same bytes: because a release has
 * corrected how text is read, or because rules from outside have changed.
 *
 * That is decided from its description here, and from the file in inference.h. Such an index still declares
 * its format and its keys' types, but queries scan the file, and an update builds it anew.
 */
#ifndef INDEX_OUTDATED_H
#define INDEX_OUTDATED_H

#include "index/index.h"

/* What entries depend on, besides the data. */
struct origin {
    uint32_t version;            /* of the format, whose release read the data */
    uint64_t zone;               /* a hash of its periods, or 0 if no key needs one */
    const char *unicode;         /* its version, or NULL likewise */
    bool has_met_corrected_rule; /* its warnings show that */
};

struct origin origin_of_today(const struct index *ix);

/* The reason, or NULL. The keys must be bound. */
const char *why_outdated(struct origin origin, const struct index *ix);

#endif
