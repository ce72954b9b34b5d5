/* The kinds of index that there are. */
#include "index/kind.h"

extern const struct index_kind btree_kind;
extern const struct index_kind classic_kind;
extern const struct index_kind dense_kind;
extern const struct index_kind multilevel_kind;
extern const struct index_kind hash_kind;
extern const struct index_kind sparse_kind;
extern const struct index_kind sparse_multilevel_kind;
extern const struct index_kind list_kind;
extern const struct index_kind block_list_kind;
extern const struct index_kind words_kind;
extern const struct index_kind block_words_kind;

/* The first is the default. */
const struct index_kind *const index_kinds[] = {
    &btree_kind,
    &classic_kind,
    &dense_kind,
    &multilevel_kind,
    &hash_kind,
    &sparse_kind,
    &sparse_multilevel_kind,
    &list_kind,
    &block_list_kind,
    &words_kind,
    &block_words_kind,
    NULL,
};

const struct index_kind *index_kind_find(uint32_t number, bool by_block)
{
    const struct index_kind *const *kind = index_kinds;

    while (*kind && ((*kind)->number != number || (*kind)->by_block != by_block))
        kind++;
    return *kind;
}

const struct index_kind *index_kind_named(const char *name)
{
    const struct index_kind *const *kind = index_kinds;

    while (*kind && strcmp((*kind)->name, name) != 0)
        kind++;
    return *kind;
}
