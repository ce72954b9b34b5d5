/* What an index tells a query about itself. */
#include "index/contents.h"

const struct recipe *index_recipe(const struct index *ix)
{
    return &ix->recipe;
}

const struct index_kind *index_kind(const struct index *ix)
{
    return ix->recipe.kind;
}

const struct keyset *index_keys(const struct index *ix)
{
    return &ix->keys;
}

const char *index_path(const struct index *ix)
{
    return ix->blocks.file.name;
}

bool index_supports(const struct index *ix, size_t key_count, bool are_values)
{
    const struct index_kind *kind = ix->recipe.kind;
    const size_t own = keyset_count(&ix->keys);

    return !kind->has_words && !kind->takes_sieves &&
           (kind->has_ranges ? key_count <= own : key_count == own && are_values);
}

uint64_t index_estimate(const struct index *ix, uint64_t steps)
{
    const uint64_t blocks = 1 + ix->contents.end.offset / ix->recipe.block_size;

    return ix->recipe.kind->by_block ? steps * (1 + index_record_count(ix) / blocks) : steps;
}

const struct layout *index_layout(const struct index *ix)
{
    return &ix->layout;
}

const struct stamp *index_stamp(const struct index *ix)
{
    return &ix->contents.stamp;
}

const struct key_extent *index_extent(const struct index *ix)
{
    return &ix->contents.extent;
}

const struct diagnostics *index_diagnostics(const struct index *ix)
{
    return &ix->diagnostics;
}

enum access index_access(const struct index *ix)
{
    return ix->contents.access;
}

enum charset index_charset(const struct index *ix)
{
    return ix->contents.charset;
}

uint32_t index_traits(const struct index *ix, size_t key)
{
    return ix->contents.traits[key];
}

uint64_t index_record_count(const struct index *ix)
{
    return ix->contents.end.line - MIN(ix->contents.end.line, ix->layout.preamble.lines + 1);
}

uint64_t index_entry_count(const struct index *ix)
{
    return ix->contents.counts[CLASS_PRESENT];
}

bool index_has_records(const struct index *ix)
{
    return ix->contents.map.levels;
}

bool index_saw_missing_key(const struct index *ix)
{
    return ix->contents.counts[CLASS_MISSING];
}

bool index_has_seek_points(const struct index *ix, enum access access)
{
    return ix->contents.seek_points.levels && ix->contents.access == access;
}

struct position index_end(const struct index *ix)
{
    return ix->contents.end;
}

struct position index_resume(const struct index *ix)
{
    return ix->contents.resume;
}

bool index_was_given_format(const struct index *ix)
{
    const struct format *f = &ix->recipe.format;
    struct format found = FORMAT_DEFAULTS;

    format_adopt(&found, f);
    return f->syntax_is_given || ix->blocks.version < 3 || !formats_equal(f, &found);
}

const char *index_why_outdated(const struct index *ix)
{
    return ix->outdated;
}

struct slice index_identity(const struct index *ix)
{
    return buf_slice(&ix->stored);
}

void index_lend(struct index *ix, const struct format *given, struct block_log *log)
{
    ix->blocks.log = log;
    ix->layout.format.extract = given->extract;
    ix->layout.format.is_ragged |= given->is_ragged;
    if (given->max_record != DEFAULT_MAX_RECORD)
        ix->layout.format.max_record = given->max_record;
}
