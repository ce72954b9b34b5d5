#include "index/catalog.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>

#include "base/hash.h"
#include "block/access/rights.h"
#include "block/directory.h"
#include "block/replace.h"
#include "index/contents.h"
#include "index/kind.h"

#define SHOWN_NAME 40
#define LOCK_TRIES 100

static void close_indexes(struct catalog *c)
{
    for (size_t i = 0; i < catalog_count(c); i++) {
        index_close(catalog_index(c, i));
        free(catalog_index(c, i));
    }
    buf_free(&c->indexes);
    buf_free(&c->unreadable);
}

/* An index that is dropped meanwhile is simply not there. Nor is another user's, for one who builds. */
static enum status open_index(void *catalog, const char *path, struct error *err)
{
    struct catalog *c = catalog;
    struct index *ix = buf_add_new(&c->indexes, sizeof *ix);

    if (!ix)
        return fail_memory(err);
    if (index_open(ix, path, c->table.path, c->mode == CATALOG_WRITE, err) == OK)
        return OK;
    c->indexes.size -= sizeof(struct index *);
    index_close(ix);
    free(ix);
    if (err->code != EBADMSG)
        return err->code == ENOENT || (err->code == EACCES && c->mode >= CATALOG_CREATE) ? OK : FAILED;
    if (!c->unreadable.size)
        c->why = *err;
    buf_add(&c->unreadable, path, strlen(path) + 1);
    return buf_check(&c->unreadable, err);
}

static enum status remove_file(void *catalog, const char *path, struct error *err)
{
    (void)catalog;
    return file_remove(path, err);
}

static bool belongs_to_another(const struct catalog *c)
{
    const struct index *ix = catalog_count(c) ? catalog_index(c, 0) : NULL;

    return ix && strcmp(ix->recipe.data_name, base_name(c->table.path)) != 0 &&
           ix->contents.stamp.inode != c->table.stamp.inode;
}

/* Whether the indexes are those of a file of this name that still lies in another directory. */
static bool belongs_to_namesake(struct catalog *c)
{
    const char *directory = catalog_count(c) ? catalog_index(c, 0)->recipe.data_directory : NULL;
    char path[PATH_MAX];

    if (!directory || !strcmp(directory, buf_string(&c->data_directory)))
        return false;
    snprintf(path, sizeof path, "%s/%s", directory, base_name(c->table.path));

    const uint64_t inode = inode_of(path);
    return inode && inode != c->table.stamp.inode;
}

/* The places within an --index-dir. Each is taken only if the one before belongs to another file. */
enum shelf { SHELF_ITSELF, SHELF_BY_NAME, SHELF_BY_PATH };

static void take_shelf(struct catalog *c, enum shelf shelf)
{
    buf_set(&c->directory, slice_of(c->index_dir));
    if (shelf != SHELF_ITSELF)
        buf_printf(&c->directory, "/%s", base_name(c->table.path));
    if (shelf == SHELF_BY_PATH)
        buf_printf(&c->directory, ".%016" PRIx64, hash_bytes(buf_slice(&c->data_directory), 0));
    if (shelf != SHELF_ITSELF)
        buf_printf(&c->directory, DIRECTORY_SUFFIX);
    c->owns_directory = shelf != SHELF_ITSELF;
}

/* A reader may try the indexes of any file, since the hashes will tell. A writer must leave them alone. */
static enum status choose_shelf(struct catalog *c, struct error *err)
{
    enum shelf shelf = SHELF_BY_PATH;

    name_of_parent(c->table.path, &c->data_directory);
    TRY(directory_resolve(&c->data_directory, err));
    for (take_shelf(c, shelf); shelf != SHELF_ITSELF && !is_directory(buf_string(&c->directory));)
        take_shelf(c, --shelf);
    if (c->mode < CATALOG_WRITE || shelf == SHELF_BY_PATH)
        return OK;

    const enum status status = each_path(buf_string(&c->directory), INDEX_SUFFIX, open_index, c, err);
    if (shelf == SHELF_ITSELF &&
        (belongs_to_another(c) || (c->mode == CATALOG_CREATE_APART && !catalog_count(c))))
        take_shelf(c, SHELF_BY_NAME);
    else if (belongs_to_namesake(c))
        take_shelf(c, SHELF_BY_PATH);
    close_indexes(c);
    return status;
}

static enum status choose_directory(struct catalog *c, struct error *err)
{
    if (c->index_dir) {
        TRY(choose_shelf(c, err));
    } else {
        buf_printf(&c->directory, "%s" DIRECTORY_SUFFIX, c->table.path);
        c->owns_directory = true;
    }
    return buf_check(&c->directory, err);
}

