/* What was noticed while encoding values: how many of each kind, and where the first one stood. */
#ifndef KEY_TALLY_H
#define KEY_TALLY_H

#include "format/piece.h"
#include "key/keyset.h"
#include "types/time/timestamp.h"

struct sighting {
    uint64_t count;
    uint64_t file_number;
    uint64_t line;
    char file[224];
    char value[64];
};

/* All zeros is an empty tally. */
struct tally {
    struct buf keys;           /* struct key_tally, for each key */
    struct sighting unmatched; /* records that the pattern did not match */
    struct sighting skipped;   /* under --skip-bad */
    uint64_t records;
    struct buf paths; /* those of a JSON record that lacked a key */
};

/* Of the times without a year. */
struct yearless_times {
    uint32_t months; /* a bit for each, from January */
    int64_t earliest;
    int64_t last; /* that one thread saw, and where */
    uint64_t last_file;
    uint64_t last_offset;
};

struct key_tally {
    struct sighting verdicts[PARSED_COUNT];
    uint64_t missing; /* records without such a column */
    uint64_t values;  /* that are not empty */
    bool is_found;    /* for JSON and logs: some record has it */
    struct sighting signs[SIGN_COUNT];
    char unit[LONGEST_UNIT + 1]; /* that of the first value with one */
    struct sighting other_unit;
    struct yearless_times times;
};

enum status tally_reset(struct tally *tally, const struct keyset *set, struct error *err);
void tally_free(struct tally *tally);
enum status tally_copy(struct tally *to, const struct tally *from, struct error *err);

static inline struct key_tally *tally_of_key(const struct tally *tally, size_t key)
{
    return BUF_ITEMS(&tally->keys, struct key_tally) + key;
}

/* Counts a value of the record at `record`. A thread must see its records in the order of the input. */
void sighting_add(struct sighting *s, const struct piece *piece, const struct layout *layout,
                  const uint8_t *record, struct slice value);

/* The same for a number with a unit. */
void tally_add_unit(struct key_tally *t, struct slice unit, const struct piece *piece,
                    const struct layout *layout, const uint8_t *record, struct slice value);

/* The same for a time with signs. */
void tally_add_time(struct key_tally *t, const struct time_facts *time, const struct piece *piece,
                    const struct layout *layout, const uint8_t *record, struct slice value);

void tally_merge(struct tally *total, const struct tally *part);

/* Fixes the reading of each open key that the tally has evidence for. True if an open key met a doubtful
 * value. */
bool tally_settle_notations(const struct tally *tally, struct keyset *set);

/* The option that states this reading for such a key. */
const char *notation_option(const struct key *key, enum notation notation);

/* Fails if key `i` has met an ambiguous value while its reading is open. */
enum status tally_require_notation(const struct tally *tally, const struct keyset *set, size_t i,
                                   struct error *err);

/* Fails if it has read some values in the first way and others in the second. */
enum status tally_require_agreement(const struct tally *tally, const struct keyset *set, size_t i,
                                    struct error *err);

/*
 * For when all input is encoded. Fails if a value is ambiguous and nothing settles it. Returns END, with the
 * reason in `err`, if some values were encoded against the reading that is now fixed, so the work must be
 * redone.
 */
enum status tally_conclude(const struct tally *tally, struct keyset *set, struct error *err);

/* Whether key `i` has read some value in a way that the other reading would not have. */
bool tally_relied_on(const struct tally *tally, const struct keyset *set, size_t i, enum notation notation);

#endif
