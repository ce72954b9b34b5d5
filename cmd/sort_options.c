#include "sort_options.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/hash.h"
#include "cluster.h"
#include "plan/syntax/request.h"
#include "schema/preamble.h"
#include "xsort/slice.h"

/* The leading dash keeps operands in their place, which "+1 -2" needs. */
#define LETTERS "-bcCdfghHimMno:rRsuVy:" SHARED_LETTERS
#define LONGEST_PATH_LIST (256 * MIB)
#define RANDOM_BYTES 16

enum {
    OPT_BATCH_SIZE = OPT_FIRST_OF_TOOL,
    OPT_BUFFERS,
    OPT_CHECK,
    OPT_COMPRESS_LEVEL,
    OPT_COMPRESS_OUTPUT,
    OPT_COMPRESS_PROGRAM,
    OPT_COMPRESS_TEMP,
    OPT_COUNT,
    OPT_DEBUG,
    OPT_FILES0_FROM,
    OPT_KEEP_ORDER,
    OPT_LIMIT,
    OPT_LIST_COLUMNS,
    OPT_LOCALE,
    OPT_NO_DECOMPRESS,
    OPT_OUTPUT_FORMAT,
    OPT_PART,
    OPT_RANDOM_SOURCE,
    OPT_REPEATED,
    OPT_RUNS,
    OPT_SELECT,
    OPT_SLICE,
    OPT_SORT,
    OPT_SYNC,
};

static const struct option long_options[] = {
    SHARED_OPTIONS,

    /* GNU sort's */
    {"batch-size", required_argument, NULL, OPT_BATCH_SIZE},
    {"check", optional_argument, NULL, OPT_CHECK},
    {"compress-program", required_argument, NULL, OPT_COMPRESS_PROGRAM},
    {"debug", no_argument, NULL, OPT_DEBUG},
    {"dictionary-order", no_argument, NULL, 'd'},
    {"files0-from", required_argument, NULL, OPT_FILES0_FROM},
    {"general-numeric-sort", no_argument, NULL, 'g'},
    {"human-numeric-sort", no_argument, NULL, 'h'},
    {"ignore-case", no_argument, NULL, 'f'},
    {"ignore-leading-blanks", no_argument, NULL, 'b'},
    {"ignore-nonprinting", no_argument, NULL, 'i'},
    {"merge", no_argument, NULL, 'm'},
    {"month-sort", no_argument, NULL, 'M'},
    {"numeric-sort", no_argument, NULL, 'n'},
    {"output", required_argument, NULL, 'o'},
    {"random-sort", no_argument, NULL, 'R'},
    {"random-source", required_argument, NULL, OPT_RANDOM_SOURCE},
    {"reverse", no_argument, NULL, 'r'},
    {"sort", required_argument, NULL, OPT_SORT},
    {"stable", no_argument, NULL, 's'},
    {"unique", no_argument, NULL, 'u'},
    {"version-sort", no_argument, NULL, 'V'},

    /* Ours */
    {"buffers", required_argument, NULL, OPT_BUFFERS},
    {"compress-level", required_argument, NULL, OPT_COMPRESS_LEVEL},
    {"compress-output", required_argument, NULL, OPT_COMPRESS_OUTPUT},
    {"compress-temp", no_argument, NULL, OPT_COMPRESS_TEMP},
    {"count", no_argument, NULL, OPT_COUNT},
    {"keep-order", no_argument, NULL, OPT_KEEP_ORDER},
    {"limit", required_argument, NULL, OPT_LIMIT},
    {"list-columns", no_argument, NULL, OPT_LIST_COLUMNS},
    {"locale", optional_argument, NULL, OPT_LOCALE},
    {"no-decompress", no_argument, NULL, OPT_NO_DECOMPRESS},
    {"output-format", required_argument, NULL, OPT_OUTPUT_FORMAT},
    {"part", required_argument, NULL, OPT_PART},
    {"repeated", no_argument, NULL, OPT_REPEATED},
    {"runs", required_argument, NULL, OPT_RUNS},
    {"select", required_argument, NULL, OPT_SELECT},
    {"slice", required_argument, NULL, OPT_SLICE},
    {"sync", no_argument, NULL, OPT_SYNC},
    {"with-filename", no_argument, NULL, 'H'},
    {0},
};

