#include "index/description.h"

#include <stdio.h>

#include "base/wire.h"
#include "index/building/inference.h"
#include "index/contents.h"
#include "index/kind.h"
#include "schema/days.h"

#define MAX_CHUNK_SIZE GIB

/* Moves a description's fields to or from its stored form, so that they are listed only once. */
struct serializer {
    struct buf *out; /* NULL when reading */
    struct wire in;
    uint32_t version;
};

static uint64_t code_number(struct serializer *c, uint64_t value, uint64_t most)
{
    if (!c->out)
        return wire_number_up_to(&c->in, most);
    wire_add_number(c->out, value);
    return value;
}

#define CODE(c, field, most) ((field) = (__typeof__(field))code_number(c, (uint64_t)(field), most))

static void code_text(struct serializer *c, const char **text)
{
    if (c->out)
        wire_add_text(c->out, *text);
    else
        *text = wire_text(&c->in);
}

static void code_recipe(struct serializer *c, struct recipe *r, struct key_settings *s)
{
    const uint64_t number = code_number(c, c->out ? r->kind->number : 0, UINT32_MAX);
    struct format *f = &r->format;

    r->kind = index_kind_find((uint32_t)number, code_number(c, c->out && r->kind->by_block, 1));
    CODE(c, r->unique, 1);
    CODE(c, r->order, MAX_ORDER);
    CODE(c, r->segment, (uint64_t)1 << 32);
    code_text(c, &r->data_name);
    CODE(c, f->syntax, SYNTAX_LOG);
    CODE(c, f->has_separator, 1);
    CODE(c, f->separator, UINT8_MAX);
    CODE(c, f->nul_terminated, 1);
    f->header = (int64_t)code_number(c, (uint64_t)f->header + 1, INT64_MAX) - 1;
    CODE(c, f->max_record, LARGEST_MAX_RECORD);
    code_text(c, &f->pattern);
    code_text(c, &f->record_start);
    code_text(c, &f->encoding);
    code_text(c, &f->expected_name);
    code_text(c, &s->time_format);
    CODE(c, s->number_format, NOTATION_SECOND);
    CODE(c, s->date_order, NOTATION_SECOND);
    CODE(c, s->strict, 1);
}

static void code_key(struct serializer *c, struct key *key, uint32_t *traits)
{
    code_text(c, &key->name);
    CODE(c, key->first_field, SIZE_MAX / 16);
    CODE(c, key->first_char, SIZE_MAX / 16);
    CODE(c, key->last_char, SIZE_MAX / 16);
    CODE(c, key->modifiers, MOD_ALL);
    CODE(c, key->notation, NOTATION_SECOND);
    if (c->version < 3) /* it says only whether an entry depends on the open notation */
        *traits = TRAIT_GAP | (code_number(c, 0, 1) ? TRAIT_NOTATION : 0);
    else
        CODE(c, *traits, TRAITS_ALL);
}

static enum status code_keys(struct serializer *c, struct index *ix, struct error *err)
{
    const size_t count = (size_t)code_number(c, keyset_count(&ix->keys), MAX_INDEX_KEYS);

    for (size_t i = 0; i < count && !c->in.failed; i++) {
        struct key key = c->out ? *keyset_key(&ix->keys, i) : (struct key){.is_column = true};
        code_key(c, &key, ix->contents.traits + i);
        if (c->out)
            continue;
        key.last_field = key.first_field;
        if (!key.first_char || (key_is_whole_record(&key) && c->version < 2))
            wire_fail(&c->in);
        TRY(keyset_add_copy(&ix->keys, key, err));
    }
    return OK;
}

static void code_layout(struct serializer *c, struct description *description)
{
    struct delimiters *d = &description->delimiters;
    struct preamble *p = &description->preamble;

    CODE(c, description->has_layout, 1);
    CODE(c, d->terminator, UINT8_MAX);
    d->separator = (int16_t)((int16_t)code_number(c, (uint64_t)d->separator + 1, UINT8_MAX + 1) - 1);
    CODE(c, d->quoted, 1);
    CODE(c, p->crlf, 1);
    CODE(c, p->size, MAX_PLACE);
    CODE(c, p->lines, MAX_PLACE);
    CODE(c, p->header_at, MAX_PLACE);
    if (c->out)
        wire_add_string(c->out, buf_slice(&p->bytes));
    else
        buf_set(&p->bytes, wire_string(&c->in));
}

