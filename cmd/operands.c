#include "operands.h"

#include "block/directory.h"
#include "block/replace.h"
#include "index/names.h"
#include "tool.h"

static void add_copy(struct operands *o, const char *path, struct buf *paths)
{
    char *copy = buf_add_new(&o->copies, strlen(path) + 1);

    if (copy)
        memcpy(copy, path, strlen(path) + 1);
    else
        tool_refuse("out of memory");
    buf_add(paths, &copy, sizeof copy);
}

static bool is_data(void *operands, const char *path, bool is_folder)
{
    struct operands *o = operands;
    const bool is_index = is_folder && is_index_directory(path);

    if (is_index)
        add_copy(o, path, &o->index_directories);
    return !is_index && !strstr(path, DRAFT_SUFFIX);
}

static void add_folder(struct operands *o, const char *folder, struct buf *files)
{
    struct buf found = {0};
    struct error err;

    tool_require(directory_walk(folder, is_data, o, &found, &err), &err);
    if (!found.size)
        tool_refuse("%s: this folder has no files", folder);
    for (size_t at = 0; at < found.size; at += strlen((const char *)found.data + at) + 1)
        add_copy(o, (const char *)found.data + at, files);
    buf_free(&found);
}

void operands_expand(struct operands *o, struct buf *paths)
{
    struct buf files = {0};
    struct error err;

    tool_require(buf_check(paths, &err), &err);
    for (size_t i = 0; i < BUF_COUNT(paths, const char *); i++) {
        const char *path = BUF_ITEMS(paths, const char *)[i];
        if (!strcmp(path, "-") || !is_directory(path))
            buf_add(&files, &path, sizeof path);
        else if (is_index_directory(path))
            buf_add(&o->index_directories, &path, sizeof path);
        else
            add_folder(o, path, &files);
    }
    tool_require(buf_check(&files, &err), &err);
    tool_require(buf_check(&o->index_directories, &err), &err);
    if (files.size)
        buf_swap(paths, &files);
    buf_free(&files);
}

void operands_free(struct operands *o)
{
    for (size_t i = 0; i < BUF_COUNT(&o->copies, char *); i++)
        free(BUF_ITEMS(&o->copies, char *)[i]);
    buf_free(&o->copies);
    buf_free(&o->index_directories);
}
