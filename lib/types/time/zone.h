/*
 * Time zones from the system's tz database, in $TZDIR or /usr/share/zoneinfo.
 *
 * The C library knows one zone at a time, through the environment, and converts under a lock. So the files
 * (RFC 8536) are read here, into a table that threads can share.
 */
#ifndef TYPES_TIME_ZONE_H
#define TYPES_TIME_ZONE_H

#include "base/bytes.h"
#include "base/error.h"

struct zone;

/* A zone is read once and lasts as long as the process, so one name gives one pointer. Not for threads. */
enum status zone_find(const char *name, const struct zone **zone, struct error *err);

/* The machine's own, by TZ or else /etc/localtime. NULL if that is UTC, as it is where neither names a zone.
 */
enum status zone_of_machine(const struct zone **zone, struct error *err);

/* Changes whenever any of its times would be read differently. */
uint64_t zone_hash(const struct zone *zone);

/* NULL for no zone. */
const char *zone_name(const struct zone *zone);

/*
 * The seconds east of Greenwich for a reading of the zone's clocks. Around a change it is the
 * earlier offset, and `*is_twice` tells whether the clocks showed that time again.
 */
int32_t zone_offset(const struct zone *zone, int64_t local, bool *is_twice);

/* The first point in time at which its clocks show this reading or a later one. `zone` may be NULL. */
int64_t zone_first_reaches(const struct zone *zone, int64_t local);

/* The seconds east of Greenwich at a point in time; 0 for no zone. */
int32_t zone_offset_at(const struct zone *zone, int64_t seconds);

/* As zone_offset, for a reading that comes with an abbreviation. False unless the zone used that `within`
 * seconds of it. */
bool zone_offset_named(const struct zone *zone, struct slice word, int64_t local, int64_t within,
                       int32_t *offset);

#endif