/* What only matters while the command line is read. */
struct parsing {
    struct sort_options *o;
    int argc;
    char **argv;
    bool merge;
    char check; /* 'c', 'C' or 0 */
    const char *files_from;
    const char *random_source;
    const char *compression;
    uint64_t compression_level;
    const char *slice;
    const char *part;
    const char *select;
};

static void set_once(const char **setting, const char *value, const char *what)
{
    if (*setting && strcmp(*setting, value) != 0)
        tool_refuse("multiple %s specified", what);
    *setting = value;
}

static void take_check(struct parsing *p, char letter)
{
    if (p->check && p->check != letter)
        tool_refuse("options '-cC' are incompatible");
    p->check = letter;
}

static void add_path(struct sort_options *o, const char *path)
{
    buf_add(&o->paths, &path, sizeof path);
}

/* POSIX 2001 alone dropped "+1 -2"; there "+1" is a file, unless a "-2" follows. */
static bool allows_obsolete_keys(bool has_end)
{
    const char *setting = getenv("_POSIX2_VERSION");
    const int64_t version = setting ? strtoll(setting, NULL, 10) : 0;

    return version < 200112 || version >= 200809 || (has_end && !getenv("POSIXLY_CORRECT"));
}

static void take_operand(struct parsing *p, const char *operand)
{
    const char *next = optind < p->argc ? p->argv[optind] : "";
    const bool has_end = next[0] == '-' && is_digit((uint8_t)next[1]);
    enum status status = END;
    struct error err;
    struct key key;

    if (operand[0] == '+' && allows_obsolete_keys(has_end))
        status = key_parse_obsolete(&key, operand + 1, has_end ? next + 1 : NULL, &err);
    if (status == END) {
        add_path(p->o, operand);
        return;
    }
    optind += has_end;
    tool_require(status == OK ? keyset_add(&p->o->shared.keys, key, &err) : FAILED, &err);
}

static bool take_gnu_option(struct parsing *p, int option, const char *argument)
{
    static const char *const checks[] = {"diagnose-first", "quiet", "silent", NULL};
    static const char *const sorts[] = {"general-numeric", "human-numeric", "month", "numeric",
                                        "random",          "version",       NULL};
    struct sort_job *job = &p->o->job;
    uint32_t *modifiers = &p->o->shared.keys.settings.modifiers;

    switch (option) {
    case 1:
        take_operand(p, argument);
        break;
    case 'c':
    case 'C':
        take_check(p, (char)option);
        break;
    case OPT_CHECK:
        take_check(p, argument && option_word("--check", argument, checks) ? 'C' : 'c');
        break;
    case 'm':
        p->merge = true;
        break;
    case 'o':
        set_once(&job->output, argument, "output files");
        break;
    case 's':
        job->stable = true;
        break;
    case 'u':
        job->unique = true;
        break;
    case 'y': /* Solaris's memory hint, which GNU sort passes over; a file name after it is a file */
        optind -= argument == p->argv[optind - 1] && argument[strspn(argument, "0123456789")];
        break;
    case OPT_SORT:
        *modifiers |= modifier_of_letter("ghMnRV"[option_word("--sort", argument, sorts)]);
        break;
    case OPT_BATCH_SIZE:
        job->max_fan_in = (size_t)option_number("--batch-size", argument, 2);
        break;
    case OPT_COMPRESS_PROGRAM:
        set_once(&job->compress_program, argument, "compress programs");
        break;
    case OPT_DEBUG:
        job->debug = true;
        break;
    case OPT_FILES0_FROM:
        p->files_from = argument;
        break;
    case OPT_RANDOM_SOURCE:
        set_once(&p->random_source, argument, "random sources");
        break;
    default:
        if (option > UINT8_MAX || !modifier_of_letter((char)option))
            return false;
        *modifiers |= modifier_of_letter((char)option);
    }
    return true;
}