void catalog_name_data(struct catalog *c, struct recipe *recipe)
{
    recipe->data_name = base_name(c->table.path);
    recipe->data_directory = c->index_dir ? buf_string(&c->data_directory) : NULL;
}

enum status catalog_fail_to_create(struct error *err)
{
    if (err->code == EACCES || err->code == EROFS)
        error_append(err, "; --index-dir names another directory for the indexes");
    return FAILED;
}

/* Another writer may remove or rename the directory, before it is opened or while its lock is waited for. */
static enum status lock_directory(struct catalog *c, struct error *err)
{
    const char *path = buf_string(&c->directory);
    const bool creates = c->mode >= CATALOG_CREATE;
    const bool is_new = !is_directory(path);
    struct stat info;

    for (uint32_t tries = 0;; tries++) {
        lock_release(&c->lock);
        if (creates)
            TRY(directory_make(path, c->owns_directory ? 0700 : 0777, err));
        if (lock_take(&c->lock, path, err) == OK) {
            TRY(file_stat(&c->lock.directory, &info, err));
            if (info.st_ino == inode_of(path))
                break;
        } else if (err->code != ENOENT) {
            return FAILED;
        } else if (!creates) {
            return OK;
        }
        if (tries == LOCK_TRIES)
            return fail(err, "%s: cannot lock: other writers keep replacing it", path);
    }
    replacement_guard_lock(&c->guard, c->lock.file.name, c->owns_directory ? path : NULL);
    TRY(each_path(buf_string(&c->directory), DRAFT_SUFFIX, remove_file, c,
                  err)); /* of a writer that was killed */
    return creates && is_new && c->owns_directory ? file_restrict(&c->lock.directory, c->table.path, err)
                                                  : OK;
}

/* A reader who is refused one index gets none, so that no check or lookup takes a part of them for all. */
static enum status open_indexes(struct catalog *c, struct error *err)
{
    if (each_path(buf_string(&c->directory), INDEX_SUFFIX, open_index, c, err) == OK)
        return OK;
    if (c->mode >= CATALOG_WRITE || err->code != EACCES)
        return FAILED;
    close_indexes(c);
    c->is_refused = true;
    c->why = *err;
    return OK;
}

static enum status follow_rights(struct catalog *c, struct error *err)
{
    if (c->owns_directory && catalog_count(c))
        TRY(file_follow_rights(&c->lock.directory, c->table.path, err));
    for (size_t i = 0; i < catalog_count(c); i++)
        TRY(file_follow_rights(&catalog_index(c, i)->blocks.file, c->table.path, err));
    return OK;
}

/* The data is looked at last, so that no index is newer than the size that it is taken to have. */
enum status catalog_open(struct catalog *c, const char *path, const char *index_dir, const char *temp_dir,
                         enum catalog_mode mode, struct error *err)
{
    const bool needs_data = mode != CATALOG_DROP && mode != CATALOG_INSPECT;
    bool changed;

    *c = (struct catalog){.mode = mode, .index_dir = index_dir};
    if (table_open(&c->table, path, temp_dir, err) == FAILED && (needs_data || err->code != ENOENT))
        return FAILED;
    if (mode >= CATALOG_CREATE)
        TRY(table_require_indexable(&c->table, err));
    TRY(choose_directory(c, err));
    if (mode >= CATALOG_WRITE && lock_directory(c, err) == FAILED)
        return mode >= CATALOG_CREATE ? catalog_fail_to_create(err) : FAILED;
    if (mode < CATALOG_WRITE || c->lock.directory.name)
        TRY(open_indexes(c, err));
    if (!needs_data)
        return OK;
    TRY(table_look_again(&c->table, &changed, err));
    return c->lock.directory.name ? follow_rights(c, err) : OK;
}

enum status catalog_follow_rename(struct catalog *c, struct strays *strays, struct error *err)
{
    bool is_at_home = !strays || c->is_refused || c->unreadable.size || c->table.is_snapshot;

    for (size_t i = 0; i < catalog_count(c); i++)
        is_at_home |= catalog_index(c, i)->contents.stamp.inode == c->table.stamp.inode;

    const enum status status =
        is_at_home ? END : strays_find(strays, &c->table, c->index_dir, &c->directory, &c->old_path, err);
    if (status != OK)
        return status == END ? OK : FAILED;
    close_indexes(c);
    c->owns_directory = !same_text(c->index_dir, buf_string(&c->directory));
    return open_indexes(c, err);
}

enum status catalog_disown_others(struct catalog *c, struct error *err)
{
    enum freshness freshness = CHANGED;

    if (c->owns_directory || !belongs_to_another(c))
        return OK;
    TRY(index_freshness(catalog_index(c, 0), &c->table, false, &freshness, err));
    if (freshness == CHANGED)
        close_indexes(c);
    return OK;
}

