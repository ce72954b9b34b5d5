/* Turns records into key bytes whose memcmp order is the wanted order. Each thread has its own encoder. */
#ifndef KEY_ENCODER_H
#define KEY_ENCODER_H

#include "format/cutter.h"
#include "format/json/json.h"
#include "format/reader.h"
#include "format/skipping.h"
#include "format/write/row_writer.h"
#include "key/statistics.h"
#include "key/value.h"

struct encoder {
    const struct keyset *set;
    struct cutter cutter;
    struct buf columns; /* size_t: the cutter's handle for each key */
    struct value_scratch scratch;
    struct statistics statistics;
    bool cleans_records; /* a key that is the whole record may not be its bytes */
    struct buf cleaned;
    size_t unfound;     /* columns that no record has had so far */
    bool first_missing; /* the last record lacked the first key's column */
};

/* The set must be bound. Close the encoder in any case. */
enum status encoder_open(struct encoder *e, const struct keyset *set, struct error *err);
void encoder_close(struct encoder *e);

/* As skip_of, with a diagnostic for a row that may be missed. */
static inline enum skip encoder_skip(struct encoder *e, const struct piece *piece, struct slice record)
{
    const struct layout *layout = e->set->layout;
    const enum skip skip = skip_of(layout, record);

    if (UNLIKELY(skip > SKIP_FILLER))
        diagnostics_add(&e->statistics.diagnostics,
                        skip == SKIP_BAD ? DIAGNOSTIC_SKIPPED : DIAGNOSTIC_NO_DATA, 0,
                        (struct place){piece, layout, record.data}, layout_body(layout, record));
    return skip;
}

/* Appends all keys of a record of `piece`, which still has its line end. For the code EAGAIN, see
 * schema/schema.h. */
enum status encoder_encode(struct encoder *e, const struct piece *piece, struct slice record, struct buf *out,
                           struct error *err);

/* The same in steps, for a caller that wants the keys apart: cut once, then take any of them. */
enum status encoder_cut(struct encoder *e, const struct piece *piece, struct slice record, struct error *err);
struct slice encoder_text(struct encoder *e, size_t key);
enum status encoder_encode_key(struct encoder *e, const struct piece *piece, size_t key, struct buf *out,
                               enum parse_result *result, struct error *err);

/* Appends a cell with a number or a time in its one spelling. What does not parse stays as it is. */
enum status encoder_respell(struct encoder *e, const struct piece *piece, size_t key,
                            const struct row_writer *w, size_t column, struct buf *out, struct error *err);

/* For a key with a star: see cutter_next_element. */
static inline bool encoder_next_element(struct encoder *e, size_t key)
{
    return cutter_next_element(&e->cutter, BUF_ITEMS(&e->columns, size_t)[key]);
}

/* Whether a record can have several values for it. */
static inline bool key_has_elements(const struct layout *layout, const struct key *key)
{
    return layout_has_paths(layout) && json_path_has_star(key->name);
}

/* Fails if a key has elements, for those who need one value from each record. */
enum status keyset_require_single_values(const struct keyset *set, struct error *err);

#endif