static void take_our_option(struct parsing *p, int option, const char *argument)
{
    struct shared_options *shared = &p->o->shared;
    struct sort_job *job = &p->o->job;

    switch (option) {
    case 'H':
        job->with_names = true;
        break;
    case OPT_BUFFERS:
        shared->budget.buffers = (size_t)option_number("--buffers", argument, MIN_BUFFERS);
        break;
    case OPT_COMPRESS_LEVEL:
        p->compression_level = option_number("--compress-level", argument, 1);
        break;
    case OPT_COMPRESS_OUTPUT:
        p->compression = argument;
        break;
    case OPT_COMPRESS_TEMP:
        job->compress_temp = true;
        break;
    case OPT_COUNT:
        job->count = true;
        break;
    case OPT_KEEP_ORDER:
        job->keeps_order = true;
        break;
    case OPT_LIMIT:
        job->limit = option_number("--limit", argument, 0);
        break;
    case OPT_LIST_COLUMNS:
        p->o->lists_columns = true;
        break;
    case OPT_LOCALE:
        shared->keys.settings.locale = argument ? argument : "";
        break;
    case OPT_NO_DECOMPRESS:
        shared->format.keep_compressed = true;
        break;
    case OPT_REPEATED:
        job->repeated = true;
        break;
    case OPT_SELECT:
        option_select(&p->select, argument);
        break;
    case OPT_OUTPUT_FORMAT:
        job->output_format = option_output_format(argument);
        break;
    case OPT_SLICE:
        p->slice = argument;
        break;
    case OPT_PART:
        p->part = argument;
        break;
    case OPT_RUNS:
        job->runs_directory = argument;
        break;
    case OPT_SYNC:
        job->sync = true;
        break;
    case OPT_HELP:
        sort_help();
    default:
        options_take(shared, option, argument);
    }
}

/* Under POSIXLY_CORRECT options end at the first file, except for -o. */
static bool options_have_ended(const struct parsing *p)
{
    if (!p->o->paths.size || optind >= p->argc || !getenv("POSIXLY_CORRECT"))
        return false;
    const char *next = p->argv[optind];
    return p->check || strncmp(next, "-o", 2) != 0 || (!next[2] && optind + 1 == p->argc);
}

static void read_arguments(struct parsing *p)
{
    while (optind < p->argc) {
        if (options_have_ended(p)) {
            add_path(p->o, p->argv[optind++]);
            continue;
        }
        const int option = getopt_long(p->argc, p->argv, LETTERS, long_options, NULL);
        if (option == -1)
            break;
        if (!take_gnu_option(p, option, optarg))
            take_our_option(p, option, optarg);
    }
    while (optind < p->argc)
        add_path(p->o, p->argv[optind++]);
}

/* Each name is checked as it comes, since the list may have no end. */
static void slurp_path_list(struct buf *names, const char *list)
{
    struct error err;
    struct file file;
    size_t start = 0;
    size_t number = 1;

    tool_require(file_open(&file, list, &err), &err);
    for (size_t got = 1; got;) {
        tool_require(buf_reserve(names, PATH_MAX)
                         ? file_read(&file, names->data + names->size, PATH_MAX, &got, &err)
                         : fail_memory(&err),
                     &err);
        names->size += got;
        for (const char *path; path = buf_string(names) + start, start < names->size; number++) {
            const size_t size = strlen(path);
            if (size >= PATH_MAX)
                tool_refuse("%s:%zu: the file name is too long; NUL must end each one", list, number);
            if (got && start + size == names->size)
                break;
            if (!size || !strcmp(path, "-"))
                tool_refuse("%s:%zu: '%s' cannot be a file name here", list, number, path);
            start += size + 1;
        }
        if (names->size > LONGEST_PATH_LIST)
            tool_refuse("%s: the list is too long: the limit is %zu MiB", list, LONGEST_PATH_LIST / MIB);
    }
    file_close(&file);
}

static void read_path_list(struct sort_options *o, const char *list)
{
    if (o->paths.size)
        tool_refuse("file operands cannot be combined with --files0-from");
    slurp_path_list(&o->path_list, list);
    if (!o->path_list.size)
        tool_refuse("no input from %s", list);

    const char *end = buf_string(&o->path_list) + o->path_list.size;
    for (const char *path = buf_string(&o->path_list); path < end; path += strlen(path) + 1)
        add_path(o, path);
}