static void code_contents(struct serializer *c, struct contents *k)
{
    struct tree *const trees[] = {&k->entries, &k->map, &k->lines, &k->seek_points};
    uint64_t *const places[] = {&k->counts[0],   &k->counts[1],  &k->longest,   &k->reach,
                                &k->dead,        &k->end.offset, &k->end.line,  &k->resume.offset,
                                &k->resume.line, &k->hashes,     &k->stamp.size};
    uint64_t *const facts[] = {&k->stamp.inode, &k->stamp.modified[0], &k->stamp.modified[1],
                               &k->stamp.changed[0], &k->stamp.changed[1]};

    for (size_t i = 0; i < COUNT_OF(trees); i++) {
        CODE(c, trees[i]->root, MAX_PLACE);
        CODE(c, trees[i]->flat_end, MAX_PLACE);
        CODE(c, trees[i]->levels, MAX_LEVELS - 1);
    }
    CODE(c, k->table.directory, MAX_PLACE);
    CODE(c, k->table.depth, MAX_DEPTH);
    for (size_t i = 0; i < COUNT_OF(places); i++)
        CODE(c, *places[i], MAX_PLACE);
    for (size_t i = 0; i < COUNT_OF(facts); i++)
        CODE(c, *facts[i], UINT64_MAX);
    CODE(c, k->chunk_size, MAX_CHUNK_SIZE);
    CODE(c, k->access, ACCESS_FORWARD);
}

static void code_chars(struct serializer *c, char *text, size_t room)
{
    const char *stored = text;

    code_text(c, &stored);
    if (!c->out)
        snprintf(text, room, "%s", stored ? stored : "");
}

/* Version 2 kept sentences. Some of their kinds show that it indexed rows or values in another way than
 * today. */
static void read_old_warnings(struct serializer *c, struct index *ix, struct description *d)
{
    enum {
        QUOTES = 1,
        COMMENT = 2,
        ODD_ROW = 3,
        BLANK_ROW = 4,
        SKIPPED = 5,
        UNITS = 7,
        UNPARSED = 10,
        KINDS = 15
    };
    const uint64_t kinds = code_number(c, 0, (1 << KINDS) - 1);

    d->origin.has_met_corrected_rule =
        kinds & (1 << QUOTES | 1 << COMMENT | 1 << ODD_ROW | 1 << BLANK_ROW | 1 << UNITS | 1 << UNPARSED);
    for (uint32_t kind = 0; kind < KINDS; kind++) {
        if (!(kinds >> kind & 1))
            continue;

        struct diagnostic skipped = {DIAGNOSTIC_SKIPPED, .line = code_number(c, 0, MAX_PLACE)};
        wire_text(&c->in);
        snprintf(skipped.file, sizeof skipped.file, "%s", d->data_path);
        if (kind == SKIPPED)
            diagnostics_merge(&ix->diagnostics, &skipped);
    }
}

/* What format version 2 adds. */
static void code_additions(struct serializer *c, struct index *ix, struct description *d)
{
    struct format *f = &ix->recipe.format;

    if (c->version == 2)
        read_old_warnings(c, ix, d);
    CODE(c, d->origin.version, BLOCKS_VERSION);
    code_text(c, &f->comment);
    CODE(c, f->skips_blank_rows, 1);
    CODE(c, f->skips_bad, 1);
    CODE(c, f->escape, UINT8_MAX);
    CODE(c, f->trims, 1);
    code_text(c, &f->nulls);
    for (size_t i = 0; i < keyset_count(&ix->keys); i++)
        code_chars(c, keyset_key(&ix->keys, i)->unit, sizeof keyset_key(&ix->keys, i)->unit);
    code_text(c, &ix->recipe.data_directory);
    code_text(c, &f->log);
    CODE(c, f->log_is_given, 1);
    code_text(c, &f->log_header);
}

static enum status code_calendars(struct serializer *c, struct keyset *keys, struct error *err)
{
    struct calendar *given = &keys->settings.calendar;
    const char *zone = zone_name(given->zone);

    code_text(c, &zone);
    const uint64_t year = code_number(c, (uint64_t)given->year + 1, LAST_YEAR + 1);
    given->year = (int32_t)(year - (year > 0)); /* version 2 has 0 for auto */
    CODE(c, given->year_first, 1);
    for (size_t i = 0; i < keyset_count(keys); i++) {
        struct calendar *own = &keyset_key(keys, i)->calendar;
        CODE(c, own->year_first, 1);
        if (c->version == 2)
            code_number(c, 0, 1);
        CODE(c, own->first_date, calendar_date(LAST_YEAR, 12, 32));
    }
    return zone && !given->zone ? zone_find(zone, &given->zone, err) : OK;
}

