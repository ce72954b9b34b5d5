#include "index/outdated.h"

#include "index/contents.h"
#include "types/fold.h"

static bool has_nested_key(const struct keyset *keys)
{
    for (size_t i = 0; layout_has_paths(keys->layout) && i < keyset_count(keys); i++)
        if (keyset_key(keys, i)->name && strchr(keyset_key(keys, i)->name, '.'))
            return true;
    return false;
}

struct origin origin_of_today(const struct index *ix)
{
    const struct keyset *keys = &ix->keys;
    const struct zone *zone = keyset_modifiers(keys) & MOD_TIME ? keys->settings.calendar.zone : NULL;

    return (struct origin){
        BLOCKS_VERSION, zone ? zone_hash(zone) : 0,
        keyset_modifiers(keys) & MOD_UNICODE || ix->recipe.kind->takes_sieves ? unicode_version() : NULL};
}

/* Version 2 stored no outside rules, and differs in logs, some times, bad bytes and repeated JSON keys. */
static bool was_read_otherwise(uint32_t version, const struct keyset *keys)
{
    const struct format *f = &keys->layout->format;

    return version < 2 ||
           (version == 2 && (f->syntax == SYNTAX_LOG || (f->pattern && *f->pattern == '@') ||
                             keyset_modifiers(keys) & (MOD_TIME | MOD_UNICODE) || has_nested_key(keys)));
}

const char *why_outdated(struct origin origin, const struct index *ix)
{
    const struct origin today = origin_of_today(ix);

    if (origin.has_met_corrected_rule || was_read_otherwise(origin.version, &ix->keys))
        return "an earlier release built it";
    if (origin.zone != today.zone)
        return "the rules of its time zone have changed";
    return same_text(origin.unicode, today.unicode) ? NULL : "it was built with another version of Unicode";
}