static uint64_t random_seed(const char *source)
{
    struct buf bytes = {0};
    struct error err;

    if (!source)
        return platform_random();
    tool_require(file_slurp(source, RANDOM_BYTES, &bytes, &err), &err);
    const bool enough = bytes.size == RANDOM_BYTES;
    const uint64_t seed = hash_bytes(buf_slice(&bytes), 0);
    buf_free(&bytes);
    if (!enough)
        tool_refuse("%s: a random source needs at least %d bytes", source, RANDOM_BYTES);
    return seed;
}

static bool shuffles(const struct keyset *keys)
{
    bool random = !keyset_count(keys) && keys->settings.modifiers & MOD_RANDOM;

    for (size_t i = 0; i < keyset_count(keys); i++) {
        const uint32_t own = keyset_key(keys, i)->modifiers;
        random |= ((own ? own : keys->settings.modifiers) & MOD_RANDOM) != 0;
    }
    return random;
}

/* Without -k, the columns are also the keys. */
static void take_selection(const struct parsing *p)
{
    struct sort_options *o = p->o;
    const bool are_keys = !keyset_count(&o->shared.keys);
    struct error err = {0};

    if (p->check || o->job.debug || o->job.runs_directory)
        tool_refuse("--select and --output-format do not go with -c, --debug or a cluster sort");
    o->job.selection = &o->selection;
    if (p->select)
        tool_require(selection_parse(&o->selection, p->select, &err), &err);
    for (size_t i = 0; are_keys && i < selection_count(&o->selection); i++)
        tool_require(keyset_add_copy(&o->shared.keys, selection_item(&o->selection, i)->column, &err), &err);
}

/* Whether the command has what GNU sort would take for fields or line ends, or says that records are lines.
 */
static bool describes_lines(const struct shared_options *shared)
{
    const struct format *format = &shared->format;

    return keyset_count(&shared->keys) || format->has_separator || format->nul_terminated ||
           format->syntax_is_given || format->record_start;
}

/* GNU sort's meaning stays, unless a column is asked for or the first file is evidently a table. */
static void infer_format(struct shared_options *shared, const struct sort_job *job)
{
    struct format *format = &shared->format;

    if (!keyset_has_column(&shared->keys) && !format->escape && !format->skips_bad && !job->selection &&
        (describes_lines(shared) || job->task == TASK_PART || !path_is_evident_table(job->paths[0])))
        return;
    format->is_text = true;
    format->expected_name = keyset_first_name(&shared->keys);
    for (size_t i = 0; job->selection && i < selection_count(job->selection); i++) {
        const struct key *column = &selection_item(job->selection, i)->column;
        keys_list_names(column, 1, &shared->names);
        format->expected_name = format->expected_name ? format->expected_name : column->name;
    }
    if (!job->path_count)
        return;

    size_t telling = 0;
    while (telling + 1 < job->path_count && syntax_of_path(job->paths[telling]) == SYNTAX_LINES)
        telling++;
    format_infer(format, job->paths[telling],
                 keys_list_names(BUF_ITEMS(&shared->keys.keys, struct key), keyset_count(&shared->keys),
                                 &shared->names));
    if (format->is_unnamed && !job->selection) {
        format->syntax = SYNTAX_LINES;
        format->is_unnamed = false;
    }
}

static void check_combinations(const struct parsing *p)
{
    const struct sort_job *job = &p->o->job;

    if (p->check && job->path_count > 1)
        tool_refuse("extra operand '%s' not allowed with -%c", job->paths[1], p->check);
    if (p->check && (job->output || p->compression || job->sync || job->limit != NO_LIMIT || job->count))
        tool_refuse(
            "-%c writes nothing, so it does not go with -o, --limit, --count, --sync or --compress-output",
            p->check);
    if (job->debug && (p->check || job->output))
        tool_refuse("options '-%c --debug' are incompatible", p->check ? p->check : 'o');
    if (job->with_names && (p->check || job->debug || job->runs_directory))
        tool_refuse("-H does not go with -c, --debug or a cluster sort");
    if (job->repeated && (p->check || job->runs_directory))
        tool_refuse("--repeated does not go with -c or a cluster sort");
    if (job->keeps_order && (p->check || p->merge || job->count || job->runs_directory))
        tool_refuse("--keep-order does not go with -c, -m, --count or a cluster sort");
    if (job->keeps_order && !job->unique && !job->repeated)
        tool_refuse("--keep-order needs -u or --repeated");
    if (job->compress_temp && job->compress_program)
        tool_refuse("--compress-temp and --compress-program exclude each other");
}