static void code_evidence(struct serializer *c, struct evidence *e)
{
    CODE(c, e->shown, NOTATION_SECOND);
    CODE(c, e->leans, 1);
    CODE(c, e->has_doubt, 1);
}

/* Its place is stored without the file's name, which may change. */
static void code_doubt(struct serializer *c, struct schema_column *column, const char *data_path)
{
    const size_t days = (size_t)code_number(c, BUF_COUNT(&column->days, struct day), MOST_DAYS);

    for (size_t i = 0; i < days && !c->in.failed; i++) {
        struct day day = c->out ? BUF_ITEMS(&column->days, struct day)[i] : (struct day){0};
        CODE(c, day.month_first, UINT64_MAX);
        CODE(c, day.day_first, UINT64_MAX);
        if (!c->out)
            days_add(&column->days, day);
    }
    if (c->out) {
        wire_add_string(c->out,
                        slice_from(buf_slice(&column->doubt), MIN(strlen(data_path), column->doubt.size)));
    } else {
        buf_printf(&column->doubt, "%s", data_path);
        buf_add_slice(&column->doubt, wire_string(&c->in));
    }
}

static void code_column(struct serializer *c, struct schema_column *column, const char *data_path)
{
    bool *const flags[] = {&column->calendar.year_first, &column->has_doubtful_year, &column->has_zoned_log,
                           &column->has_zoneless_log,    &column->is_complete,       &column->is_final};

    CODE(c, column->written_type, MOD_TIME);
    CODE(c, column->values, MAX_PLACE);
    for (size_t i = 0; i < VOTE_COUNT; i++)
        CODE(c, column->votes[i], MAX_PLACE);
    CODE(c, column->code_width, LARGEST_MAX_RECORD);
    code_chars(c, column->unit, sizeof column->unit);
    code_evidence(c, &column->numbers);
    code_evidence(c, &column->dates);
    CODE(c, column->first_traits, TRAITS_ALL);
    CODE(c, column->traits, TRAITS_ALL);
    CODE(c, column->common_traits, TRAITS_ALL);
    CODE(c, column->calendar.first_date, calendar_date(LAST_YEAR, 12, 32));
    for (size_t i = 0; i < COUNT_OF(flags); i++)
        CODE(c, *flags[i], 1);
    if (column->numbers.has_doubt || column->dates.has_doubt)
        code_doubt(c, column, data_path);
}

static void code_schema(struct serializer *c, struct schema *s, const char *data_path)
{
    const size_t count = (size_t)code_number(c, schema_count(s), MAX_INDEX_KEYS + MOST_STORED_COLUMNS);

    for (size_t i = 0; i < count && !c->in.failed; i++) {
        if (!c->out)
            buf_add(&s->columns, &(struct schema_column){0}, sizeof(struct schema_column));
        if (s->columns.failed)
            return;
        code_column(c, schema_column(s, i), data_path);
        s->columns.failed = schema_column(s, i)->doubt.failed || schema_column(s, i)->days.failed;
    }
}

/* Updates read some records twice, so there is no count. */
static void code_diagnostics(struct serializer *c, struct index *ix, const char *data_path)
{
    const size_t count = (size_t)code_number(c, diagnostics_count(&ix->diagnostics),
                                             (uint64_t)MAX_INDEX_KEYS * (DIAGNOSTIC_UNFINISHED + 1));

    for (size_t i = 0; i < count && !c->in.failed; i++) {
        struct diagnostic d = c->out ? *diagnostics_item(&ix->diagnostics, i) : (struct diagnostic){0};
        CODE(c, d.kind, DIAGNOSTIC_UNFINISHED);
        CODE(c, d.key, MAX(keyset_count(&ix->keys), 1) - 1);
        CODE(c, d.line, MAX_PLACE);
        code_chars(c, d.value, sizeof d.value);
        snprintf(d.file, sizeof d.file, "%s", data_path);
        if (!c->out)
            diagnostics_merge(&ix->diagnostics, &d);
    }
}

