/* Turns records into key bytes whose memcmp order is the wanted order. Each thread has its own encoder. */
#ifndef KEY_ENCODER_H
#define KEY_ENCODER_H

#include "format/cutter.h"
#include "format/json/json.h"
#include "format/reader.h"
#include "format/skipping.h"
#include "key/tally.h"
#include "key/value.h"

struct encoder {
    const struct keyset *set;
    struct cutter cutter;
    struct buf columns; /* size_t: the cutter's handle for each key */
    struct value_scratch scratch;
    struct tally tally;
    bool cleans_records; /* a key that is the whole record may not be its bytes */
    struct buf cleaned;
    size_t unfound;      /* JSON paths, or a log's columns, that no record has had so far */
    bool trims;          /* values are trimmed whatever the format says, to see if that matters */
    bool was_padded;     /* a text had blanks around it; stays set until its owner clears it */
    bool first_missing;  /* the last record lacked the first key's column */
    bool needs_notation; /* a value depended on a reading that is open; stays set until its owner clears it */
};

/* The set must be bound. Close the encoder in any case. */
enum status encoder_open(struct encoder *e, const struct keyset *set, struct error *err);
void encoder_close(struct encoder *e);

/* As skip_of, and counts a bad record. */
static inline enum skip encoder_skip(struct encoder *e, const struct piece *piece, struct slice record)
{
    const enum skip skip = skip_of(e->set->layout, record);

    if (UNLIKELY(skip == SKIP_BAD))
        sighting_add(&e->tally.skipped, piece, e->set->layout, record.data,
                     layout_body(e->set->layout, record));
    if (UNLIKELY(skip == SKIP_TOTAL || skip == SKIP_HEADER))
        piece_warn(piece, e->set->layout, record.data, WARNING_ODD_ROW,
                   "this row is no data, and is left out");
    return skip;
}

/* Appends all keys of a record of `piece`, which still has its line end. */
enum status encoder_encode(struct encoder *e, const struct piece *piece, struct slice record, struct buf *out,
                           struct error *err);

/* The same in steps, for a caller that wants the keys apart: cut once, then take any of them. */
enum status encoder_cut(struct encoder *e, const struct piece *piece, struct slice record, struct error *err);
struct slice encoder_text(struct encoder *e, size_t key);
enum status encoder_encode_key(struct encoder *e, const struct piece *piece, size_t key, struct buf *out,
                               enum parse_result *result, struct error *err);

/* For a key with a star: see cutter_next_element. */
static inline bool encoder_next_element(struct encoder *e, size_t key)
{
    return cutter_next_element(&e->cutter, BUF_ITEMS(&e->columns, size_t)[key]);
}

static inline bool encoder_is_list(const struct encoder *e, size_t key)
{
    return cutter_is_list(&e->cutter, BUF_ITEMS(&e->columns, size_t)[key]);
}

/* Whether a record can have several values for it. */
static inline bool key_has_elements(const struct layout *layout, const struct key *key)
{
    return layout_has_paths(layout) && json_path_has_star(key->name);
}

/* Fails if a key has elements, for those who need one value from each record. */
enum status keyset_require_single_values(const struct keyset *set, struct error *err);

/* Settles calendars and open readings from the reader's next records, without taking them. */
enum status encoder_survey(struct keyset *set, struct reader *reader, struct error *err);

/* Reads on until a value shows the reading of a column, or to the end if none does. `like` lends its
 * settings. */
enum status encoder_find_notation(const struct keyset *like, struct key *key, struct reader *reader,
                                  struct error *err);

#endif