static bool has_part_number(const char *pattern)
{
    struct buf name = {0};
    struct error err;

    tool_require(part_name(pattern, 1, &name, &err), &err);

    const bool has = !slice_equal(buf_slice(&name), slice_of(pattern));
    buf_free(&name);
    return has;
}

static void take_cluster_task(const struct parsing *p)
{
    struct sort_job *job = &p->o->job;

    if (!job->runs_directory || !p->slice == !p->part)
        tool_refuse("a cluster sort takes --runs DIR, and either --slice or --part");
    if (p->check || p->merge || job->debug)
        tool_refuse("--slice and --part do not go with -c, -m or --debug");
    if (p->slice && (job->output || p->compression))
        tool_refuse("--slice writes to the --runs directory; -o and --compress-output belong to --part");
    if ((p->o->shared.format.comment || p->o->shared.format.skips_blank_rows) &&
        (job->count || job->limit != NO_LIMIT))
        tool_refuse("in a cluster sort, --comment does not go with --count or --limit");
    if (shuffles(&p->o->shared.keys) && !p->random_source)
        tool_refuse("-R needs --random-source in a cluster sort, so that all slices shuffle alike");

    job->task = p->slice ? TASK_SLICE : TASK_PART;
    job->share = cluster_share(p->slice ? "--slice" : "--part", p->slice ? p->slice : p->part, &job->rank);
    if (job->output && job->rank.is_auto && job->share.count > 1 && !has_part_number(job->output))
        tool_refuse(
            "with --part auto, -o needs %%d for the part's number, or the parts would overwrite each other");
}

static void choose_codec(const struct parsing *p)
{
    struct sort_job *job = &p->o->job;
    enum compression kind = !job->output               ? COMPRESSION_NONE
                            : is_zip_path(job->output) ? COMPRESSION_ZIP
                                                       : compression_of_path(job->output);
    struct error err;

    if (p->compression)
        tool_require(compression_named(p->compression, &kind, &err), &err);
    tool_require(codec_choose(&job->codec, kind, p->compression_level, job->budget.memory, &err), &err);
}

void sort_options_parse(struct sort_options *o, int argc, char **argv)
{
    struct parsing p = {.o = o, .argc = argc, .argv = argv};
    struct sort_job *job = &o->job;
    struct error err;

    *o = (struct sort_options){.shared = SHARED_DEFAULTS, .job.limit = NO_LIMIT};
    read_arguments(&p);
    if (p.files_from)
        read_path_list(o, p.files_from);
    if (!o->paths.size && !p.part)
        add_path(o, "-");
    operands_expand(&o->shared.operands, &o->paths);
    job->paths = BUF_ITEMS(&o->paths, const char *);
    job->path_count = BUF_COUNT(&o->paths, const char *);
    job->task = p.check ? TASK_CHECK : p.merge ? TASK_MERGE : TASK_SORT;
    o->quiet_check = p.check == 'C';
    check_combinations(&p);
    if (p.slice || p.part || job->runs_directory)
        take_cluster_task(&p);
    if (p.select || job->output_format)
        take_selection(&p);
    infer_format(&o->shared, job);
    options_finish(&o->shared);
    if (shuffles(&o->shared.keys))
        o->shared.keys.settings.random_seed = random_seed(p.random_source);
    tool_require(budget_settle(&o->shared.budget, &err), &err);
    job->format = o->shared.format;
    job->budget = o->shared.budget;
    job->keys = &o->shared.keys;
    choose_codec(&p);
}

void sort_options_free(struct sort_options *o)
{
    options_free(&o->shared);
    selection_free(&o->selection);
    buf_free(&o->paths);
    buf_free(&o->path_list);
}