static void code_version_3(struct serializer *c, struct index *ix, struct description *d)
{
    struct format *f = &ix->recipe.format;

    CODE(c, f->keeps_all_rows, 1);
    CODE(c, f->is_ragged, 1);
    CODE(c, f->syntax_is_given, 1);
    CODE(c, f->is_unnamed, 1);
    CODE(c, f->escape_is_given, 1);
    CODE(c, f->trim_is_given, 1);
    CODE(c, d->delimiters.escape, UINT8_MAX);
    CODE(c, d->delimiters.trims, 1);
    CODE(c, d->preamble.width, MAX_PLACE);
    CODE(c, d->preamble.doubt, LOG_HAS_FEW_STAMPS);
    CODE(c, ix->contents.birth, UINT64_MAX);
    CODE(c, ix->recipe.append_only, 1);
    CODE(c, d->origin.zone, UINT64_MAX);
    code_text(c, &d->origin.unicode);
    CODE(c, ix->contents.charset, CHARSET_OTHER);
    for (size_t i = 0; i < keyset_count(&ix->keys); i++)
        CODE(c, keyset_key(&ix->keys, i)->is_undecided, 1);
    code_schema(c, &ix->schema, d->data_path);
    code_diagnostics(c, ix, d->data_path);
}

static void code_extent(struct serializer *c, struct key_extent *extent)
{
    struct extent_end *const ends[] = {&extent->least, &extent->greatest};

    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        if (c->out)
            wire_add_string(c->out, extent_end_slice(ends[i]));
        else if (wire_has_more(&c->in))
            extent_end_set(ends[i], wire_string(&c->in));
    }
}

/* Only reading can fail. */
static enum status code_description(struct serializer *c, struct index *ix, struct description *d,
                                    struct error *err)
{
    struct format *f = &ix->recipe.format;

    code_recipe(c, &ix->recipe, &ix->keys.settings);
    TRY(code_keys(c, ix, err));
    code_layout(c, d);
    code_contents(c, &ix->contents);
    if (c->version > 1) {
        code_additions(c, ix, d);
        TRY(code_calendars(c, &ix->keys, err));
    }
    if (c->version > 2) {
        code_version_3(c, ix, d);
    } else {
        d->delimiters.escape = f->escape;
        f->escape_is_given = f->escape;
        f->trim_is_given = d->delimiters.trims = f->trims;
    }
    code_extent(c, &ix->contents.extent);
    return OK;
}

void description_write(struct index *ix, struct buf *out)
{
    const struct layout *layout = &ix->layout;
    struct serializer c = {out, .version = BLOCKS_VERSION};
    struct description d = {layout->known ? (const char *)layout->first_file.data : "", layout->known,
                            layout->delimiters, layout->preamble, origin_of_today(ix)};

    (void)code_description(&c, ix, &d, &(struct error){0});
}

/* With any other line end, or one that is also the escape, a record might never end. */
static bool ends_records(uint8_t terminator, uint8_t escape)
{
    return (!terminator || terminator == '\n' || terminator == '\r') && escape != '\n' && escape != '\r';
}

static bool is_plausible(const struct index *ix, struct delimiters d, const struct preamble *preamble)
{
    const struct recipe *r = &ix->recipe;
    const struct contents *k = &ix->contents;
    const bool is_table = syntax_is_table(r->format.syntax);
    const size_t comment = r->format.comment ? strlen(r->format.comment) : 1;

    return r->kind && comment && comment <= LONGEST_COMMENT_PREFIX && keyset_count(&ix->keys) && r->segment &&
           r->data_name && ends_records(d.terminator, r->format.escape) &&
           ends_records(d.terminator, d.escape) && (!r->order || r->order >= 3) &&
           (r->format.syntax != SYNTAX_PATTERN || r->format.pattern) &&
           (uint64_t)1 << k->table.depth < ix->blocks.count * ix->blocks.size && (!d.quoted || is_table) &&
           (!d.quoted || d.separator >= 0) && preamble->header_at <= preamble->bytes.size && k->chunk_size &&
           k->resume.offset <= k->end.offset && k->resume.line <= k->end.line &&
           k->end.line <= k->end.offset + 2 && (k->access != ACCESS_PLAIN || k->end.offset <= k->stamp.size);
}

enum status description_read(struct index *ix, struct description *d, struct error *err)
{
    const struct blocks *blocks = &ix->blocks;
    struct serializer c = {NULL, wire_of(buf_slice(&ix->stored)), blocks->version};

    d->origin = (struct origin){1};
    ix->recipe.block_size = blocks->size;
    TRY(code_description(&c, ix, d, err));
    if (d->preamble.bytes.failed || ix->schema.columns.failed || ix->diagnostics.items.failed)
        return fail_memory(err);
    if (c.in.failed || (!d->has_layout && ix->contents.map.levels) ||
        !is_plausible(ix, d->delimiters, &d->preamble))
        return fail_damaged(blocks, blocks->root, "is no description of an index", err);
    return OK;
}