void catalog_close(struct catalog *c)
{
    close_indexes(c);
    replacement_guard_lock(&c->guard, NULL, NULL);
    lock_empty(&c->lock);
    if (c->owns_directory && (c->lock.directory.name || c->mode >= CATALOG_CREATE))
        directory_remove_if_empty(buf_string(&c->directory));
    lock_release(&c->lock);
    table_close(&c->table);
    buf_free(&c->data_directory);
    buf_free(&c->directory);
    buf_free(&c->old_path);
}

bool index_is_replaced_by(const struct index *old, const struct index *ix)
{
    bool is_same = !strcmp(old->recipe.kind->family, ix->recipe.kind->family);

    if (ix->recipe.kind->takes_sieves)
        return is_same;
    is_same &= keyset_count(&old->keys) == keyset_count(&ix->keys);
    for (size_t i = 0; is_same && i < keyset_count(&ix->keys); i++)
        is_same = (key_written_modifiers(keyset_key(&old->keys, i)) | MOD_TEXT) ==
                      (key_written_modifiers(keyset_key(&ix->keys, i)) | MOD_TEXT) &&
                  keysets_share_column(&old->keys, &ix->keys, i);
    return is_same;
}

static bool is_taken(const struct catalog *c, const char *path)
{
    for (size_t i = 0; i < catalog_count(c); i++)
        if (!strcmp(catalog_index(c, i)->blocks.file.name, path))
            return true;
    return false;
}

/* A name shows the harmless characters of the key, and a hash keeps it apart from others. */
enum status catalog_path_for(struct catalog *c, const struct index *ix, struct buf *path, struct error *err)
{
    struct buf key = {0};
    uint64_t seed = 0;

    for (size_t i = 0; i < catalog_count(c); i++) {
        if (index_is_replaced_by(catalog_index(c, i), ix)) {
            buf_set(path, slice_of(index_path(catalog_index(c, i))));
            return buf_check(path, err);
        }
    }
    buf_printf(&key, "%s", ix->recipe.kind->takes_sieves ? "all" : "");
    for (size_t i = 0; !ix->recipe.kind->takes_sieves && i < keyset_count(&ix->keys); i++) {
        struct key named = *keyset_key(&ix->keys, i);
        named.name = key_column_name(&ix->layout, &named);
        buf_printf(&key, "%s", i ? "," : "");
        key_describe(&named, &key);
    }
    path->size = 0;
    buf_printf(path, "%s/%s-", buf_string(&c->directory), ix->recipe.kind->family);
    for (size_t i = 0; i < MIN(key.size, SHOWN_NAME); i++)
        buf_add_byte(path, is_letter(key.data[i]) || is_digit(key.data[i]) ? key.data[i] : '_');

    const size_t stem = path->size;
    do {
        path->size = stem;
        buf_printf(path, "-%016" PRIx64 INDEX_SUFFIX, hash_bytes(buf_slice(&key), seed++));
    } while (is_taken(c, buf_string(path)));
    path->failed |= key.failed;
    buf_free(&key);
    return buf_check(path, err);
}

enum status catalog_remove_replaced(struct catalog *c, const struct index *ix, struct error *err)
{
    for (size_t i = 0; i < catalog_count(c); i++) {
        const char *old = catalog_index(c, i)->blocks.file.name;
        if (index_is_replaced_by(catalog_index(c, i), ix) && strcmp(old, index_path(ix)) != 0)
            TRY(file_remove(old, err));
    }
    return OK;
}

enum status catalog_remove_all(struct catalog *c, struct error *err)
{
    return c->lock.directory.name ? each_path(buf_string(&c->directory), INDEX_SUFFIX, remove_file, c, err)
                                  : OK;
}

static bool text_agrees(const char *given, const char *stored)
{
    return !given || same_text(given, stored);
}

bool index_has_format(const struct index *ix, const struct format *given)
{
    const struct format *stored = &ix->recipe.format;
    const bool has_header =
        ix->layout.known ? ix->layout.header.data != NULL : syntax_is_table(stored->syntax);

    return (!given->syntax_is_given || given->syntax == stored->syntax) &&
           (!given->has_separator || !ix->layout.known ||
            given->separator == ix->layout.delimiters.separator) &&
           (!given->nul_terminated || stored->nul_terminated) &&
           (given->header == HEADER_DEFAULT ||
            given->header == (stored->header == HEADER_DEFAULT ? has_header : stored->header)) &&
           text_agrees(given->log, stored->log) && text_agrees(given->pattern, stored->pattern) &&
           text_agrees(given->record_start, stored->record_start) &&
           text_agrees(given->encoding, stored->encoding);
}

enum status catalog_require_readable(struct catalog *c, struct error *err)
{
    if (!c->unreadable.size && !c->is_refused)
        return OK;
    *err = c->why;
    return FAILED;
}
