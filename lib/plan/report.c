/* The part of condition.h that says what one file has shown. */
#include "plan/condition.h"
#include "schema/lint.h"

enum status condition_lint(const struct condition *c, struct error *err)
{
    TRY(lint_layout(c->keys.layout, c->source->path, err));
    for (size_t i = 0; i < keyset_count(&c->keys); i++) {
        const size_t column = BUF_ITEMS(&c->origins, struct key_origin)[i].column;
        const struct key *key = keyset_key(&c->keys, i);
        if (key->modifiers & MOD_TIME && column != NO_KEY && binding_own(c->binding, c->source, column) &&
            binding_column(c->binding, column)->role != ROLE_COPIED && condition_find_key(c, key) >= i)
            TRY(lint_key(key, binding_own(c->binding, c->source, column), &c->keys.settings, c->source->path,
                         err));
    }
    return OK;
}

static void add_of_index(const struct condition *c, const struct index *ix, struct diagnostics *d)
{
    for (size_t i = 0; i < diagnostics_count(index_diagnostics(ix)); i++) {
        struct diagnostic one = *diagnostics_item(index_diagnostics(ix), i);
        const struct indexed_key indexed = {ix, keyset_key(index_keys(ix), one.key)};
        if (diagnostic_is_of_record(one.kind))
            diagnostics_merge(d, &one);
        for (one.key = 0; !diagnostic_is_of_record(one.kind) && one.key < c->tested_count; one.key++)
            if (source_serves(c->source, indexed, keyset_key(&c->keys, one.key)))
                diagnostics_merge(d, &one);
    }
}

static bool is_worth_saying(const struct condition *c, const struct diagnostic *d)
{
    return d->kind != DIAGNOSTIC_MISFIT || BUF_ITEMS(&c->origins, struct key_origin)[d->key].fate;
}

static bool repeats_another(const struct condition *c, const struct diagnostics *all,
                            const struct diagnostic *d)
{
    for (const struct diagnostic *other = diagnostics_item(all, 0); other < d; other++)
        if (other->kind == d->kind && is_worth_saying(c, other) &&
            keys_share_column(c->keys.layout, keyset_key(&c->keys, other->key), keyset_key(&c->keys, d->key)))
            return true;
    return false;
}

enum status condition_report(const struct condition *c, struct diagnostics *d, bool saw_all,
                             struct error *err)
{
    enum status status = END;

    for (size_t i = 0; i < BUF_COUNT(&c->source->used, const struct index *); i++)
        add_of_index(c, BUF_ITEMS(&c->source->used, const struct index *)[i], d);
    TRY(buf_check(&d->items, err));
    for (size_t i = 0; i < diagnostics_count(d); i++) {
        const struct diagnostic *one = diagnostics_item(d, i);
        const bool has_key = one->key < keyset_count(&c->keys);
        const bool is_out_of_turn = one->kind == DIAGNOSTIC_STEP_BACK && one->count && !saw_all;
        if (is_out_of_turn || !is_worth_saying(c, one) || repeats_another(c, d, one))
            continue;
        message_say(one, &c->keys, has_key ? keyset_key(&c->keys, one->key) : NULL,
                    has_key ? BUF_ITEMS(&c->origins, struct key_origin)[one->key].fate : FATE_HARMLESS);
        status = OK;
    }
    return status;
}
