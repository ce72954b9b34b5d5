/* The indexes of one data file: where they live, what they are called, and which of them a key means. */
#ifndef INDEX_CATALOG_H
#define INDEX_CATALOG_H

#include "block/lock.h"
#include "block/replace.h"
#include "index/index.h"
#include "index/names.h"
#include "index/upkeep/strays.h"

enum catalog_mode {
    CATALOG_READ,         /* if the directory or any index may not be read, warns once and has no indexes */
    CATALOG_INSPECT,      /* the same, and the data need not be there */
    CATALOG_WRITE,        /* takes the writers' lock, if there is a directory */
    CATALOG_DROP,         /* the same, and the data need not be there */
    CATALOG_CREATE,       /* makes the directory too; it goes again if it stays empty */
    CATALOG_CREATE_APART, /* and within an `index_dir`, one for this file alone */
};

struct catalog {
    enum catalog_mode mode;
    struct table table;
    const char *index_dir;     /* as the user gave it, or NULL */
    struct buf data_directory; /* with that: the one that the data lies in, resolved */
    struct buf directory;
    bool owns_directory; /* it is not the user's --index-dir itself */
    struct buf old_path; /* of a file whose indexes were found under that name; else empty */
    struct lock lock;
    struct lock_guard guard;

    struct buf indexes;    /* struct index *, in the order of their names */
    struct buf unreadable; /* the paths of those that cannot be opened, each ended by a NUL */
    bool is_refused;       /* a reader may not read them all, and so has none */
    struct error why;      /* for the first of those, or for that */
};

/* Opens the data and its indexes. `index_dir` may be NULL. Close the catalog in any case. */
enum status catalog_open(struct catalog *c, const char *path, const char *index_dir, const char *temp_dir,
                         enum catalog_mode mode, struct error *err);
/* Forgets the indexes if they are those of another file in a shared --index-dir, and do not fit this one. */
enum status catalog_disown_others(struct catalog *c, struct error *err);

void catalog_close(struct catalog *c);

/* For a reader: unless the indexes are of this very file, takes those that it left behind when it was
 * renamed. */
enum status catalog_follow_rename(struct catalog *c, struct strays *strays, struct error *err);

/* Whether a new index takes the place of an old one. */
bool index_is_replaced_by(const struct index *old, const struct index *ix);

/*
 * Sets the path for a new index, whose layout must be known if the data has one: that of an index on the
 * same key, which it then replaces in one step, or else a free one.
 */
enum status catalog_path_for(struct catalog *c, const struct index *ix, struct buf *path, struct error *err);

/* Makes a recipe name the catalog's file. The names last as long as the catalog. */
void catalog_name_data(struct catalog *c, struct recipe *recipe);

/* Once the new index is in place: removes any further ones on its key. */
enum status catalog_remove_replaced(struct catalog *c, const struct index *ix, struct error *err);

/* For a writer: removes every index, also those that cannot be read. */
enum status catalog_remove_all(struct catalog *c, struct error *err);

/* Fails with the reason why an index cannot be opened, if there is one. */
enum status catalog_require_readable(struct catalog *c, struct error *err);

/* After a failure to make an index: if its directory is closed to us, adds what to do. Returns FAILED. */
enum status catalog_fail_to_create(struct error *err);

/* Whether an index agrees with all that the user said about the format, but for the options that clean it. */
bool index_has_format(const struct index *ix, const struct format *given);

static inline size_t catalog_count(const struct catalog *c)
{
    return BUF_COUNT(&c->indexes, struct index *);
}

static inline struct index *catalog_index(const struct catalog *c, size_t i)
{
    return BUF_ITEMS(&c->indexes, struct index *)[i];
}

#endif
