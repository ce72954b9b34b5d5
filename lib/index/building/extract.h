/*
 * Reads records once and delivers, in sorted order, what each of some indexes needs of them. Builds, updates
 * and checks differ only in their sinks.
 *
 * One sort serves all the indexes and their line maps. The first byte of each entry says whose it is, so each
 * gets its own in turn.
 *
 * Call order: extraction_read, extraction_deliver, extraction_free. The first two are apart because what has
 * been read may settle what the sinks need.
 */
#ifndef INDEX_BUILDING_EXTRACT_H
#define INDEX_BUILDING_EXTRACT_H

#include "index/kind.h"
#include "index/line_map.h"
#include "sort/sorter.h"

/* An entry's first byte is its index's number times TAG_STEP, plus a key's class or TAG_MAP. */
enum { TAG_MAP = 3, TAG_STEP = 4 };

/* One index's share. */
struct extract_target {
    struct index *index;
    struct statistics statistics;
    uint64_t missing;           /* records that lack the key */
    struct entry_sink *entries; /* gets what the kind extracts */
    struct entry_sink *map;     /* gets parts for a map_writer; may be NULL */
};

struct extraction {
    struct extract_target *targets;
    size_t count;
    const struct table *hashed;
    struct sorter sorter;
    uint64_t records;
    enum charset charset; /* of the first piece of a table that is not ASCII */
    uint64_t charset_offset;
    struct position end;
    struct position resume; /* the start of the last record if more bytes could continue it, else the end */
    size_t finished;        /* sinks */
};

/* The indexes must have the reader's layout. If it yields the very bytes of a table, `hashed` may be that:
 * see table_hash_bytes. Free the extraction in any case. */
enum status extraction_read(struct extraction *h, struct extract_target *targets, size_t count,
                            struct reader *reader, const struct table *hashed, const struct budget *budget,
                            struct error *err);

/* Finishes each sink before it starts on the next. */
enum status extraction_deliver(struct extraction *h, struct error *err);

void extraction_free(struct extraction *h);

/* Notes in the index how far an extraction that reached the end of the data has got. */
void extraction_note_end(const struct extraction *h, const struct map_writer *map, struct index *ix);

/* Says what the `i`-th target's records have shown, and leaves in its index what queries need of that. */
enum status extraction_report(const struct extraction *h, size_t i, const char *path, struct error *err);

#endif
